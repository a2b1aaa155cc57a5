// The controller's configuration, which is read and written whole. Addresses count bytes.
import { invalid } from "../../../base/errors";
import { upTo } from "../../../base/numbers";
import { oneOf, type Rule, type Value, wholeNumber } from "../../../base/parse";
import type { Session, Setting, Values } from "../../model/definition";
import { settingField } from "../../model/fields";
import {
  bits,
  choice,
  type Codec,
  int16,
  mapped,
  type NumberCodec,
  uint16,
  unless,
} from "../../model/registers/codecs";
import { register, setting, type SettingRegister } from "../../model/registers/register";
import { trueIfClear, trueIfSet, uint8 } from "../../model/structures/codecs";
import { type Revision, unpack, type WritableStructure } from "../../model/structures/structure";
import { type Access, identity, LIVE_TYPE_AT, MOST_STEPS, type Variant, variantOf } from "./access";
import { alarms, type Combination, cosines, COUNTS_PER_AMPERE, distortion, partOf } from "./codings";
import { FIRMWARE_AT } from "./state";

/** Bytes without a meaning, which the vendor wants written as 1. */
const ALWAYS_ONE = [5, 6, 10, 11];
/** Version 2.1, if the byte is decimal. If it is BCD, anything below this is older still. */
const FIRST_LINEAR_FIRMWARE = 21;

const times = (codec: NumberCodec, factor: number): Codec<number> =>
  mapped<number>(
    codec,
    (raw) => raw * factor,
    (value) => value / factor,
  );
const stepped = (min: number, max: number, step: number): Rule => ({ type: "number", min, max, step });

/** Two settings that share the code in one byte. */
interface Pair {
  at: number;
  combinations: readonly Combination[];
  members: [SettingRegister, SettingRegister];
}

function pair(at: number, combinations: readonly Combination[], first: Setting, second: Setting): Pair {
  const member = (field: Setting, part: 1 | 2): SettingRegister => ({
    ...register(field.name, at, partOf(combinations, part), field),
    ...field,
  });
  return { at, combinations, members: [member(first, 1), member(second, 2)] };
}

const loadTypes = oneOf("inductive", "capacitive");
const targets = cosines.filter(([, cos, type]) => cos >= (type === "inductive" ? 0.8 : 0.9));

// prettier-ignore
const target = (tariff: number, at: number): Pair => pair(at, targets,
  settingField(`targetCosPhiT${tariff}`, stepped(0.8, 1, 0.01), { label: `Target cos φ, tariff ${tariff}`, description: "From 0.8 inductive to 0.9 capacitive." }),
  settingField(`targetLoadTypeT${tariff}`, loadTypes, { label: `Side of the target cos φ, tariff ${tariff}` }),
);

/** For one to five control actions a second, the times in s for which reconnection can be blocked. */
const quickBlockTimes = [
  [10, 5, 2, 1],
  [10, 5, 2, 1, 0.5],
  [10, 5, 2, 1, 0.6, 0.3],
  [10, 5, 2, 1, 0.7, 0.5, 0.2],
  [10, 5, 2, 1, 0.8, 0.6, 0.4, 0.2],
];
const quickSpeeds = quickBlockTimes
  .flatMap((delays, index) => delays.map((delay) => [index + 1, delay] as const))
  .map((values, code): Combination => [code, ...values]);

const [targetT1, targetT2] = [target(1, 2), target(2, 7)];

// prettier-ignore
const choke = pair(52, cosines,
  settingField("chokeCosPhiLimit", stepped(0, 1, 0.01), { label: "cos φ from which chokes are used" }),
  settingField("chokeLoadType", loadTypes, { label: "Side of the chokes' cos φ" }),
);

// prettier-ignore
const quick = pair(53, quickSpeeds,
  settingField("quickControlRate", wholeNumber(1, 5), { label: "Control actions a second, transistor steps", description: "Novar-314RS only." }),
  settingField("quickReconnectionDelay", oneOf(0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 1, 2, 5, 10), { label: "Reconnection delay, transistor steps", unit: "s", description: "Novar-314RS only. Those below 1 s depend on quickControlRate." }),
);

const controlTime = choice(bits(uint8, 0, 7), { ...[5, 10, 15, 20, 30, 60, 120, 180, 300, 600, 1200] });
const controlCurve = choice(bits(uint8, 7), { 0: "square", 1: "linear" });

