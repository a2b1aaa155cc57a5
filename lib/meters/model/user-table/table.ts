// A user's register table, checked row by row and as a whole.
import { hasCode, invalid, quote } from "../../../base/errors";
import type { Options } from "../definition";
import {
  type Access,
  type AddressStyle,
  commonMark,
  type Cell,
  type DataType,
  type DecimalMark,
  isBitTable,
  parseAccess,
  parseAddress,
  parseHex,
  parseNumber,
  parseTable,
  parseType,
  type Table,
} from "./cells";
import { type Decimal, divide, isLess, toNumber } from "./decimal";
import { floatFormat } from "./floats";
import type { SheetRow } from "./sheet";

const LONGEST_NAME = 100;
const LONGEST_UNIT = 30;
const FAULTS_SHOWN = 3;
const ONE: Decimal = { digits: 1n, exponent: 0 };

export interface Row extends Access {
  place: string;
  name: string;
  table: Table;
  /** As it is sent. */
  address: number;
  type: DataType;
  /** The raw number is multiplied by it. */
  scale: Decimal;
  /** Added last. */
  offset?: Decimal;
  /** The rows that hold a power of ten, and a factor, by which the value is multiplied as well. */
  exponentRow?: Row;
  factorRow?: Row;
  unit?: string;
  /** What may be written, after scaling. */
  min?: Decimal;
  max?: Decimal;
  /** The bits, high word first, that stand for "no value". */
  marker?: bigint;
}

interface Conventions {
  style?: AddressStyle;
  mark?: DecimalMark;
  maxRead: number;
  wideRegisters?: boolean;
}

function parseText(column: string, cell: Cell, longest: number): string {
  const text = String(cell);
  if (text.length <= longest && !/\p{Cc}/u.test(text)) return text;
  throw invalid(`the ${column} must be one plain line of at most ${longest} characters, but is ${quote(text)}.`);
}

function parseUnit(cell: Cell | undefined): string | undefined {
  if (cell === undefined) return undefined;
  if (!/^[\d.,]+$/.test(String(cell))) return parseText("unit", cell, LONGEST_UNIT);
  throw invalid(`the unit ${quote(cell)} is a number. Between commas, a scale with a decimal comma needs quotes.`);
}

/** In hex it is the bits; in decimal, the number before scaling. */
function parseMarker(cell: Cell, type: DataType, mark?: DecimalMark): bigint {
  const width = 16 * type.words;
  let bits = parseHex(cell);
  if (bits === undefined && type.is === "float") {
    const bytes = Buffer.alloc(width / 8);
    floatFormat(type.words).codec.encode(toNumber(parseNumber("invalid value", cell, mark)), bytes);
    bits = BigInt(`0x${bytes.toString("hex")}`);
  } else if (bits === undefined) {
    const { quotient, exact } = divide(parseNumber("invalid value", cell, mark), ONE);
    const rounded = typeof cell === "number" && !Number.isSafeInteger(cell);
    if (exact && !rounded && quotient >= -(2n ** BigInt(width - 1))) {
      bits = quotient < 0n ? BigInt.asUintN(width, quotient) : quotient;
    }
  }
  if (bits !== undefined && bits < 2n ** BigInt(width)) return bits;
  throw invalid(`the invalid value ${quote(cell)} does not fit the type. Give it before scaling, or in hex.`);
}

function parseNumbers(
  cells: SheetRow["cells"],
  type: DataType,
  mark?: DecimalMark,
): Pick<Row, "scale" | "offset" | "min" | "max" | "marker"> {
  const [scale = ONE, stated, min, max] = (["scale", "offset", "min", "max"] as const).map((column) =>
    cells[column] === undefined ? undefined : parseNumber(column, cells[column], mark),
  );
  const offset = stated?.digits ? stated : undefined;
  if (!("swapped" in type) && (toNumber(scale) !== 1 || (offset ?? min ?? max ?? cells.invalid) !== undefined)) {
    throw invalid(
      `the type ${quote(cells.type)} is not a number, so it takes no scale, offset, min, max or invalid value.`,
    );
  }
  if (scale.digits === 0n) {
    throw invalid("the scale is 0. Leave it empty for none. Between commas, a decimal comma needs quotes around it.");
  }
  if (min && max && isLess(max, min)) throw invalid("min is above max.");
  if ("half" in type && cells.invalid !== undefined) throw invalid("half a register takes no invalid value.");
  return {
    scale,
    offset,
    min,
    max,
    marker: cells.invalid === undefined ? undefined : parseMarker(cells.invalid, type, mark),
  };
}

