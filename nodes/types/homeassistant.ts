import { definedField, labelsOf } from "../../lib/meters/devices/look-up";
import type { SavedCounters } from "../../lib/readings/homeassistant/counters";
import type { Publication } from "../../lib/readings/homeassistant/device";
import { checkPublishingSettings } from "../../lib/readings/homeassistant/options";
import { Publisher } from "../../lib/readings/homeassistant/publisher";
import { MINUTE } from "../../lib/base/time";
import type { Shell } from "../helpers/shell";

const TICK = 1000;
/** After a power cut, counters that are this old still show a dip for what it is. */
const SAVE_WITHIN = 15 * MINUTE;

export function create(shell: Shell): void {
  const { node, config, reporter } = shell;
  const saved = shell.savedState<SavedCounters>();

  const publish = (publications: Publication[], send: (messages: Publication[][]) => void): void => {
    if (publications.length === 0) return;
    const { meters, unavailable } = publisher().census;
    const count = `${meters} ${meters === 1 ? "meter" : "meters"}`;
    if (unavailable > 0) reporter.status("yellow", "ring", `${count}, ${unavailable} unavailable`);
    else reporter.status("green", "dot", count);
    send([publications]);
  };

  const publisher = shell.setUp(() => {
    const settings = checkPublishingSettings(config);
    const created = saved.load((counters) => new Publisher(settings, counters, { definedField, labelsOf }));
    shell.every(TICK, () => publish(created.due(performance.now()), (messages) => node.send(messages)));
    return created;
  });

  shell.onInput((msg, send) => {
    publish(publisher().take(msg, performance.now()), send);
    saved.save(() => publisher().counters.save(), SAVE_WITHIN);
  });
}
