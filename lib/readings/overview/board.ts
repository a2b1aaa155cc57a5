// The latest of many meters, as the rows of a table.
import type { Message } from "../../base/reading";
import { arrivalOf, type PresentReading } from "../arrival";
import { invalid } from "../../base/errors";
import { MergeGuard } from "../../base/identity";
import { isRecord, own } from "../../base/parse";
import { meaningOf } from "../../base/quantities";
import { Spacing } from "../../base/spacing";
import { highlightsOf } from "./highlights";
import { ago, amount, byLabel, NOTHING } from "./words";

/** A model's main values. */
type Main = readonly string[] | undefined;

export const MOST_ROWS = 1000;
const TREND_POINTS = 40;
const MOST_DIGITS = 10;
const NAMED_OFFLINE = 8;
export const COLOURS = { online: "#25875a", offline: "#c62828", waiting: "#a66a00" };
/** A table's cell must not break a figure from its unit. */
const NO_BREAK = "\u00a0";

type Figure = "now" | "today" | "thisMonth" | "lastMonth" | "reading";

export interface Row extends Record<Figure, number | null> {
  meter: string;
  /** `waiting` until its first reading or failure. */
  state: keyof typeof COLOURS;
  /** That of its state. */
  color: string;
  nowUnit: string;
  /** Of the counter: `reading`, and what was used. */
  unit: string;
  lastReading: number | null;
  /** The latest values of `now`, oldest first. */
  trend: number[];
  text: Record<Figure | "details", string>;
}

interface Latest extends Omit<Row, "meter" | "state" | "color" | "text"> {
  details: string;
}

interface Entry {
  latest?: Latest;
  spacing: Spacing;
  reportedOffline: boolean;
}

// prettier-ignore
const BLANK: Latest = { now: null, today: null, thisMonth: null, lastMonth: null, reading: null, nowUnit: "", unit: "", lastReading: null, trend: [], details: "" };

const numberIn = (values: unknown, name = ""): number | null => {
  const value = isRecord(values) ? own(values, name) : undefined;
  return typeof value === "number" && Number.isFinite(value) ? value : null;
};

/** Short, and with a colon where a channel's number would run into the figure. */
const labelOf = (name: string): string =>
  meaningOf(name)
    ?.label.replace(/(Flow|Return) temperature/, "$1")
    .replace(/\d$/, "$&:") ?? name;

function latestOf(reading: PresentReading, consumption: unknown, main: Main, trend: number[]): Latest {
  const { values: payload, meter, timestamp } = reading;
  const names = Object.keys(payload).filter((name) => payload[name] === null || typeof payload[name] === "number");
  const chosen = highlightsOf(names, { main, medium: meter.medium });
  const unitOf = (name = ""): string => reading.unitOf(name) ?? "";
  const used = isRecord(consumption) ? own(consumption, chosen.counter ?? "") : undefined;
  const now = numberIn(payload, chosen.now);
  const detail = (name: string): string =>
    `${labelOf(name)} ${amount(numberIn(payload, name), unitOf(name))}`.replaceAll(" ", NO_BREAK);
  return {
    now,
    nowUnit: unitOf(chosen.now),
    today: numberIn(used, "today"),
    thisMonth: numberIn(used, "thisMonth"),
    lastMonth: numberIn(used, "lastMonth"),
    reading: numberIn(payload, chosen.counter),
    unit: unitOf(chosen.counter),
    lastReading: timestamp,
    trend: now === null ? [] : [...trend, now].slice(-TREND_POINTS),
    // Where it is not a power or a flow, the figure alone does not say what it is.
    details: (chosen.medium || !chosen.now ? chosen.details : [chosen.now, ...chosen.details].slice(0, 2))
      .map(detail)
      .join(", "),
  };
}

/** A table sorts its cells as text. With more spaces before it, which do not show, a smaller figure comes first. */
function sortable(value: number | null): string {
  const digits = value === null || value <= 0 ? 0 : Math.max(1, Math.floor(Math.log10(value)) + 1);
  return " ".repeat(Math.max(0, MOST_DIGITS - digits));
}

