// What a virtual analyser measures, as a function of time, under the names that its document uses.
import { QUARTER } from "../../../../../base/time";
import { sum } from "../../../../../base/numbers";
import { type Load, mainsFrequency, threePhaseLoad, wave } from "../../../load";

/** The scale codes in use: tenths of a volt, hundredths of an ampere, tenths of a watt. */
export const INF = { V: 5, A: 4, P: 5 };

const list = (text: string): string[] => text.split(" ");
const THD = "DV1 DeV1 DoV1 DV2 DeV2 DoV2 DV3 DeV3 DoV3 DA1 DeA1 DoA1 DA2 DeA2 DoA2 DA3 DeA3 DoA3";

/** The first letter is the type: V, A, P (power), C (power factor), D (distortion), H (frequency). */
export const liveOrder = list(
  `V1 A1 PW1 V2 A2 PW2 V3 A3 PW3 V12 V23 V31 PVA1 Pvar1 C1 PVA2 Pvar2 C2 PVA3 Pvar3 C3 VLL A4 PW PVA Pvar C ${THD} ` +
    "Admd PVAdmd Cdmd PWdmd H Dasy VLN",
);
export const codeOrder = list(
  "V1 V2 V3 VLN V12 V23 V31 VLL A1 A2 A3 A4 PW1 PW2 PW3 PW Pvar1 Pvar2 Pvar3 Pvar PVA1 PVA2 PVA3 PVA C1 C2 C3 C H " +
    `${THD} Admd PVAdmd Cdmd PWdmd`,
);

/** In the counts of the live table. */
export function counts(name: string, value: number): number {
  return Math.round(value * (name.startsWith("A") ? 100 : name.startsWith("C") ? 1000 : 10));
}

/** As the EEPROM and the flash hold it. */
export function storedWord(name: string, value: number): number {
  if (!name.startsWith("P")) return counts(name, value) & 0xffff;
  let [mantissa, inf] = [10 * value, INF.P];
  for (; Math.abs(Math.round(mantissa)) >= 2000; inf++) mantissa /= 10;
  return ((Math.round(mantissa) << 4) | inf) & 0xffff;
}

export class Plant {
  private readonly loads: Load[];

  constructor(
    private readonly seed: number,
    private readonly fourthCurrent: "neutral" | "system",
  ) {
    this.loads = threePhaseLoad(seed);
  }

  /** In percent of the fundamental. */
  harmonic(of: "V" | "A", phase: number, order: number, time: number): number {
    if (order === 1) return 100;
    const strength = order % 2 === 0 ? 0.04 : order % 3 === 0 ? 0.45 : 1;
    const sway = 1 + 0.2 * wave(time, 37_000, this.seed + phase + order);
    return ((of === "V" ? 24 : 130) * strength * sway) / order ** 1.5;
  }

  /** Of all harmonics, the even ones and the odd ones. */
  distortion(of: "V" | "A", phase: number, time: number): [number, number, number] {
    let [even, odd] = [0, 0];
    for (let order = 2; order <= 50; order++) {
      if (order % 2 === 0) even += this.harmonic(of, phase, order, time) ** 2;
      else odd += this.harmonic(of, phase, order, time) ** 2;
    }
    return [Math.sqrt(even + odd), Math.sqrt(even), Math.sqrt(odd)];
  }

  at(time: number): (name: string) => number {
    const states = this.loads.map((load) => load.at(time));
    const [volts, amps] = [states.map(({ voltage }) => voltage), states.map(({ current }) => current)];
    const active = sum(states.map(({ activePower }) => activePower));
    const reactive = sum(states.map(({ reactivePower }) => reactivePower));
    const apparent = Math.hypot(active, reactive);
    const demand = 4000 * (this.energy(time) - this.energy(time - QUARTER));
    // prettier-ignore
    const values: Record<string, number> = {
      VLN: sum(volts) / 3, VLL: sum(volts) / Math.sqrt(3), VUN: 400, PW: active, Pvar: reactive, PVA: apparent,
      A4: this.fourthCurrent === "neutral" ? Math.max(...amps) - Math.min(...amps) : sum(amps) / 3,
      C: active / apparent, H: mainsFrequency(time), Dasy: (300 * (Math.max(...volts) - Math.min(...volts))) / sum(volts),
      PWdmd: demand, PVAdmd: demand / 0.94, Pvardmd: 0.36 * demand, Cdmd: 0.94, Admd: demand / 0.94 / 690,
    };
    states.forEach((state, index) => {
      const n = index + 1;
      values[`V${n}`] = state.voltage;
      values[`V${n}${(n % 3) + 1}`] = state.voltage * Math.sqrt(3);
      values[`A${n}`] = state.current;
      values[`PW${n}`] = state.activePower;
      values[`Pvar${n}`] = state.reactivePower;
      values[`PVA${n}`] = state.apparentPower;
      values[`C${n}`] = state.powerFactor;
    });
    return (name) => {
      if (name in values) return values[name] ?? 0;
      const [, part = "", of, phase] = /^D([eo]?)([VA])(\d)$/.exec(name) ?? [];
      return of ? (this.distortion(of as "V" | "A", Number(phase), time)[["", "e", "o"].indexOf(part)] ?? 0) : 0;
    };
  }

  /** Imported, in kWh. */
  energy(time: number): number {
    return sum(this.loads.map((load) => load.energy(time)));
  }
}
