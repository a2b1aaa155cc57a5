// The latest values of each meter, for as long as they stand for the present.
import { setNewest } from "../../base/bounded";
import { meterKey, nameIn } from "../../base/identity";
import { meaningOf } from "../../base/quantities";
import type { Message } from "../../base/reading";
import { Spacing } from "../../base/spacing";
import { arrivalOf } from "../arrival";
import type { LiveMeter } from "./view";

const MOST_METERS = 5000;
/** Two nodes may read different values of one meter, each at its own pace. */
const MOST_SOURCES = 8;
const MOST_VALUES = 60;
/** What the list of meters shows of each. */
const MAIN = ["activePower", "heatPower", "chargePower", "volumeFlow"];
/** What the page has words for, in total and by phase. */
const SHOWN =
  /^(activePower|reactivePower|apparentPower|voltage|current|powerFactor|frequency|heatPower|volumeFlow|flowTemperature|returnTemperature|chargePower|batteryVoltage|stateOfCharge)(L[123])?$/;

interface Source {
  spacing: Spacing;
  /** It is looked into only when a page asks, so a reading costs next to nothing while nobody looks. */
  reading: Message;
}

function valuesIn(reading: Message, wanted: (name: string) => boolean): LiveMeter["values"] | undefined {
  const arrival = arrivalOf(reading);
  if (arrival.is !== "reading" || Object.values(arrival.values).every((value) => value === null)) return undefined;
  return Object.entries(arrival.values).flatMap(([name, value]) =>
    typeof value === "number" && wanted(name)
      ? [{ name, value, unit: arrival.unitOf(name) ?? meaningOf(name)?.unit ?? "" }]
      : [],
  );
}

export class LiveValues {
  private readonly meters = new Map<string, { site: string; name: string; sources: Map<string, Source> }>();

  /** `now` is a steady clock, in ms. */
  take(node: string, reading: Message & { meter: { label: string; interval?: unknown } }, now: number): void {
    const [site, name] = [nameIn(reading.site) ?? "", reading.meter.label];
    const key = meterKey({ site, meter: name });
    const { sources } = setNewest(
      this.meters,
      key,
      this.meters.get(key) ?? { site, name, sources: new Map() },
      MOST_METERS,
    );
    const spacing = sources.get(node)?.spacing ?? new Spacing();
    spacing.heard(now, 1000 * (Number(reading.meter.interval) || 0));
    setNewest(sources, node, { spacing, reading }, MOST_SOURCES);
  }

  /**
   * Each meter's main value, and all that is shown of the one that is `opened`. `isRunning` says whether a node is still
   * there, and `offline` has the meters that have stopped answering.
   */
  at(
    site: string,
    opened: string | undefined,
    { now, offline, isRunning }: { now: number; offline: ReadonlySet<string>; isRunning(node: string): boolean },
  ): LiveMeter[] {
    const found = new Map<string, LiveMeter>();
    for (const { site: its, name, sources } of this.meters.values()) {
      if (its !== site) continue;
      const meter: LiveMeter = { name, silent: true, values: [] };
      const values = new Map<string, LiveMeter["values"][number]>();
      for (const [node, { spacing, reading }] of sources) {
        if (offline.has(name) || !isRunning(node) || now - spacing.lastAt > spacing.staleAfter) continue;
        const present = valuesIn(reading, (value) => (name === opened ? SHOWN.test(value) : MAIN.includes(value)));
        for (const value of present ?? []) values.set(value.name, value);
        if (present) Object.assign(meter, { silent: false, time: Number(reading.timestamp) });
      }
      found.set(name, { ...meter, values: [...values.values()].slice(0, MOST_VALUES) });
    }
    for (const name of offline) if (!found.has(name)) found.set(name, { name, silent: true, values: [] });
    return [...found.values()];
  }
}
