// Properties and arguments arrive as whatever a form, an environment variable or a message made of them.
import { invalid, quote } from "./errors";

export type Value = number | string | boolean | null;

/** What a property, a setting or an argument may be. The editor and the docs are drawn from the same rule. */
export type Rule =
  | { type: "number"; min: number; max: number; step?: number }
  | { type: "choice"; choices: readonly (string | number)[] }
  | { type: "boolean" }
  /** `pattern` is the source of a regular expression, and `form` says it in words. */
  | { type: "text"; maxLength: number; pattern?: string; form?: string };

export const yesOrNo: Rule = { type: "boolean" };
export const wholeNumber = (min: number, max: number): Rule => ({ type: "number", min, max, step: 1 });
export const oneOf = (...choices: (string | number)[]): Rule => ({ type: "choice", choices });

export function isBlank(value: unknown): boolean {
  return value === undefined || value === null || (typeof value === "string" && value.trim() === "");
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}

/** Looks a user's word up without falling for `constructor` or `__proto__`. */
export function own<T>(table: Readonly<Record<string, T>> | undefined, key: string): T | undefined {
  return table && Object.hasOwn(table, key) ? table[key] : undefined;
}

export function describeRule(rule: Rule): string {
  switch (rule.type) {
    case "number": {
      const range = `from ${rule.min} to ${rule.max}`;
      if (rule.step === 1) return `a whole number ${range}`;
      return rule.step ? `a number ${range} in steps of ${rule.step}` : `a number ${range}`;
    }
    case "choice":
      return rule.choices.length === 1 ? String(rule.choices[0]) : `one of ${rule.choices.join(", ")}`;
    case "boolean":
      return "true or false";
    case "text":
      return rule.form ?? `text of at most ${rule.maxLength} characters`;
  }
}

function toNumber(value: unknown): number {
  if (typeof value === "number") return value;
  const decimal = typeof value === "string" && value.length < 64 && /^\s*[+-]?(\d+(\.\d*)?|\.\d+)\s*$/.test(value);
  return decimal ? Number(value) : NaN;
}

function isMultiple(value: number, step: number): boolean {
  return Math.abs(value / step - Math.round(value / step)) < 1e-6;
}

/** The value in the rule's own type and spelling, or undefined if it breaks the rule. */
export function conform(rule: Rule, value: unknown): Exclude<Value, null> | undefined {
  const word = typeof value === "string" ? value.trim().toLowerCase() : undefined;
  switch (rule.type) {
    case "number": {
      const number = toNumber(value);
      if (!(number >= rule.min && number <= rule.max)) return undefined;
      if (rule.step === 1) return Number.isInteger(number) ? number : undefined;
      return !rule.step || isMultiple(number, rule.step) ? number : undefined;
    }
    case "choice": {
      const spelt = word ?? (typeof value === "number" ? String(value) : undefined);
      return (
        rule.choices.find((choice) => choice === value) ??
        rule.choices.find((choice) =>
          typeof choice === "number" ? toNumber(value) === choice : choice.toLowerCase() === spelt,
        )
      );
    }
    case "boolean":
      if (typeof value === "boolean") return value;
      return word === "true" || word === "false" ? word === "true" : undefined;
    case "text": {
      // A larger number has already lost digits.
      const text = typeof value === "number" && Math.abs(value) <= Number.MAX_SAFE_INTEGER ? String(value) : value;
      if (typeof text !== "string" || text.length > rule.maxLength) return undefined;
      return !rule.pattern || new RegExp(rule.pattern).test(text) ? text : undefined;
    }
  }
}

/** Like `conform`, but a value that breaks the rule is `INVALID`. */
export function check(name: string, rule: Rule, value: unknown): Exclude<Value, null> {
  const checked = conform(rule, value);
  if (checked === undefined) throw invalid(`${name} must be ${describeRule(rule)}, but is ${quote(value)}.`);
  return checked;
}

type Checked<Rules> = { [Name in keyof Rules]?: Exclude<Value, null> };

/** Checks the properties that are given, and leaves out the blank ones. */
export function checkGiven<Rules extends Record<string, Rule>>(rules: Rules, properties: object): Checked<Rules> {
  const given = properties as Record<string, unknown>;
  return Object.fromEntries(
    Object.entries(rules)
      .filter(([name]) => !isBlank(given[name]))
      .map(([name, rule]) => [name, check(name, rule, given[name])]),
  ) as Checked<Rules>;
}
