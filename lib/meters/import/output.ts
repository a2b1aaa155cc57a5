// Entries as rows of our own table, which has the last word on each of them.
import { invalid } from "../../base/errors";
import { DOUBTFUL, modiconNumber } from "../model/user-table/cells";
import type { SheetRow } from "../model/user-table/sheet";
import { parseRow, type Row, withScaleRows } from "../model/user-table/table";
import { tidy } from "../../base/numbers";
import { type Entry, wordsOf } from "./entry";
import type { Interview } from "./interview";
import { plainText } from "./naming";

const MOST_REGISTERS = 125;

function numberCell(value: number): string {
  const text = String(tidy(value));
  return DOUBTFUL.test(text) ? `${text}0` : text;
}

export function cellsOf(entry: Entry): Record<string, string | undefined> {
  const { name, address, type, scale, offset, unit, table, exponentRow, factorRow, description } = entry;
  return {
    name,
    // In hex, it cannot be taken for a Modicon number.
    address: modiconNumber(String(address)) ? `0x${address.toString(16).toUpperCase()}` : String(address),
    type,
    scale: tidy(scale) === 1 ? undefined : numberCell(scale),
    offset: offset ? numberCell(offset) : undefined,
    exponentRow: exponentRow?.name,
    factorRow: factorRow?.name,
    unit:
      plainText(unit ?? "")
        .slice(0, 30)
        .trim() || undefined,
    table,
    invalid: entry.invalid,
    description: description === name ? undefined : plainText(description ?? "").slice(0, 100) || undefined,
  };
}

function rowOf(entry: Entry): Row {
  if (entry.address < 0 || entry.address > 0xffff)
    throw invalid(`Its address, ${entry.address}, is not from 0 to 65535.`);
  const cells: SheetRow["cells"] = { ...cellsOf(entry), name: "value" };
  return parseRow({ place: `row ${entry.row}`, cells }, { maxRead: MOST_REGISTERS });
}

/** Those that the table takes, each by itself. */
export const soundEntries = (entries: readonly Entry[], interview: Interview): Entry[] =>
  interview.each(entries, (entry) => (rowOf(entry), entry));

/**
 * Where a manual's rows share registers, an address, a size or a table is wrong, and nothing tells in which row.
 * A program's list has been in use, so there the rows are sound and only our table cannot hold both.
 */
export function withoutClashes(entries: readonly Entry[], isInUse: boolean, interview: Interview): Entry[] {
  const owners = new Map<string, Entry>();
  const faults = new Map<Entry, string>();
  const isPart = ({ type }: Entry): boolean => /^(bit|u?int8)/.test(type);
  for (const entry of entries) {
    const keys = Array.from({ length: wordsOf(entry.type) }, (_, at) => `${entry.table} ${entry.address + at}`);
    const owner = keys.map((key) => owners.get(key)).find(Boolean);
    if (!owner) for (const key of keys) owners.set(key, entry);
    else if (JSON.stringify(cellsOf(owner)) === JSON.stringify(cellsOf(entry)))
      faults.set(entry, `It repeats row ${owner.row}.`);
    else {
      const isView = owner.address === entry.address && wordsOf(owner.type) === keys.length;
      if (isView && (isInUse || ((isPart(entry) || isPart(owner)) && owner.type !== entry.type))) continue;
      const reason = ({ row }: Entry): string =>
        `It shares a register with row ${row}. Check the address, size and table of both.`;
      faults.set(entry, reason(owner));
      if (!isInUse) faults.set(owner, reason(entry));
    }
  }
  const left = new Set(entries.filter((entry) => !faults.has(entry)));
  return interview.each(entries, (entry) => {
    if (!left.has(entry)) throw invalid(faults.get(entry) as string);
    const [exponent, factor] = [entry.exponentRow, entry.factorRow].map((other) => {
      if (other && !left.has(other)) throw invalid(`Its scale is in row ${other.row}, which is left out.`);
      if (other?.exponentRow ?? other?.factorRow)
        throw invalid(`Its scale is in row ${other.row}, which is scaled itself.`);
      return other && rowOf(other);
    });
    if (exponent ?? factor) withScaleRows(rowOf(entry), exponent, factor);
    return entry;
  });
}

export function mapOf(entries: readonly Entry[]): string {
  const rows = entries.map(cellsOf);
  const titles = Object.keys(rows[0] ?? {}).filter((title) => rows.some((cells) => cells[title] !== undefined));
  const quoted = (cell = ""): string => (/[,"]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  return [titles, ...rows.map((cells) => titles.map((title) => quoted(cells[title])))]
    .map((line) => `${line.join(",")}\n`)
    .join("");
}
