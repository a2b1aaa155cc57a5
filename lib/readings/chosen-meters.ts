// The property `meters` of the nodes that need no wire.
import { invalid, quote } from "../base/errors";
import { nameIn } from "../base/identity";
import { isBlank } from "../base/parse";

const MOST_NAMES = 5000;

export interface ChosenMeters {
  has(label: string): boolean;
  /** The names that none of these labels answers to. */
  missingFrom(labels: readonly string[]): string[];
}

/** Blank is every meter. Text, as from an environment variable, is one name or a list with commas. Throws `INVALID`. */
export function checkChosenMeters(given: unknown): ChosenMeters {
  const list = isBlank(given) ? [] : typeof given === "string" ? given.split(",").filter(nameIn) : [given].flat();
  const names = list.map(nameIn);
  if (names.length > MOST_NAMES || !names.every((name) => name !== undefined))
    throw invalid(`meters must be a name or a list of at most ${MOST_NAMES} names, but is ${quote(given)}.`);
  const wholeText = nameIn(given);
  const wanted = new Set(wholeText === undefined ? names : [...names, wholeText]);
  return {
    has: (label) => wanted.size === 0 || wanted.has(label),
    missingFrom(labels) {
      const present = new Set<string | undefined>(labels);
      return present.has(wholeText) ? [] : names.filter((name) => !present.has(name));
    },
  };
}
