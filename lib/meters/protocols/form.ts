// A form that a device has sent over HTTP, in whichever shape Node-RED's `http in` or `tcp in` hands it on.
import { invalid, quote } from "../../base/errors";
import { isRecord } from "../../base/parse";
import { payloadText } from "./payload";

export const LONGEST_FORM = 4096;
const MOST_KEYS = 100;

/** The `key=value&…` part of a bare form, a URL or a whole request. */
function pairsIn(text: string): [string, unknown][] {
  const words = text.split(/[\s?\0]+/).filter((word) => word.includes("="));
  return [...new URLSearchParams(words.find((word) => word.includes("&")) ?? words.at(-1))];
}

/** The values by key, trimmed. A key that comes twice is refused, as it cannot be told which value counts. */
export function formOf(payload: unknown): Map<string, string> {
  const pairs = isRecord(payload) ? Object.entries(payload) : pairsIn(payloadText(payload, LONGEST_FORM));
  if (pairs.length > MOST_KEYS) throw invalid(`The form has ${pairs.length} keys, but at most ${MOST_KEYS} are read.`);
  const form = new Map<string, string>();
  for (const [key, value] of pairs) {
    if (form.has(key) || !["string", "number"].includes(typeof value) || String(value).length > LONGEST_FORM) {
      throw invalid(`The form must hold one plain value for ${quote(key)}.`);
    }
    form.set(key, String(value).trim());
  }
  return form;
}
