// The VMU-B with each analyser that it knows, and Garo's GM3D.
import { mainsFrequency, wave } from "../../load";
import { bcd, integer, type VirtualRecord } from "./encoding";
import type { Application } from "./slave";
import { hoursRun, type Snapshot, systemAndPhases } from "./three-phases";

/** The six layouts of its document, and the five telegrams that newer meters send. */
export type Analyser = "em210-thd" | "em210-thd-off" | "em210" | "em26-tariffs" | "em26" | "unmanaged" | "em530";

const TURNAROUND = 50;
const LAST = (): Buffer => Buffer.of(0x0f);
const versions: Readonly<Record<Analyser, string>> = {
  "em210-thd": "D2",
  "em210-thd-off": "D2",
  em210: "D3",
  "em26-tariffs": "4E",
  em26: "4F",
  unmanaged: "00",
  em530: "DD",
};

const long = (vif: string, value: number, subunit = 0): VirtualRecord => integer(4, vif, value, { subunit });
const wh = (kWh: number, subunit = 0): VirtualRecord => long("05", 10 * kWh, subunit);
const varh = (kvarh: number, subunit = 0): VirtualRecord => long("FB 82 75", 10 * kvarh, subunit);
const watts = ({ activePower }: Snapshot, subunit = 0): VirtualRecord => long("2A", 10 * activePower, subunit);
const vars = ({ reactivePower }: Snapshot, subunit = 0): VirtualRecord => long("FB 97 72", 10 * reactivePower, subunit);
const vas = ({ apparentPower }: Snapshot, subunit = 0): VirtualRecord => long("FB B7 72", 10 * apparentPower, subunit);
const volts = ({ voltage }: Snapshot, subunit = 0): VirtualRecord => long("FD 48", 10 * voltage, subunit);
const lineVolts = ({ voltage }: Snapshot, subunit: number): VirtualRecord => long("FD 48", 17.32 * voltage, subunit);
const amps = ({ current }: Snapshot, subunit: number): VirtualRecord => long("FD 59", 1000 * current, subunit);
const factor = ({ powerFactor }: Snapshot, subunit = 0): VirtualRecord =>
  integer(2, "FD BA 73", 1000 * powerFactor, { subunit });
const hours = (share: number, subunit: number): VirtualRecord => long("A6 74", 100 * share * hoursRun(), subunit);

function layout(analyser: Analyser, seed: number): VirtualRecord[][] {
  const [system, ...phases] = systemAndPhases(seed);
  const each = (record: (phase: Snapshot, subunit: number) => VirtualRecord, first = 1): VirtualRecord[] =>
    phases.map((phase, at) => record(phase, first + at));
  const thd = (length: number, vif: string, steps: number): VirtualRecord[] =>
    [1, 2, 3, 4, 5, 6, 7, 8, 9].map((subunit) =>
      integer(length, vif, steps * (subunit <= 3 ? 9 : 2) * (1 + 0.1 * wave(Date.now(), 53_000, subunit)), { subunit }),
    );
  const { energy, reactiveEnergy } = system;
  const isEm26 = analyser.startsWith("em26");
  const closing = [integer(2, "FD 17", analyser === "unmanaged" ? 2 : 0), bcd("FD 0F", 100)];
  const imported = [wh(energy), varh(reactiveEnergy)];
  const exported = [wh(0.02 * energy, 5), varh(0.01 * reactiveEnergy, 5)];
  const powers = [watts(system), vars(system), vas(system), factor(system)];
  const electrics = [lineVolts(system, 4), volts(system), ...each(amps)];
  const tenths = integer(2, "FB 2E", 10 * mainsFrequency());
  const [activeAndReactive, apparent] = [
    [...each(watts), ...each(vars)],
    [...each(vas), ...each(factor)],
  ];
  const voltages = [...each(lineVolts, 5), ...each(volts)];
  const first = [
    [...imported, ...exported.slice(0, isEm26 ? 2 : 1), ...powers],
    [...electrics, isEm26 ? tenths : long("FB 2F", mainsFrequency())],
    activeAndReactive,
    apparent,
    voltages,
  ];
  const runHours = [hours(0.98, 0), hours(0.02, 1), long("FD 59", 420, 4)];
  const partial = [wh(energy % 1000, 4), varh(reactiveEnergy % 1000, 4)];
  const phaseEnergies = each((phase, subunit) => wh(phase.energy, subunit));
  const demands = [watts(system, 4), long("2A", 91_000, 5), vas(system, 4), long("FB B7 72", 97_000, 5)];
  const em26 = [
    [...partial, ...phaseEnergies],
    [...demands, long("FD 59", 15_200, 4), hours(1, 2)],
    thd(2, "FD BA 75", 10),
  ];
  const tariffs = [0.4, 0.3, 0.2, 0.1];
  const counters = ["73", "74", "75"].map((scale, input) => long(`FD E1 ${scale}`, 10 * hoursRun(), input));
  switch (analyser) {
    case "em210-thd": {
      const distortion = thd(4, "FD BA 74", 100);
      return [...first, [...runHours, ...distortion.slice(0, 3)], distortion.slice(3), closing];
    }
    case "em210-thd-off":
      return [...first, runHours, closing];
    case "em210":
      return [...first, closing];
    case "em26":
      return [...first, ...em26, closing];
    case "em26-tariffs":
      return [
        ...first,
        ...em26,
        [...tariffs.map((share, at) => wh(share * energy, 6 + at)), ...counters],
        tariffs.map((share, at) => varh(share * reactiveEnergy, 6 + at)),
        closing,
      ];
    case "unmanaged":
      return [closing];
    case "em530":
      return [
        [...imported, ...powers, ...electrics],
        [...activeAndReactive, ...apparent],
        [...voltages, ...partial, ...exported, tenths],
        [...phaseEnergies, ...demands, hours(0.98, 0), hours(0.02, 1), hours(1, 2)],
        [wh(0.6 * energy, 6), wh(0.4 * energy, 7), long("FD 59", 420, 4)],
      ];
  }
}

export function vmuB(seed: number, analyser: Analyser): Application {
  return {
    kind: `361C${versions[analyser]}02`,
    turnaround: TURNAROUND,
    telegrams: () => layout(analyser, seed),
    ending: LAST,
  };
}

export function gm3d(seed: number): Application {
  return {
    kind: "361C4002",
    turnaround: TURNAROUND,
    telegrams() {
      const [system, ...phases] = systemAndPhases(seed);
      const each = [volts, amps].flatMap((record) => phases.map((phase, at) => record(phase, at + 1)));
      return [
        [wh(system.energy), watts(system)],
        [...each, integer(2, "FF 06", 0)],
      ];
    },
  };
}
