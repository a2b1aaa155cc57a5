import type { Node, NodeAPI, NodeDef } from "node-red";
import { asMeterError, type MeterError } from "../../lib/base/errors";
import type { SavedCounters } from "../../lib/readings/homeassistant/counters";
import type { Publication } from "../../lib/readings/homeassistant/device";
import { checkPublishingSettings } from "../../lib/readings/homeassistant/options";
import { Publisher } from "../../lib/readings/homeassistant/publisher";
import { MINUTE } from "../../lib/base/time";
import { Reporter } from "../helpers/reporter";
import { SavedState } from "../helpers/saved-state";
import type { FlowMessage } from "../helpers/operations";

export { homeAssistantOptions } from "../../lib/readings/homeassistant/options";

const TICK = 1000;
/** After a power cut, counters that are this old still show a dip for what it is. */
const SAVE_WITHIN = 15 * MINUTE;

export function registerHomeAssistantNode(RED: NodeAPI): void {
  RED.nodes.registerType("meter-homeassistant", function (this: Node, config: NodeDef & Record<string, unknown>) {
    RED.nodes.createNode(this, config);
    const reporter = new Reporter(this);
    const saved = new SavedState<SavedCounters>(RED, this);
    let publisher: Publisher | undefined;

    const setUp = (): Publisher => {
      if (publisher) return publisher;
      const settings = checkPublishingSettings(config);
      return (publisher = saved.load((counters) => new Publisher(settings, counters)));
    };

    const failed = (thrown: unknown): MeterError => {
      const error = asMeterError(thrown);
      return reporter.failed(error.reworded(`${config.name || "Home Assistant"}: ${error.message}`));
    };

    const publish = (publications: Publication[], send: (messages: Publication[][]) => void): void => {
      if (publications.length === 0) return;
      const { meters, unavailable } = setUp().census;
      const count = `${meters} ${meters === 1 ? "meter" : "meters"}`;
      if (unavailable > 0) reporter.status("yellow", "ring", `${count}, ${unavailable} unavailable`);
      else reporter.status("green", "dot", count);
      send([publications]);
    };

    this.on("input", (msg, send, done) => {
      try {
        publish(setUp().take(msg as FlowMessage, performance.now()), send);
        saved.save(() => setUp().counters.save(), SAVE_WITHIN);
      } catch (error) {
        return done(failed(error));
      }
      done();
    });

    const tick = (): void => publish(publisher?.due(performance.now()) ?? [], (messages) => this.send(messages));
    const timer = setInterval(tick, TICK);
    this.on("close", (removed: boolean, done: () => void) => {
      clearInterval(timer);
      void saved.close(removed).finally(done);
    });

    try {
      setUp();
    } catch (error) {
      this.error(failed(error));
    }
  });
}
