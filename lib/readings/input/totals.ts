// A meter that gives only phases or tariffs gets their total, which is what sums and bills use.
import { tidy } from "../../base/numbers";
import { type Numbers, PHASES } from "./found";

const TOTALS = ["activePower", "activeEnergy", "activeEnergyImport", "activeEnergyExport"];
const TARIFFS = ["T1", "T2", "T3", "T4"];

/** `expected` are the names that the meter is known to have. A total that would lack one of its parts is left out. */
export function addTotals(values: Numbers, expected: readonly string[] = []): void {
  for (const name of TOTALS) {
    if (typeof values[name] === "number") continue;
    const tariffs = TARIFFS.filter(
      (tariff, index) => index < 2 || name + tariff in values || expected.includes(name + tariff),
    );
    const total = [PHASES, tariffs]
      .map((parts) => parts.reduce((sum: number, part) => sum + (values[name + part] ?? NaN), 0))
      .find(Number.isFinite);
    if (total !== undefined) values[name] = rounded(total);
  }
}

/** Adding and subtracting leave noise beyond nine decimals. */
export const rounded = (value: number): number => tidy(Number(value.toFixed(9)), 14);
