// Where each row of a list is on the wire. Only a 0, or two columns that bear each other out, spare the question.
import { invalid, quote } from "../../../base/errors";
import { isBitTable, modiconNumber, type Table } from "../../model/user-table/cells";
import type { Interview } from "../interview";

export interface AddressColumn {
  title: string;
  cells: readonly string[];
  /** How a number names both table and address, where that is not Modicon's way. */
  numbering?: typeof modiconNumber;
}

export interface Place {
  address: number;
  table: Table;
  /** Where the cell gives a range. */
  words?: number;
  half?: "high" | "low";
}

/** `tables` are those that the row itself allows. */
export type PlaceReader = (index: number, tables?: readonly Table[]) => Place;

interface Written extends Pick<Place, "words" | "half"> {
  number: number;
  /** If it is decimal. */
  digits?: string;
}
type Reading = (Written | undefined)[];

const TOKEN = /^(?:(?:0x|\$|#|16#)([\da-f]{1,5})h?|([\da-f]{1,5})h|([\da-f]{1,6}))$/;
const ASIDE = /^([^(/]+)\/ ?(0x[\da-f]+|[\da-f]+h)$|\((\w+)\)/i;

function tokensOf(cell: string): { tokens: RegExpExecArray[]; half?: Place["half"] } | undefined {
  if (cell.length > 100 || !/\d|^[a-f]{4}h?$/i.test(cell)) return undefined;
  const [, place = "", half] = /^(.*?)(?:[: (]+(hi|lo)(?:gh|w)?(?: byte)?\)?)?$/.exec(cell.toLowerCase()) ?? [];
  const tokens = place
    .replace(/[¹²³⁴*]+$/, "")
    .replace(/^([34])x ?(?=\d{4,5}$)/, "$1")
    // A spreadsheet writes 40.001, or 32.0.
    .replace(/^([1-9]\d{0,2})[.,' ](\d{3})$/, (all, head: string, tail: string) =>
      +tail === +head + 1 ? all : head + tail,
    )
    .replace(/^(\d+)[.,]00?$/, "$1")
    .replace(/ h\b/g, "h")
    .split(/(?:[\p{Pd}~～…,/&; ]|\.\.+|\bto\b|\bbis\b)+/u)
    .map((token) => TOKEN.exec(token));
  if (!tokens.every((token) => token !== null)) return undefined;
  return { tokens, half: half === undefined ? undefined : half === "hi" ? "high" : "low" };
}

const withoutAsides = (cell: string): string => cell.slice(0, 200).replace(new RegExp(ASIDE, "gi"), "$1").trim();

export const looksLikeAddress = (cell: string): boolean => Boolean(tokensOf(cell) ?? tokensOf(withoutAsides(cell)));

/** `31001 (1000)` and `40001 / 0x0000` are two columns in one. */
function unfolded(column: AddressColumn): AddressColumn[] {
  const { title, cells } = column;
  const asides = cells.map((cell) => ASIDE.exec(cell.slice(0, 200))?.slice(2).join("") ?? "");
  if (asides.filter((aside) => tokensOf(aside)).length <= cells.length / 2) return [column];
  const [outer = "", inner = ""] = title.split(/[(/]/);
  return [
    { title: outer.trim(), cells: cells.map(withoutAsides) },
    { title: `${inner.replace(")", "").trim()} (second number)`.trim(), cells: asides },
  ];
}

/** Whether the numbers without 0x or h are hex. */
function isHex({ title, cells }: AddressColumn, interview: Interview): boolean {
  const tokens = cells.flatMap((cell) => tokensOf(cell)?.tokens ?? []);
  const bare = tokens.flatMap((token) => token[3] ?? []);
  const [saysHex, saysDecimal] = [/hex|\(h\)/i.test(title), /de[cz]/i.test(title)];
  if (bare.length === 0 || saysHex !== saysDecimal) return saysHex;
  const lettered = bare.filter((digits) => /[a-f]/.test(digits));
  if (lettered.length > 1 && lettered.length >= bare.length / 10) return true;
  const padded = bare.find((digits) => /^0\d{1,3}$/.test(digits) && Number(digits) > 9);
  const doubtful = lettered[0] ?? padded ?? (saysHex || bare.length < tokens.length ? bare[0] : undefined);
  if (doubtful === undefined) return false;
  const text = `Are addresses such as ${doubtful.toUpperCase()} hex or decimal?`;
  return interview.ask("addressBase", text, { hex: "Hex", decimal: "Decimal" }) === "hex";
}

function readColumn(column: AddressColumn, interview: Interview): Reading {
  const hex = isHex(column, interview);
  return column.cells.map((cell) => {
    const { tokens = [], half } = tokensOf(cell) ?? {};
    const numbers = tokens.map(([, prefixed, suffixed, bare = ""]) =>
      (prefixed ?? suffixed ?? hex) ? parseInt(prefixed ?? suffixed ?? bare, 16) : /^\d+$/.test(bare) ? +bare : NaN,
    );
    const [number = NaN] = numbers;
    const words = (numbers.at(-1) ?? NaN) - number + 1;
    if (!(words >= 1 && words <= 125)) return undefined;
    return { number, half, digits: hex ? undefined : tokens[0]?.[3], words: numbers.length > 1 ? words : undefined };
  });
}

type Found = Written & { address: number; table?: Table };
type Relation = (first: Written, second: Written) => Found | undefined;

/** How one column may show that another is the address as it is sent. */
const RELATIONS: readonly Relation[] = [
  (first, { number }) => {
    const modicon = modiconNumber(first.digits ?? "");
    return modicon?.address === number && !isBitTable(modicon.table) ? { ...first, ...modicon } : undefined;
  },
  (first, { number }) => (first.number === number + 1 ? { ...first, address: number } : undefined),
];

function related(first: Reading, second: Reading, relation: Relation): (Found | undefined)[] | undefined {
  const found = first.map((written, at) => written && second[at] && relation(written, second[at]));
  const count = found.filter(Boolean).length;
  return count > 0 && count >= 0.8 * first.filter(Boolean).length ? found : undefined;
}

function byStyle(reading: Reading, column: AddressColumn, interview: Interview): (Found | undefined)[] {
  const { cells, numbering = modiconNumber } = column;
  const all = reading.filter((written) => written !== undefined);
  const [first] = all;
  if (!first || all.some(({ number }) => number === 0)) return reading.map((it) => it && { ...it, address: it.number });
  const fromZero = all.some(({ digits = "" }) => /^[34]0{4,5}$/.test(digits));
  const asModicon = ({ digits = "" }: Written): ReturnType<typeof modiconNumber> =>
    numbering(fromZero && digits ? String(Number(digits) + 1) : digits);
  // Nobody numbers discrete inputs from 19000 on.
  const numbered = all.flatMap((written) => asModicon(written) ?? []);
  const isPlausible = numbered.some(({ table, address }) => !isBitTable(table) || address < 1000);
  const modicon = isPlausible && numbered.length >= 0.8 * all.length ? asModicon(first) : undefined;
  const label = modicon !== undefined && `${modicon.table} ${modicon.address}: its first digit names the table`;
  const style = interview.ask(
    "addressStyle",
    `Lists count registers in different ways. Which address is sent to the meter for ${quote(cells[reading.indexOf(first)])}?`,
    {
      "zero-based": `${first.number}: the list counts from 0, as the wire does`,
      "one-based": `${first.number - 1}: the list counts from 1`,
      modicon: !fromZero && label,
      "modicon-from-0": fromZero && label,
    },
    modicon && !fromZero && !isBitTable(modicon.table) && (modicon.address < 100 || first.number > 0x10000)
      ? "modicon"
      : "zero-based",
  );
  return reading.map((written) => {
    if (!written) return undefined;
    if (!style.startsWith("modicon")) return { ...written, address: written.number - Number(style === "one-based") };
    const place = fromZero === (style === "modicon-from-0") ? asModicon(written) : undefined;
    return place && { ...written, ...place };
  });
}

function isRelative(title: string, interview: Interview): boolean {
  if (!/offset|relati|versatz/i.test(title)) return false;
  const answer = interview.ask("base", `Does ${quote(title)} hold the addresses themselves?`, {
    none: "Yes",
    elsewhere: "No, they count from a base address, such as the start of a block",
  });
  if (answer === "elsewhere") interview.notes.add("Add the block's address to the offsets, and import the list again.");
  return answer === "elsewhere";
}

function locate(columns: readonly AddressColumn[], interview: Interview): [(Found | undefined)[], AddressColumn] {
  const read = columns.map((column) => ({ ...column, reading: readColumn(column, interview) }));
  // An offset or a running number may count from anywhere, so it proves nothing.
  const evidence = read.filter(
    ({ title, cells }) => /^0x/i.test(cells[0] ?? "") || !/offset|index|^column/i.test(title),
  );
  for (const relation of RELATIONS) {
    for (const first of read) {
      const found = evidence.map(({ reading }) => related(first.reading, reading, relation)).find(Boolean);
      if (found) return [isRelative(first.title, interview) ? [] : found, first];
    }
  }
  const same: Relation = (first, { number }) => (first.number === number ? { ...first, address: number } : undefined);
  const distinct = read.filter(
    (one, at) => !read.slice(0, at).some(({ reading }) => related(one.reading, reading, same)),
  );
  const labels = distinct.map(({ title, cells }) => [title, `${quote(title)}, as in ${cells.find(Boolean)}`] as const);
  const title =
    labels[1] && interview.ask("addressColumn", "Which column has the address?", Object.fromEntries(labels));
  const chosen = distinct.find((column) => column.title === title) ?? (distinct[0] as (typeof read)[number]);
  if (isRelative(chosen.title, interview)) return [[], chosen];
  return [byStyle(chosen.reading, chosen, interview), chosen];
}

function askTable(interview: Interview): Table {
  return interview.ask(
    "table",
    "Which kind of register are these? The manual names it, or the function that reads them.",
    {
      holding: "Holding registers, read with function 3",
      input: "Input registers, read with function 4",
    },
  );
}

export function placesOf(columns: readonly AddressColumn[], interview: Interview): PlaceReader {
  const [places, { cells }] = locate(columns.slice(0, 4).flatMap(unfolded), interview);
  return (index, tables = []) => {
    const found = places[index];
    if (!found) {
      const cell = cells[index];
      throw invalid(cell ? `Its address ${quote(cell)} is unclear, or at odds with the others.` : "It has no address.");
    }
    const { address, words, half, table } = found;
    if (table && tables.length > 0 && !tables.includes(table)) {
      throw invalid(`Its address makes it ${table}, but the list says ${tables.join(" or ")}.`);
    }
    // Another answer about the addresses would leave the table open, and all is asked at once.
    if (tables.length === 0 && interview.asked.get("addressStyle")?.open) askTable(interview);
    return { address, words, half, table: table ?? tables[0] ?? askTable(interview) };
  };
}
