// KMB's analysers, Contrel's EMM and Seneca's counter.
import { Load, mainsFrequency } from "../../load";
import { integer, type Place, text, type VirtualRecord } from "./encoding";
import type { Application } from "./slave";
import { type Snapshot, systemAndPhases } from "./three-phases";

type Row = (length: number, vif: string, measure: (phase: Snapshot) => number, place?: Place) => VirtualRecord[];

/** One record for each place that is asked for: 0 is the system, 1 to 3 the phases, and any other is unconnected. */
function byPhase(seed: number, places: number[]): Row {
  const state = systemAndPhases(seed);
  return (length, vif, measure, place) =>
    places.map((at) => integer(length, `${vif} FF 0${at}`, state[at] ? measure(state[at]) : 0, place));
}

export function kmb(seed: number): Application {
  return {
    kind: "A22D0002",
    embedsAddress: true,
    telegrams() {
      const [inputs, all] = [byPhase(seed, [1, 2, 3, 4]), byPhase(seed, [1, 2, 3, 4, 0])];
      return [
        [
          ...inputs(2, "FD C8", ({ voltage }) => 10 * voltage),
          ...inputs(2, "FD DA", ({ current }) => 100 * current),
          ...all(2, "AB", ({ activePower }) => activePower),
          ...all(2, "AB", ({ reactivePower }) => reactivePower, { subunit: 1 }),
          ...all(8, "83", ({ energy }) => 1000 * energy),
          ...all(4, "83", ({ reactiveEnergy }) => 1000 * reactiveEnergy, { subunit: 1 }),
        ],
      ];
    },
  };
}

export function contrelEmm(seed: number): Application {
  return {
    kind: "00000102",
    embedsAddress: true,
    telegrams() {
      const [system, phases] = [byPhase(seed, [0]), byPhase(seed, [1, 2, 3])];
      return [
        [
          ...phases(4, "FD C9", ({ voltage }) => voltage),
          ...phases(4, "FD D9", ({ current }) => 1000 * current),
          ...system(4, "FD BA", ({ powerFactor }) => 1000 * powerFactor),
          ...system(4, "FD BA", ({ powerFactor }) => 1000 * powerFactor + 12),
          ...system(4, "FF 81", ({ apparentPower }) => apparentPower),
          ...system(4, "AB", ({ activePower }) => activePower),
          ...system(4, "FF 82", ({ reactivePower }) => reactivePower),
          integer(4, "FF 03", 1000 * mainsFrequency()),
          integer(4, "FF 04", 31),
          ...system(4, "85", ({ energy }) => 10 * energy),
          ...[1, 2].flatMap((tariff) => [
            ...system(4, "85", ({ energy }) => (10 * energy * (3 - tariff)) / 3, { tariff }),
            ...system(4, "FF 88", ({ reactiveEnergy }) => (10 * reactiveEnergy * (3 - tariff)) / 3, { tariff }),
            ...system(4, "FF 87", ({ energy }) => (10.6 * energy * (3 - tariff)) / 3, { tariff }),
          ]),
          integer(1, "FD 17", 0),
        ],
      ];
    },
  };
}

/** `type` is 2 for the one with a reset, and 3 for the MID one. */
export function seneca(seed: number, type = 2): Application {
  const load = new Load(seed);
  let totalFrom = 0;
  let partial: { counted: number; runningFrom?: number } = { counted: 0, runningFrom: 0.9 * load.energy() };
  const partialNow = (): number => partial.counted + load.energy() - (partial.runningFrom ?? load.energy());
  const isRunning = (): boolean => partial.runningFrom !== undefined;
  const setPartial = (counted: number, running: boolean): void => {
    partial = { counted, runningFrom: running ? load.energy() : undefined };
  };
  return {
    kind: "87050102",
    status: 0x01,
    telegrams() {
      const { voltage, current, powerFactor, activePower } = load.at();
      return [
        [
          integer(6, "82 FF 80 FF 00", 10_000 * (load.energy() - totalFrom)),
          integer(6, "82 FF 80 FF 82 FF 00", 10_000 * partialNow()),
          integer(3, "FD C6 FF 00", 1000 * voltage),
          integer(4, "FD D9 FF 00", 1000 * current),
          integer(2, "FF 84 FF 00", 1000 * powerFactor),
          integer(6, "A8 FF 00", 1000 * activePower),
          integer(2, "FF 94 FF 50", 10 * mainsFrequency()),
        ],
        [
          text("FF 55", `SN${String(seed).padStart(8, "0")}`),
          integer(2, "FF 58", 102),
          integer(2, "FF 59", 100),
          integer(1, "FF 62", 0),
          integer(2, "FF 73", Number(isRunning())),
          integer(1, "FF 56", 14),
          integer(1, "FF 57", type),
          text("FF 65", "0000"),
          integer(1, "FF 66", 1),
        ],
      ];
    },
    obey(command) {
      const code = command.toString("hex");
      if (code === "00ff70" && type % 2 === 0) totalFrom = load.energy();
      if (code === "00ff82ff70") setPartial(0, isRunning());
      if (code === "00ff82ff71") setPartial(partialNow(), true);
      if (code === "00ff82ff72") setPartial(partialNow(), false);
    },
  };
}
