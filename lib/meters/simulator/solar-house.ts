// A house with a solar plant, three flats and a heat pump, whose meters agree with each other. Like `Load`, it is a
// function of time. Between twelve and one o'clock it exports on every day of the year.
import { DAY, HOUR, MINUTE } from "../../base/time";
import { Load, type PhaseState, wave } from "./load";

/** Its meters, from the address `FIRST_ADDRESS` on. */
const METERS = ["grid", "solar", "flat1", "flat2", "flat3", "heatPump"] as const;
const FIRST_ADDRESS = 201;
const EPOCH = Date.UTC(2024, 0, 1);
/** The counters add up the power at the middle of each such step. */
const STEP = 15 * MINUTE;
const SOLAR_PEAK = 12_000;
/** What the stairs and the cellar use, which no meter of their own counts, in W. */
const COMMON_LOAD = 90;
const FLICKER = 0.12;
/** The sun keeps the host's time zone, without its summer time. */
const ZONE_OFFSET = -MINUTE * Math.max(...[0, 6].map((month) => new Date(2024, month).getTimezoneOffset()));

/** In kWh. */
interface Counters {
  imported: number;
  exported: number;
}

const bump = (hour: number, at: number, width: number): number => Math.exp(-(((hour - at) / width) ** 2));

/** In W, in the order of `METERS`. `flicker` is what changes within a step, and adds up to nothing. */
function powersAt(time: number, flicker = 0): number[] {
  const hour = ((time + ZONE_OFFSET) % DAY) / HOUR;
  const summer = -Math.cos((2 * Math.PI * (time - EPOCH + 10 * DAY)) / (365.25 * DAY));
  const sun = Math.max(0, 1 - ((hour - 12.3) / (6.2 + 1.8 * summer)) ** 2) ** 1.6;
  const sky = 0.72 + 0.17 * wave(time, 4.3 * DAY) + 0.05 * wave(time, 1.7 * DAY, 1) + 0.05 * wave(time, 2.3 * HOUR);
  const solar = SOLAR_PEAK * (0.85 + 0.15 * summer) * sun * sky * (1 + flicker * wave(time, 71_000));
  const flats = [1, 2, 3].map((flat) => {
    const meals = 0.5 * bump(hour, 6.5 + flat / 2, 0.8) + 0.3 * bump(hour, 12.5, 1) + bump(hour, 20 - flat / 2, 1.9);
    const habits = 1 + 0.3 * wave(time, 2.9 * DAY, flat) + 0.25 * wave(time, 1.9 * HOUR, flat);
    return (70 + 25 * flat + (1150 - 170 * flat) * meals * habits) * (1 + flicker * wave(time, 23_000, flat));
  });
  const heating = (0.55 - 0.45 * summer) * (1 + 0.25 * wave(time, 6.1 * DAY)) * (1 + 0.5 * wave(time, 2.7 * HOUR));
  const heatPump = 40 + 700 * heating + 900 * bump(hour, 5, 0.8);
  const used = flats.reduce((sum, power) => sum + power, heatPump + COMMON_LOAD);
  return [used - solar, solar, ...flats, heatPump];
}

function countedOn(start: readonly Counters[], from: number, to: number): Counters[] {
  const counters = start.map((each) => ({ ...each }));
  for (let time = from; time < to; time += STEP) {
    const hours = Math.min(STEP, to - time) / HOUR;
    powersAt(time + STEP / 2).forEach((power, meter) => {
      (counters[meter] as Counters)[power < 0 ? "exported" : "imported"] += (Math.abs(power) * hours) / 1000;
    });
  }
  return counters;
}

/** At the start of each day since the epoch, as far as they have been asked for. */
const days: Counters[][] = [METERS.map(() => ({ imported: 0, exported: 0 }))];
let latest = { time: NaN, counters: days[0] as Counters[] };

function countersAt(time: number): Counters[] {
  if (time === latest.time) return latest.counters;
  const day = Math.max(0, Math.floor((time - EPOCH) / DAY));
  for (let next = days.length; next <= day; next++)
    days.push(countedOn(days[next - 1] as Counters[], EPOCH + (next - 1) * DAY, EPOCH + next * DAY));
  const dayStart = { time: EPOCH + day * DAY, counters: days[day] as Counters[] };
  // Whoever goes through the past step by step need not start each time from midnight.
  const from = latest.time >= dayStart.time && latest.time < time && latest.time % STEP === 0 ? latest : dayStart;
  latest = { time, counters: countedOn(from.counters, from.time, time) };
  return latest.counters;
}

/** One phase of one of the house's meters. The grid's power is negative while the house exports. */
export class HousePhase extends Load {
  constructor(
    private readonly meter: number,
    phase: number,
    private readonly share: number,
  ) {
    super(phase);
  }

  override at(time = Date.now()): PhaseState {
    const { voltage, powerFactor } = super.at(time);
    const activePower = this.share * (powersAt(time, FLICKER)[this.meter] as number);
    const apparentPower = Math.abs(activePower) / powerFactor;
    const reactivePower = Math.sqrt(apparentPower ** 2 - activePower ** 2);
    return { voltage, current: apparentPower / voltage, activePower, reactivePower, apparentPower, powerFactor };
  }

  override energy(time = Date.now()): number {
    return this.share * (countersAt(time)[this.meter] as Counters).imported;
  }

  /** In kWh. */
  exported(time: number): number {
    return this.share * (countersAt(time)[this.meter] as Counters).exported;
  }
}

/** Undefined for an address that is not one of the house's. */
export function housePhasesAt(address: number, threePhase: boolean): HousePhase[] | undefined {
  const meter = address - FIRST_ADDRESS;
  const shares = threePhase ? [0.36, 0.3, 0.34] : [1];
  return METERS[meter] && shares.map((share, phase) => new HousePhase(meter, phase, share));
}
