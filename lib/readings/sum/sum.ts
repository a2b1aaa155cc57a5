// A virtual meter that adds and subtracts others. It gives no number that rests on a meter which is not there.
import { randomBytes } from "node:crypto";
import { arrivalOf, type PresentReading } from "../arrival";
import type { Message, Reading } from "../../base/reading";
import { invalid, quote } from "../../base/errors";
import { tidy } from "../../base/numbers";
import { own } from "../../base/parse";
import { MergeGuard } from "../../base/identity/merge-guard";
import { addableMeaning, addableParts } from "./addable";
import { readingOfPart, termOfPart } from "./parts";
import type { SumSettings } from "./settings";
import { Summand, type SummandState } from "./summand";
import { Totals, type TotalsState } from "./totals";

const MOST_NAMED = 5;
const MOST_CHOICES = 12;
/** What is left of subtracting two large counters is noise beyond this many decimals. */
const DECIMALS = 7;

/** Plain JSON. It is stored in users' files, so it may only be added to. */
export interface SumState extends TotalsState {
  label: string;
  /** New whenever the counters start afresh, so that those who record them see an exchanged meter. */
  serial: string;
  terms: Record<string, SummandState>;
}

/** It has no timer: ask `due` now and then. `now` is any steady clock, in ms. */
export class Sum {
  /** Its state has changed in a way that must not be lost. Whoever saves it clears this. */
  urgent: boolean;
  private readonly summands: Map<string, Summand>;
  /** Those that have proved to be a register or a channel. */
  private readonly parts = new Set<Summand>();
  private readonly totals: Totals;
  private readonly serial: string;
  private readonly guard = new MergeGuard();
  private lastNotice?: string;

  constructor(
    private readonly settings: SumSettings,
    state?: SumState,
  ) {
    const { label, terms, staleAfter } = settings;
    const goesOn = state?.label === label && terms.some(({ meter }) => own(state.terms, meter));
    const saved = goesOn ? state : undefined;
    this.summands = new Map(
      terms.map((term) => [term.meter, new Summand(term, staleAfter, own(saved?.terms, term.meter))]),
    );
    this.totals = new Totals(this.summands, saved);
    this.serial = saved?.serial ?? randomBytes(4).toString("hex");
    this.urgent = !saved;
  }

  get state(): SumState {
    return {
      label: this.settings.label,
      serial: this.serial,
      terms: Object.fromEntries([...this.summands].map(([meter, { state }]) => [meter, state])),
      ...this.totals.state,
    };
  }

  /** Undefined for a message that changes nothing. Throws `INVALID`. */
  take(msg: Message, now: number): Reading | undefined {
    const arrival = arrivalOf(msg);
    if (arrival.is === "other") return undefined;
    const whole = this.summands.get(arrival.identity) ?? this.summands.get(arrival.label);
    const parts = this.partsNamed(arrival);
    if (arrival.is === "lost") {
      // A meter of its own may have a label that only looks like a part of this one.
      const lost = [whole ?? [], [...parts.keys()].filter((summand) => this.parts.has(summand))].flat();
      for (const summand of lost) summand.lose();
      return lost.length > 0 ? this.due(now) : undefined;
    }
    let taken = whole !== undefined && this.give(whole, arrival, msg, now);
    for (const [summand, part] of parts) {
      const reading = readingOfPart(arrival, part);
      if (Object.keys(reading.values).length === 0 || !this.give(summand, reading, msg, now)) continue;
      this.parts.add(summand);
      taken = true;
    }
    const unheard = [whole, ...parts.keys()].find((summand) => summand && !summand.heard);
    if (unheard) refuseIfInParts(unheard.term.meter, arrival);
    if (!taken) return undefined;
    if (this.totals.follow(arrival.timestamp, now)) this.urgent = true;
    return this.reading(arrival.timestamp, now);
  }

  /** The terms that name a register or a channel of this meter, each with that name. */
  private partsNamed({ identity, label }: { identity: string; label: string }): Map<Summand, string> {
    const starts = [termOfPart(identity, ""), termOfPart(label, "")];
    const parts = new Map<Summand, string>();
    for (const [meter, summand] of this.summands) {
      const start = starts.find((one) => meter.startsWith(one));
      if (start) parts.set(summand, meter.slice(start.length).trim());
    }
    return parts;
  }

