// Which of a meter's many values a person looks at first.

export type Medium = "electricity" | "heat" | "cooling" | "water" | "gas";

export interface Highlights {
  medium?: Medium;
  /** Its power or flow; for a device that has neither, its main value. */
  now?: string;
  /** The counter that goes on a bill. */
  counter?: string;
  /** Up to two more. */
  details: string[];
}

export interface Clues {
  /** The model's main values. */
  main?: readonly string[];
  /** As an M-Bus meter states it, such as `cold water`. */
  medium?: unknown;
}

/** Grid plus PV is what was used only if the export is taken off. */
export const MAIN_OF_A_SUM = ["activeEnergy"];

/** The first that a meter has counts. A heat meter has a volume too, so energies come first. */
const USUAL: readonly (readonly [medium: Medium, counter: string, now: string])[] = [
  ["electricity", "activeEnergyImport", "activePower"],
  ["electricity", "activeEnergy", "activePower"],
  ["heat", "heatEnergy", "heatPower"],
  ["cooling", "coolingEnergy", "heatPower"],
  ["electricity", "chargeEnergy", "chargePower"],
  ["gas", "gasVolume", "volumeFlow"],
  ["water", "waterVolume", "volumeFlow"],
  ["water", "volume", "volumeFlow"],
];
export const USUAL_COUNTERS = USUAL.map(([, counter]) => counter);
/** A channel's or an eGauge register's, as in `activeEnergyImportCh1` and `Grid activeEnergy`. */
const PART_ENERGY = /(^| )activeEnergy(?:Import)?(Ch\d+)?$/;
const POWER = /(^| )activePower(Ch\d+)?$/;
const DETAILS = [
  ...["flowTemperature", "returnTemperature", "voltage", "current", "powerFactor", "voltageL1", "batteryVoltage"],
  ...["chargeCurrent", "externalTemperature", "humidity", "frequency"],
];

function partOf(names: readonly string[], main: readonly string[]): Omit<Highlights, "details"> {
  const powerOf = (counter: string): string => counter.replace(PART_ENERGY, "$1activePower$2");
  const counters = names.filter((name) => PART_ENERGY.test(name));
  const counter = main.flatMap((now) => counters.filter((each) => powerOf(each) === now))[0] ?? counters[0];
  if (counter) return { medium: "electricity", counter, now: names.find((name) => name === powerOf(counter)) };
  const power = names.find((name) => POWER.test(name));
  return power ? { medium: "electricity", now: power } : { now: main[0] ?? names[0] };
}

/** `names` are those of its numeric values. */
export function highlightsOf(names: readonly string[], clues: Clues = {}): Highlights {
  const has = (name: string): boolean => names.includes(name);
  const stated = String(clues.medium ?? "");
  const main = (clues.main ?? []).filter(has);
  const fitting = USUAL.filter(([, counter]) => has(counter));
  const usual =
    fitting.find(([medium]) => stated.startsWith(medium)) ??
    fitting.find(([, counter]) => main.includes(counter)) ??
    fitting[0];
  const chosen = usual
    ? { medium: stated === "gas" ? "gas" : usual[0], counter: usual[1], now: has(usual[2]) ? usual[2] : undefined }
    : partOf(names, main);
  const others = [...main, ...DETAILS].filter(
    (name) => has(name) && name !== chosen.now && !/Energy|Power|^volume$/.test(name),
  );
  return { ...chosen, details: [...new Set(others)].slice(0, 2) } as Highlights;
}
