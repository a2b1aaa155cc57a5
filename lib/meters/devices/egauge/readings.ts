// The device's documents as named values.
import { quote } from "../../../base/errors";
import { tidy } from "../../../base/numbers";
import { REGISTERS_HASH } from "../../protocols/egauge/json";
import type { Live, TeamStatus } from "../../protocols/egauge/live";
import type { Row } from "../../protocols/egauge/stored";
import type { ArchiveRecord, Context, Result, Values } from "../../model/definition";
import { field } from "../../model/fields";
import {
  countsPerSecond,
  distinct,
  exactCounters,
  exactly,
  type Register,
  registersOf,
  unitsOfAll,
} from "./register-types";

export const recordFields = [
  field("averagedOver", {
    label: "Time since the record before",
    unit: "s",
    description: "The record's rates are averages over this time.",
  }),
];

export function changeNotice(before: string | undefined, now: string | undefined): string | undefined {
  if (before === undefined || now === undefined || before === now) return undefined;
  // The two interfaces name one configuration differently.
  if (before.startsWith(REGISTERS_HASH) !== now.startsWith(REGISTERS_HASH)) return undefined;
  return `The eGauge's configuration has changed (from ${before} to ${now}). Check that its registers still mean the same.`;
}

/** The numbers are still good, so this is no error. */
export function nameNotice(registers: readonly Register[]): string | undefined {
  const damaged = registers.find(({ name }) => name.includes("\ufffd"));
  return damaged && `The register name ${quote(damaged.name)} has bytes that are not UTF-8. Rename it on the eGauge.`;
}

export function describeConfiguration(configuration: string | undefined): Result["meter"] {
  return configuration === undefined ? undefined : { configuration };
}

const secondsBetween = (from: number, to: number): number => Math.round(1000 * (to - from)) / 1000;

function addChannels(values: Values, units: Record<string, string>, channels: NonNullable<Live["channels"]>): void {
  const add = (name: string, value: number | null, unit: string): void => {
    values[name] = value === null ? null : tidy(value);
    units[name] = unit;
  };
  add("frequency", channels.frequency, "Hz");
  channels.voltages.forEach((value, index) => add(`voltageCh${index + 1}`, value, "V"));
  channels.currents.forEach((value, index) => add(`currentCh${index + 1}`, value, "A"));
  for (const { register, current, voltage, power } of channels.components) {
    add(`${register} activePowerI${current}U${voltage}`, power, "W");
  }
}

/** With the reading before, it can tell a new configuration, and rates that the device did not send. */
export function liveResult(live: Live, before?: Live): Result {
  const registers = registersOf(live.registers, "first");
  const seconds = before ? secondsBetween(before.countedAt ?? before.time, live.countedAt ?? live.time) : 0;
  const comparable = before?.configuration === live.configuration && seconds > 0;
  const values: Values = {};
  for (const [index, { name, type, counter, rate }] of live.registers.entries()) {
    const register = registers[index] as Register;
    const earlier = comparable ? before?.registers[index] : undefined;
    const derived =
      earlier?.name === name && earlier.type === type ? countsPerSecond(earlier.counter, counter, seconds) : null;
    register.addTo(values, counter, derived, rate);
  }
  const units = unitsOfAll(registers);
  if (live.channels) addChannels(values, units, live.channels);
  const counters = live.registers.map(({ counter }) => counter);
  return {
    values,
    units,
    meter: describeConfiguration(live.configuration),
    extra: { registers: exactCounters(registers, counters) },
    notice: changeNotice(before?.configuration, live.configuration) ?? nameNotice(registers),
    timestamp: Math.round(1000 * live.time),
  };
}

export function nextLiveResult(live: Live, { memory }: Context): Result {
  const before = memory.get("live") as Live | undefined;
  memory.set("live", live);
  return liveResult(live, before);
}

export function statusResult({ lag, registers }: TeamStatus): Result {
  const values: Values = { lag };
  const names = distinct(registers.map(({ name }) => name));
  for (const [index, { available, lastUpdate, maxRate, leakRate, excess, lastValue }] of registers.entries()) {
    const facts = { available, lastUpdate: lastUpdate === 0 ? null : lastUpdate && 1000 * lastUpdate };
    for (const [fact, value] of Object.entries({ ...facts, maxRate, leakRate, excess, lastValue })) {
      if (value !== undefined) values[`${names[index]} ${fact}`] = typeof value === "bigint" ? exactly(value) : value;
    }
  }
  return { values, units: { lag: "ms" } };
}

/** A stored row with its counters, and the average rates since the row before, if that is known. */
export function recordOf(registers: readonly Register[], row: Row, before?: Row): ArchiveRecord {
  const seconds = before ? secondsBetween(before.time, row.time) : null;
  const record: ArchiveRecord = { timestamp: Math.round(1000 * row.time), averagedOver: seconds };
  for (const [index, register] of registers.entries()) {
    const [earlier, counter = 0n] = [before?.counters[index], row.counters[index]];
    const rise = seconds && earlier !== undefined ? countsPerSecond(earlier, counter, seconds) : null;
    register.addTo(record, counter, rise);
  }
  return record;
}
