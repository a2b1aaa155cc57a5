// A house with a solar roof, as an eGauge's registers. Each is a function of time, so history agrees with live values.
import { SECONDS_A_DAY } from "../../../../base/time";
import { Load } from "../../load";

export const EPOCH = Date.UTC(2024, 0, 1) / 1000;
const SOLAR_PEAK = 4200;

export interface VirtualRegister {
  name: string;
  /** What stored data calls it, where that differs. */
  storedName?: string;
  type: string;
  /** Counts per second at a live rate of 1. */
  counts: number;
  /** The integral of its rate since the epoch. */
  integral(time: number): number;
}

const house = new Load(1, 1900);
const heatPump = new Load(4, 650);
const usage = (time: number): number => 3_600_000 * house.energy(1000 * time);

/** From 06:00 to 18:00 UTC, under a sky that differs from day to day. */
function solar(time: number): number {
  const [days, hour] = [Math.floor((time - EPOCH) / SECONDS_A_DAY), (time % SECONDS_A_DAY) / 3600];
  const clearDaysBefore = (day: number): number => 0.7 * day + 0.12 * Math.sin(1.3 * day) + 0.2 * Math.sin(0.37 * day);
  const shareOfToday = (1 - Math.cos((Math.PI * Math.min(Math.max(hour - 6, 0), 12)) / 12)) / 2;
  const clearDays = clearDaysBefore(days) + shareOfToday * (clearDaysBefore(days + 1) - clearDaysBefore(days));
  return (clearDays * SOLAR_PEAK * SECONDS_A_DAY) / Math.PI;
}

function swinging(mean: number, swing: number, period: number): (time: number) => number {
  const speed = (2 * Math.PI) / period;
  return (time) => mean * (time - EPOCH) + (swing / speed) * (1 - Math.cos(speed * (time - EPOCH)));
}

export const physicalRegisters: readonly VirtualRegister[] = [
  { name: "Grid", type: "P", counts: 1, integral: (time) => usage(time) - solar(time) },
  { name: "Solar", type: "P", counts: 1, integral: solar },
  { name: "Heat pump", type: "P", counts: 1, integral: (time) => 3_600_000 * heatPump.energy(1000 * time) },
  { name: "L1", type: "V", counts: 1000, integral: swinging(230, 2, 97) },
  { name: "Mains", type: "F", counts: 1000, integral: swinging(50, 0.04, 43) },
  { name: "Outdoors", type: "T", counts: 1000, integral: swinging(11, -5, SECONDS_A_DAY) },
];

export const totalRegisters: readonly VirtualRegister[] = [
  { name: "Total Usage", storedName: "use", type: "P", counts: 1, integral: usage },
  { name: "Total Generation", storedName: "gen", type: "P", counts: 1, integral: solar },
];

export function counterOf({ counts, integral }: VirtualRegister, time: number): number {
  return Math.round(counts * integral(time));
}

export function rateOf(register: VirtualRegister, time: number): number {
  return (counterOf(register, time) - counterOf(register, time - 1)) / register.counts;
}

/** Rows of each step are kept for so many seconds. */
const KEPT = [
  [60, 2 * SECONDS_A_DAY],
  [900, 35 * SECONDS_A_DAY],
  [3600, 400 * SECONDS_A_DAY],
] as const;

/** The row at or before this time, if one is still kept. */
export function rowAt(time: number, now: number): { time: number; step: number } | undefined {
  const [step] = KEPT.find(([, age]) => time >= Math.floor((now - age) / 3600) * 3600) ?? [];
  return step && time >= EPOCH ? { time: Math.floor(Math.min(time, now) / step) * step, step } : undefined;
}
