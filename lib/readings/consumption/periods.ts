// The calendar: where named periods and their steps begin and end in a time zone, and what they are called.
import { DateTime, IANAZone } from "luxon";
import { HOUR, MINUTE } from "../../base/time";
import type { Period, Step } from "./types";
import type { Span } from "./span";

export type { Period, Step };

type Unit = "day" | "week" | "month" | "year";

/** A unit, how many of them before the running one it begins, and how many it holds. */
const periodShapes = {
  today: ["day", 0, 1],
  yesterday: ["day", 1, 1],
  thisWeek: ["week", 0, 1],
  thisMonth: ["month", 0, 1],
  lastMonth: ["month", 1, 1],
  thisYear: ["year", 0, 1],
  lastYear: ["year", 1, 1],
  last30Days: ["day", 29, 30],
  last12Months: ["month", 11, 12],
} as const satisfies Record<Period, unknown>;

export const periods = Object.keys(periodShapes) as Period[];
export const steps: readonly Step[] = ["15min", "hour", "day", "week", "month", "year", "total"];

export interface NamedSpan extends Span {
  period: string;
}

const formats: Record<Unit, string> = { day: "yyyy-MM-dd", week: "kkkk-'W'WW", month: "yyyy-MM", year: "yyyy" };

/** Digits and the calendar must not follow the host's language. */
const at = (time: number, zone: string): DateTime => DateTime.fromMillis(time, { zone, locale: "en-GB" });

/** Where the clocks change at midnight, a day may begin at 01:00, or with the first of two midnights. */
function startOf(time: DateTime, unit: Unit, later = 0): number {
  const start = time
    .startOf(unit)
    .plus({ [unit]: later })
    .startOf(unit);
  return Math.min(...start.getPossibleOffsets().map((reading) => reading.toMillis()));
}

export function spanOfPeriod(period: Period, now: number, zone: string): Span {
  const [unit, back, length] = periodShapes[period];
  const today = at(now, zone);
  return { start: startOf(today, unit, -back), end: startOf(today, unit, length - back) };
}

/** As a spreadsheet takes it: `2026-11-01 08:15`. */
export function wallClockText(time: number, zone: string): string {
  return new Date(time + IANAZone.create(zone).offset(time) * MINUTE).toISOString().slice(0, 16).replace("T", " ");
}

/** `2026-11` for just that month, and otherwise its first and its last day, or its two times. */
export function nameOfSpan({ start, end }: Span, zone: string): string {
  const [first, next] = [at(start, zone), at(end, zone)];
  const unit = (Object.keys(formats) as Unit[]).find(
    (one) => startOf(first, one) === start && startOf(first, one, 1) === end,
  );
  if (unit) return first.toFormat(formats[unit]);
  if (startOf(first, "day") !== start || startOf(next, "day") !== end) {
    return `${wallClockText(start, zone)} to ${wallClockText(end, zone)}`;
  }
  return `${first.toFormat(formats.day)} to ${at(end - 1, zone).toFormat(formats.day)}`;
}

function stepFrom(start: number, step: Exclude<Step, "total">, zoneName: string): NamedSpan {
  if (step !== "15min" && step !== "hour") {
    const time = at(start, zoneName);
    return { period: time.toFormat(formats[step]), start, end: startOf(time, step, 1) };
  }
  const zone = IANAZone.create(zoneName);
  const size = step === "hour" ? HOUR : 15 * MINUTE;
  const offset = zone.offset(start);
  const shown = Math.floor((start + offset * MINUTE) / size) * size;
  const name = new Date(shown).toISOString().slice(0, 16).replace("T", " ");
  // When the clocks go back, the second pass needs a name of its own, or a chart would merge the two.
  const repeated = zone.offset(start - HOUR) > offset;
  const period = repeated ? `${name} ${zone.formatOffset(start, "short")}` : name;
  return { period, start, end: shown + size - offset * MINUTE };
}

/** The first and the last are cut to the whole. */
export function* stepsOf(whole: Span, step: Step, zone: string): Generator<NamedSpan> {
  if (step === "total") return yield { period: nameOfSpan(whole, zone), ...whole };
  for (let start = whole.start; start < whole.end;) {
    const next = stepFrom(start, step, zone);
    yield { ...next, end: Math.min(next.end, whole.end) };
    start = next.end;
  }
}
