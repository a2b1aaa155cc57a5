// The export of one register table of ioBroker's Modbus adapter.
import { invalid, quote } from "../../../base/errors";
import { modiconNumber, type Table } from "../../model/user-table/cells";
import { own } from "../../../base/parse";
import { type ByteOrder, type Entry, inOrder, isNumeric, withExponent } from "../entry";
import type { Grid, Line } from "../grid";
import type { Interview } from "../interview";
import { placesOf } from "../manual/addresses";
import { numberReader } from "../manual/numbers";
import { unitOf } from "../units";
import { readFormula } from "./formula";

const ORDERS: Readonly<Record<string, ByteOrder>> = {
  be: {},
  le: { lowWordFirst: true, lowByteFirst: true },
  sw: { lowWordFirst: true },
  sb: { lowByteFirst: true },
};

const titlesOf = ({ cells }: Line): string[] => cells.map((cell) => cell.toLowerCase().replace(/^_/, ""));

function isHeader(line: Line): boolean {
  const titles = titlesOf(line);
  return ["address", "name", "role"].every((title) => titles.includes(title)) && /\b(cw|room)\b/.test(titles.join());
}

export const isIoBroker = ({ lines }: Grid): boolean => lines.some(isHeader);

function typeOf(word: string, registers: string): string {
  if (/^string(le)?$/.test(word)) return inOrder(`text${2 * Number(registers)}`, { lowByteFirst: word === "stringle" });
  const byte = /^(u?int8)(be|le)$/.exec(word);
  if (byte) return `${byte[1]}-${byte[2] === "be" ? "low" : "high"}`;
  const [, plain, order = ""] = /^(u?int(?:16|32|64)|float|double)(be|le|sw|sb)$/.exec(word) ?? [];
  if (!plain) throw invalid(`Its type ${quote(word)} cannot be read.`);
  return inOrder(own({ float: "float32", double: "float64" }, plain) ?? plain, ORDERS[order] ?? {});
}

const FIRST_NUMBERS: Readonly<Partial<Record<Table, number>>> = { discrete: 10001, input: 30001, holding: 40001 };

/** ioBroker counts on beyond five-digit Modicon numbers, so that 97345 is holding register 57344. */
function numberingOf(table: Table): typeof modiconNumber {
  return (digits) => {
    const [usual, address] = [modiconNumber(digits), Number(digits) - (FIRST_NUMBERS[table] ?? NaN)];
    return usual?.table !== table && address >= 0 && address <= 0xffff ? { table, address } : usual;
  };
}

function readExport(header: Line, all: readonly Line[], interview: Interview): Entry[] {
  const titles = titlesOf(header);
  const cell = (line: Line, title: string): string => line.cells[titles.indexOf(title)] ?? "";
  // Only the tables that can be written have the column wp, and only those of registers have a type.
  const hasRegisters = titles.includes("type") || titles.includes("len");
  const tables: Table[] = hasRegisters ? ["input", "holding"] : ["discrete", "coil"];
  const table = tables[Number(titles.includes("wp") || titles.includes("poll"))] as Table;
  const whole = interview.each(all, (line) => {
    if (line.cells.slice(titles.length).some(Boolean)) throw invalid("It has more cells than there are titles.");
    return line;
  });
  const lines = interview.oneDevice(whole, (line) => `device ${cell(line, "deviceid") || "without an id"}`);
  const addresses = lines.map((line) => cell(line, "address"));
  const placeOf = placesOf([{ title: "address", cells: addresses, numbering: numberingOf(table) }], interview);
  const numberOf = numberReader(
    lines.flatMap((line) => [cell(line, "factor"), cell(line, "offset")]),
    interview,
  );

  const read = interview.each(lines, (line, index) => {
    const number = (title: string, otherwise: number): number => {
      const found = cell(line, title) === "" ? otherwise : numberOf(cell(line, title));
      if (found === undefined) throw invalid(`Its ${title} ${quote(cell(line, title))} is not a number.`);
      return found;
    };
    const type = hasRegisters ? typeOf(cell(line, "type").toLowerCase(), cell(line, "len")) : "bool";
    // ioBroker takes a factor of 0 for none.
    const plain = isNumeric(type)
      ? { scale: number("factor", 1) || 1, offset: number("offset", 0) }
      : { scale: 1, offset: 0 };
    const formula = cell(line, "formula") ? readFormula(cell(line, "formula")) : undefined;
    if (formula && (plain.scale !== 1 || plain.offset !== 0)) {
      throw invalid("It has a formula and also a factor or an offset. Keep the one that is meant.");
    }
    const { scale, offset } = formula ?? plain;
    const [name, description, unit] = [cell(line, "name"), cell(line, "description"), unitOf(cell(line, "unit"))];
    const { address } = placeOf(index, [table]);
    const entry: Entry = { row: line.row, name, description, table, address, type, scale, offset, unit };
    if (formula?.dropsOneSign)
      entry.warning =
        "Its formula turns the values of one sign into 0. Here you get both signs, as the meter sends them.";
    return { row: line.row, entry, formula, written: cell(line, "address").replace(/[.,]00?$|\D/g, "") };
  });

  const byAddress = new Map(read.map(({ written, entry }) => [written, entry]));
  const rowAt = (address: string): Entry => {
    const found = byAddress.get(address);
    if (!found) throw invalid(`Its formula needs the register ${address}, which is not among those imported.`);
    return found;
  };
  return interview.each(read, ({ entry, formula }) => {
    if (formula?.exponent) withExponent(entry, rowAt(formula.exponent));
    if (formula?.factor) entry.factorRow = rowAt(formula.factor);
    return entry;
  });
}

/** Several exports may follow one another, each under its titles. */
export function readIoBroker({ lines }: Grid, interview: Interview): Entry[] {
  const starts = lines.flatMap((line, index) => (isHeader(line) ? index : []));
  for (const { row } of lines.slice(0, starts[0])) interview.skip(row, "It stands above the titles.");
  return starts.flatMap((start, at) =>
    readExport(lines[start] as Line, lines.slice(start + 1, starts[at + 1]), interview),
  );
}
