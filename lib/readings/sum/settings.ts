import { invalid, quote } from "../../base/errors";
import { LONGEST_LABEL, nameIn } from "../../base/identity";
import { check, checkGiven, isBlank, isRecord } from "../../base/parse";
import { staleAfterRule } from "../../base/spacing";
import { sumLabel } from "../../base/identity/labels";

export const MOST_TERMS = 250;

export const factorRule = { type: "number", min: -1_000_000, max: 1_000_000 } as const;
const meterRule = { type: "text", maxLength: 2 * LONGEST_LABEL } as const;

export interface Term {
  /** Its label. */
  meter: string;
  factor: number;
}

export interface SumSettings {
  name?: string;
  label: string;
  terms: Term[];
  /** In ms; 0 is never. */
  staleAfter?: number;
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** They may be JSON text, as an environment variable gives them. */
export function checkTerms(given: unknown, label: string): Term[] {
  const list = isBlank(given) ? [] : typeof given === "string" ? parsed(given) : given;
  if (!Array.isArray(list)) throw invalid(`terms must be a list of { meter, factor }, but is ${quote(list)}.`);
  if (list.length === 0) throw invalid("The sum has no meters. Add those that belong in it.");
  if (list.length > MOST_TERMS) throw invalid(`A sum may have ${MOST_TERMS} meters, but this has ${list.length}.`);
  const seen = new Set<string>();
  return list.map((term: unknown, index) => {
    if (!isRecord(term) || isBlank(term.meter)) throw invalid(`Term ${index + 1} names no meter.`);
    const meter = String(check(`The meter of term ${index + 1}`, meterRule, term.meter)).trim();
    const factor = isBlank(term.factor) ? 1 : Number(check(`The factor of ${quote(meter)}`, factorRule, term.factor));
    if (factor === 0) throw invalid(`The factor of ${quote(meter)} is 0. Remove it from the sum instead.`);
    if (meter === label) throw invalid(`The sum and one of its meters are both called ${quote(meter)}. Rename one.`);
    if (seen.has(meter)) throw invalid(`${quote(meter)} is in the sum twice.`);
    seen.add(meter);
    return { meter, factor };
  });
}

export function checkSumSettings(properties: Readonly<Record<string, unknown>>): SumSettings {
  const { staleAfter } = checkGiven({ staleAfter: staleAfterRule }, properties);
  const name = nameIn(properties.name);
  const label = sumLabel(properties.name);
  return {
    name,
    label,
    terms: checkTerms(properties.terms, label),
    staleAfter: staleAfter === undefined ? undefined : 1000 * Number(staleAfter),
  };
}
