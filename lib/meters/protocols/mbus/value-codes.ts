// What a VIF means: the primary table of EN 13757-3 and its extensions FB and FD, all brought to base units.
import type { Scale } from "./data-field";

/** An amount is signed and scaled; a code is an identifier or a set of bits; an opaque value is left as bytes. */
export type Form = "amount" | "code" | "timePoint" | "opaque";

export interface ValueCode extends Scale {
  quantity: string;
  unit: string;
  form: Form;
}

export type CodeTable = ReadonlyMap<number, ValueCode>;
type Entry = [number, ValueCode];

export function amount(quantity: string, unit = "", exponent = 0, conversion: Partial<Scale> = {}): ValueCode {
  return { quantity, unit, form: "amount", exponent, ...conversion };
}

/** Codes in a row, each ten times the one before. */
export function decades(first: number, count: number, lowest: ValueCode): Entry[] {
  return Array.from({ length: count }, (_, step) => [first + step, { ...lowest, exponent: lowest.exponent + step }]);
}

function inRow(first: number, form: Form, ...quantities: string[]): Entry[] {
  return quantities.map((quantity, step) => [first + step, { quantity, unit: "", form, exponent: 0 }]);
}

/** Months and years have no fixed length, so they stay what they are. */
const timeUnits = {
  second: { unit: "s" },
  minute: { unit: "s", factor: 60 },
  hour: { unit: "s", factor: 3600 },
  day: { unit: "s", factor: 86_400 },
  month: { unit: "months" },
  year: { unit: "years" },
};
type TimeUnit = keyof typeof timeUnits;
const SHORT: TimeUnit[] = ["second", "minute", "hour", "day"];
const LONG: TimeUnit[] = ["hour", "day", "month", "year"];
const ALL: TimeUnit[] = [...SHORT, "month", "year"];

export function durations(first: number, quantity: string, units = SHORT): Entry[] {
  return units.map((unit, step) => [first + step, { ...amount(quantity), ...timeUnits[unit] }]);
}

export const PER_HOUR = { divisor: 3600 };
const FAHRENHEIT = { offset: -32, divisor: 1.8 };
const CUBIC_FOOT = 0.028316846592;
const US_GALLON = 0.003785411784;
const CALORIE = 4.1868;

export const primaryCodes: CodeTable = new Map([
  ...decades(0x00, 8, amount("energy", "Wh", -3)),
  ...decades(0x08, 8, amount("energy", "J")),
  ...decades(0x10, 8, amount("volume", "m³", -6)),
  ...decades(0x18, 8, amount("mass", "kg", -3)),
  ...durations(0x20, "onTime"),
  ...durations(0x24, "operatingTime"),
  ...decades(0x28, 8, amount("power", "W", -3)),
  ...decades(0x30, 8, amount("power", "W", 0, PER_HOUR)),
  ...decades(0x38, 8, amount("volumeFlow", "m³/h", -6)),
  ...decades(0x40, 8, amount("volumeFlow", "m³/h", -7, { factor: 60 })),
  ...decades(0x48, 8, amount("volumeFlow", "m³/h", -9, { factor: 3600 })),
  ...decades(0x50, 8, amount("massFlow", "kg/h", -3)),
  ...decades(0x58, 4, amount("flowTemperature", "°C", -3)),
  ...decades(0x5c, 4, amount("returnTemperature", "°C", -3)),
  ...decades(0x60, 4, amount("temperatureDifference", "K", -3)),
  ...decades(0x64, 4, amount("externalTemperature", "°C", -3)),
  ...decades(0x68, 4, amount("pressure", "bar", -3)),
  ...inRow(0x6c, "timePoint", "date", "dateTime"),
  [0x6e, amount("heatCostUnits")],
  ...durations(0x70, "averagingDuration"),
  ...durations(0x74, "actualityDuration"),
  ...inRow(0x78, "code", "fabricationNumber", "identification", "busAddress"),
]);

