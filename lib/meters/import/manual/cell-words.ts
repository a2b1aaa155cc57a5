// What cells and headings say about the table, the access and whether a register is in use.
import type { Table } from "../../model/user-table/cells";

const BY_FUNCTION: readonly (Table | undefined)[] = [undefined, "coil", "discrete", "holding", "input"];
const BY_WORD: readonly (readonly [RegExp, Table])[] = [
  [/holding|halte|^hr$|^4x+$/i, "holding"],
  [/(?<!discrete.?)input|eingangsreg|^ir$|^3x+$/i, "input"],
  [/coil|spule/i, "coil"],
  [/discrete|diskret/i, "discrete"],
];

/** The tables that a cell such as `Input` or `03/04` allows. None for one that only writes; undefined if it is unclear. */
export function tablesIn(cell: string): Table[] | undefined {
  if (cell.length > 40) return undefined;
  const codes = cell
    .toLowerCase()
    .replace(/fc ?|0x|h\b|\b[rw]:/g, "")
    .split(/[ ,/;&+]+|or|oder/)
    .filter(Boolean);
  if (codes.length > 0 && codes.every((code) => /^(0?[1-6f]|1[056]|17|23)$/.test(code))) {
    return codes.flatMap((code) => BY_FUNCTION[Number(code)] ?? []);
  }
  const words = cell.replace(/^(modbus|mb)[ _.:-]*/i, "");
  if (
    !/^((holding|halte|inputs?|eingangs|coils?|spule|discrete|registers?|reg|[hi]r|[34]x+|read)[ _/.-]*)+$/i.test(words)
  )
    return undefined;
  const tables = BY_WORD.filter(([pattern]) => pattern.test(words)).map(([, table]) => table);
  return tables.length > 0 ? tables : undefined;
}

/** The tables that a heading names. "Input" alone is none, since inverters have inputs. */
export function tablesNamedIn(heading: string): Table[] {
  const named = heading.match(/(holding|input|halte|eingangs)[ -]?regist|\bcoils\b|discrete inputs/gi) ?? [];
  const [, codes = ""] =
    /\b(?:fun[ck]tions?[ -]?(?:codes?)?|fc)[ :=]*((?:(?:0x)?0?[1-4]h?\b(?:[ ,/]|or|and|oder|und)*)+)/i.exec(heading) ??
    [];
  const byCode = (codes.match(/[1-4]/g) ?? []).flatMap((code) => BY_FUNCTION[Number(code)] ?? []);
  return [
    ...new Set([...named.flatMap((words) => BY_WORD.find(([pattern]) => pattern.test(words))?.[1] ?? []), ...byCode]),
  ];
}

export const isAccess = (cell: string): boolean =>
  /^(r|ro|rd|w|wo|wr|rw|r\/[wo]c?|r\/w\/wc|w\/[ro]|rd\/wr|(read|write)([ -]only)?|read ?[/&-]? ?write|(nur )?(lesen|schreiben)|lesen ?\/ ?schreiben)[¹²³*]?$/i.test(
    cell,
  );

export const isWriteOnly = (cell: string): boolean =>
  /^(w|wo|wr|w\/o|write([ -]only)?|(nur )?schreiben)[¹²³*]?$/i.test(cell);

export const isReserved = (cell: string): boolean =>
  /^\(?(reserved?|reserviert|res\.|rsvd|not (used|implemented|available|supported)|unused|spare|pad|frei|unbenutzt|nicht (verwendet|belegt|benutzt))[\d ._)]*$/i.test(
    cell,
  );
