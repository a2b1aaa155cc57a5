// The view is in the URL, and nowhere else. Every control is a link to another one.
import type { Bar, Days, Period, PeriodKind } from "../../lib/readings/history/view";

type Changes = Record<string, string | undefined>;

export const parameter = (name: string): string | undefined =>
  new URLSearchParams(location.search).get(name) ?? undefined;

/** The present address with these changes, where undefined takes a parameter away. */
export function address(changes: Changes): string {
  const query = new URLSearchParams(location.search);
  for (const [name, value] of Object.entries(changes)) {
    if (value) query.set(name, value);
    else query.delete(name);
  }
  return `?${query}`;
}

/** Without days, it is the running period, also tomorrow. */
export function periodAddress(kind: PeriodKind, days?: Days): string {
  if (kind === "dates") return address({ period: undefined, date: undefined, from: days?.first, to: days?.last });
  return address({ period: kind, date: days?.first, from: undefined, to: undefined });
}

export const dayAddress = (date: string): string => periodAddress("day", { first: date, last: date });
export const meterAddress = (meter?: string): string => address({ meter, field: undefined });

/** An hour has no view of its own. */
export function barAddress({ step }: Period, { date }: Bar): string | undefined {
  return step === "hour" ? undefined : periodAddress(step, { first: date, last: date });
}

export function go(to: string): void {
  history.pushState(null, "", to);
  dispatchEvent(new PopStateEvent("popstate"));
}
