// Which of a meter's many values a person looks at first.
import { billingCounters, type Medium } from "../counters/billing";

export interface Highlights {
  medium?: Medium;
  /** Its power or flow; for a device that has neither, its main value. */
  now?: string;
  /** The counter that goes on a bill. */
  counter?: string;
  /** A counter that is shown beside it, with the words that tell the two apart. */
  second?: { counter: string; words: [first: string, second: string] };
  /** Up to two more. */
  details: string[];
}

export interface Clues {
  /** The model's main values. */
  main?: readonly string[];
  /** As an M-Bus meter states it, such as `cold water`. */
  medium?: unknown;
  /** It is a sum. */
  summed?: boolean;
  unitOf?(name: string): string | undefined;
}

/** What a counter adds up, as in `activeEnergyImportCh1` and `activePowerCh1`. The first that a meter has counts. */
const RATES: readonly (readonly [counter: RegExp, rate: string])[] = [
  [/activeEnergy(Import)?/, "activePower"],
  [/coolingEnergy/, "coolingPower"],
  [/(heat|cooling)Energy/, "heatPower"],
  [/chargeEnergy/, "chargePower"],
  [/(gas|water)Volume|volume/, "volumeFlow"],
];
/** A channel's or an eGauge register's, as in `activeEnergyImportCh1` and `Grid activeEnergy`. */
const PART_ENERGY = /(^| )activeEnergy(Import)?(Ch\d+)?$/;
const POWER = /(^| )activePower(Ch\d+)?$/;
const DETAILS = [
  ...["flowTemperature", "returnTemperature", "voltage", "current", "powerFactor", "voltageL1", "batteryVoltage"],
  ...["chargeCurrent", "externalTemperature", "humidity", "frequency"],
];

function rateOf(counter: string, names: readonly string[]): string | undefined {
  return RATES.filter(([pattern]) => pattern.test(counter))
    .map(([pattern, rate]) => counter.replace(pattern, rate))
    .find((name) => names.includes(name));
}

/** The medium that the meter states comes first. */
function billedOf(names: readonly string[], clues: Clues): { counter: string; medium: Medium }[] {
  const isStated = (medium: Medium): number => Number(String(clues.medium).startsWith(medium));
  const counters = names.map((field) => ({ field, unit: clues.unitOf?.(field) }));
  return billingCounters(counters, clues)
    .map(({ counter, medium }) => ({ counter: counter.field, medium }))
    .sort((a, b) => isStated(b.medium) - isStated(a.medium));
}

/** A device with several channels has no one counter to bill, so its model's main channel stands for it. */
function mainChannelOf(names: readonly string[], main: readonly string[]): { counter: string; medium: Medium }[] {
  const counters = names.filter((name) => PART_ENERGY.test(name));
  const counter = main.flatMap((now) => counters.filter((each) => rateOf(each, names) === now))[0] ?? counters[0];
  return counter ? [{ counter, medium: "electricity" }] : [];
}

function chosenOf(names: readonly string[], main: readonly string[], clues: Clues): Omit<Highlights, "details"> {
  const billed = billedOf(names, clues);
  const [first, other] = billed.length > 0 ? billed : mainChannelOf(names, main);
  if (!first) {
    const power = names.find((name) => POWER.test(name));
    return power ? { medium: "electricity", now: power } : { now: main[0] ?? names[0] };
  }
  const exported = first.counter.replace("Import", "Export");
  const chosen = { ...first, now: rateOf(first.counter, names) ?? names.find((name) => name === "activePower") };
  if (exported !== first.counter && names.includes(exported))
    return { ...chosen, second: { counter: exported, words: ["in", "out"] } };
  return other ? { ...chosen, second: { counter: other.counter, words: [first.medium, other.medium] } } : chosen;
}

/** `names` are those of its numeric values. */
export function highlightsOf(names: readonly string[], clues: Clues = {}): Highlights {
  const has = (name: string): boolean => names.includes(name);
  const main = (clues.main ?? []).filter(has);
  const chosen = chosenOf(names, main, clues);
  const secondRate = chosen.second && rateOf(chosen.second.counter, names);
  const others = [...main, ...DETAILS].filter((name) => has(name) && !/Energy|Power|^volume$/.test(name));
  const details = [...new Set([secondRate ?? [], others].flat())].filter((name) => name !== chosen.now);
  return { ...chosen, details: details.slice(0, 2) };
}
