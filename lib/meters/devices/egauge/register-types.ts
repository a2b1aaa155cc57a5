// What each type of register measures, and how its counter and its rate become values.
import { tidy } from "../../../base/numbers";
import { own, type Value } from "../../../base/parse";
import type { Column } from "../../protocols/egauge/live";

interface RegisterType {
  rate: string;
  unit?: string;
  /** A counter rises by this much each second at a live rate of 1. */
  counts?: number;
  /** From the device's unit to ours. */
  factor?: number;
  /** Where the counter means something by itself: its name, its unit, and the counts in that unit. */
  total?: readonly [string, string | undefined, number];
  /** The stored number is the value itself, and no sum over time. */
  state?: true;
  /** It also has the values of an unknown type, on which flows rely. */
  alsoRaw?: true;
}

const reactive: RegisterType = { rate: "reactivePower", unit: "var", total: ["reactiveEnergy", "kvarh", 3_600_000] };

// prettier-ignore
const types: Readonly<Record<string, RegisterType>> = {
  P: { rate: "activePower", unit: "W", total: ["activeEnergy", "kWh", 3_600_000] },
  S: { rate: "apparentPower", unit: "VA", total: ["apparentEnergy", "kVAh", 3_600_000] },
  var: reactive,
  PQ: { ...reactive, alsoRaw: true },
  V: { rate: "voltage", unit: "V", counts: 1000 },
  I: { rate: "current", unit: "A", counts: 1000 },
  Vdc: { rate: "voltage", unit: "V", counts: 1000, alsoRaw: true },
  Idc: { rate: "current", unit: "A", counts: 1000, alsoRaw: true },
  F: { rate: "frequency", unit: "Hz", counts: 1000 },
  T: { rate: "temperature", unit: "°C", counts: 1000 },
  dT: { rate: "temperatureDifference", unit: "K", counts: 1000, alsoRaw: true },
  Q: { rate: "massFlow", unit: "kg/h", factor: 3.6, total: ["mass", "kg", 1000] },
  v: { rate: "speed", unit: "m/s" },
  R: { rate: "resistance", unit: "Ω" },
  Ee: { rate: "irradiance", unit: "W/m²" },
  "#": { rate: "value" },
  "#3": { rate: "value", counts: 1000, alsoRaw: true },
  d: { rate: "value", state: true },
  Pa: { rate: "pressure", unit: "bar", factor: 1e-5 },
  THD: { rate: "thd", unit: "%", counts: 1000 },
  "%": { rate: "percentage", unit: "%", counts: 1000 },
  h: { rate: "humidity", unit: "%", counts: 1000 },
  a: { rate: "angle", unit: "°", counts: 1000 },
  Qe: { rate: "charge", unit: "Ah", counts: 1000 },
  m: { rate: "mass", unit: "kg", counts: 1000, factor: 0.001 },
  ppm: { rate: "concentration", unit: "ppm", counts: 1000 },
  Qv: { rate: "volumeFlow", unit: "m³/h", counts: 1e9, factor: 3600, total: ["volume", "m³", 1e9], alsoRaw: true },
  aq: { rate: "airQuality", counts: 1000, alsoRaw: true },
  $: { rate: "costPerHour", counts: 2 ** 29, factor: 3600, total: ["cost", undefined, 2 ** 29], alsoRaw: true },
};

/** A number where one can hold it, else its digits. */
export function exactly(counter: bigint): number | string {
  return Number.isSafeInteger(Number(counter)) ? Number(counter) : String(counter);
}

/** Names that come twice get a number, so that no register hides another. */
export function distinct(names: readonly string[]): string[] {
  const given = new Set(names);
  const taken = new Set<string>();
  return names.map((name) => {
    let free = name;
    for (let count = 2; taken.has(free) || (free !== name && given.has(free)); count++) free = `${name} (${count})`;
    taken.add(free);
    return free;
  });
}

/** How fast a counter rose, also where it wrapped. */
export function countsPerSecond(earlier: bigint, later: bigint, seconds: number): number {
  return Number(BigInt.asIntN(64, later - earlier)) / seconds;
}

/** One register, under the names that it has in messages. They hold a space, so none is special to JavaScript. */
export class Register {
  private readonly type?: RegisterType;
  private readonly counts: number;
  private readonly names: Record<"rate" | "total" | "rawRate" | "rawCounter", string>;

  constructor(
    readonly name: string,
    { type: code, thousandths }: Column,
  ) {
    this.type = own(types, code);
    this.counts = thousandths ? 1000 : (this.type?.counts ?? 1);
    this.names = {
      rate: `${name} ${this.type?.rate}`,
      total: `${name} ${this.type?.total?.[0]}`,
      rawRate: `${name} rawRate`,
      rawCounter: `${name} rawCounter`,
    };
  }

  get units(): [string, string][] {
    const { type, names } = this;
    const units = Object.entries({ [names.rate]: type?.unit, [names.total]: type?.total?.[1] });
    return units.filter((entry): entry is [string, string] => entry[1] !== undefined);
  }

  /** `rise` is in counts a second. A `liveRate` is already in the device's unit, and takes its place. */
  addTo(values: Record<string, Value>, counter: bigint, rise: number | null, liveRate?: number | null): void {
    const { type, names } = this;
    const rawRate = liveRate === undefined ? rise : liveRate;
    if (type?.state) values[names.rate] = exactly(counter);
    else if (type) {
      const { factor = 1, total } = type;
      values[names.rate] = rawRate === null ? null : tidy((liveRate ?? rawRate / this.counts) * factor);
      if (total) values[names.total] = tidy(Number(counter) / total[2]);
    }
    if (type && !type.alsoRaw) return;
    values[names.rawRate] = rawRate === null ? null : tidy(rawRate);
    values[names.rawCounter] = exactly(counter);
  }
}

/** A virtual register may be named like a physical one, which then keeps the name. */
export function registersOf(columns: readonly Column[], physical: "first" | "last"): Register[] {
  const names = columns.map(({ name }) => name);
  const unique = physical === "first" ? distinct(names) : distinct(names.reverse()).reverse();
  return columns.map((column, index) => new Register(unique[index] as string, column));
}

export function unitsOfAll(registers: readonly Register[]): Record<string, string> {
  return Object.fromEntries(registers.flatMap(({ units }) => units));
}

/** What `msg.registers` holds. */
export function exactCounters(registers: readonly Register[], counters: readonly bigint[]): Record<string, string> {
  return Object.fromEntries(registers.map(({ name }, index) => [name, String(counters[index])]));
}