export const codesAfterFb: CodeTable = new Map([
  ...decades(0x00, 2, amount("energy", "Wh", 5)),
  ...decades(0x02, 2, amount("reactiveEnergy", "varh", 3)),
  ...decades(0x04, 2, amount("apparentEnergy", "VAh", 3)),
  ...decades(0x08, 2, amount("energy", "J", 8)),
  ...decades(0x0c, 4, amount("energy", "J", 5, { factor: CALORIE })),
  ...decades(0x10, 2, amount("volume", "m³", 2)),
  ...decades(0x14, 4, amount("reactivePower", "var")),
  ...decades(0x18, 2, amount("mass", "kg", 5)),
  ...decades(0x1a, 2, amount("humidity", "%", -1)),
  [0x20, amount("volume", "m³", 0, { factor: CUBIC_FOOT })],
  [0x21, amount("volume", "m³", -1, { factor: CUBIC_FOOT })],
  ...decades(0x22, 2, amount("volume", "m³", -1, { factor: US_GALLON })),
  [0x24, amount("volumeFlow", "m³/h", -3, { factor: 60 * US_GALLON })],
  [0x25, amount("volumeFlow", "m³/h", 0, { factor: 60 * US_GALLON })],
  [0x26, amount("volumeFlow", "m³/h", 0, { factor: US_GALLON })],
  ...decades(0x28, 2, amount("power", "W", 5)),
  [0x2a, amount("voltageAngle", "°", -1)],
  [0x2b, amount("phaseAngle", "°", -1)],
  ...decades(0x2c, 4, amount("frequency", "Hz", -3)),
  ...decades(0x30, 2, amount("power", "W", 8, PER_HOUR)),
  ...decades(0x34, 4, amount("apparentPower", "VA")),
  ...decades(0x58, 4, amount("flowTemperature", "°C", -3, FAHRENHEIT)),
  ...decades(0x5c, 4, amount("returnTemperature", "°C", -3, FAHRENHEIT)),
  ...decades(0x60, 4, amount("temperatureDifference", "K", -3, { divisor: FAHRENHEIT.divisor })),
  ...decades(0x64, 4, amount("externalTemperature", "°C", -3, FAHRENHEIT)),
  ...decades(0x70, 4, amount("temperatureLimit", "°C", -3, FAHRENHEIT)),
  ...decades(0x74, 4, amount("temperatureLimit", "°C", -3)),
  ...decades(0x78, 8, amount("cumulativeMaximumPower", "W", -3)),
]);

export const codesAfterFd: CodeTable = new Map([
  ...decades(0x00, 4, amount("credit", "", -3)),
  ...decades(0x04, 4, amount("debit", "", -3)),
  ...inRow(0x08, "code", "accessNumber", "deviceType", "manufacturerCode", "parameterSet", "modelVersion"),
  ...inRow(0x0d, "code", "hardwareVersion", "firmwareVersion", "softwareVersion", "customerLocation", "customer"),
  ...inRow(0x12, "code", "userAccessCode", "operatorAccessCode", "systemOperatorAccessCode", "developerAccessCode"),
  ...inRow(0x16, "code", "password", "errorFlags", "errorMask", "securityKey", "digitalOutput", "digitalInput"),
  ...inRow(0x1c, "code", "baudRate", "responseDelayBits", "retries", "remoteControl"),
  ...inRow(0x20, "code", "firstCyclicStorage", "lastCyclicStorage", "storageBlockSize", "tariffDescriptor"),
  ...durations(0x24, "storageInterval", ALL),
  ...inRow(0x2a, "code", "operatorData", "secondOfMinute"),
  ...durations(0x2c, "timeSinceReadout"),
  ...inRow(0x30, "timePoint", "tariffStart"),
  ...durations(0x31, "tariffDuration", SHORT.slice(1)),
  ...durations(0x34, "tariffPeriod", ALL),
  [0x3a, amount("dimensionless")],
  ...inRow(0x3b, "opaque", "wirelessContainer"),
  ...durations(0x3c, "transmissionPeriod"),
  ...decades(0x40, 16, amount("voltage", "V", -9)),
  ...decades(0x50, 16, amount("current", "A", -12)),
  ...inRow(0x60, "code", "resetCounter"),
  [0x61, amount("cumulationCounter")],
  ...inRow(0x62, "code", "controlSignal", "dayOfWeek", "weekNumber"),
  ...inRow(0x65, "timePoint", "dayChange"),
  ...inRow(0x66, "code", "parameterActivation", "supplierInformation"),
  ...durations(0x68, "timeSinceCumulation", LONG),
  ...durations(0x6c, "batteryOperatingTime", LONG),
  ...inRow(0x70, "timePoint", "batteryChange"),
  [0x71, amount("radioLevel", "dBm")],
  ...inRow(0x72, "opaque", "daylightSaving", "listeningWindow"),
  ...durations(0x74, "batteryLifeLeft", ["day"]),
  ...inRow(0x75, "code", "timesStopped"),
  ...inRow(0x76, "opaque", "manufacturerContainer"),
]);

export const codesAfterFdFd: CodeTable = new Map([
  ...inRow(0x00, "code", "selectedApplication"),
  ...durations(0x02, "batteryLifeLeft", ["month", "year"]),
]);
