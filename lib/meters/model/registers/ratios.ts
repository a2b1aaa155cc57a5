// For meters that give the values at their terminals, so that the transformer ratios must be applied here.
import { tidy } from "../../../base/numbers";
import type { Option, Options, Values } from "../definition";
import { derived, type Part, type Register, type Row } from "./register";

export type RatioName = "ctRatio" | "vtRatio";

const rule = { type: "number", min: 0.1, max: 100_000 } as const;

/** `when` completes "It is used …". */
export const ratioOptions = (
  when = "only where the meter's own cannot be read, as beside an inverter that never asks for it",
): Option[] => [
  {
    name: "ctRatio",
    label: "CT ratio",
    rule,
    description: `40 for transformers of 200/5 A, and 1 for none. It is used ${when}.`,
  },
  { name: "vtRatio", label: "VT ratio", rule, description: `1 without voltage transformers. It is used ${when}.` },
];

export const ENTER_RATIOS =
  "Choose this model in the node, and enter the CT ratio and the VT ratio that the meter shows (1 where there is no transformer).";

/** The ratios that apply to a value, by its unit. */
function ratiosOf(unit = ""): RatioName[] {
  if (unit === "V") return ["vtRatio"];
  if (unit === "A") return ["ctRatio"];
  return /^k?(W|var|VA)h?$/.test(unit) ? ["ctRatio", "vtRatio"] : [];
}

/** A ratio's register as a part of other values. The option of its name stands in for it. */
export const ratioPart = (ratio: Register): Part => ({ ...ratio, standIn: ratio.name });

/** The rows as primary values. `digits` is what their registers hold: a float has seven, also once it is multiplied. */
export function timesRatios(ratios: Record<RatioName, Part>, rows: readonly Register[], digits?: number): Row[] {
  const product = (...factors: number[]): number =>
    tidy(
      factors.reduce((a, b) => a * b),
      digits,
    );
  return rows.map((row) => {
    const parts = ratiosOf(row.unit).map((name) => ratios[name]);
    return parts.length === 0 ? row : derived(row.name, [row, ...parts], product);
  });
}

/** The values times the ratios among `options`, where a missing one is 1. */
export function scaledBy(
  options: Options,
  values: Values,
  fields: readonly { name: string; unit?: string }[],
  digits: number,
): Values {
  const scaled = { ...values };
  for (const { name, unit } of fields) {
    const factor = ratiosOf(unit).reduce((product, ratio) => product * Number(options[ratio] ?? 1), 1);
    const value = values[name];
    if (typeof value === "number" && factor !== 1) scaled[name] = tidy(value * factor, digits);
  }
  return scaled;
}