/** Without the rows that scale it. */
export function parseRow({ place, cells }: SheetRow, { style, mark, maxRead, wideRegisters }: Conventions): Row {
  const needed = (column: "name" | "address" | "type"): Cell => {
    if (cells[column] !== undefined) return cells[column];
    const heading = Object.keys(cells).length === 1 ? " If the row is a heading, put # before it." : "";
    throw invalid(`it has no ${column}.${heading}`);
  };
  const [name, written] = [parseText("name", needed("name"), LONGEST_NAME), needed("address")];
  const type = parseType(needed("type"));
  const stated = cells.table === undefined ? undefined : parseTable(cells.table);
  const { table, address } = parseAddress(written, { table: stated, isBool: type.is === "bool", style });
  const numbers = parseNumbers(cells, type, mark);
  const access = parseAccess(cells.access);
  if (isBitTable(table) && type.is !== "bool")
    throw invalid(`the table ${table} holds bits, so the type must be bool.`);
  if (access.writable && (table === "input" || table === "discrete")) {
    throw invalid(`the table ${table} cannot be written, so the access must be r.`);
  }
  if (!access.readable && type.is === "bit")
    throw invalid("one bit cannot be written without reading the others: use rw.");
  if (!access.readable && "half" in type)
    throw invalid("one byte cannot be written without reading the other: use rw.");
  if (wideRegisters && type.words > 1 && (access.writable || type.words % 2 === 1)) {
    throw invalid("with 32-bit registers (wideRegisters), a wide value must fill whole ones and can only be read.");
  }
  if (address + type.words > 0x10000) throw invalid("its registers run past the last address, 65535.");
  if (access.readable && type.words > maxRead) {
    throw invalid(`it takes ${type.words} registers, but the largest read (maxRead) is ${maxRead}.`);
  }
  return { place, name, table, address, type, unit: parseUnit(cells.unit), ...numbers, ...access };
}

export const describeRow = ({ place, name }: Row): string => `${place} (${quote(name)})`;

/** The row with the others that scale it. */
export function withScaleRows(row: Row, exponentRow: Row | undefined, factorRow: Row | undefined): Row {
  if (!("swapped" in row.type) || row.writable) {
    throw invalid("a value whose scale is in another row must be a number, and its access r.");
  }
  for (const other of [exponentRow, factorRow]) {
    if (other && (!("swapped" in other.type) || !other.readable)) {
      throw invalid(`its scale is in ${other.place}, which must be a number that can be read.`);
    }
  }
  return { ...row, exponentRow, factorRow };
}

function linked(row: Row, { cells }: SheetRow, named: ReadonlyMap<string, [Row, SheetRow]>): Row {
  const [exponentRow, factorRow] = (["exponentRow", "factorRow"] as const).map((column) => {
    if (cells[column] === undefined) return undefined;
    const [other, written] = named.get(String(cells[column])) ?? [];
    if (!written) throw invalid(`its ${column} must be the name of another row, but is ${quote(cells[column])}.`);
    if ((written.cells.exponentRow ?? written.cells.factorRow) === undefined) return other;
    throw invalid(`its scale is in ${written.place}, which cannot have its own scale in a row.`);
  });
  return (exponentRow ?? factorRow) ? withScaleRows(row, exponentRow, factorRow) : row;
}

/** Rows may be two views of the same registers. Any other overlap is nearly always a wrong address or type. */
function clashesOf(rows: readonly Row[], wideRegisters: boolean): string[] {
  const named = new Map<string, Row>();
  const owners = new Map<string, Row>();
  return rows.flatMap((row) => {
    const namesake = named.get(row.name);
    if (namesake) return `${row.place}: the name ${quote(row.name)} is already used in ${namesake.place}.`;
    named.set(row.name, row);
    const addresses = wideRegisters ? Math.ceil(row.type.words / 2) : row.type.words;
    for (let address = row.address; address < row.address + addresses; address++) {
      const owner = owners.get(`${row.table} ${address}`) ?? row;
      owners.set(`${row.table} ${address}`, owner);
      if (owner.address === row.address && owner.type.words === row.type.words) continue;
      return `${row.place}: it overlaps ${describeRow(owner)} at address ${address}. Check both addresses and types.`;
    }
    return [];
  });
}

/** The rows of the node's map, as its other options have them meant. Throws `INVALID`. */
export function tableOf(options: Options): Row[] {
  const sheet = (options.map ?? []) as SheetRow[];
  const conventions = {
    style: options.addressStyle as AddressStyle | undefined,
    mark: commonMark(sheet.flatMap(({ cells }) => [cells.scale, cells.offset, cells.min, cells.max])),
    maxRead: Number(options.maxRead),
    wideRegisters: options.wideRegisters === true,
  };
  const faults: string[] = [];
  const attempt = <Made>({ place }: SheetRow, make: () => Made): Made[] => {
    try {
      return [make()];
    } catch (error) {
      if (!hasCode(error, "INVALID")) throw error;
      faults.push(`${place}: ${error.message}`);
      return [];
    }
  };
  const parsed = sheet.flatMap((row) => attempt(row, (): [Row, SheetRow] => [parseRow(row, conventions), row]));
  const named = new Map(parsed.map((pair) => [pair[0].name, pair]));
  // A faulty row would be reported again as missing, by each row that it scales.
  const links = faults.length === 0;
  const rows = parsed.flatMap(([row, written]) => (links ? attempt(written, () => linked(row, written, named)) : row));
  faults.push(...clashesOf(rows, conventions.wideRegisters));
  if (faults.length === 0) return rows;
  // A table in the wrong address style has the same fault in every row, which is said once.
  const gist = (fault: string): string => fault.replace(/".*"|\d+/g, "");
  const kinds = new Map(faults.toReversed().map((fault) => [gist(fault), fault]));
  const shown = faults.filter((fault) => kinds.get(gist(fault)) === fault).slice(0, FAULTS_SHOWN);
  const rest = faults.length - shown.length;
  const more = rest > 0 ? ` ${rest} more ${rest === 1 ? "row has a fault" : "rows have faults"}.` : "";
  throw invalid(`map, ${shown.join(" Also ")}${more}`);
}
