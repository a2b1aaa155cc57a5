// A 24 V bank that the sun charges by day, as a function of time, so that the logs agree with the live values.
import { DAY } from "../../../../base/time";
import { wave } from "../../load";

export const CAPACITY = 800;

export interface BatteryState {
  volts: number;
  /** Into the battery, from the sun, and to the load. */
  amps: [number, number, number];
  /** Below full. */
  ampHours: number;
  percent: number;
  temperature: number;
}

export function batteryAt(time: number): BatteryState {
  const ampHours = -100 + 100 * wave(time, DAY);
  const net = ((100 * 2 * Math.PI) / 24) * wave(time + DAY / 4, DAY) + 1.5 * wave(time, 29_000);
  const load = Math.min(net, 0) - 6;
  return {
    volts: 25.6 + ampHours / 200 + net / 25,
    amps: [net, net - load, load],
    ampHours,
    percent: Math.round(100 + (100 * ampHours) / CAPACITY),
    temperature: Math.round(17 + 4 * wave(time, DAY, 1)),
  };
}

/** Low byte first, in two's complement. */
export function little(value: number, size: number): number[] {
  return Array.from({ length: size }, (_, index) => (Math.round(value) >> (8 * index)) & 0xff);
}
