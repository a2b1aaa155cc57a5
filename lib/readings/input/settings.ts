import { invalid, quote } from "../../base/errors";
import { nameIn } from "../../base/identity";
import { check, checkGiven, isBlank, isRecord, oneOf, type Rule, yesOrNo } from "../../base/parse";
import { meaningOf } from "../../base/quantities";
import { converter, unitsLike } from "../../base/units";
import { stepsOf } from "./paths";

export const MOST_VALUES = 100;
export const inputRules = { source: oneOf("auto", "custom"), integrate: yesOrNo };

const text: Rule = { type: "text", maxLength: 255 };
const nameRule: Rule = { type: "text", maxLength: 64, pattern: "^[A-Za-z]", form: "a name that begins with a letter" };
const factorRule: Rule = { type: "number", min: -1e9, max: 1e9 };

export interface CustomValue {
  path: string;
  steps: string[];
  name: string;
  /** That of the reading. */
  unit?: string;
  /** From the message's number to the reading's. */
  factor: number;
  /** It is taken only from messages whose topic ends in these levels. */
  topic?: string;
}

export interface InputSettings {
  name?: string;
  /** Absent where the message's shape tells them. */
  values?: CustomValue[];
  integrate: boolean;
}

function checkValue(given: unknown, index: number): CustomValue {
  if (!isRecord(given) || isBlank(given.name)) throw invalid(`Say what value ${index + 1} is.`);
  const name = String(check(`The name of value ${index + 1}`, nameRule, nameIn(given.name)));
  const [path = "", written, topic] = ["path", "unit", "topic"].map((key) =>
    isBlank(given[key]) ? undefined : String(check(`The ${key} of ${name}`, text, given[key])).trim(),
  );
  const steps = stepsOf(path);
  if (!steps) throw invalid(`The path of ${name} must be like meter.phases[0].power, but is ${quote(path)}.`);
  const factor = isBlank(given.factor) ? 1 : Number(check(`The factor of ${name}`, factorRule, given.factor));
  if (factor === 0) throw invalid(`The factor of ${name} is 0. Remove the value instead.`);
  const meaning = meaningOf(name);
  if (!meaning) return { path, steps, name, unit: written, factor, topic };
  const { unit } = meaning;
  if (!unit) return { path, steps, name, factor: written === "%" ? factor / 100 : factor, topic };
  const convert = converter(written ?? unit, unit);
  if (!convert) {
    const units = unitsLike(unit).filter((each) => converter(each, unit));
    throw invalid(`The unit of ${name} must be one of ${units.join(", ")}, but is ${quote(written)}.`);
  }
  return { path, steps, name, unit, factor: convert(factor), topic };
}

/** They may be JSON text, as an environment variable gives them. */
export function checkValues(given: unknown): CustomValue[] {
  let list = isBlank(given) ? [] : given;
  try {
    if (typeof list === "string") list = JSON.parse(list);
  } catch {
    // Text that is no JSON is refused below, like anything else that is no list.
  }
  if (!Array.isArray(list))
    throw invalid(`values must be a list of { path, name, unit, factor }, but is ${quote(list)}.`);
  if (list.length === 0) throw invalid("No value is chosen. Click one in the last message, and say what it is.");
  if (list.length > MOST_VALUES) throw invalid(`There may be ${MOST_VALUES} values, but there are ${list.length}.`);
  const values = list.map(checkValue);
  const twice = values.find(({ name }, index) => values.findIndex((other) => other.name === name) < index);
  if (twice) throw invalid(`Two values are both ${twice.name}. For a second meter, use a second node.`);
  return values;
}

export function checkInputSettings(properties: Readonly<Record<string, unknown>>): InputSettings {
  const { source, integrate } = checkGiven(inputRules, properties);
  return {
    name: nameIn(properties.name),
    values: source === "custom" ? checkValues(properties.values) : undefined,
    integrate: integrate === true,
  };
}
