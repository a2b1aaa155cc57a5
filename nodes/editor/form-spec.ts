// A form is data. The build makes its template from it, and the browser its defaults and checks.
import type { Rule, Value } from "../../lib/base/parse";
import type { FamilyEntry, OptionEntry } from "../admin/catalogue";

export interface Row {
  name: string;
  label: string;
  /** A Font Awesome 4 name. */
  icon?: string;
  /** By default what fits the rule. A dialog draws a `list` itself. */
  input?: "text" | "select" | "checkbox" | "multiline" | "username" | "password" | "config" | "list";
  configType?: string;
  rule?: Rule;
  /** Words for a rule's choices. */
  choiceLabels?: Record<string, string>;
  /** Values to offer where any may be typed. */
  suggestions?: readonly (string | number)[];
  /** What leaving it blank means, in words. */
  blank?: string;
  /** What the runtime takes when it is blank, where the form shows that value instead. */
  preset?: Value;
  /** What a new node starts with. */
  initial?: Value;
  unit?: string;
  hint?: string;
  required?: boolean;
  /** Folded away. */
  rare?: boolean;
}

export interface FormSpec {
  type: string;
  paletteLabel: string;
  /** A config node has none. */
  icon?: string;
  /** One of each by default. */
  inputs?: 0 | 1;
  outputs?: number;
  /** Further words by which the palette's search finds it. */
  keywords?: readonly string[];
  rows: Row[];
}

/** The global through which the page's `registerType` calls reach the browser's code. */
export const DEFINITIONS = "nodeRedContribMetering";

export interface Catalogue {
  bus: FormSpec;
  status: FormSpec;
  input: FormSpec;
  scan: FormSpec;
  readings: FormSpec;
  alarm: FormSpec;
  value: FormSpec;
  sum: FormSpec;
  consumption: FormSpec;
  billing: FormSpec;
  bill: FormSpec;
  history: FormSpec;
  overview: FormSpec;
  statement: FormSpec;
  homeAssistant: FormSpec;
  meters: { form: FormSpec; family: FamilyEntry }[];
}

export function inputOf({ input, rule }: Row): NonNullable<Row["input"]> {
  return input ?? (rule?.type === "choice" ? "select" : rule?.type === "boolean" ? "checkbox" : "text");
}

export function isCredential({ input }: Pick<Row | OptionEntry, "input">): boolean {
  return input === "username" || input === "password";
}

export function inputId({ icon }: FormSpec, name: string): string {
  return `${icon ? "node-input" : "node-config-input"}-${name}`;
}

export function optionRow({ name, label, description, rule, default: preset, initial, input, rare }: OptionEntry): Row {
  const row: Row = { name, label, rule, initial, rare, hint: description };
  if (input === "tls") return { ...row, icon: "lock", input: "config", configType: "tls-config" };
  const icon = input && { multiline: "table", username: "user", password: "key" }[input];
  const shown = { ...row, input, icon: icon ?? (name === "url" ? "globe" : "sliders") };
  if (preset === undefined || preset === null || input === "password") return shown;
  return inputOf(shown) === "text" ? { ...shown, blank: String(preset) } : { ...shown, preset };
}
