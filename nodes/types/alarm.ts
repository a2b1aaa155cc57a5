// One message when an alarm begins and one when it ends, for each meter. It needs no wire.
import { setNewest } from "../../lib/base/bounded";
import { MINUTE } from "../../lib/base/time";
import { MergeGuard } from "../../lib/base/identity/merge-guard";
import { LimitAlarm } from "../../lib/readings/alarms/limit";
import { NeverIdleAlarm } from "../../lib/readings/alarms/never-idle";
import type { AlarmNotice } from "../../lib/readings/alarms/notice";
import type { AlarmState } from "../../lib/readings/alarms/offline";
import { OutageAlarm } from "../../lib/readings/alarms/outages";
import { type AlarmSettings, checkAlarmSettings, type OfflineSettings } from "../../lib/readings/alarms/settings";
import { arrivalOf } from "../../lib/readings/arrival";
import { checkChosenMeters, type ChosenMeters } from "../../lib/readings/chosen-meters";
import { showOffline } from "../helpers/alarm-reports";
import { expectedMeters, VIA, watchReadings } from "../helpers/live-readings";
import { OfflineWatch } from "../helpers/offline-watch";
import type { Shell } from "../helpers/shell";

/** An alarm that begins or ends is saved at once, and a wait that is under way within so many ms. */
const SAVE_WAITS_WITHIN = 15 * MINUTE;
const STATUS_EVERY = 1000;
const MOST_LABELS = 10_000;

/** It is stored in users' files, so it may only be added to. */
interface SavedAlarm {
  /** What was watched. The state of another alarm is not taken over. */
  when: AlarmSettings["when"];
  field?: string;
  meters: Record<string, object>;
  offline?: AlarmState;
}

const expectedLabels = (): string[] => expectedMeters().map(({ meter }) => meter.label);

function send({ node }: Shell, notice: AlarmNotice, via: readonly string[] = []): void {
  node.send({ ...notice, timestamp: Date.now(), [VIA]: [...via, node.id] });
}

function watchOutages(shell: Shell, { when, duration }: OfflineSettings, chosen: ChosenMeters): void {
  const saved = shell.savedState<SavedAlarm>();
  const save = (): void => saved.save(() => ({ when, meters: alarm.state, offline: watch.state }));
  const report = (notices: AlarmNotice[]): void => {
    if (notices.length > 0) save();
    for (const notice of notices) send(shell, notice);
  };
  const due = (): AlarmNotice[] => alarm.due(Date.now(), (label) => watch.hasFailed(label));

  const [alarm, watch] = saved.load((stored): [OutageAlarm, OfflineWatch] => {
    const state = stored?.when === when ? stored : undefined;
    return [
      new OutageAlarm(duration, state?.meters as OutageAlarm["state"]),
      new OfflineWatch(shell, {
        state: state?.offline,
        sums: true,
        wants: chosen.has,
        keeps: chosen.has,
        changed(change) {
          const ended = alarm.take(change, Date.now());
          save();
          report(ended ? [ended] : due());
        },
        ticked() {
          alarm.keepOnly(new Set(watch.state.map(({ meter }) => meter.label)));
          report(due());
          showOffline(shell, watch, chosen.missingFrom(expectedLabels()));
        },
      }),
    ];
  });
  shell.onClose(save);
}

function watchValues(shell: Shell, settings: Exclude<AlarmSettings, OfflineSettings>, chosen: ChosenMeters): void {
  const { node, reporter } = shell;
  const { when, field } = settings;
  const saved = shell.savedState<SavedAlarm>();
  const alarm = saved.load((stored) => {
    const state = (stored?.when === when && stored.field === field ? stored.meters : undefined) as never;
    return settings.when === "neverIdle" ? new NeverIdleAlarm(settings, state) : new LimitAlarm(settings, state);
  });
  const guard = new MergeGuard();
  const faults = new Set<string>();
  /** The label of each identity that has a site before it. */
  const labels = new Map<string, string>();
  const labelOf = (identity: string): string => labels.get(identity) ?? identity;

  watchReadings(shell, ({ reading, via, node: source }) => {
    // A meter that this alarm has set off must not set it off in turn.
    if (!chosen.has(reading.meter.label) || via.includes(node.id)) return;
    const arrival = arrivalOf(reading);
    if (arrival.is !== "reading") return;
    if (arrival.site) setNewest(labels, arrival.identity, arrival.label, MOST_LABELS);
    faults.add(arrival.label);
    guard.check(arrival.identity, reading, performance.now());
    const notice = alarm.take(arrival);
    faults.delete(arrival.label);
    saved.save(() => ({ when, field, meters: alarm.state }), notice ? 0 : SAVE_WAITS_WITHIN);
    if (notice) send(shell, notice, [...via, source]);
  });

  shell.every(STATUS_EVERY, () => {
    const running = new Set(expectedLabels());
    const isPresent = (identity: string): boolean => running.has(labelOf(identity)) && chosen.has(labelOf(identity));
    const active = alarm.active.filter(isPresent);
    const heard = [...alarm.heard.keys()].filter(isPresent);
    const doubt = [...alarm.heard].find(([identity, why]) => why && isPresent(identity))?.join(" ");
    const unheard = chosen.missingFrom(heard.map(labelOf)).join(", ");
    const wanted = field ?? `counter${settings.unit ? ` in ${settings.unit}` : ""}`;
    // The status then shows the error.
    if ([...faults].some((label) => running.has(label))) return;
    if (active.length > 0) reporter.status("red", "dot", `alarm: ${active.join(", ")}`);
    else if (doubt) reporter.status("yellow", "ring", doubt);
    else if (unheard) reporter.status("yellow", "ring", `no ${wanted} from ${unheard} yet`);
    else if (heard.length === 0) reporter.status("yellow", "ring", `no ${wanted} from any meter yet`);
    else reporter.status("green", "dot", `watching ${heard.length === 1 ? heard[0] : `${heard.length} meters`}`);
  });
}

export function create(shell: Shell): void {
  const settings = checkAlarmSettings(shell.config);
  const chosen = checkChosenMeters(shell.config.meters);
  if (settings.when === "offline") watchOutages(shell, settings, chosen);
  else watchValues(shell, settings, chosen);
}
