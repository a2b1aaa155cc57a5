// The alarm on a value that is above or below a limit.
import { setBounded } from "../../base/bounded";
import { Spacing } from "../../base/spacing";
import type { PresentReading } from "../arrival";
import { type AlarmNotice, fieldInWords, figure, spanInWords } from "./notice";
import type { LimitSettings } from "./settings";
import { type Measured, type MeterStates, ValueAlarm } from "./value-alarm";

const MOST_METERS = 10_000;
/** A gap in the readings of up to this share of the duration, such as a restart, does not begin the wait anew. */
const BRIDGED_SHARE = 0.1;

/** Of a meter that is beyond the limit, or whose alarm has not ended. Times are those of its readings. */
export interface LimitState {
  active: boolean;
  since: number;
  last: number;
}

export class LimitAlarm extends ValueAlarm<LimitState> {
  private readonly spacings = new Map<string, Spacing>();

  constructor(
    private readonly settings: LimitSettings,
    state?: MeterStates<LimitState>,
  ) {
    super(state);
  }

  protected isWhole({ since, last }: LimitState): boolean {
    return Number.isFinite(since) && Number.isFinite(last);
  }

  protected measure(reading: PresentReading): Measured | undefined {
    return this.valueIn(reading, this.settings.field, this.settings.unit);
  }

  protected judge(
    before: LimitState | undefined,
    measured: Measured,
    { identity, timestamp, interval }: PresentReading,
  ): { state?: LimitState; describe(): Pick<AlarmNotice, "payload" | "alarm"> } {
    const { when, limit, reset, duration } = this.settings;
    const isBeyond = (bound: number): boolean => (when === "above" ? measured.value > bound : measured.value < bound);
    const describe = (): Pick<AlarmNotice, "payload" | "alarm"> => this.describe(identity, measured, !before?.active);
    const spacing = this.spacings.get(identity) ?? setBounded(this.spacings, identity, new Spacing(), MOST_METERS);
    // Without a known interval, this very gap would pass for the meter's rhythm.
    const learnt = spacing.staleAfter;
    spacing.heard(timestamp, interval);
    const staleAfter = interval > 0 ? spacing.staleAfter : learnt;
    if (before?.active) return { state: isBeyond(reset) ? before : undefined, describe };
    if (!isBeyond(limit)) return { describe };
    const gap = timestamp - (before?.last ?? NaN);
    const unbroken = gap >= 0 && gap <= Math.max(staleAfter, BRIDGED_SHARE * duration);
    const since = before && unbroken ? before.since : timestamp;
    return { state: { active: timestamp - since >= duration, since, last: timestamp }, describe };
  }

  private describe(label: string, measured: Measured, active: boolean): Pick<AlarmNotice, "payload" | "alarm"> {
    const { when, limit, duration } = this.settings;
    const { field, value, unit } = measured;
    const [now, bound] = [figure(value, unit, limit), figure(limit, unit)];
    const words = !active
      ? `is no longer ${when} ${bound}, and is now ${now}`
      : duration > 0
        ? `has been ${when} ${bound} for ${spanInWords(duration)}, and is now ${now}`
        : `is ${now}, which is ${when} ${bound}`;
    return { payload: `${label}: ${fieldInWords(field)} ${words}.`, alarm: { when, active, ...measured, limit } };
  }
}
