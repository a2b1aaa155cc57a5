import type { Progress } from "../../lib/meters/engine/archive";
import type { Reading } from "../../lib/base/reading";
import { isRecord } from "../../lib/base/parse";
import { MINUTE } from "../../lib/base/time";

const USUAL_MAIN = ["activePower", "heatPower", "activeEnergyImport", "heatEnergy", "volume"];

/** The main value of a reading, such as `1523.4 W`. */
export function mainValue({ payload, units }: Reading<unknown>, main: readonly string[] = USUAL_MAIN): string {
  if (!isRecord(payload)) return `${(payload as unknown[]).length} records`;
  const names = Object.keys(payload);
  const name =
    main.find((wanted) => typeof payload[wanted] === "number") ?? (names.length === 1 ? names[0] : undefined);
  if (name === undefined) return `${names.length} values`;
  const value = payload[name];
  if (typeof value !== "number") return `${name}: ${value}`;
  const shown = Math.abs(value) >= 100 ? Math.round(10 * value) / 10 : Number(value.toPrecision(4));
  return Object.hasOwn(units, name) ? `${shown} ${units[name]}` : `${name}: ${shown}`;
}

function duration(ms: number): string {
  return ms < 90_000 ? `${Math.ceil(ms / 1000)} s` : `${Math.round(ms / MINUTE)} min`;
}

/** How far a long job is and how long it will still take, such as `42 %, 3 min left`. */
export function timeLeft(fraction: number, elapsed: number): string {
  const percent = `${Math.floor(100 * fraction)} %`;
  return fraction > 0 ? `${percent}, ${duration((elapsed * (1 - fraction)) / fraction)} left` : percent;
}

export function progressText({ records, fraction }: Progress, elapsed: number): string {
  return fraction === undefined ? `${records} records` : `${timeLeft(fraction, elapsed)}, ${records} records`;
}
