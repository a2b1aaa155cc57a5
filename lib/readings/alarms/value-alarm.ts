// What the alarms on a meter's values share. They go by readings alone, so a silent meter neither begins nor ends one.
import { setNewest } from "../../base/bounded";
import { invalid, quote } from "../../base/errors";
import { isRecord } from "../../base/parse";
import { converter, unitsLike } from "../../base/units";
import type { PresentReading } from "../arrival";
import type { AlarmNotice } from "./notice";

const MOST_METERS = 10_000;

/** By the meter's label. It is plain JSON and stored in users' files, so it may only be added to. */
export type MeterStates<State> = Record<string, State>;

export interface Measured {
  field: string;
  value: number;
  unit?: string;
}

export abstract class ValueAlarm<State extends { active: boolean }> {
  /** By label, the meters that have sent the value: why it cannot be judged, if that is so. */
  readonly heard = new Map<string, string | undefined>();
  private readonly meters: Map<string, State>;

  /** Throws for a state that it cannot use. */
  constructor(state: MeterStates<State> = {}) {
    if (!Object.values(state).every((each) => isRecord(each) && this.isWhole(each))) throw new Error("it is damaged");
    this.meters = new Map(Object.entries(state));
  }

  get state(): MeterStates<State> {
    return Object.fromEntries(this.meters);
  }

  /** The labels of the meters whose alarm has begun. */
  get active(): string[] {
    return [...this.meters].flatMap(([label, { active }]) => (active ? label : []));
  }

  /** Throws `INVALID` for a value that is not in a unit like the limit's. */
  take(reading: PresentReading): AlarmNotice | undefined {
    const measured = this.measure(reading);
    if (!measured) return undefined;
    const { identity, meter } = reading;
    const before = this.meters.get(identity);
    const wasActive = before?.active ?? false;
    setNewest(this.heard, identity, undefined, MOST_METERS);
    const { state, describe } = this.judge(before, measured, reading);
    if (state) setNewest(this.meters, identity, state, MOST_METERS);
    else this.meters.delete(identity);
    if ((state?.active ?? false) === wasActive) return undefined;
    return { ...describe(), topic: identity, meter: { ...meter } };
  }

  /** Undefined where the reading has no number of that name. */
  protected valueIn({ values, label, unitOf }: PresentReading, field: string, unit?: string): Measured | undefined {
    const value = values[field];
    if (typeof value !== "boolean" && !Number.isFinite(value)) return undefined;
    const given = unitOf(field);
    const convert = converter(given ?? "", unit ?? given ?? "");
    if (convert) return { field, value: convert(Number(value)), unit: unit ?? given };
    const cure = given ? `Choose one of ${unitsLike(given).join(", ")}.` : "Leave the unit blank.";
    const has = given ? `is in ${given}` : "has no unit";
    throw invalid(
      `${quote(field)} of ${quote(label)} ${has}, so it cannot be held against a limit in ${unit}. ${cure}`,
    );
  }

  protected abstract isWhole(state: State): boolean;
  protected abstract measure(reading: PresentReading): Measured | undefined;
  /** A meter without a `state` needs nothing remembered. `describe` is called if its alarm has begun or ended. */
  protected abstract judge(
    before: State | undefined,
    measured: Measured,
    reading: PresentReading,
  ): { state?: State; describe(): Pick<AlarmNotice, "payload" | "alarm"> };
}
