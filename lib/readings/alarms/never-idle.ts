// The alarm on a counter that never rests, which is how a leak or something left on shows.
import { nameIn } from "../../base/identity";
import { tidy } from "../../base/numbers";
import { HOUR, MINUTE } from "../../base/time";
import { converter } from "../../base/units";
import type { PresentReading } from "../arrival";
import { billingCounters } from "../counters/billing";
import { counterKind } from "../counters/kinds";
import { type AlarmNotice, figure, spanInWords } from "./notice";
import type { IdleSettings } from "./settings";
import { type Measured, type MeterStates, ValueAlarm } from "./value-alarm";

/** An hour may begin at any reading, but only one in so many ms is kept. */
const KEPT_EVERY = 5 * MINUTE;
/** Readings that are an hour apart come a little early or late. */
const SHORTEST_HOUR = HOUR - 2 * MINUTE;
/** A longer gap between two readings may hide an idle hour. */
const LONGEST_GAP = 75 * MINUTE;

type Sample = [time: number, value: number];

/** Times are those of the meter's readings, and values are in `unit`. */
export interface IdleState {
  active: boolean;
  /** No hour has been idle since then. */
  since: number;
  /** From about an hour ago, oldest first. The last is the latest reading. */
  samples: Sample[];
  /** The counter's name and unit, and the meter's serial number. Samples of two counters cannot be compared. */
  counter: string;
}

/** Adds a sample, and keeps the newest one that is an hour old as the first. */
function withSample(samples: readonly Sample[], sample: Sample): Sample[] {
  const [earlier, latest] = [samples.at(-2), samples.at(-1)];
  const kept = earlier && latest && latest[0] - earlier[0] < KEPT_EVERY ? samples.slice(0, -1) : samples;
  const first = kept.findLastIndex(([time]) => sample[0] - time >= SHORTEST_HOUR);
  return [...kept.slice(Math.max(0, first)), sample];
}

export class NeverIdleAlarm extends ValueAlarm<IdleState> {
  constructor(
    private readonly settings: IdleSettings,
    state?: MeterStates<IdleState>,
  ) {
    super(state);
  }

  protected isWhole({ since, samples }: IdleState): boolean {
    return Number.isFinite(since) && samples.every((sample) => sample.length === 2 && sample.every(Number.isFinite));
  }

  protected measure(reading: PresentReading): Measured | undefined {
    const { unit } = this.settings;
    const field = this.settings.field ?? this.billingCounterOf(reading);
    return field === undefined ? undefined : this.valueIn(reading, field, unit);
  }

  /** A limit in litres is for the water meters, and not for the volume that a heat meter counts too. */
  private billingCounterOf({ values, meter, unitOf }: PresentReading): string | undefined {
    const { unit } = this.settings;
    const all = Object.keys(values).map((field) => ({ field, unit: unitOf(field) }));
    return billingCounters(all, { summed: meter.family === "sum", medium: meter.medium }).find(
      ({ counter }) => unit === undefined || converter(counter.unit ?? "", unit),
    )?.counter.field;
  }

  protected judge(
    before: IdleState | undefined,
    { field, value, unit }: Measured,
    reading: PresentReading,
  ): { state: IdleState; describe(): Pick<AlarmNotice, "payload" | "alarm"> } {
    const { limit, duration } = this.settings;
    const { identity, timestamp, meter, interval } = reading;
    const counter = [field, unit, nameIn(meter.serial)].join(" ").trim();
    const sample: Sample = [timestamp, value];
    const state = before ?? { active: false, since: timestamp, samples: [], counter };
    // Net energy runs back while a site exports. Any other counter that falls by more than the limit was misread or reset.
    const isNet = counterKind(reading, field, unit)?.net === true && !converter(unit ?? "", "m³");
    const isAbove = (earlier?: Sample): boolean => meter.net !== true && !isNet && Number(earlier?.[1]) - value > limit;
    const earlier = state.counter === counter ? state.samples : [];
    const gap = timestamp - (earlier.at(-1)?.[0] ?? NaN);
    const wasSpike = earlier.length > 1 && isAbove(earlier.at(-1)) && !isAbove(earlier.at(-2));
    const samples = wasSpike ? earlier.slice(0, -1) : earlier;
    const isUnbroken = gap > 0 && gap <= LONGEST_GAP;
    let hourly = NaN;
    const describe = (): Pick<AlarmNotice, "payload" | "alarm"> =>
      this.describe(identity, { field, value: hourly, unit }, state.active);

    if (interval > LONGEST_GAP || gap > LONGEST_GAP) this.heard.set(identity, "is read less than once an hour");
    // A value that is too low is passed over. If the counter stays there, the gap that this leaves begins the watch anew.
    if (gap === 0 || (isUnbroken && isAbove(samples.at(-1)))) return { state, describe };
    state.samples = isUnbroken ? withSample(samples, sample) : [sample];
    state.counter = counter;
    const [firstTime, firstValue] = state.samples[0] as Sample;
    if (timestamp - firstTime >= SHORTEST_HOUR)
      hourly = tidy(((value - firstValue) * HOUR) / (timestamp - firstTime), 6);

    if (hourly < limit || state.samples.length === 1) state.since = timestamp;
    if (hourly < limit) state.active = false;
    else if (hourly >= limit && timestamp - state.since >= duration) state.active = true;
    return { state, describe };
  }

  private describe(label: string, measured: Measured, active: boolean): Pick<AlarmNotice, "payload" | "alarm"> {
    const { when, limit, duration } = this.settings;
    const [used, bound] = [figure(measured.value, measured.unit, limit), figure(limit, measured.unit)];
    const payload = active
      ? `${label} has not been idle for ${spanInWords(duration)}: every hour used ${bound} or more, and the last one ${used}. Look for a leak, or for something that was left on.`
      : `${label} is idle again: the last hour used ${used}.`;
    return { payload, alarm: { when, active, ...measured, limit } };
  }
}
