// A heat meter of no particular make, and the CALOR 40.
import { Load, wave } from "../../load";
import { bcd, Clock, date, integer, real, type VirtualRecord } from "./encoding";
import type { Application } from "./slave";
import { hoursRun } from "./three-phases";

const MEAN_POWER = 9000;
const MEAN_DIFFERENCE = 25;
/** Water carries this many kWh per m³ and K. */
const HEAT_CAPACITY = 1.163;
const ARCHIVE_LASTS = 4000;

function heating(load: Load): Record<"power" | "flow" | "inlet" | "difference" | "energy" | "volume", number> {
  const power = load.at().activePower;
  const difference = MEAN_DIFFERENCE + 2 * wave(Date.now(), 310_000);
  const energy = load.energy();
  return {
    power,
    difference,
    energy,
    inlet: 68 + wave(Date.now(), 190_000),
    flow: power / 1000 / HEAT_CAPACITY / difference,
    volume: energy / HEAT_CAPACITY / MEAN_DIFFERENCE,
  };
}

/** Five telegrams: the present values, then the last twelve month ends. */
export function heatMeter(seed: number, zone?: string): Application {
  const load = new Load(seed, MEAN_POWER);
  const clock = new Clock(zone);
  const monthEnd = (storage: number): VirtualRecord[] => {
    const { shown } = clock;
    const day = new Date(Date.UTC(shown.getUTCFullYear(), shown.getUTCMonth() - storage + 1, 0));
    const energy = load.energy(day.getTime());
    const volume = energy / HEAT_CAPACITY / MEAN_DIFFERENCE;
    const peak = integer(4, "2B", 1.7 * MEAN_POWER, { storage, maximum: true });
    return [date(day, { storage }), bcd("06", energy, { storage }), bcd("14", 100 * volume, { storage }), peak];
  };
  return {
    kind: "2D4D0104",
    telegrams() {
      const { power, flow, inlet, difference, energy, volume } = heating(load);
      const present = [
        bcd("78", 26_000_000 + seed),
        bcd("06", energy),
        bcd("14", 100 * volume),
        integer(4, "2B", power),
        integer(4, "3B", 1000 * flow),
        integer(2, "5A", 10 * inlet),
        integer(2, "5E", 10 * (inlet - difference)),
        integer(2, "61", 100 * difference),
        integer(4, "22", hoursRun()),
        clock.record,
        integer(1, "FD 17", 0),
      ];
      return [present, ...[1, 4, 7, 10].map((first) => [first, first + 1, first + 2].flatMap(monthEnd))];
    },
    obey: (command) => clock.obey("04 6D", command),
  };
}

export function calor40(seed: number, zone?: string): Application {
  const load = new Load(seed, MEAN_POWER);
  const clock = new Clock(zone);
  let pointer = { address: 0, until: -Infinity };
  const showsArchive = (): boolean => performance.now() < pointer.until;
  return {
    kind: "434D2804",
    telegrams() {
      if (showsArchive()) return [[]];
      const { power, flow, inlet, difference, energy, volume } = heating(load);
      return [
        [
          integer(4, "0E", 3.6 * energy),
          integer(4, "14", 100 * volume),
          integer(4, "2B", power),
          integer(4, "3B", 1000 * flow),
          real("5B", inlet),
          real("5F", inlet - difference),
          real("63", difference),
          clock.record,
          integer(2, "27", hoursRun() / 24),
          integer(1, "FD 0F", 12),
        ],
      ];
    },
    ending() {
      if (!showsArchive()) return Buffer.of(0x0f, 0x00);
      // What a real slot holds is not documented. This one starts with its own address.
      const slot = Buffer.alloc(64);
      slot.writeUInt16BE(pointer.address);
      return Buffer.of(0x0f, ...slot);
    },
    obey(command) {
      if (command[0] === 0x0f && command.length === 3)
        pointer = { address: command.readUInt16LE(1), until: performance.now() + ARCHIVE_LASTS };
      clock.obey("04 ED 00", command);
    },
  };
}
