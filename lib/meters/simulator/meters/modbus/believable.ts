// A plausible value for a row of somebody's table, going by its unit or, without one, by its name.
import { meaningOf } from "../../../../base/quantities";
import { HOUR } from "../../../../base/time";
import { Load, mainsFrequency, wave } from "../../load";

const PREFIXES: Readonly<Record<string, number>> = { m: 1e-3, "": 1, k: 1e3, K: 1e3, M: 1e6 };

/** For names that have no unit and are not of the vocabulary. The first that fits counts. */
const UNITS_BY_NAME = [
  [/factor|cos|^pf/i, "factor"],
  [/energy/i, "kWh"],
  [/power/i, "W"],
  [/volt/i, "V"],
  [/current/i, "A"],
  [/freq/i, "Hz"],
  [/temp/i, "°C"],
] as const;

/** Undefined where nothing tells what it is. */
export function believable(name: string, stated: string | undefined, seed: number, time: number): number | undefined {
  const unit = stated ?? meaningOf(name)?.unit ?? UNITS_BY_NAME.find(([pattern]) => pattern.test(name))?.[1] ?? "";
  const [, prefix = "", base = unit] = /^([mkKM]?)(V|A|Hz|Wh?|VAh?|varh?|VArh?|VARh?)$/.exec(unit) ?? [];
  const load = new Load(3 * seed + Number(/L([123])/i.exec(name)?.[1] ?? 0));
  const now = load.at(time);
  const share = /export/i.test(name) ? 0.1 : 1;
  const values = new Map([
    ["v", now.voltage * (/L[123]\W?L[123]|LL/.test(name) ? Math.sqrt(3) : 1)],
    ["a", now.current],
    ["hz", mainsFrequency(time)],
    ["w", now.activePower],
    ["va", now.apparentPower],
    ["var", now.reactivePower],
    ["wh", share * 1000 * load.energy(time)],
    ["vah", share * 1060 * load.energy(time)],
    ["varh", share * 1000 * load.reactiveEnergy(time)],
    ["factor", now.powerFactor],
    ["°c", 24 + 3 * wave(time, 600_000, seed)],
    ["%", (/thd|harmonic/i.test(name) ? 3 : 60) * (1 + 0.2 * wave(time, 120_000, seed))],
    ["m³", load.energy(time) / 40],
    ["m³/h", now.activePower / 40_000],
    ["h", (time - Date.UTC(2024, 0)) / HOUR],
  ]);
  const value = values.get(base.toLowerCase().replace("m3", "m³"));
  return value === undefined ? undefined : value / (PREFIXES[prefix] ?? 1);
}
