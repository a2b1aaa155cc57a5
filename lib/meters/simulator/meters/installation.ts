// Values that agree with each other, by their names in the vocabulary: totals are the sums of their phases and tariffs.
import { HOUR } from "../../../base/time";
import { sum } from "../../../base/numbers";
import { Load, mainsFrequency, threePhaseLoad, wave } from "../load";
import { HousePhase, housePhasesAt } from "../solar-house";

const SINCE = Date.UTC(2024, 0, 1);
const EXPORT_SHARE = 0.05;
const TARIFF_SHARES: Readonly<Record<string, number>> = { T1: 0.6, T2: 0.4 };

/** A power that is named by its direction is never negative. */
const flowOf = (name: string, power: number): number =>
  name.includes("Export") ? Math.max(0, -power) : name.includes("Import") ? Math.max(0, power) : power;

export class Installation {
  private readonly loads: Load[];

  /** `net` says whether an energy without a direction is import less export, rather than their sum. */
  constructor(
    private readonly seed: number,
    threePhase: boolean,
    private readonly net = false,
  ) {
    this.loads = housePhasesAt(seed, threePhase) ?? (threePhase ? threePhaseLoad(seed) : [new Load(seed)]);
  }

  /** Undefined for a name that says nothing. */
  valueOf(name: string, unit?: string, time = Date.now()): number | undefined {
    const phase = this.loads[Number(/L([123])/.exec(name)?.[1]) - 1];
    const loads = phase ? [phase] : this.loads;
    if (name.includes("Energy")) return sum(loads.map((load) => this.energyOf(name, load, time)));
    const states = loads.map((load) => load.at(time));
    const total = (quantity: keyof (typeof states)[0]): number => sum(states.map((state) => state[quantity]));
    const peak = name.endsWith("Max") ? 2 : 1;
    const power = /^(active|reactive|apparent)Power(?!Factor)/.exec(name)?.[0] as "activePower" | undefined;
    if (power) return peak * flowOf(name, total(power));
    if (name.includes("Thd")) {
      const usual = (name.startsWith("current") ? 8 : 2) + 0.6 * (phase ? this.loads.indexOf(phase) : 1);
      return usual + 0.2 * wave(time, 120_000, this.seed);
    }
    if (name.startsWith("voltage"))
      return (total("voltage") / loads.length) * (/L\dL|LL/.test(name) ? Math.sqrt(3) : 1);
    if (name.startsWith("current"))
      return (peak * total("current")) / loads.length / (name.startsWith("currentN") ? 4 : 1);
    const powerFactor = total("activePower") / total("apparentPower");
    if (/^(powerFactor|cosPhi)/.test(name)) return powerFactor;
    if (name.startsWith("phaseAngle")) return (Math.acos(powerFactor) * 180) / Math.PI;
    if (unit === "Hz") return mainsFrequency(time);
    if (unit === "°C") return 31 + 3 * wave(time, 600_000, this.seed);
    if (unit === "Ah") return sum(loads.map((load) => load.energy(time))) / 0.23;
    return unit === "h" ? Math.max(0, time - SINCE) / HOUR : undefined;
  }

  private energyOf(name: string, load: Load, time: number): number {
    const imported = load.energy(time);
    const exported = load instanceof HousePhase ? load.exported(time) : EXPORT_SHARE * imported;
    const kind = name.startsWith("reactive") ? 0.36 : name.startsWith("apparent") ? 1.06 : 1;
    const both = this.net || name.endsWith("Net") ? imported - exported : imported + exported;
    const direction = /Export|Capacitive/.test(name) ? exported : /Import|Inductive/.test(name) ? imported : both;
    const tariff = /T\d/.exec(name)?.[0];
    return kind * direction * (tariff ? (TARIFF_SHARES[tariff] ?? 0) : 1) * (name.includes("Partial") ? 0.25 : 1);
  }
}
