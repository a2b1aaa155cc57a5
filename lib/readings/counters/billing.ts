// Which of a meter's counters go on its bill: one for each medium that it measures. Queries, bills and pages all ask here.
import { converter } from "../../base/units";
import { vocabularyOf } from "../../base/counter-names";

export type Medium = "electricity" | "heat" | "cooling" | "water" | "gas" | "other";

export interface NamedCounter {
  field: string;
  unit?: string | null;
}

export interface MeterFacts {
  /** It is a `meter-sum`. */
  summed?: boolean;
  /** `msg.meter.medium`, as an M-Bus meter states it, such as `cold water`. */
  medium?: unknown;
}

/** The names that are billed, best first. */
const BILLED = [
  "activeEnergyImport",
  "activeEnergy",
  "chargeEnergy",
  "heatEnergy",
  "coolingEnergy",
  "gasVolume",
  "waterVolume",
  "volume",
];
/** The grid plus PV is what was used only if the export is taken off, so a sum is billed by its net energy. */
const BILLED_OF_A_SUM = ["activeEnergy", ...BILLED];
/** A channel's or an eGauge register's, as in `activeEnergyImportCh1` and `Grid activeEnergy`. */
const OF_A_PART = /^(?:(?<register>.+) )?(?<name>[a-zA-Z]+?)(?<channel>(?:Ch|Aux)\d+)?$/;
const MEDIA_BY_NAME: [RegExp, Medium][] = [
  [/^((re)?active|apparent|charge|load)Energy/, "electricity"],
  [/^heatEnergy/, "heat"],
  [/^coolingEnergy/, "cooling"],
  [/^gasVolume/, "gas"],
  [/^waterVolume/, "water"],
];

const isVolume = ({ unit }: NamedCounter): boolean => converter(unit ?? "", "m³") !== undefined;
const isEnergy = ({ unit }: NamedCounter): boolean => converter(unit ?? "", "kWh") !== undefined;

/** What a counter measures: by its name, or else by what the meter says of itself. A plain `volume` is water. */
export function mediumOf(counter: NamedCounter, { medium }: MeterFacts = {}): Medium {
  const { quantity } = vocabularyOf(counter.field);
  const named = MEDIA_BY_NAME.find(([name]) => name.test(quantity))?.[1];
  if (named) return named;
  const stated = typeof medium === "string" ? medium : "";
  const known = /electricity|heat(?! cost)|cooling|water|gas/.exec(stated)?.[0] as Medium | undefined;
  if (!quantity.startsWith("volume") && !isVolume(counter)) return known ?? "other";
  if (known === "gas" || known === "water") return known;
  return quantity.startsWith("volume") && /^(|other|unknown)$/.test(stated) ? "water" : "other";
}

/** Those with a billed name, best first. Channels count only where the meter has no total and just one such channel. */
function billedByName<Counter extends NamedCounter>(counters: readonly Counter[], names: string[]): Counter[] {
  const found = counters.flatMap((counter) => {
    const { register = "", name = "", channel = "" } = OF_A_PART.exec(counter.field)?.groups ?? {};
    return names.includes(name) ? [{ counter, rank: names.indexOf(name), part: register + channel }] : [];
  });
  const onePart = new Set(found.map(({ part }) => part)).size === 1;
  return found
    .filter(({ part }) => part === "" || onePart)
    .sort((a, b) => a.rank - b.rank)
    .map(({ counter }) => counter);
}

/** A register table of a user's own may have any names. Its only energy, or else its only volume, is the one to bill. */
function onlyOwnCounter<Counter extends NamedCounter>(counters: readonly Counter[]): Counter[] {
  const [energies, volumes] = [counters.filter(isEnergy), counters.filter(isVolume)];
  const likeliest = energies.length > 0 ? energies : volumes;
  const [name, ...others] = new Set(likeliest.map(({ field }) => field));
  return name !== undefined && others.length === 0 && !vocabularyOf(name).meaning ? likeliest : [];
}

/** For each medium, the counters that could be billed, best first. */
export function billingCandidates<Counter extends NamedCounter>(
  counters: readonly Counter[],
  meter: MeterFacts = {},
): { medium: Medium; ranked: Counter[] }[] {
  const named = billedByName(counters, meter.summed ? BILLED_OF_A_SUM : BILLED);
  // What flows through a heat meter is not water that was drawn.
  const isThermal = named.some((counter) => ["heat", "cooling"].includes(mediumOf(counter)));
  const billed = named.filter(({ field }) => !isThermal || vocabularyOf(field).quantity !== "volume");
  const byMedium = new Map<Medium, Counter[]>();
  for (const counter of billed.length > 0 ? billed : onlyOwnCounter(counters)) {
    const medium = mediumOf(counter, meter);
    byMedium.set(medium, [...(byMedium.get(medium) ?? []), counter]);
  }
  return [...byMedium].map(([medium, ranked]) => ({ medium, ranked }));
}

/** Empty for a meter that has nothing to bill, or several channels and no total. */
export function billingCounters<Counter extends NamedCounter>(
  counters: readonly Counter[],
  meter?: MeterFacts,
): { counter: Counter; medium: Medium }[] {
  return billingCandidates(counters, meter).map(({ medium, ranked }) => ({ counter: ranked[0] as Counter, medium }));
}
