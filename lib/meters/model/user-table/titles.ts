// The titles of a register table's columns, and what to say about those that are not ours.
import { invalid, type MeterError, quote } from "../../../base/errors";
import { USE_IMPORTER } from "./cells";

export const REQUIRED = ["name", "address", "type"] as const;
export const SCALING = ["scale", "offset", "exponentRow", "factorRow"] as const;
const COLUMNS = [...REQUIRED, ...SCALING, "unit", "table", "access", "min", "max", "invalid"] as const;
/** These never mean anything. Any other column might hold a factor or a byte order, so it must be empty. */
export const REMARKS = new RegExp(
  "^#|\\b(description|label|comment|note|remark|meaning|explanation)s?\\b|" +
    "^(no\\.?|nr\\.?|desc\\.?|info|group|category|section|page|source|example|default( value)?)$",
);

export type Column = (typeof COLUMNS)[number];
export function mapError(place: string, cause: string): MeterError {
  return invalid(`map, ${place}: ${cause}`);
}

/** Text copied from a manual brings invisible characters along. */
export function clean(text: string): string {
  return text.replace(/[\u00ad\u200b\u200e\u200f\u2060\ufeff]/g, "").trim();
}

export const titleOf = (cell: unknown): string =>
  typeof cell === "string"
    ? clean(cell)
        .toLowerCase()
        .replace(/^(exponent|factor) ?row$/, "$1Row")
    : "";
export const isColumn = (title: string): title is Column => (COLUMNS as readonly string[]).includes(title);
export const requiredTitlesIn = (titles: string[]): number => REQUIRED.filter((name) => titles.includes(name)).length;

export function checkTitles(titles: readonly string[], place: string): void {
  const twice = titles.find((title, index) => isColumn(title) && titles.indexOf(title) < index);
  if (twice) throw mapError(place, `the column ${twice} is there twice.`);
}

const SIZE_TITLE = /^(len|length|size|count|registers|words|bytes|characters)$/;
const SCALING_TITLE =
  /scal|skal|fa[ck]tor|gain|divi|teil|mult|^res|aufl|weight|ratio|coef|expo|decim|form|order|swap|sign|^sf$/;
/** A cell such as 10, 0,1 V or x100, or one that names a scale register. */
const SCALING_CELL = /^[x×*/]? ?[+-]?[.,]?\d|[x×*/] ?\d|sf\b|fix\d/i;

/** Names all columns that are not known and not empty. Only one that cannot be a scale may be dropped. */
export function checkUnknown(cells: readonly { title: string; value: unknown; place: string }[]): void {
  const filled = cells.filter(({ value }) => (typeof value === "string" ? clean(value) : (value ?? "")) !== "");
  const place = filled[0]?.place;
  if (!place) return;
  const mayScale = new Map<string, boolean>();
  for (const { title, value } of filled) {
    const looksScaling = typeof value === "number" || (typeof value === "string" && SCALING_CELL.test(value.trim()));
    mayScale.set(title, mayScale.get(title) || looksScaling || SCALING_TITLE.test(title));
  }
  const unknown = [...mayScale.keys()];
  const listed = (titles: string[]): string => titles.slice(0, 20).map(quote).join(", ");
  const others = unknown.filter((title) => !SIZE_TITLE.test(title));
  const [scaling, harmless] = [
    others.filter((title) => mayScale.get(title)),
    others.filter((title) => !mayScale.get(title)),
  ];
  const advice = [
    unknown.length === 1
      ? `the column ${listed(unknown)} is not known.`
      : `the columns ${listed(unknown)} are not known.`,
    USE_IMPORTER,
    others.length < unknown.length && "Here the type gives the size, as in text16 for 16 characters.",
    scaling.length > 0 &&
      `${listed(scaling)} may change the values. A factor belongs under scale, which multiplies: a divisor of 10 is 0.1.`,
    harmless.length > 0 && `If ${listed(harmless)} holds only remarks, put # before the title.`,
  ];
  throw mapError(place, advice.filter(Boolean).join(" "));
}

export const isUnknown = (title: string): boolean => title !== "" && !isColumn(title) && !REMARKS.test(title);
