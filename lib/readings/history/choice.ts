// What a visitor asks for. It is all in the URL, so none of it is trusted.
import { DateTime } from "luxon";
import { invalid, quote } from "../../base/errors";
import { LONGEST_LABEL } from "../../base/identity";
import { check, oneOf } from "../../base/parse";
import type { Days, PeriodKind } from "./view";

const [FIRST_YEAR, LAST_YEAR] = [2000, 2199];
const MOST_DAYS = 3660;

export interface Choice {
  kind: PeriodKind;
  /** A day in the period. Without one, it is the running period. */
  date?: string;
  /** For `dates`. */
  days?: Days;
  compare: boolean;
  site?: string;
  meter?: string;
  field?: string;
}

/** A day of the calendar, with no time zone. */
export const dayOf = (text: string): DateTime => DateTime.fromISO(text, { zone: "UTC" });

function checkDay(name: string, text: string | null): string {
  const day = dayOf(/^\d{4}-\d\d-\d\d$/.test(text ?? "") ? String(text) : "");
  if (day.year >= FIRST_YEAR && day.year <= LAST_YEAR) return String(text);
  throw invalid(`${name} must be a day from ${FIRST_YEAR} on, such as 2026-11-01, but is ${quote(text ?? undefined)}.`);
}

function checkDays(query: URLSearchParams): Days {
  const [first, last] = [checkDay("from", query.get("from")), checkDay("to", query.get("to"))];
  if (last < first) throw invalid("The last day is before the first.");
  if (dayOf(last).diff(dayOf(first), "days").days >= MOST_DAYS) throw invalid("Choose at most ten years.");
  return { first, last };
}

/** Throws `INVALID`. */
export function choiceIn(query: URLSearchParams): Choice {
  const name = (key: string): string | undefined =>
    query.get(key) ? String(check(key, { type: "text", maxLength: LONGEST_LABEL }, query.get(key))) : undefined;
  const subject = { site: name("site"), meter: name("meter"), field: name("field") };
  const compare = query.get("compare") === "1";
  if (query.has("from") || query.has("to")) return { kind: "dates", days: checkDays(query), compare, ...subject };
  const kind = check("period", oneOf("day", "week", "month", "year"), query.get("period") || "day") as PeriodKind;
  return { kind, date: query.get("date") ? checkDay("date", query.get("date")) : undefined, compare, ...subject };
}
