import { invalid } from "../../../base/errors";
import { upTo } from "../../../base/numbers";
import { wholeNumber } from "../../../base/parse";
import type { Values } from "../../model/definition";
import { choice, type Codec, flag, mapped, type NumberCodec, unless } from "../../model/registers/codecs";
import { setting, type SettingRegister } from "../../model/registers/register";
import { inTenths, timeOfDay } from "../../model/structures/codecs";
import { type Revision, unpack, type WritableStructure } from "../../model/structures/structure";
import { items, word, writableItem } from "./items";

export const LOAD_MODE_AT = 0x01;
export const LOAD_ON = 5117;
export const LOAD_OFF = 5118;
const NO_HOURS_BEFORE_DAWN = 5200;
/** A threshold that moves by more than this factor was probably meant for another system voltage. */
const LARGEST_MOVE = 1.5;

export const ascendingSettings = [
  ["floatVoltagePer12V", "bulkVoltagePer12V", "equalizeVoltagePer12V"],
  ["loadUndervoltageLimit", "loadOvervoltageLimit"],
  ["batteryUndervoltageLimit", "batteryUndervoltageRecovery", "batteryOvervoltageRecovery", "batteryOvervoltageLimit"],
];
const together = ascendingSettings.flat();

const [LOWEST_PER_BLOCK, HIGHEST_PER_BLOCK] = [9, 17];
const PER_BLOCK = "For 12 V of battery: a 48 V system charges to four times this.";

function perBlock(name: string, address: number, label: string): SettingRegister {
  const rule = inTenths(LOWEST_PER_BLOCK, HIGHEST_PER_BLOCK);
  return setting(name, address, word, { label, description: PER_BLOCK, unit: "V", divisor: 10, rule });
}

const floatVoltage: SettingRegister = {
  ...perBlock("floatVoltagePer12V", 0x04, "Float voltage"),
  description: `${PER_BLOCK} It is at least ${LOWEST_PER_BLOCK} V, or 0 for no float charging.`,
  rule: inTenths(0, HIGHEST_PER_BLOCK),
};

/** A rule cannot leave a gap in its range. */
export function checkFloatVoltage({ floatVoltagePer12V: given }: Values): void {
  if (typeof given !== "number" || given === 0 || given >= LOWEST_PER_BLOCK) return;
  throw invalid(
    `floatVoltagePer12V must be from ${LOWEST_PER_BLOCK} to ${HIGHEST_PER_BLOCK}, or 0 for no float charging, but is ${given}.`,
  );
}

function volts(name: string, address: number, label: string, lowest = 0): SettingRegister {
  return setting(name, address, word, { label, unit: "V", divisor: 10, rule: inTenths(lowest, 600) });
}

const systemVoltages = { 0: "auto", ...Object.fromEntries(upTo(32, 1).map((blocks) => [blocks, 12 * blocks])) };
const amperes = { unit: "A", divisor: 10, rule: inTenths(0, 100) };
const minutes = { unit: "min", rule: wholeNumber(0, 999) };

// prettier-ignore
const battery = writableItem(items.battery, [
  setting("batteryType", 0x01, choice(word, { 0: "user", 1: "flooded", 2: "sealed", 3: "gel" }), { label: "Battery type" }),
  setting("systemVoltage", 0x02, choice(word, systemVoltages), { label: "Nominal voltage of the battery", unit: "V" }),
  perBlock("bulkVoltagePer12V", 0x03, "Bulk voltage"),
  floatVoltage,
  setting("chargeCurrentLimit", 0x05, word, { label: "Limit of the charge current", ...amperes }),
  setting("loadCurrentLimit", 0x06, word, { label: "Limit of the load current", description: "Above it, loadOvercurrent is set. Do not rely on it to cut the load.", ...amperes }),
  perBlock("equalizeVoltagePer12V", 0x07, "Equalizing voltage"),
  setting("equalizeTime", 0x08, word, { label: "Equalizing time", ...minutes }),
  setting("loadUtilisation", 0x09, word, { label: "Load utilisation", unit: "%", rule: wholeNumber(0, 100) }),
], { together });

const loadModes = {
  5100: "duskToDawn",
  ...Object.fromEntries(upTo(15, 1).map((hours) => [5100 + hours, `afterDusk${hours}h`])),
  5116: "timer",
  [LOAD_ON]: "on",
  [LOAD_OFF]: "off",
};

