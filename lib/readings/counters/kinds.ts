// Which values of a reading are running counters: as the reading says, or else by their names.
import { setNewest } from "../../base/bounded";
import { countedSpelling, type Direction, directionByName, vocabularyOf } from "../../base/counter-names";
import { nameIn } from "../../base/identity";
import { isRecord, own } from "../../base/parse";

export interface CounterKind {
  /** It may fall as well as rise. */
  net: boolean;
  unit?: string;
  /** A sum's counter. Its terms have been judged already, and it may jump as their readings come one by one. */
  summed?: boolean;
  /** Its samples are judged from the newest to the oldest, so one near zero is no reset. */
  backwards?: boolean;
  /** What is accepted of it cannot be taken back, so a leap or a fall needs more readings to confirm it. */
  cautious?: boolean;
}

const MOST_NAMES = 20_000;

/** A cache, since every value of every reading is looked up. `given` is the unit as the reading spells it. */
const byName = new Map<string, { given: unknown; unit?: string; direction?: Direction }>();

export const isSum = ({ family }: { family?: unknown }): boolean => family === "sum";

/** What `msg.counters` says about a value, if anything. */
export function declaredDirection(counters: unknown, name: string): Direction | false | undefined {
  const said = isRecord(counters) ? own(counters, name) : undefined;
  return said === "rising" || said === "net" || said === false ? said : undefined;
}

/** Undefined for a value that is not a running counter. */
export function counterKind(
  { meter, counters }: { meter?: unknown; counters?: unknown },
  name: string,
  givenUnit?: unknown,
): CounterKind | undefined {
  let known = byName.get(name);
  if (!known || known.given !== givenUnit) {
    const written = nameIn(givenUnit) ?? vocabularyOf(name).meaning?.unit;
    const unit = written && countedSpelling(written);
    known = setNewest(byName, name, { given: givenUnit, unit, direction: directionByName(name, unit) }, MOST_NAMES);
  }
  const direction = declaredDirection(counters, name) ?? known.direction;
  if (!direction) return undefined;
  const about = isRecord(meter) ? meter : {};
  // Any counter of a sum that subtracts a meter may fall.
  const kind: CounterKind = { net: direction === "net" || about.net === true, unit: known.unit };
  if (isSum(about)) kind.summed = true;
  return kind;
}

/** Some meters give their export as a negative number, which then falls for ever. */
export const isNegativeExport = (name: string, value: number, { net }: { net: boolean }): boolean =>
  value < 0 && !net && /export/i.test(name);
