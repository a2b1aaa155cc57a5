// The RI insulation monitors. Every value is 32 bits wide, high word first.
import { type Rule, wholeNumber, yesOrNo } from "../../../base/parse";
import type { Action, Group, Model } from "../../model/definition";
import { afterwards, field } from "../../model/fields";
import { bits, choice, type Codec, flag, mapped, uint32, unless } from "../../model/registers/codecs";
import { clientFor, modbusAddressing, type RegisterMap } from "../../model/registers/map";
import { registerModel } from "../../model/registers/model";
import { registerGroup } from "../../model/registers/read";
import { type Register, register, setting } from "../../model/registers/register";
import { registerWriter } from "../../model/registers/write";
import { PLAIN_BLOCK, reportSlaveId, RI_PAUSE, riMarks, RUNNING, V_BLOCK } from "./identity";

const map: RegisterMap = { table: "holding", maxRead: 64, turnaround: 15 };

const OVER_RANGE = 0xffff_ffff;
const TEST = 0x1300;
const RESET = 0x1302;
const KILOHM = 1000;
const HECTOHM = 100;

/** `step` is the ohms of one count. */
const ohms = (step: number): Codec<number> =>
  mapped(
    unless(uint32, (raw) => raw === OVER_RANGE),
    (raw) => raw * step,
    (value) => Math.round(value / step),
  );
const counts = (min: number, max: number, step: number): Rule => ({
  type: "number",
  min: min * step,
  max: max * step,
  step,
});

const tripThreshold = { label: "Trip threshold", unit: "Ω" };
const alarmThreshold = { label: "Alarm threshold", unit: "Ω" };

// prettier-ignore
function readings(block: number, step: number): Record<string, Group> {
  const lowest = register("insulationResistanceMin", block + 2, ohms(step));
  const flags = [
    register("overRange", block, mapped(uint32, (raw) => raw === OVER_RANGE), { label: "The insulation is better than can be measured" }),
    register("trip", block + 8, flag(bits(uint32, 0)), { label: "Tripped" }),
    register("alarm", block + 8, flag(bits(uint32, 1)), { label: "In alarm" }),
    register("linkFail", block + 8, flag(bits(uint32, 2)), { label: "The link to the monitored network has failed" }),
    register("statusCode", block + 8, uint32, { label: "All the state bits, as a number", description: "1 is trip, 2 alarm and 4 linkFail. The document explains no others." }),
  ];
  const all = [
    register("insulationResistance", block, ohms(step), { description: "null while it is over range." }),
    lowest,
    register("tripThreshold", block + 4, ohms(step), tripThreshold),
    register("alarmThreshold", block + 6, ohms(step), alarmThreshold),
    ...flags,
  ];
  // Every register of the block exists, so the flags come in one read.
  const gapless = { ...map, readsGaps: true };
  return { measurements: registerGroup(map, all), status: registerGroup(gapless, flags), extremes: registerGroup(map, [lowest]) };
}

const zeroIsTrue: Codec = {
  ...mapped<boolean>(
    uint32,
    (raw) => raw === 0,
    (on) => Number(!on),
  ),
  rule: yesOrNo,
};

// prettier-ignore
const plainSettings = (step: number, highest: number): Register[] => [
  setting("tripRecoveryMargin", 0x1350, uint32, { label: "Recovery from a trip, above the trip threshold", unit: "%", rule: wholeNumber(1, 100) }),
  setting("alarmMargin", 0x1352, uint32, { label: "Alarm threshold, above the trip threshold", unit: "%", rule: wholeNumber(0, 100) }),
  setting("signalsEnabled", 0x1354, zeroIsTrue, { label: "Alarm and trip are signalled" }),
  setting("overLimitEnabled", 0x1356, flag(uint32), { label: "A resistance over the limit is signalled" }),
  setting("overLimitThreshold", 0x1358, ohms(step), { label: "The limit", unit: "Ω", rule: counts(0, highest, step) }),
];

const threshold = { unit: "Ω", rule: counts(1, 999, KILOHM) };

// prettier-ignore
const vSettings = [
  setting("tripThreshold", 0x1350, ohms(KILOHM), { ...tripThreshold, ...threshold }),
  setting("tripRecoveryThreshold", 0x1352, ohms(KILOHM), { label: "Recovery from a trip", ...threshold }),
  setting("alarmThreshold", 0x1354, ohms(KILOHM), { ...alarmThreshold, ...threshold }),
  setting("alarmRecoveryThreshold", 0x1356, ohms(KILOHM), { label: "Recovery from an alarm", ...threshold }),
  setting("debounceTime", 0x1358, uint32, { label: "Debounce time", unit: "s", rule: wholeNumber(0, 10_000) }),
  setting("recoveryMode", 0x135a, choice(uint32, { 0: "manual", 1: "automatic" }), { label: "Recovery" }),
  setting("failSafeRelay", 0x135c, flag(uint32), { label: "The relay is fail-safe" }),
  setting("linkFailDisplayed", 0x135e, flag(uint32), { label: "A failed link is displayed" }),
];

