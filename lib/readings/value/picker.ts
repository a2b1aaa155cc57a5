// Takes one number from each reading, and says once when a meter's number no longer holds.
import { setBounded } from "../../base/bounded";
import { arrivalOf, type PresentReading } from "../arrival";
import { invalid, quote } from "../../base/errors";
import { nameIn } from "../../base/identity";
import { isBlank, isRecord, own } from "../../base/parse";
import { Spacing } from "../../base/spacing";
import { converter, unitsLike } from "../../base/units";
import { MergeGuard } from "../../base/identity/merge-guard";
import type { Message } from "../../base/reading";
import type { ValueSettings } from "./settings";

export const MOST_METERS = 1000;
const NAMES_LISTED = 12;

/** What is set on the message. It is plain JSON. */
export interface Picked {
  payload: number | null;
  unit?: string;
  topic: unknown;
  meter: Message;
  site?: string;
  /** Why it is null, for a meter that has gone stale. */
  notice?: string;
}

interface Watched {
  label: string;
  last: Picked;
  spacing: Spacing;
  stale: boolean;
  /** It is known from before a deploy, and has not been heard since. */
  recalled?: boolean;
}

/** The meters that were alive, each with the ms after which it is stale. */
export type PickerState = { identity: string; label: string; last: Picked; staleAfter: number }[];

/** It has no timer: ask `due` now and then. `now` is any steady clock, in ms. */
export class ValuePicker {
  private readonly meters = new Map<string, Watched>();
  private readonly guard = new MergeGuard();
  private found = false;

  constructor(private readonly settings: ValueSettings) {}

  get census(): { meters: number; stale: number } {
    const all = [...this.meters.values()];
    return { meters: all.length, stale: all.filter(({ stale }) => stale).length };
  }

  get state(): PickerState {
    return [...this.meters]
      .filter(([, { stale }]) => !stale)
      .map(([identity, { label, last, spacing }]) => ({ identity, label, last, staleAfter: spacing.staleAfter }));
  }

  /** A widget keeps its value over a deploy, so a meter that never answers again must still get its null. */
  recall(state: PickerState, now: number): void {
    for (const { identity, label, last, staleAfter } of state) {
      if (!this.wants(label, identity)) continue;
      const spacing = Spacing.expecting(staleAfter, now);
      this.meters.set(identity, { label, last, spacing, stale: false, recalled: true });
    }
  }

  /** Undefined for a message that gives nothing. Throws `INVALID`. */
  take(msg: Message, now: number): Picked | undefined {
    const arrival = arrivalOf(msg);
    if (arrival.is === "other" || !this.wants(arrival.label, arrival.identity)) return undefined;
    const { identity, label } = arrival;
    const watched = this.meters.get(identity);
    if (arrival.is === "lost") return watched && !watched.stale ? this.lose(watched, "is offline") : undefined;
    if (!this.hasField(arrival)) return undefined;
    this.guard.check(identity, msg, now);
    const { meter } = arrival;
    // One node may read many addresses under one topic, which a chart would draw as one line.
    const topic = isBlank(msg.topic) || msg.topic === meter.name ? identity : msg.topic;
    const site = nameIn(msg.site);
    const last = { ...this.numberIn(arrival, msg), topic, meter, ...(site && { site }) };
    const spacing = watched && !watched.recalled ? watched.spacing : new Spacing();
    spacing.heard(now, arrival.interval);
    setBounded(
      this.meters,
      identity,
      { label, last: { ...last, meter: { ...meter } }, spacing, stale: false },
      MOST_METERS,
    );
    return last;
  }

  /** The nulls of meters that have just gone stale. `exists` tells whether some node still reads a label. */
  due(now: number, exists: (label: string) => boolean): Picked[] {
    const nulls: Picked[] = [];
    for (const [identity, watched] of this.meters) {
      const limit = this.settings.staleAfter ?? watched.spacing.staleAfter;
      if (watched.stale || limit === 0 || now - watched.spacing.lastAt <= limit) continue;
      // It was renamed, and its null would blank the value that now comes under the new name.
      if (watched.recalled && this.found && !exists(watched.label)) this.meters.delete(identity);
      else nulls.push(this.lose(watched, `has sent no reading for ${Math.ceil(limit / 1000)} s`));
    }
    return nulls;
  }

  private wants(label: string, identity: string): boolean {
    const { meter } = this.settings;
    return meter === undefined || meter === label || meter === identity;
  }

  private lose(watched: Watched, why: string): Picked {
    watched.stale = true;
    const { last, label } = watched;
    return { ...last, meter: { ...last.meter }, payload: null, notice: `${label} ${why}.` };
  }

  /** Among meters of several kinds some lack the value, which is a fault only while none has had it. */
  private hasField({ values, label }: PresentReading): boolean {
    const { field } = this.settings;
    if (own(values, field) !== undefined) return (this.found = true);
    if (this.found) return false;
    const names = Object.keys(values);
    const listed = names.slice(0, NAMES_LISTED).map(quote).join(", ") + (names.length > NAMES_LISTED ? ", …" : "");
    throw invalid(`The reading of ${quote(label)} has no value ${quote(field)}. It has ${listed || "none"}.`);
  }

  private numberIn(reading: PresentReading, msg: Message): Pick<Picked, "payload" | "unit"> {
    const { field, period, decimals } = this.settings;
    const given = period ? this.usedIn(msg, period, reading) : own(reading.values, field);
    if (given !== null && typeof given !== "number" && typeof given !== "boolean")
      throw invalid(`${quote(field)} must be a number, but is ${quote(given)}.`);
    const from = reading.unitOf(field);
    const unit = this.settings.unit ?? from;
    const convert = converter(from ?? "", unit ?? "");
    if (!convert) {
      const cure = from ? `Choose one of ${unitsLike(from).join(", ")}.` : "Leave the unit blank.";
      throw invalid(
        `${quote(field)} ${from ? `is in ${from}` : "has no unit"}, and cannot be given in ${unit}. ${cure}`,
      );
    }
    const value = given === null ? NaN : convert(Number(given));
    const rounded = decimals === undefined ? value : Number(value.toFixed(decimals)) + 0;
    return { payload: Number.isFinite(rounded) ? rounded : null, unit };
  }

  private usedIn({ consumption }: Message, period: string, { values }: PresentReading): unknown {
    const { field } = this.settings;
    if (!isRecord(consumption))
      throw invalid("The message has no msg.consumption. Wire a consumption node between the meter and this one.");
    const periods = own(consumption, field);
    if (isRecord(periods)) return own(periods, period) ?? null;
    if (own(values, field) === null) return null;
    throw invalid(`No consumption is recorded for ${quote(field)}. Choose a counter, such as activeEnergyImport.`);
  }
}
