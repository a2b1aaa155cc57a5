// The rows of a user's table as the reader of the built-in models takes them.
import { shiftDecimal } from "../../../base/numbers";
import type { Value } from "../../../base/parse";
import { meaningOf } from "../../../base/quantities";
import type { Derived, Part, Register } from "../registers/register";
import { codecOf, sumOf } from "./codecs";
import { toNumber } from "./decimal";
import type { Row } from "./table";

/** Beyond it, the register does not hold a power of ten. */
const LARGEST_EXPONENT = 20;

/** It is read as a `Derived` if it has `parts`, and written as a `Register`. */
export type RowRegister = Register & { row: Row } & Partial<Derived>;

/** `alone` gives every row a request of its own. */
export function registersOf(rows: readonly Row[], alone: boolean): RowRegister[] {
  const partOf = (row: Row): Part => ({
    start: row.address,
    count: row.type.words,
    codec: codecOf(row),
    table: row.table === "input" || row.table === "discrete" ? "input" : "holding",
    // No read may span a register that can only be written.
    alone: alone || !row.readable,
  });
  const scales = new Map<Row, Part>();
  const scalePart = (row: Row): Part => scales.get(row) ?? (scales.set(row, partOf(row)).get(row) as Part);

  return rows.map((row) => {
    const { name, unit, offset, exponentRow, factorRow } = row;
    const kind = meaningOf(name)?.kind ?? ("swapped" in row.type ? "instantaneous" : "state");
    const register = { name, label: name, unit, kind, row, ...partOf(row) };
    const others = [exponentRow, factorRow].filter((other) => other !== undefined);
    if (others.length === 0) return register;
    const compute = (value: number, ...scaling: number[]): Value => {
      const [exponent = 0, factor = 1] = exponentRow ? scaling : [0, ...scaling];
      if (!Number.isInteger(exponent) || Math.abs(exponent) > LARGEST_EXPONENT) return null;
      const result = sumOf(shiftDecimal(value * factor, exponent), offset ? toNumber(offset) : 0);
      return Number.isFinite(result) ? result : null;
    };
    const parts = [partOf({ ...row, offset: undefined }), ...others.map(scalePart)] as const;
    return { ...register, parts, together: true, compute };
  });
}
