// Follows which meters are offline, by what becomes of their own nodes' requests.
import { isRecord } from "../../lib/base/parse";
import {
  Alarm,
  type AlarmState,
  type Change,
  type Outcome,
  type WatchedMeter,
} from "../../lib/readings/alarms/offline";
import { type LiveReading, watchReadings } from "./live-readings";
import { isRunning, metersOfNode, watchMeters } from "./running-meters";
import type { Shell } from "./shell";

const TICK = 1000;

export interface OfflineWatchOptions {
  /** That of an earlier watch, whose alarms are then not repeated. */
  state?: AlarmState;
  /** `bus` is the id of the meter's bus node. By default every meter is watched. */
  wants?(label: string, bus?: string): boolean;
  /** Whether a meter of the given `state` is still among those that the user chose. */
  keeps?(label: string): boolean;
  /** Sums are watched too. */
  sums?: boolean;
  changed?(change: Change): void;
  /** Called every second. */
  ticked?(): void;
}

/** A meter that pushes its readings is known by its label, so after a rename the old label would seem to fall silent. */
function stillThere(): (source: WatchedMeter) => boolean {
  const namesByNode = new Map<string, Set<string | undefined>>();
  return ({ node, place, meter: { name, family, subMeter } }) => {
    if (!isRunning(node)) return false;
    if (!place.startsWith("pushed ") || (family !== "input" && subMeter === undefined)) return true;
    const names = namesByNode.get(node) ?? new Set(metersOfNode(node).map((meter) => meter.name));
    namesByNode.set(node, names);
    // Until a sub-meter has sent again after a deploy, its node knows only the main meter's name, which begins its own.
    return names.has(name) || (subMeter !== undefined && names.has(name?.slice(0, -` ${subMeter}`.length)));
  };
}

/** It watches until the node closes. */
export class OfflineWatch {
  private readonly alarm: Alarm;
  /** A sum has no value until each of its terms has been read, which is no outage. */
  private readonly startedSums = new Set<string>();

  constructor(
    shell: Shell,
    private readonly options: OfflineWatchOptions = {},
  ) {
    this.alarm = new Alarm(options.state?.filter(({ meter }) => options.keeps?.(meter.label) !== false));
    shell.onClose(watchMeters(({ source, outcome, bus }) => shell.guard(() => this.take(source, outcome, bus))));
    if (options.sums) watchReadings(shell, (live) => live.reading.meter.family === "sum" && this.takeSum(live));
    shell.every(TICK, () => {
      for (const change of this.alarm.due(performance.now(), stillThere())) options.changed?.(change);
      options.ticked?.();
    });
  }

  get state(): AlarmState {
    return this.alarm.state;
  }

  /** Those that running nodes still have. */
  get offline(): WatchedMeter["meter"][] {
    return this.alarm.state.filter(stillThere()).map(({ meter }) => meter);
  }

  /** How many have answered, and are not offline. */
  get online(): number {
    return this.alarm.online;
  }

  /** Whether it is offline by what was seen since the start, and not only by the state that was given. */
  hasFailed(label: string): boolean {
    return this.alarm.hasFailed(label);
  }

  private take(source: WatchedMeter, outcome: Outcome, bus?: string): void {
    if (this.options.wants?.(source.meter.label, bus) === false) return;
    const change = this.alarm.take(source, outcome, performance.now());
    if (change) this.options.changed?.(change);
  }

  private takeSum({ node, reading: { payload, meter, notice } }: LiveReading): void {
    const source = { place: `sum ${node}`, node, only: true, meter };
    if (isRecord(payload) && Object.values(payload).some((value) => value !== null)) {
      this.startedSums.add(node);
      this.take(source, { is: "reading", pushed: false });
    } else if (this.startedSums.has(node)) {
      this.take(source, { is: "failure", code: "OFFLINE", message: notice ?? "", silent: true });
    }
  }
}