function rowOf(meter: string, state: Row["state"], latest = BLANK): Row {
  const { reading, unit, lastReading } = latest;
  // Only the counter's last reading stays true of a meter that is gone.
  const { details, ...shown } = state === "online" ? latest : { ...BLANK, reading, unit, lastReading };
  const figure = (value: number | null, of = unit): string =>
    sortable(value) + amount(value, of).replace(" ", NO_BREAK);
  const silence = lastReading === null ? "No reading yet" : `Last reading ${ago(Date.now() - lastReading)}`;
  const text = {
    now: { online: figure(shown.now, shown.nowUnit), offline: "offline", waiting: NOTHING }[state],
    today: figure(shown.today),
    thisMonth: figure(shown.thisMonth),
    lastMonth: figure(shown.lastMonth),
    reading: figure(reading),
    details: state === "online" ? details : silence,
  };
  return { meter, state, color: COLOURS[state], ...shown, trend: [...shown.trend], text };
}

/** Times are in ms, on any steady clock. */
export class Board {
  private readonly entries = new Map<string, Entry>();
  private readonly guard = new MergeGuard();
  private wired: readonly string[] = [];

  /** `staleAfter` replaces what each meter's own spacing gives. */
  constructor(
    private readonly mainOf: (meter: Message) => Main,
    private readonly staleAfter?: number,
  ) {}

  /** These get a row even if nothing is heard of them. One that is no longer among them was renamed or removed. */
  expect(labels: readonly string[]): void {
    const kept = new Set(labels);
    for (const label of this.wired) if (!kept.has(label)) this.entries.delete(label);
    this.wired = labels;
  }

  /** Takes a reading, an alarm or a failure. Throws `INVALID`. */
  take(msg: Message, now: number): void {
    const arrival = arrivalOf(msg);
    if (arrival.is === "other") return;
    const { identity } = arrival;
    if (arrival.is === "lost") {
      // An alarm tells of every meter of the site, also of those that do not belong here.
      if (this.entries.has(identity) || this.wired.includes(identity)) this.entry(identity).reportedOffline = true;
      return;
    }
    this.guard.check(identity, msg, now);
    const entry = this.entry(identity);
    // A sum goes on sending while one of its terms is missing, but with no value.
    entry.reportedOffline = Object.values(arrival.values).every((value) => value === null);
    if (entry.reportedOffline) return;
    entry.spacing.heard(now, arrival.interval);
    entry.latest = latestOf(arrival, msg.consumption, this.mainOf(arrival.meter), entry.latest?.trend ?? []);
  }

  rows(now: number): Row[] {
    const labels = [...new Set([...this.entries.keys(), ...this.wired])].slice(0, MOST_ROWS).sort(byLabel);
    return labels.map((label) => {
      const entry = this.entries.get(label);
      if (!entry) return rowOf(label, "waiting");
      const stale = now - entry.spacing.lastAt > (this.staleAfter ?? entry.spacing.staleAfter);
      return rowOf(label, entry.reportedOffline || stale ? "offline" : "online", entry.latest);
    });
  }

  private entry(label: string): Entry {
    const known = this.entries.get(label);
    if (known) return known;
    if (this.entries.size >= MOST_ROWS) throw invalid(`An overview holds at most ${MOST_ROWS} meters.`);
    const entry = { spacing: new Spacing(), reportedOffline: false };
    this.entries.set(label, entry);
    return entry;
  }
}

/** A sentence on who is missing, and the worst state that any meter has. */
export function summaryOf(rows: readonly Row[]): { state: Row["state"]; text: string } {
  const named = (state: Row["state"], heading: string): string | undefined => {
    const labels = rows.filter((row) => row.state === state).map(({ meter }) => meter);
    const more = labels.length > NAMED_OFFLINE ? ` and ${labels.length - NAMED_OFFLINE} more` : "";
    return labels.length > 0 ? `${heading}: ${labels.slice(0, NAMED_OFFLINE).join(", ")}${more}.` : undefined;
  };
  const [offline, waiting] = [named("offline", "Offline"), named("waiting", "No reading yet")];
  if (offline ?? waiting) return { state: offline ? "offline" : "waiting", text: [offline, waiting].join(" ").trim() };
  if (rows.length === 0) return { state: "waiting", text: "No meter has been read yet." };
  return {
    state: "online",
    text: rows.length === 1 ? "The meter is online." : `All ${rows.length} meters are online.`,
  };
}
