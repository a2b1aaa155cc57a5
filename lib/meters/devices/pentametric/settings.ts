// The programmed data. A location is read before it is written, so the bits around a setting stay as they are.
import { upTo } from "../../../base/numbers";
import { wholeNumber } from "../../../base/parse";
import { bits, choice, type NumberCodec } from "../../model/registers/codecs";
import { setting, type SettingRegister } from "../../model/registers/register";
import { inTenths, timeOfDay, trueIfSet, uint16LE, uint8 } from "../../model/structures/codecs";
import type { WritableStructure } from "../../model/structures/structure";
import { MINUTES_PER_PERIOD } from "./clock";
import { alarms, batteries, channels, location } from "./locations";

/** By the numbers of the vendor's displays. */
// prettier-ignore
const displays = {
  0: "none", 1: "batteryVoltage1", 2: "batteryVoltage2", 3: "batteryVoltage1Average", 4: "batteryVoltage2Average",
  7: "currentCh1", 8: "currentCh2", 9: "currentCh3", 10: "currentCh1Average", 11: "currentCh2Average", 12: "currentCh3Average",
  13: "ampHoursCh1", 14: "ampHoursCh2", 15: "ampHoursCh3", 16: "cumulativeAmpHoursCh1", 17: "cumulativeAmpHoursCh2",
  18: "activePowerCh1", 19: "activePowerCh2", 20: "activeEnergyCh1", 21: "activeEnergyCh2", 22: "stateOfCharge1", 23: "stateOfCharge2",
  24: "daysSinceCharged1", 25: "daysSinceCharged2", 26: "daysSinceEqualized1", 27: "daysSinceEqualized2", 28: "batteryTemperature",
  ...Object.fromEntries(upTo(12, 29).map((number) => [number, `display${number}`])),
};

const oneToFive = [1, 2, 3, 4, 5];

// prettier-ignore
const switches = oneToFive.map((key) =>
  location(0x100 - key, 5, ...oneToFive.map((press) =>
    setting(`switch${key}Display${press}`, press - 1, choice(uint8, displays), { label: `Switch ${key}, display ${press}` }),
  )),
);

const channelLabel = choice(bits(uint8, 0, 4), {
  ...["amps", "solar", "wind", "hydro", "load", "battery", "numberedBattery"],
});
const shunt = choice(bits(uint8, 4), { 0: "100A/100mV", 1: "500A/50mV" });
const alarmLevel = (index: number): ReturnType<typeof choice> =>
  choice(bits(uint16LE, 2 * index, 2), { 0: "off", 1: "visual", 2: "audible", 3: "audible" });

function voltage(name: string, at: number, label: string): SettingRegister {
  return setting(name, at, bits(uint16LE, 0, 10), { label, unit: "V", divisor: 10, rule: inTenths(0, 102.3) });
}

function percent(name: string, at: number, label: string): SettingRegister {
  return setting(name, at, uint8, { label, unit: "%", rule: wholeNumber(0, 100) });
}

function reminder(name: string, label: string): SettingRegister {
  return setting(name, 0, uint8, { label, unit: "d", description: "0: no reminder.", rule: wholeNumber(0, 255) });
}

/** Battery 2's locations lie one below battery 1's. */
// prettier-ignore
const perBattery = batteries.flatMap((n) => [
  location(0xf3 - n, 2, setting(`batteryCapacity${n}`, 0, uint16LE, { label: `Battery ${n} capacity`, unit: "Ah", description: "0: there is no such battery.", rule: wholeNumber(0, 9999) })),
  location(0xcf - n, 2, ...alarms.map(({ name, label }, index) => setting(`${name}Alarm${n}`, 0, alarmLevel(index), { label: `Alarm when battery ${n} ${label}` }))),
  location(0xed - n, 3, voltage(`lowAlarmVoltage${n}`, 0, `Battery ${n} is low below this voltage`), percent(`lowAlarmStateOfCharge${n}`, 2, `Battery ${n} is low below this charge`)),
  location(0xeb - n, 2, voltage(`highAlarmVoltage${n}`, 0, `Battery ${n} is high above this voltage`)),
  location(0xe9 - n, 3, voltage(`chargedVoltage${n}`, 0, `Battery ${n} is charged above this voltage`), setting(`chargedCurrent${n}`, 2, uint8, { label: `Battery ${n} is charged below this current`, unit: "A", rule: wholeNumber(0, 100) })),
]);

