// What each type of register measures, and how its counter and its rate become values.
import { tidy } from "../../numbers";
import { own, type Value } from "../../parse";
import type { Column } from "../../protocols/egauge/live";

interface RegisterType {
  rate: string;
  unit?: string;
  /** A counter rises by this much each second at a live rate of 1. */
  counts?: number;
  /** From the device's unit to ours. */
  factor?: number;
  /** Where the counter means something by itself: its name, its unit, and the counts in that unit. */
  total?: readonly [string, string, number];
}

// prettier-ignore
const types: Readonly<Record<string, RegisterType>> = {
  P: { rate: "activePower", unit: "W", total: ["activeEnergy", "kWh", 3_600_000] },
  S: { rate: "apparentPower", unit: "VA", total: ["apparentEnergy", "kVAh", 3_600_000] },
  var: { rate: "reactivePower", unit: "var", total: ["reactiveEnergy", "kvarh", 3_600_000] },
  V: { rate: "voltage", unit: "V", counts: 1000 },
  I: { rate: "current", unit: "A", counts: 1000 },
  F: { rate: "frequency", unit: "Hz", counts: 1000 },
  T: { rate: "temperature", unit: "°C", counts: 1000 },
  Q: { rate: "massFlow", unit: "kg/h", factor: 3.6, total: ["mass", "kg", 1000] },
  v: { rate: "speed", unit: "m/s" },
  R: { rate: "resistance", unit: "Ω" },
  Ee: { rate: "irradiance", unit: "W/m²" },
  "#": { rate: "value" },
  d: { rate: "value" },
  Pa: { rate: "pressure", unit: "bar", factor: 1e-5 },
  THD: { rate: "thd", unit: "%", counts: 1000 },
  "%": { rate: "percentage", unit: "%", counts: 1000 },
  h: { rate: "humidity", unit: "%", counts: 1000 },
  a: { rate: "angle", unit: "°", counts: 1000 },
  Qe: { rate: "charge", unit: "Ah", counts: 1000 },
  m: { rate: "mass", unit: "kg", counts: 1000, factor: 0.001 },
  ppm: { rate: "concentration", unit: "ppm", counts: 1000 },
};

const unknownType: RegisterType = { rate: "rawRate" };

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

/** One register, under the names that it has in messages. */
export class Register {
  private readonly type: RegisterType;
  private readonly rateName: string;
  private readonly counterName?: string;

  constructor(
    readonly name: string,
    code: Column["type"],
  ) {
    this.type = own(types, code) ?? unknownType;
    this.rateName = `${name} ${this.type.rate}`;
    const counter = this.type === unknownType ? "rawCounter" : this.type.total?.[0];
    this.counterName = counter && `${name} ${counter}`;
  }

  get units(): [string, string][] {
    const { unit, total } = this.type;
    const units: [string, string][] = unit ? [[this.rateName, unit]] : [];
    return total && this.counterName ? [...units, [this.counterName, total[1]]] : units;
  }

  /** The mean rate between two counters, also where the counter wrapped. */
  average(earlier: bigint, later: bigint, seconds: number): number {
    return Number(BigInt.asIntN(64, later - earlier)) / seconds / (this.type.counts ?? 1);
  }

  /** Its names hold a space, so none of them is special to JavaScript. */
  addTo(values: Record<string, Value>, counter: bigint, rate: number | null): void {
    const { factor = 1, total } = this.type;
    values[this.rateName] = rate === null ? null : tidy(rate * factor);
    if (this.counterName) values[this.counterName] = total ? tidy(Number(counter) / total[2]) : exactly(counter);
  }
}

/** A virtual register may be named like a physical one, which then keeps the name. */
export function registersOf(columns: readonly Column[], physical: "first" | "last"): Register[] {
  const names = columns.map(({ name }) => name);
  const unique = physical === "first" ? distinct(names) : distinct(names.reverse()).reverse();
  return columns.map(({ type }, index) => new Register(unique[index] as string, type));
}

export function unitsOfAll(registers: readonly Register[]): Record<string, string> {
  return Object.fromEntries(registers.flatMap(({ units }) => units));
}

/** What `msg.registers` holds. */
export function exactCounters(registers: readonly Register[], counters: readonly bigint[]): Record<string, string> {
  return Object.fromEntries(registers.map(({ name }, index) => [name, String(counters[index])]));
}
