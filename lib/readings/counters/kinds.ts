// Which values of a reading are running counters, by their model's definition or else by their names.
import { families } from "../../meters/devices";
import type { Field } from "../../meters/model/definition";
import type { CounterKind } from "./limits";
import { countedSpelling, directionOf, vocabularyOf } from "./names";

export interface ModelName {
  family?: string;
  model?: string;
  /** A sum that subtracts a meter: any of its counters may fall. */
  net?: unknown;
}

export const isSum = ({ family }: ModelName): boolean => family === "sum";

/** The field as its model defines it, and the groups that hold it. */
export function definedField({ family, model }: ModelName, name: string): { field?: Field; groups: string[] } {
  const models = families.find(({ id }) => id === family)?.models ?? [];
  // The models of `modbus` are of many makers, and a user's own table must not take on the meaning of their names.
  const siblings = family === "modbus" ? [] : models;
  const likeliestFirst = [...models.filter(({ id }) => id === model), ...siblings];
  for (const { groups } of likeliestFirst) {
    const holders = Object.keys(groups).filter((group) => groups[group]?.fields.some((field) => field.name === name));
    const field = groups[holders[0] ?? ""]?.fields.find((field) => field.name === name);
    if (field) return { field, groups: holders };
  }
  return { groups: [] };
}

/** Undefined for a value that is not a running counter. It searches the models, so keep the answer. */
export function counterKind(meter: ModelName, name: string, givenUnit?: string): CounterKind | undefined {
  const { quantity, meaning } = vocabularyOf(name);
  const known = definedField(meter, name).field ?? meaning;
  const written = givenUnit?.trim() || known?.unit;
  const unit = written && countedSpelling(written);
  const direction = directionOf(quantity, unit, known?.kind);
  return direction && { net: direction === "net" || meter.net === true, unit, ...(isSum(meter) && { summed: true }) };
}
