// Dates and times as people write them.

export const dateOrders = { dmy: "Day, month, year", mdy: "Month, day, year", ymd: "Year, month, day" };
export type DateOrder = keyof typeof dateOrders;

const CLOCK = String.raw`(?<hour>\d{1,2})[:h](?<minute>\d\d)(?::(?<second>\d\d)(?:[.,]\d+)?)? ?(?<half>[ap])?(?:\.?m\.?| ?Uhr)?`;
const ONLY_CLOCK = new RegExp(`^${CLOCK}$`, "i");
const WITH_CLOCK = new RegExp(String.raw`(?:T|,? )${CLOCK} ?(?<offset>Z|UTC|[+-]\d\d(?::?\d\d)?)?$`, "i");
const IN_FIGURES = /^(\d{1,4})([./-]) ?(\d{1,2})\2 ?(\d{1,4})\.?$/;
const IN_WORDS =
  /^(?:\p{L}+\.?,? )??(?:(?<day>\d{1,2})(?:\.|st|nd|rd|th|er)?[ -]?(?:de )?(?<month>\p{L}{3,})\.?|(?<month2>\p{L}{3,})\.? (?<day2>\d{1,2})(?:st|nd|rd|th)?),?[ -](?:de )?(?<year>\d\d|\d{4})$/u;

let monthNames: string[][] | undefined;

/** From 1, by a name or its beginning in one of six languages. */
function monthOf(word: string): number {
  monthNames ??= ["en", "de", "fr", "it", "nl", "es"].map((language) => {
    const names = new Intl.DateTimeFormat(language, { month: "long", timeZone: "UTC" });
    return Array.from({ length: 12 }, (_, month) => names.format(Date.UTC(2001, month)).toLowerCase());
  });
  const start = word.toLowerCase().replace(/^(mrz|mrt)$/, "march");
  const fitting = new Set(
    monthNames.flatMap((names) => names.flatMap((name, at) => (name.startsWith(start) ? [at + 1] : []))),
  );
  return fitting.size === 1 ? ([...fitting][0] as number) : NaN;
}

function isoDay(year: string, month: number, day: number): string | undefined {
  if (year.length !== 2 && year.length !== 4) return undefined;
  const date = new Date(Date.UTC(Number(year.padStart(4, "20")), month - 1, day));
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.toISOString().slice(0, 10) : undefined;
}

function isoClock({ hour, minute, second = "00", half }: Record<string, string | undefined>): string | undefined {
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === "p" ? 12 : 0) : Number(hour);
  const exists = Number(minute) < 60 && Number(second) < 60 && (hours < 24 || `${hour}${minute}${second}` === "240000");
  return exists ? `${String(hours).padStart(2, "0")}:${minute}:${second}` : undefined;
}

/** Such as `08:15:00`, for a cell that holds only a time of day. */
export function clockIn(cell: string): string | undefined {
  const parts = ONLY_CLOCK.exec(cell)?.groups;
  return parts && isoClock(parts);
}

function daysIn(text: string): Partial<Record<DateOrder, string>> | undefined {
  const always = (day?: string): Record<DateOrder, string | undefined> => ({ dmy: day, mdy: day, ymd: day });
  const words = IN_WORDS.exec(text)?.groups;
  if (words) {
    const month = monthOf(words.month ?? words.month2 ?? "");
    return month ? always(isoDay(words.year ?? "", month, Number(words.day ?? words.day2))) : undefined;
  }
  const [, first = "", mark, second = "", third = ""] = IN_FIGURES.exec(text) ?? [];
  // 1.234.567 is a number.
  if (!mark || first.length === 3 || third.length === 3) return undefined;
  const [dmy, ymd] = [isoDay(third, Number(second), Number(first)), isoDay(first, Number(second), Number(third))];
  if (first.length === 4) return always(ymd);
  // Nobody who writes dots puts the month first.
  if (mark === ".") return always(dmy);
  return { dmy, mdy: isoDay(third, Number(first), Number(second)), ymd };
}

/**
 * Undefined for a cell that does not look like a date. Otherwise what it means in each order in which it exists:
 * `2026-11-03`, or `2026-11-03T08:15:00` with any offset.
 */
export function dateIn(cell: string): Partial<Record<DateOrder, string>> | undefined {
  const timed = WITH_CLOCK.exec(cell);
  const days = daysIn(timed ? cell.slice(0, timed.index) : cell);
  if (!days || !timed?.groups) return days;
  const [clock, offset = ""] = [isoClock(timed.groups), timed.groups.offset?.toUpperCase().replace("UTC", "Z")];
  return Object.fromEntries(
    Object.entries(days).map(([order, day]) => [order, day && clock && `${day}T${clock}${offset}`]),
  );
}

/** The order that the dates themselves show. `example` is one that would mean something else in another order. */
export function dateOrderOf(cells: readonly string[]): { order?: DateOrder; example?: string } {
  const dates = cells.map((cell) => ({ cell, meanings: dateIn(cell) ?? {} }));
  const real = dates.filter(({ meanings }) => Object.values(meanings).some(Boolean));
  const all = Object.keys(dateOrders) as DateOrder[];
  const fitting = all.filter((order) => real.every(({ meanings }) => meanings[order]));
  const differsAmong = (orders: DateOrder[]): string | undefined =>
    real.find(({ meanings }) => new Set(orders.map((order) => meanings[order])).size > 1)?.cell;
  const example = differsAmong(all);
  return { order: differsAmong(fitting) === undefined ? fitting[0] : undefined, example };
}
