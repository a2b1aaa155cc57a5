// The gas, water and heat meters on a P1 meter's channels. Each is a reading of its own.
import { setNewest } from "../../../base/bounded";
import { MINUTE } from "../../../base/time";
import type { Result } from "../../model/definition";
import { parseQuantity, type Quantity } from "../../protocols/utility/data-sets";
import { inUnit, type Unit } from "./electricity";
import { p1Id, timeOf } from "./p1-forms";

/** The groups of one channel's data sets, by C.D.E. */
export type Channel = Map<string, string[]>;

const KINDS = new Map<number, { word: string; name: string; unit: Unit }>([
  [3, { word: "gas", name: "gasVolume", unit: "m³" }],
  [4, { word: "heat", name: "heatEnergy", unit: "kWh" }],
  [7, { word: "water", name: "waterVolume", unit: "m³" }],
]);

/** In seconds. The slowest renew their reading hourly, and must not count as silent in between. */
const RENEWED_WITHIN = 3600;
/** A clock that was never set starts in 2000. */
const EARLIEST = Date.UTC(2005, 0);
const MOST_AHEAD = 10 * MINUTE;
const MOST_METERS = 1000;

const NO_TIME = "The time of this reading is not set or lies ahead, so it has the time at which it arrived.";

export interface SubMeterReading {
  result: Result;
  /** Which sub-meter it is. */
  key: string;
  /** The same for as long as the meter repeats this reading. */
  stamp: string;
}

function readingOf(channel: Channel): { time?: string; quantity?: Quantity } {
  const [time, value] = channel.get("24.2.1") ?? channel.get("24.2.3") ?? [];
  if (time !== undefined) return { time, quantity: parseQuantity(value) };
  const profile = channel.get("24.3.0") ?? [];
  return { time: profile[0], quantity: parseQuantity(`${profile[6]}*${profile[5]}`) };
}

export function subMeterReadings(channels: Map<number, Channel>, zone: string): SubMeterReading[] {
  const words = new Set<string>();
  return [...channels]
    .sort(([a], [b]) => a - b)
    .flatMap(([number, channel]): SubMeterReading | [] => {
      const kind = KINDS.get(Number(channel.get("24.1.0")?.[0]));
      if (!kind) return [];
      const serial = p1Id((channel.get("96.1.0") ?? channel.get("96.1.1"))?.[0]);
      const { time = "", quantity } = readingOf(channel);
      const value = inUnit(quantity, kind.unit);
      if (!serial && !value) return [];
      // A new gas meter may come on another channel and must keep the label, so only a second one gets a number.
      const subMeter = words.has(kind.word) ? `${kind.word} ${number}` : kind.word;
      words.add(kind.word);
      const own = timeOf(time, zone);
      const isSet = own !== null && own >= EARLIEST && own <= Date.now() + MOST_AHEAD;
      // Zero without a time is a meter that has been paired, and has not reported yet.
      if (value === undefined || (value === 0 && !isSet)) return [];
      const result: Result = {
        values: { [kind.name]: value },
        meter: { model: "p1", serial, channel: number, subMeter, interval: RENEWED_WITHIN },
        ...(isSet ? { timestamp: own } : { notice: NO_TIME }),
      };
      return { result, key: `${number} ${serial}`, stamp: `${time} ${value}` };
    });
}

/** Lets each reading through once, although every telegram repeats it. */
export function onlyRenewed(): (readings: SubMeterReading[]) => Result[] {
  const stamps = new Map<string, string>();
  return (readings) =>
    readings.flatMap(({ result, key, stamp }) => {
      if (stamps.get(key) === stamp) return [];
      setNewest(stamps, key, stamp, MOST_METERS);
      return result;
    });
}
