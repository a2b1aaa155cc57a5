// The property `path` of meter-history, for the node and for its dialog.
import { check, isBlank, type Rule } from "../../lib/base/parse";

export const DEFAULT_PATH = "/energy";

export const pathRule: Rule = {
  type: "text",
  maxLength: 200,
  pattern: "^\\s*/?[\\w-]+(/[\\w-]+)*/?\\s*$",
  form: "a path of letters, digits and hyphens, such as /energy",
};

/** With a slash before it and none after. Throws `INVALID`. */
export function pathIn(given: unknown): string {
  if (isBlank(given)) return DEFAULT_PATH;
  return `/${String(check("path", pathRule, given))
    .trim()
    .replace(/^\/|\/$/g, "")}`;
}
