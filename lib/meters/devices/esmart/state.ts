// What the controller measures, counts and is.
import { hexBytes } from "../../../base/numbers";
import { choice, type Codec, flag, mapped, text } from "../../model/registers/codecs";
import { register } from "../../model/registers/register";
import { derived, int16LE, trueIfSet, uint8 } from "../../model/structures/codecs";
import type { Structure } from "../../model/structures/structure";
import { clientOf, item, items, long, word } from "./items";

const faultBits = [
  ["batteryOvervoltage", "Battery voltage too high"],
  ["pvOvervoltage", "PV voltage too high"],
  ["chargeOvercurrent", "Charge current too high"],
  ["loadOvercurrent", "Load current too high"],
  ["batteryTemperatureAlarm", "Battery temperature alarm"],
  ["internalTemperatureAlarm", "Internal temperature alarm"],
  ["pvUndervoltage", "PV voltage too low, as it is every night"],
  ["batteryUndervoltage", "Battery voltage too low"],
  ["tripZeroProtection", "The trip-zero protection has acted"],
  ["manualSwitch", "Under control of the manual switch"],
] as const;

const faults = faultBits.map(([name, label], bit) => register(name, 0x0e, trueIfSet(word, bit), { label }));
const chargeStates = { 0: "waiting", 1: "mppt", 2: "bulk", 3: "float", 4: "precharge" };
const tenths = { divisor: 10 };
const wattHours = { divisor: 1000 };

// prettier-ignore
export const measurements = [
  item(items.live, [
    register("chargeState", 0x00, choice(word, chargeStates), { label: "Stage of charging" }),
    register("pvVoltage", 0x01, word, tenths),
    register("batteryVoltage", 0x02, word, tenths),
    register("chargeCurrent", 0x03, word, tenths),
    register("loadVoltage", 0x05, word, tenths),
    register("loadCurrent", 0x06, word, tenths),
    register("chargePower", 0x07, word),
    register("loadPower", 0x08, word),
    register("batteryTemperature", 0x09, int16LE),
    register("internalTemperature", 0x0a, int16LE),
    register("stateOfCharge", 0x0b, word),
    register("co2Saved", 0x0c, long, { label: "CO₂ saved", unit: "kg", kind: "counter", divisor: 1000 }),
    ...faults,
  ]),
  item(items.runLog, [
    register("chargeEnergy", 0x0e, long, wattHours),
    register("chargeEnergyToday", 0x06, long, { ...wattHours, label: "Charged energy today", unit: "kWh", kind: "counter" }),
    register("chargeEnergyThisMonth", 0x0a, long, { ...wattHours, label: "Charged energy this month", unit: "kWh", kind: "counter" }),
    register("loadEnergy", 0x14, long, wattHours),
    register("loadEnergyToday", 0x10, long, { ...wattHours, label: "Load energy today", unit: "kWh", kind: "counter" }),
    register("loadEnergyThisMonth", 0x12, long, { ...wattHours, label: "Load energy this month", unit: "kWh", kind: "counter" }),
  ]),
];

export const TODAY_AT = 0x08;

/** A month and a day; undefined on a unit that keeps no date. */
export function monthAndDay(bytes: Buffer): { month: number; day: number } | undefined {
  if (bytes.length < 4) return undefined;
  const [month, day] = [bytes.readUInt16LE(0), bytes.readUInt16LE(2)];
  return month >= 1 && month <= 12 && day >= 1 && day <= 31 ? { month, day } : undefined;
}

const date = derived(4, (bytes) => {
  const known = monthAndDay(bytes);
  return known ? [known.month, known.day].map((part) => String(part).padStart(2, "0")).join("-") : null;
});

// prettier-ignore
export const status = [
  item(items.live, faults),
  item(items.runLog, [
    register("operatingTime", 0x01, mapped(long, (minutes) => Math.round(minutes / 0.06) / 1000)),
    register("startCount", 0x03, word, { label: "Starts", kind: "counter" }),
    register("lastFaultCode", 0x04, word, { label: "Code of the last fault" }),
    register("faultCount", 0x05, word, { label: "Faults", kind: "counter" }),
    register("dayCounted", TODAY_AT, date, { label: "The date of today's energy", description: "Month and day, such as 03-16." }),
    register("monthCounted", 0x0c, date, { label: "The date of this month's energy", description: "Month and day." }),
  ]),
  item(items.load, [register("loadOn", 0x0f, flag(word), { label: "The load is on" })]),
];

/** The vendor does not say that these are text, so what is not is given as hex. */
function inscription(words: number): Codec {
  return derived(2 * words, (bytes) => {
    if (bytes.every((byte) => byte === 0x00 || byte === 0xff)) return null;
    const printable = /^[ -~]+[\0\xff]*$/.test(bytes.toString("latin1"));
    return printable ? text(words).decode(Buffer.from(bytes.filter((byte) => byte !== 0xff))) : hexBytes(bytes);
  });
}

export const information: Structure[] = [
  item(items.information, [
    register("serialNumber", 0x01, inscription(4)),
    register("serialDate", 0x05, inscription(4), { label: "The date that follows the serial number" }),
    register("firmware", 0x09, inscription(2)),
    register("variant", 0x0b, inscription(8), { label: "Variant" }),
  ]),
  {
    members: [register("address", 0, uint8, { label: "Address" })],
    read: async (session) => Buffer.of(await clientOf(session).ownAddress()),
  },
];

const sampled = [
  ["pvVoltage", "PV voltage"],
  ["batteryVoltage", "Battery voltage"],
  ["chargeCurrent", "Charge current"],
  ["loadCurrent", "Load current"],
  ["loadVoltage", "Load voltage"],
  ["outputVoltage", "Output voltage"],
];

export const calibration = item(
  items.calibration,
  sampled.flatMap(([name, label], index) => [
    register(`${name}Ratio`, 1 + 2 * index, word, { label: `${label}, calibration ratio` }),
    register(`${name}Offset`, 2 + 2 * index, word, { label: `${label}, calibration offset` }),
  ]),
);
