// How a model declares what shows it. The check of a chosen model, `auto` and the scan all follow from that.
import { quote } from "../../../base/errors";
import type { Value } from "../../../base/parse";
import type { Part } from "../registers/register";
import type { Probe } from "./probe";

/**
 * - `certain`: the device says that it is this model, and is named so.
 * - `likely`: there are signs of this model, so it is guessed.
 * - `possible`: nothing speaks for or against it.
 * - `impossible`: it is something else.
 *
 * `doubt` completes "The meter …" with what is amiss. With a doubt, a chosen model is read with a notice and not changed.
 */
export type Verdict =
  | { is: "certain"; variant?: string; doubt?: undefined }
  | { is: "likely" | "possible"; doubt?: string }
  | { is: "impossible"; doubt: string };

export interface Recognition {
  /** `chosen` is set where the user has named this model, which may be worth further questions. */
  examine(probe: Probe, chosen: boolean): Promise<Verdict>;
  /** For a chosen model in doubt, when no other was found: completes "The meter …" if it cannot be this one. */
  ruleOut?(probe: Probe): Promise<string | undefined>;
  /** Models are tried in rising order of this; 0 by default. */
  order?: number;
  /** Milliseconds of silence that it needs before each question. */
  pause?: number;
  /** The most that it finds of a model that nobody chose, where that is less than `certain`. The model's page says so. */
  atBest?: "likely" | "possible";
  /** A device that shows this may have a maker's own map beside it. */
  standard?: boolean;
  /** Not every unit is known to have its marks, so a chosen model is judged by its values instead. */
  optional?: boolean;
  /** What its virtual meter holds, and answers to function 17. */
  marks?: readonly Mark[];
  serverId?: Buffer;
}

/** How a family's `auto` finds the model. */
export interface Detection {
  /** A read that any meter of the family answers, if only with a refusal. Silence at it is a time-out. */
  opening(probe: Probe): Promise<unknown>;
  /** Whether signs are enough to read a meter. */
  guesses: boolean;
  /** For a meter that was not recognised: what it gave, to complete "The meter …". */
  explain?(probe: Probe): Promise<string | undefined>;
  /** What to do then. */
  advice: string;
}

/** Registers that hold something telling. They are holding registers unless their part says otherwise. */
export interface Mark {
  part: Part;
  /** Completes "The meter …". */
  lacking(found: Value | undefined): string;
  /** `weakly` is enough for a chosen model, but no reason to name it. */
  holds(found: Value, unit: number): boolean | "weakly";
  variant?(found: Value): string | undefined;
  sample(unit: number): Value;
}

const lacks =
  (what: string): Mark["lacking"] =>
  (found) =>
    found === undefined || found === null || found === ""
      ? `gives no ${what}`
      : `gives ${quote(found)} as its ${what}, which is not known for this model`;

/** A code, and the product that each value stands for. The lowest is the virtual meter's, unless the part has a sample. */
export function code(part: Part, products: Readonly<Record<number, string>>, what = "identification code"): Mark {
  return {
    part,
    lacking: lacks(what),
    holds: (found) => Object.hasOwn(products, String(found)),
    variant: (found) => products[Number(found)],
    sample: () => part.sample ?? Number(Object.keys(products)[0]),
  };
}

/** Text that matches. The part needs a sample. */
export function named(part: Part, pattern: RegExp, what = "name"): Mark {
  return {
    part,
    lacking: lacks(what),
    holds: (found) => typeof found === "string" && pattern.test(found),
    sample: () => part.sample ?? "",
  };
}

/** A number in a range, such as a mains frequency. */
export function between(part: Part, lowest: number, highest: number, what: string): Mark {
  return {
    part,
    lacking: lacks(what),
    holds: (found) => typeof found === "number" && found >= lowest && found <= highest,
    sample: () => part.sample ?? lowest,
  };
}

/** The address at which it answers. Behind a gateway that maps addresses, or just after a change, it is another. */
export function ownAddress(part: Part): Mark {
  const isAddress = (found: Value): boolean => Number.isInteger(found) && Number(found) >= 1 && Number(found) <= 247;
  return {
    part,
    lacking: () => "does not keep its address where this model does",
    holds: (found, unit) => found === unit || (isAddress(found) && "weakly"),
    sample: (unit) => unit,
  };
}

async function examineMarks(
  probe: Probe,
  marks: readonly Mark[],
  is: "certain" | "likely",
  chosen: boolean,
): Promise<Verdict> {
  let variant: string | undefined;
  let weakly = false;
  for (const mark of marks) {
    const found = await probe.value(mark.part);
    const held = found !== undefined && mark.holds(found, probe.unit);
    if (!held) return { is: "possible", doubt: mark.lacking(found) };
    weakly ||= held === "weakly";
    if (weakly && !chosen) return { is: "possible" };
    variant ??= mark.variant?.(found);
  }
  const [first] = marks;
  if (first && marks.every(({ part }) => part.count === 1)) {
    const { table = "holding", start } = first.part;
    const word = (await probe.read(table, start, 1))?.readUInt16BE() ?? 0;
    if (await probe.givesEverywhere(table, word))
      return { is: "impossible", doubt: `gives ${word} for any one register` };
  }
  if (weakly) return { is: "possible" };
  return is === "certain" ? { is, variant } : { is };
}

/** Marks that only this model has. They are read in turn, up to the first that fails. */
export function shownBy(...marks: Mark[]): Recognition {
  return { marks, examine: (probe, chosen) => examineMarks(probe, marks, "certain", chosen) };
}

/** Marks that another device could have by chance, and so are worth only a guess. */
export function suggestedBy(...marks: Mark[]): Recognition {
  return {
    marks,
    order: 1,
    atBest: "likely",
    examine: (probe, chosen) => examineMarks(probe, marks, "likely", chosen),
  };
}

/** Marks that are not confirmed on a real meter. They are worth a guess, and their absence says nothing. */
export function hintedBy(...marks: Mark[]): Recognition {
  return { ...suggestedBy(...marks), optional: true };
}

/** The data of its reply to function 17, which asks a device what it is. `productIn` names the product that they show. */
export function byServerId(sample: Buffer, productIn: (data: Buffer) => string | undefined): Recognition {
  return {
    optional: true,
    serverId: sample,
    async examine(probe) {
      const data = await probe.serverId();
      const variant = data && productIn(data);
      return variant ? { is: "certain", variant } : { is: "possible" };
    },
  };
}