  /** Returns whether the reading had anything for it. */
  private give(summand: Summand, reading: PresentReading, msg: Message, now: number): boolean {
    const moved = this.guard.check(summand.term.meter, msg, now) === "moved";
    return summand.take(reading, moved, now);
  }

  /** The reading that says that a term has gone stale, once. */
  due(now: number): Reading | undefined {
    if (![...this.summands.values()].some(({ heard }) => heard)) return undefined;
    const before = this.lastNotice;
    const reading = this.reading(Date.now(), now);
    return reading.notice && reading.notice !== before ? reading : undefined;
  }

  private reading(timestamp: number, now: number): Reading {
    const summands = [...this.summands.values()];
    /** By the term's label: the first thing that is wrong with it. */
    const faults = new Map<string, string>();
    for (const summand of summands) {
      const absence = summand.absence(now);
      if (absence) faults.set(summand.term.meter, absence);
    }
    const complete = faults.size === 0;
    const [first = [], ...others] = summands.map((summand) => summand.names(now)).filter(({ length }) => length > 0);
    const names = first.filter((name) => others.every((theirs) => theirs.includes(name)));
    const payload = Object.fromEntries(names.map((name) => [name, complete ? this.add(name, now, faults) : null]));
    const sentences = [...faults].slice(0, MOST_NAMED).map(([meter, fault]) => `${meter} ${fault}.`);
    if (faults.size > MOST_NAMED) sentences.push(`${faults.size - MOST_NAMED} more meters are missing too.`);
    if (complete && names.length === 0) sentences.push("Its meters have no value in common that can be added.");
    const notice = (this.lastNotice = sentences.join(" ") || undefined);
    const units = Object.fromEntries(names.map((name) => [name, addableMeaning(name)?.unit ?? ""]));
    const given = names.filter((name) => payload[name] !== null && addableMeaning(name)?.kind === "counter");
    this.urgent ||= given.some((name) => !this.totals.has(name));
    const about = this.totals.give(given, timestamp, now);
    return {
      payload,
      units,
      meter: this.describe(summands, this.totals.isBelowZero),
      timestamp,
      ...about,
      ...(notice && { notice }),
    };
  }

  private describe(summands: Summand[], belowZero: boolean): Reading["meter"] {
    const { name, label } = this.settings;
    const interval = Math.max(...summands.map((summand) => summand.interval)) / 1000;
    return {
      ...{ family: "sum", model: "sum", ...(name && { name }), label, serial: this.serial },
      ...((belowZero || summands.some(({ term, net }) => net || term.factor < 0)) && { net: true }),
      ...(summands.some(({ estimated }) => estimated) && { estimated: true }),
      ...(interval > 0 && { interval }),
    };
  }

  private add(name: string, now: number, faults: Map<string, string>): number | null {
    let sum = 0;
    for (const summand of this.summands.values()) {
      const { meter, factor } = summand.term;
      for (const [part, sign] of summand.partsOf(name, now)) {
        const share = summand.share(part, now);
        if (typeof share === "string" && !faults.has(meter)) faults.set(meter, share);
        sum += typeof share === "number" ? factor * sign * share : NaN;
      }
    }
    return Number.isFinite(sum) ? rounded(sum + this.totals.offsetOf(name)) : null;
  }
}

const rounded = (value: number): number => tidy(Number(value.toFixed(DECIMALS)), 14);

/** Such a term would otherwise wait for ever, beside a meter that is being read. */
function refuseIfInParts(term: string, { label, values }: PresentReading): void {
  const choices = addableParts(Object.keys(values)).map((part) => JSON.stringify(termOfPart(label, part)));
  if (choices.length === 0) return;
  const listed = choices.slice(0, MOST_CHOICES).join(", ") + (choices.length > MOST_CHOICES ? ", …" : "");
  throw invalid(`${quote(term)} has nothing to add. Name one of the meter's registers or channels: ${listed}.`);
}