// prettier-ignore
function controlTimes(tariff: number, at: number): SettingRegister[] {
  return ["undercompensation", "overcompensation"].flatMap((side, index) => [
    setting(`${side}TimeT${tariff}`, at + index, controlTime, { label: `Control time at ${side}, tariff ${tariff}`, unit: "s" }),
    setting(`${side}CurveT${tariff}`, at + index, controlCurve, { label: `How the control time shortens with ${side}, tariff ${tariff}`, description: "linear needs firmware 2.1." }),
  ]);
}

// prettier-ignore
const voltages = choice(bits(uint8, 0, 4), {
  1: "L1-L2", 2: "L2-L3", 3: "L3-L1", 4: "L2-L1", 5: "L3-L2", 6: "L1-L3",
  9: "L1-N", 10: "L2-N", 11: "L3-N", 12: "N-L1", 13: "N-L2", 14: "N-L3",
});

/** Where the low half names no voltage, the high half says whether recognition is still to come. */
const connection: Codec = {
  ...voltages,
  rule: oneOf(...(voltages.rule?.type === "choice" ? voltages.rule.choices : []), "automatic", "unrecognised"),
  decode: (bytes) => voltages.decode(bytes) ?? (bytes.readUInt8() >> 4 === 0 ? "unrecognised" : "automatic"),
  encode(value, bytes) {
    if (value === "automatic" || value === "unrecognised") bytes.writeUInt8(value === "automatic" ? 0xf0 : 0x00);
    else voltages.encode?.(value, bytes);
  },
};

// prettier-ignore
const stepRatios = [
  "individual", "1:1:1:1:1", "1:1:2:2:2", "1:1:2:2:4", "1:1:2:3:3", "1:1:2:4:4", "1:1:2:4:8",
  "1:2:2:2:2", "1:2:3:3:3", "1:2:3:4:4", "1:2:3:6:6", "1:2:4:4:4", "1:2:4:8:8",
];

/** One map says which steps are fixed, and the next whether they are on; in both a zero says yes. */
function stepMode(index: number): Codec {
  const yes = trueIfClear(uint16, index);
  return {
    words: 2,
    rule: oneOf("controlled", "alwaysOn", "alwaysOff"),
    decode: (maps) => (!yes.decode(maps) ? "controlled" : yes.decode(maps.subarray(2)) ? "alwaysOn" : "alwaysOff"),
    encode(mode, maps) {
      yes.encode?.(mode !== "controlled", maps);
      if (mode !== "controlled") yes.encode?.(mode === "alwaysOn", maps.subarray(2));
    },
  };
}

const stepCurrent = unless(int16, (raw) => raw === 0x7fff);
const everyStep = upTo(MOST_STEPS);
const stepCount = wholeNumber(0, MOST_STEPS);

// prettier-ignore
const settings = [
  setting("controlMode", 0, choice(bits(uint8, 0), { 0: "manual", 1: "automatic" }), { label: "Control mode" }),
  setting("tariffInput", 0, trueIfClear(uint8, 1), { label: "The input switches to tariff 2" }),
  setting("stepRecognition", 0, trueIfSet(uint8, 2), { label: "The steps' values are recognised automatically" }),
  setting("passwordRequired", 0, trueIfSet(uint8, 3), { label: "Editing on the panel needs the password" }),
  ...targetT1.members,
  ...controlTimes(1, 3),
  ...targetT2.members,
  ...controlTimes(2, 8),
  setting("ctPrimary", 12, times(bits(uint16, 0, 15), 5), { label: "Primary current of the transformer", unit: "A", rule: stepped(5, 9950, 5) }),
  setting("ctSecondary", 12, choice(bits(uint16, 15), { 0: 1, 1: 5 }), { label: "Secondary current of the transformer", unit: "A" }),
  setting("reconnectionDelay", 14, choice(uint8, { ...[5, 10, 20, 30, 60, 120, 300, 600, 1200] }), { label: "Reconnection delay", unit: "s" }),
  setting("voltageConnection", 15, connection, { label: "The voltage that is measured", description: "automatic starts its recognition." }),
  setting("stepRatio", 16, choice(uint8, { ...stepRatios }), { label: "Ratio of the steps' sizes" }),
  setting("smallestStepCurrent", 17, uint8, { label: "Current of the smallest step (C/k)", unit: "A", description: "On the secondary side.", divisor: 100, rule: stepped(0.02, 2, 0.01) }),
  setting("capacitiveSteps", 18, bits(uint8, 0, 4), { label: "Capacitor steps in use", rule: stepCount }),
  setting("inductiveSteps", 18, bits(uint8, 4, 4), { label: "Choke steps in use", rule: stepCount }),
  setting("quickSteps", 19, unless(uint8, (count) => count > MOST_STEPS), { label: "Transistor steps in use", description: "Novar-314RS only.", rule: stepCount }),
  ...everyStep.map((index) => setting(`stepCurrent${index + 1}`, 20 + 2 * index, stepCurrent, { label: `Step ${index + 1} current`, unit: "A", description: "On the secondary side; negative for a choke.", divisor: COUNTS_PER_AMPERE, rule: stepped(-8.192, 8.1915, 0.00025) })),
  ...everyStep.map((index) => setting(`stepMode${index + 1}`, 48, stepMode(index), { label: `Step ${index + 1} mode` })),
  ...choke.members,
  ...quick.members,
  ...alarms.flatMap(({ bit, name, label }) => [
    setting(`${name}Signal`, 54, trueIfClear(uint16, bit), { label: `${label} is to be signalled` }),
    setting(`${name}Action`, 56, trueIfClear(uint16, bit), { label: `${label} is to be acted on` }),
  ]),
  setting("thdLimit", 58, distortion, { label: "THD limit", unit: "%", description: "In steps of 2.5 above 50, and of 10 above 300.", rule: stepped(0, 800, 0.5) }),
  setting("switchingsLimit", 59, times(uint8, 10_000), { label: "Limit of a step's switchings", rule: stepped(10_000, 2_000_000, 10_000) }),
];