const hoursBeforeDawn = mapped<number>(
  unless(word, (raw) => raw < NO_HOURS_BEFORE_DAWN || raw > NO_HOURS_BEFORE_DAWN + 15),
  (raw) => raw - NO_HOURS_BEFORE_DAWN,
  (hours) => hours + NO_HOURS_BEFORE_DAWN,
);

const hourAndMinute: NumberCodec = {
  words: 2,
  decode: (bytes) => (bytes.readUInt16LE(2) < 60 ? 60 * bytes.readUInt16LE(0) + bytes.readUInt16LE(2) : null),
  encode(value, bytes) {
    bytes.writeUInt16LE(Math.floor(value / 60), 0);
    bytes.writeUInt16LE(value % 60, 2);
  },
};
const switchingTime: Codec = timeOfDay(hourAndMinute);

function checkDawnHasDusk({ after, changes }: Revision): void {
  const { loadMode } = unpack(load.members, after);
  if (!changes.loadHoursBeforeDawn || String(loadMode).startsWith("afterDusk")) return;
  throw invalid(`loadHoursBeforeDawn needs a loadMode such as afterDusk4h, not ${loadMode}. Nothing was changed.`);
}

// prettier-ignore
const load: WritableStructure = writableItem(items.load, [
  setting("loadMode", LOAD_MODE_AT, choice(word, loadModes), { label: "When the load is on" }),
  setting("loadHoursBeforeDawn", 0x02, hoursBeforeDawn, { label: "Time on before dawn", unit: "h", description: "Only with an afterDusk mode.", rule: wholeNumber(0, 15) }),
  volts("duskPvVoltage", 0x03, "PV voltage at which the load goes on"),
  volts("dawnPvVoltage", 0x04, "PV voltage at which the load goes off"),
  setting("duskDelay", 0x05, word, { label: "Delay before the load goes on", ...minutes }),
  setting("dawnDelay", 0x06, word, { label: "Delay before the load goes off", ...minutes }),
  setting("eveningOnTime", 0x07, switchingTime, { label: "Timer: on in the evening" }),
  setting("eveningOffTime", 0x09, switchingTime, { label: "Timer: off in the evening" }),
  setting("morningOnTime", 0x0b, switchingTime, { label: "Timer: on in the morning" }),
  setting("morningOffTime", 0x0d, switchingTime, { label: "Timer: off in the morning" }),
  setting("morningTimer", 0x10, flag(word), { label: "The timer's second period is used" }),
], { review: checkDawnHasDusk });

function checkScale({ before, changes }: Revision): void {
  const present = unpack(protection.members, before);
  for (const [name, value] of Object.entries(changes)) {
    const factor = Number(value) / Number(present[name] || value);
    if (factor <= LARGEST_MOVE && factor >= 1 / LARGEST_MOVE) continue;
    throw invalid(
      `${name} is now ${present[name]} V, so ${value} V looks meant for another system voltage. ` +
        "Give it on the scale on which it reads, which may be for 12 V of battery. Nothing was changed.",
    );
  }
}

// prettier-ignore
const protection: WritableStructure = writableItem(items.protection, [
  volts("loadOvervoltageLimit", 0x01, "Load cut off above", 5),
  volts("loadUndervoltageLimit", 0x02, "Load cut off below", 5),
  volts("batteryOvervoltageLimit", 0x03, "Battery overvoltage from", 5),
  volts("batteryOvervoltageRecovery", 0x04, "Battery overvoltage ends at", 5),
  volts("batteryUndervoltageLimit", 0x05, "Battery undervoltage from", 5),
  volts("batteryUndervoltageRecovery", 0x06, "Battery undervoltage ends at", 5),
], { together, review: checkScale });

// prettier-ignore
const panel = [
  writableItem(items.runLog, [
    setting("backlightDuration", 0x16, word, { label: "Time for which the display stays lit", unit: "s", rule: wholeNumber(1, 999) }),
    setting("loadKeyEnabled", 0x17, flag(word), { label: "The key switches the load" }),
  ]),
  writableItem(items.display, [
    setting("temperatureDisplay", 0x04, choice(word, { 0: "celsius", 1: "fahrenheit" }), { label: "Unit of temperature on the display" }),
  ]),
];

export const settings = [battery, load, protection, ...panel];
