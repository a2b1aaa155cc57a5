// What a row of a manual owes to other rows: a scale that is held there, or a merged cell.
import { invalid, quote } from "../../../base/errors";
import { type Entry, isNumeric, withExponent } from "../entry";
import type { Interview } from "../interview";
import { measureOf } from "../units";

export interface ManualEntry extends Entry {
  /** The names or addresses of the rows that scale it. */
  exponentName?: string;
  factorName?: string;
  /** The text in a column of factors that is no number. */
  reference?: string;
  isExponent?: boolean;
  /** For a whole number with a unit and no scale in its own row: the words about it that are not understood. */
  unread?: { remark?: string; description?: string };
  /** Its address as the list has it. */
  written: string;
}

const SCALE_SUFFIX = /(?:[ _]sf|(?<=[a-z])SF|[ _]?scale ?factor|[ _]?skalierungsfaktor)$/i;
/** Acrel and others call theirs DPT, DCT and DPQ. */
const DECIMAL_POINT = /decimal (point|place)|komma(stelle|position)|小数点|^D(PT|CT|PQ)\b/i;
const SIGN = /\b(sign|vorzeichen|segno|signe|signo)\b|符号/i;

const holdsExponent = (entry: ManualEntry): boolean =>
  entry.isExponent === true || (entry.type === "int16" && /[ _]SF$|[a-z]SF$/.test(entry.name));

/** Links each value to the row that holds its scale. One that may need such a row and has none is left out. */
export function linkScales(entries: readonly ManualEntry[], interview: Interview): ManualEntry[] {
  const named = new Map<string, ManualEntry[]>();
  const add = (key: string, entry: ManualEntry): unknown => named.get(key)?.push(entry) ?? named.set(key, [entry]);
  for (const entry of entries) for (const key of new Set([entry.name, entry.written])) add(key, entry);
  // A list of several SunSpec models repeats its names, and each model's scale is the nearest.
  const find = (name: string, { row }: Entry): ManualEntry => {
    const [first, ...others] = named.get(name) ?? [];
    if (!first || others.length > 50)
      throw invalid(`Its scale ${quote(name)} is not a number, nor a row that was imported.`);
    return others.reduce((best, other) => (Math.abs(other.row - row) < Math.abs(best.row - row) ? other : best), first);
  };
  const referred = new Set(
    entries.flatMap(({ reference, exponentName, factorName }) => [reference, exponentName, factorName]),
  );
  const unclaimed = entries.filter(
    (entry) =>
      (holdsExponent(entry) || SCALE_SUFFIX.test(entry.name) || DECIMAL_POINT.test(entry.name)) &&
      !referred.has(entry.name) &&
      !referred.has(entry.written),
  );
  const stems = new Map(unclaimed.filter(holdsExponent).map(({ name }) => [name.replace(SCALE_SUFFIX, ""), name]));
  const isScale = new Set(unclaimed);
  const signRow = entries.find(({ name, unit }) => !unit && SIGN.test(name));

  return interview.each(entries, (entry) => {
    const { name, reference, exponentName, factorName, type, unit, scale } = entry;
    if (signRow && type.startsWith("uint") && /^(W|var)$/.test(measureOf(unit ?? "")?.base ?? ""))
      entry.warning ??= `It has no sign, so export looks like import. A row such as ${quote(signRow.name)} may hold that.`;
    if (factorName) entry.factorRow = find(factorName, entry);
    if (exponentName) entry.exponentRow = find(exponentName, entry);
    if (reference) {
      const row = find(reference, entry);
      const text = `What does the row ${quote(row.name)}, which scales others, hold?`;
      const answers = { exponent: "A power of ten: -1 is tenths", factor: "A factor to multiply by" };
      if (holdsExponent(row) || interview.ask(`scaleRow:${reference}`, text, answers) === "exponent")
        withExponent(entry, row);
      else entry.factorRow = row;
    }
    const isPlain =
      !(entry.exponentRow ?? entry.factorRow) && scale === 1 && /^u?int/.test(type) && !holdsExponent(entry);
    if (!isPlain || unclaimed.length === 0 || isScale.has(entry)) return entry;
    const stem = stems.get(name) ?? stems.get(name.replace(/_?(ph)?([ABC]_?[ABCN]?|L_?[LN]|L[123])$/, ""));
    if (stem) withExponent(entry, find(stem, entry));
    else if (unit) {
      const text = `The list has scale registers, such as ${quote(unclaimed[0]?.name)}, but names none for ${quote(name)} and the like. Do they need one?`;
      const answer = interview.ask("unscaled", text, {
        skip: "Yes: leave these rows out",
        keep: "No, they are whole units",
      });
      if (answer === "skip")
        throw invalid("The list does not say which row holds its scale. Name it in a column Scale.");
    }
    return entry;
  });
}

/** A cell that was merged over several rows is copied into the first alone. */
export function fillMergedCells(
  entries: readonly ManualEntry[],
  blank: ReadonlySet<Entry>,
  interview: Interview,
): void {
  const stemOf = ({ name }: Entry): string => name.replace(/\d|(?<![a-z])[ABCRST]{1,2}\b/g, "");
  for (const [index, entry] of entries.entries()) {
    const above = entries[index - 1];
    if (!above || !blank.has(entry) || !isNumeric(entry.type) || (above.scale === 1 && !above.reference)) continue;
    if (above.type !== entry.type || (stemOf(above) !== stemOf(entry) && !(entry.unit && entry.unit === above.unit)))
      continue;
    const text = `Rows such as ${quote(entry.name)} have no scale, but the row above them has. Does it hold for them too?`;
    if (interview.ask("mergedCells", text, { above: "Yes, the cells were merged", none: "No" }) === "none") return;
    Object.assign(entry, { scale: above.scale, reference: above.reference, unit: entry.unit ?? above.unit });
  }
}