const MODBUS_BIT = 0x40;
const parityOf = (code: number): Value => (code & MODBUS_BIT && code & 0x20 ? (code & 0x10 ? "odd" : "even") : "none");

/** They can be set only on the controller's panel. */
// prettier-ignore
export const lineSettings = [
  register("address", 62, uint8, { label: "Address" }),
  register("baudRate", 63, choice(bits(uint8, 0, 4), { 2: 300, 3: 600, 4: 1200, 5: 2400, 6: 4800, 7: 9600 }), { label: "Baud rate" }),
  register("protocol", 63, choice(bits(uint8, 6), { 0: "kmb", 1: "modbus" }), { label: "Protocol" }),
  register("parity", 63, mapped(uint8, parityOf), { label: "Parity" }),
];

function encodePair({ at, combinations, members }: Pair, { before, after, changes }: Revision): void {
  const [first, second] = [members[0].name, members[1].name];
  if (!(first in changes || second in changes)) return;
  const wanted: Values = { ...unpack(members, before), ...changes };
  const found = combinations.find(([, a, b]) => a === wanted[first] && b === wanted[second]);
  if (found) return void after.writeInt8(found[0], at);
  throw invalid(
    `${first} ${wanted[first] ?? "unset"} does not go with ${second} ${wanted[second] ?? "unset"}. ` +
      "Write the two together. Nothing was changed.",
  );
}

function checkVariantHas({ name, steps, hasTransistorSteps }: Variant, changed: string): void {
  if (Number(/^step(?:Current|Mode)(\d+)$/.exec(changed)?.[1]) > steps) {
    throw invalid(`${changed} is for an output that a ${name} lacks: it has ${steps}. Nothing was changed.`);
  }
  if (changed.startsWith("quick") && !hasTransistorSteps) {
    throw invalid(
      `${changed} is for the transistor steps of a Novar-314RS, but this is a ${name}. Nothing was changed.`,
    );
  }
}

function checkFitsController(live: Buffer, { after, changes }: Revision): void {
  const variant = variantOf(live.readUInt16BE(LIVE_TYPE_AT));
  const outputs = variant.steps;
  for (const changed of Object.keys(changes)) checkVariantHas(variant, changed);
  const { capacitiveSteps, inductiveSteps } = unpack(settings, after);
  const used = Number(capacitiveSteps) + Number(inductiveSteps);
  if (("capacitiveSteps" in changes || "inductiveSteps" in changes) && used > outputs) {
    throw invalid(
      `capacitiveSteps and inductiveSteps make ${used}, but it has ${outputs} outputs. Nothing was changed.`,
    );
  }
  if (Object.values(changes).includes("linear") && live.readUInt8(FIRMWARE_AT) < FIRST_LINEAR_FIRMWARE) {
    throw invalid("Its firmware is older than 2.1, and has no linear control time. Nothing was changed.");
  }
}

export function configuration(access: Access): WritableStructure {
  return {
    members: settings,
    async read(session: Session) {
      // The configuration does not say what kind of device it comes from.
      await identity(access, session);
      return access.config(session);
    },
    async review(revision, session) {
      checkFitsController(await identity(access, session), revision);
      for (const shared of [targetT1, targetT2, choke, quick]) encodePair(shared, revision);
      for (const at of ALWAYS_ONE) revision.after.writeUInt8(1, at);
    },
    store: (session, { after }) => access.storeConfig(session, after),
  };
}