/** Three-hour periods, a byte that means nothing here, and minutes. */
const periodsAndMinutes: NumberCodec = {
  words: 1.5,
  decode: (bytes) => MINUTES_PER_PERIOD * bytes.readUInt8(0) + bytes.readUInt8(2),
  encode(minutes, bytes) {
    bytes.writeUInt8(Math.floor(minutes / MINUTES_PER_PERIOD), 0);
    bytes.writeUInt8(minutes % MINUTES_PER_PERIOD, 2);
  },
};

/** Each bit that is set multiplies the number of records a day. */
const FACTORS = [2, 2, 2, 2, 2, 3, 3, 5];
const recordsPerDay = Array.from({ length: 256 }, (_, code) =>
  FACTORS.reduce((product, factor, bit) => ((code >> bit) & 1 ? product * factor : product), 1),
);

const loggedItems = [
  ["AmpHoursCh1", "amp-hours of channel 1"],
  ["AmpHoursCh2", "amp-hours of channel 2"],
  ["AmpHoursCh3", "amp-hours of channel 3"],
  ["EnergyCh1", "energy of channel 1"],
  ["EnergyCh2", "energy of channel 2"],
  ["Temperature", "lowest and highest temperature"],
  ["BatteryVoltage1", "voltage of battery 1"],
  ["CurrentCh1", "current of channel 1"],
  ["BatteryVoltage2", "voltage of battery 2"],
  ["StateOfCharge", "state of charge"],
];

// prettier-ignore
export const settings: WritableStructure[] = [
  location(0xf6, 3,
    ...channels.map((n) => setting(`shuntCh${n}`, n - 1, shunt, { label: `Shunt of channel ${n}` })),
    setting("sumOfShuntsCh2", 1, trueIfSet(uint8, 5), { label: "Channel 2 is the sum of shunts 1 and 2" }),
  ),
  ...perBattery,
  location(0xe5, 3,
    setting("chargeEfficiency", 0, uint8, { label: "Assumed charge efficiency", unit: "%", rule: wholeNumber(60, 100) }),
    setting("assumedSelfDischarge", 1, uint16LE, { label: "Assumed self-discharge", unit: "A", divisor: 100, rule: { type: "number", min: 0, max: 9.99, step: 0.01 } }),
  ),
  location(0xe2, 1, reminder("chargeInterval", "Longest time between full charges")),
  location(0xe3, 1, reminder("equalizeInterval", "Longest time between equalizing charges")),
  location(0xd4, 6,
    voltage("relayOnVoltage", 0, "Voltage at which the relay goes on"),
    percent("relayOnStateOfCharge", 2, "Charge at which the relay goes on"),
    voltage("relayOffVoltage", 3, "Voltage at which the relay goes off"),
    percent("relayOffStateOfCharge", 5, "Charge at which the relay goes off"),
  ),
  location(0xf3, 1, setting("averagingTime", 0, choice(bits(uint8, 0, 3), { ...[0, 0.5, 2, 8, 32] }), { label: "Time constant of the averages", unit: "min" })),
  location(0xcf, 3, setting("logTimeOfDay", 0, timeOfDay(periodsAndMinutes), { label: "Time of one of the day's log records" })),
  location(0xd0, 1, setting("logRecordsPerDay", 0, { ...choice(uint8, { ...recordsPerDay }), rule: { type: "choice", choices: [...new Set(recordsPerDay)].sort((a, b) => a - b) } }, { label: "Log records a day" })),
  location(0xd2, 2, ...loggedItems.map(([name, words], bit) => setting(`log${name}`, 0, trueIfSet(uint16LE, bit), { label: `Log the ${words}` }))),
  location(0xd1, 1,
    ...batteries.map((n) => setting(`profileBattery${n}`, 0, trueIfSet(uint8, 4 + n), { label: `Record the discharge profile of battery ${n}` })),
    setting("profileStep", 0, choice(bits(uint8, 7), { 0: 10, 1: 5 }), { label: "Step of the discharge profile", unit: "%" }),
  ),
  location(0xe1, 3,
    ...channels.map((n) => setting(`labelCh${n}`, n - 1, channelLabel, { label: `Label of channel ${n} on the display` })),
    setting("batteryLabel", 1, choice(bits(uint8, 4), { 0: "numberedBattery", 1: "battery" }), { label: "Label of battery 1 on the display" }),
  ),
  ...switches,
];