const baudRates = { 0: 4800, 1: 9600, 2: 19200, 3: 38400, 4: 57600, 5: 115200 };
const nowSetTo =
  (what: string) =>
  (value: unknown): string =>
    `The meter's ${what} now ${value}: set that on its bus, or in its nodes.`;

// prettier-ignore
const lineSettings = [
  setting("address", 0x1400, uint32, { label: "Modbus address", rule: wholeNumber(1, 247), afterwards: afterwards.address }),
  setting("baudRate", 0x1402, choice(uint32, baudRates), { label: "Baud rate", afterwards: afterwards.baudRate }),
  setting("stopBits", 0x1404, choice(uint32, { 0: 1, 1: 2 }), { label: "Stop bits", afterwards: nowSetTo("stop bits are") }),
  setting("parity", 0x1406, choice(uint32, { 0: "none", 1: "odd", 2: "even" }), { label: "Parity", afterwards: nowSetTo("parity is") }),
  setting("responseDelay", 0x1408, uint32, { label: "Least delay before a reply", unit: "ms", rule: wholeNumber(5, 100) }),
];

const info: Group = {
  fields: [field("identificationCode", { label: "Identification code" }), field("running", { label: "It is running" })],
  async read(session) {
    const [id = null, indicator] = await reportSlaveId(session);
    return { values: { identificationCode: id, running: indicator === undefined ? null : indicator === RUNNING } };
  },
};

function order(address: number, code: number, description: string): Action {
  return {
    description,
    changes: true,
    broadcast: true,
    run: (session) => clientFor(session, map).write(address, Buffer.of(0, 0, code >> 8, code & 0xff)),
  };
}

interface Variant extends Pick<Model, "id" | "label"> {
  block: number;
  step: number;
  setup: readonly Register[];
  note: string;
  inference: string;
}

function riModel({ id, label, block, step, setup, note, inference }: Variant): Model {
  const settings = [...setup, ...lineSettings];
  return registerModel({
    id,
    label,
    addressing: modbusAddressing({ broadcast: true }),
    line: { baudRate: 38_400 },
    timeout: 250,
    pause: RI_PAUSE,
    map,
    recognisedBy: riMarks(id),
    main: ["insulationResistance", "overRange"],
    groups: { ...readings(block, step), info },
    settings,
    write: registerWriter(map, settings, { broadcast: true }),
    resets: {
      alarms: order(RESET, 0x5a5a, "Resets the trip and the alarm, if the resistance is above their thresholds again."),
      extremes: order(RESET, 0xe0e0, "Resets the lowest resistance."),
    },
    commands: {
      testLed: order(TEST, 0x5555, "Tests the trip LED alone."),
      testRelay: order(
        TEST,
        0xaaaa,
        "Trips the relay and its LED: for 5 s with automatic recovery, otherwise until the reset alarms.",
      ),
    },
    checkedAgainst: "tables",
    notes: [note, "A new address or line setting acts as soon as the write is confirmed, so change one at a time."],
    inferred: [
      "A 32-bit value has its high word first.",
      "A lowest resistance of FFFFFFFFh is over range too.",
      inference,
    ],
  });
}

const overLimit =
  "`overLimitThreshold` counts in the unit of the resistance. Which state bit it sets is not documented: " +
  "watch `statusCode`, which has them all.";

export const riSm = riModel({
  id: "ri-sm",
  label: "RI-SM",
  block: PLAIN_BLOCK,
  step: KILOHM,
  setup: plainSettings(KILOHM, 30_000),
  note: "It measures in steps of 1 kΩ, up to 30 MΩ. Its trip threshold can only be read.",
  inference: overLimit,
});

export const riR44 = riModel({
  id: "ri-r44",
  label: "RI-R44",
  block: PLAIN_BLOCK,
  step: HECTOHM,
  setup: plainSettings(HECTOHM, 10_000),
  note: "It measures in steps of 100 Ω, up to 1 MΩ. Its trip threshold can only be read.",
  inference: overLimit,
});

export const riR44V = riModel({
  id: "ri-r44-v",
  label: "RI-R44-V / RI-R44H-V",
  block: V_BLOCK,
  step: KILOHM,
  setup: vSettings,
  note: "It measures in steps of 1 kΩ; the RI-R44H-V up to 2.4 MΩ.",
  inference:
    "Its slave id is not documented. Any id from 61h to 6Fh is accepted; where it is the RI-R44's, or there is none, " +
    "the registers that hold a trip threshold decide.",
});
