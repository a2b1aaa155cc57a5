import { invalid } from "../../base/errors";
import { LONGEST_LABEL } from "../../base/identity";
import { checkGiven, oneOf, wholeNumber } from "../../base/parse";
import { staleAfterRule } from "../../base/spacing";

export const valueRules = {
  field: { type: "text", maxLength: 1000 },
  meter: { type: "text", maxLength: 2 * LONGEST_LABEL },
  period: oneOf("today", "yesterday", "thisMonth", "lastMonth", "thisYear"),
  unit: { type: "text", maxLength: 20 },
  decimals: wholeNumber(0, 10),
  staleAfter: staleAfterRule,
} as const;

export interface ValueSettings {
  field: string;
  /** Only the meter with this label. */
  meter?: string;
  period?: string;
  unit?: string;
  decimals?: number;
  /** In ms; 0 is never. */
  staleAfter?: number;
}

export function checkValueSettings(properties: object): ValueSettings {
  const { field, meter, period, unit, decimals, staleAfter } = checkGiven(valueRules, properties);
  if (field === undefined) throw invalid("No value is chosen. Choose one in the node, such as activePower.");
  const text = (given: unknown): string | undefined => (given === undefined ? undefined : String(given).trim());
  return {
    field: String(field).trim(),
    meter: text(meter),
    period: text(period),
    unit: text(unit),
    decimals: decimals as number | undefined,
    staleAfter: staleAfter === undefined ? undefined : 1000 * Number(staleAfter),
  };
}
