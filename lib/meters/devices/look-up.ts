// What is known about the model that a reading names.
import type { Field } from "../model/definition";
import { families } from ".";

interface ModelName {
  family?: string;
  model?: string;
}

export function labelsOf({ family, model }: ModelName): ModelName {
  const found = families.find(({ id }) => id === family);
  return { family: found?.label, model: found?.models.find(({ id }) => id === model)?.label };
}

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
