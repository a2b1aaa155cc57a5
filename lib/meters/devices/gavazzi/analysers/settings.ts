// The settings on which the two documents agree.
import { upTo } from "../../../../base/numbers";
import { type Value, yesOrNo } from "../../../../base/parse";
import { afterwards, phases } from "../../../model/fields";
import { bits, type Codec, mapped, uint16 } from "../../../model/registers/codecs";
import type { Analyser } from "./analyser";
import { counterNames } from "./energy";
import {
  bit,
  CHECK_01,
  CHECK_0100,
  CHECK_0101,
  type CheckBits,
  count,
  type Entry,
  entry,
  list,
  option,
  part,
  perOutput,
  tenths,
} from "./entries";
import { variableChoice, watch } from "./levels";
import { ANALYSIS_OFF, extremeSlots } from "./measurements";
import { alarmTypes, OUTPUT_TYPES } from "./outputs";

const check = CHECK_0101;
export const languages = ["English", "Italian", "German", "French", "Spanish"];
export const tariffChoices = ["total", 1, 2, 3, 4];

const systems = ["1P", "3PnBalanced", "3Pn", "3PBalanced", "3P"];
const systemsInWords = "1P is single-phase, 3Pn three-phase with neutral, 3P without.";
const loggable = [
  ...extremeSlots.map(({ name }) => name),
  ...["diagnostic", "remote", "alarm"].flatMap((kind) => upTo(4).map((n) => `${kind}${n + 1}`)),
];
const clearBit = (position: number): Codec =>
  mapped<Value>(bits(uint16, position), (raw) => raw === 0, (on) => Number(!on)); // prettier-ignore

// prettier-ignore
export const general = (analyser: Analyser): Entry[] => [
  count("password", 0x2000, 0, 500, { label: "Keypad password", check }),
  option("measuringSystem", 0x2002, systems, { label: "Measuring system", description: systemsInWords, check }),
  tenths("ctRatio", 0x2004, 0.1, 6000),
  tenths("vtRatio", 0x2006, 0.1, 6000),
  option("demandMode", 0x2008, ["fixed", "sliding"], { label: "Demand window", check }),
  count("demandInterval", 0x200a, 1, 30, { label: "Demand interval", unit: "min", check }),
  ...phases.map((phase, n) => entry(`harmonicAnalysis${phase}`, ANALYSIS_OFF, clearBit(n), { label: `Harmonics of ${phase} are analysed`, rule: yesOrNo, check: CHECK_0100 })),
  option("displayDigits", 0x200e, [4, 3.5], { label: "Digits of the display", check }),
  ...upTo(4).map((n) => variableChoice(analyser, `displayField${n + 1}`, 0x2010 + 2 * (n >> 1), 6 * (n % 2), { label: `Variable ${n + 1} of the first page`, check })),
  count("address", 0x2014, 1, 255, { label: "Modbus address", afterwards: afterwards.address, moves: true }),
  tenths("filterRange", 0x201e, 0.1, 100, { label: "Filter range, of full scale", unit: "%" }),
  count("filterCoefficient", 0x2020, 1, 255, { label: "Filter coefficient" }),
  list("loggedEvents", 0x2022, loggable, loggable.length, { label: "Events that are logged", description: "Of max1 to max12, min1 to min8, and diagnostic, remote and alarm 1 to 4." }),
  option("clockFormat", 0x2028, ["american", "european"], { label: "How the clock is shown", check }),
  ...extremeSlots.map(({ name, suffix, choice }) => variableChoice(analyser, `${name}Variable`, choice, 0, { label: `Variable of ${suffix.toLowerCase()}imum ${name.slice(3)}`, check, whole: true })),
];

// prettier-ignore
export const pulseOutputs = perOutput((n, index) => [
  part(`pulseOutput${n}Tariff`, 0x202c, [3 * index, 3], tariffChoices, { label: `Pulse output ${n}: tariff period counted` }),
  count(`pulseOutput${n}Rate`, 0x2040 + 2 * index, 1, 1000, { label: `Pulse output ${n}: pulses per unit of energy`, description: "Per kWh or kvarh, times a multiplier that follows the scale of the powers.", check: CHECK_01 }),
]);

/** `modes` are what the codes 0 to 3 mean. They follow the alarms in a write, so that none starts half set up. */
// prettier-ignore
export const outputModes = (modes: readonly string[]): Entry[] => perOutput((n, index) => [
  part(`output${n}Mode`, OUTPUT_TYPES, [2 * index, 2], modes, { label: `What drives output ${n}` }),
  part(`pulseOutput${n}Source`, OUTPUT_TYPES, [8 + 2 * index, 2], counterNames, { label: `Pulse output ${n}: energy counted` }),
]);

export interface AlarmForm {
  /** The end of the second level's name, and its label. */
  second: readonly [string, string];
  delayCheck?: CheckBits;
}

export function alarms(analyser: Analyser, { second, delayCheck }: AlarmForm): Entry[] {
  const narrow = analyser.narrowAlarms;
  return perOutput((n, index) => {
    const [name, label, at] = [`alarm${n}`, `Alarm ${n}`, 0x2048 + 8 * index];
    const levels = [
      { name: `${name}SetPoint`, label: `${label}: goes on at`, address: at + 4 },
      { name: name + second[0], label: `${label}: ${second[1]}`, address: at + 6 },
    ] as const;
    return [
      ...watch(analyser, { name: `${name}Variable`, label: `${label}: variable`, address: at, levels, narrow }),
      part(`${name}Type`, at, [6, 2], alarmTypes, { label: `${label}: type` }),
      bit(`output${n}NormallyEnergised`, at, 10, { label: `Output ${n} is energised while there is no alarm` }),
      count(`${name}Delay`, at + 2, 0, 255, { label: `${label}: delay`, unit: "s", check: delayCheck }),
    ];
  });
}

export function analogueOutputs(analyser: Analyser, first: number): Entry[] {
  return perOutput((n, index) => {
    const [name, label, at] = [`analogueOutput${n}`, `Analogue output ${n}`, first + 10 * index];
    const levels = [
      { name: `${name}ValueLow`, label: `${label}: low value`, address: at + 6 },
      { name: `${name}ValueHigh`, label: `${label}: high value`, address: at + 8 },
    ] as const;
    const chosen = { name: `${name}Variable`, label: `${label}: variable`, address: at, levels, isRange: true };
    const [variable, ...range] = watch(analyser, chosen);
    return [
      variable as Entry,
      tenths(`${name}SignalLow`, at + 2, 0, 100, { label: `${label}: signal at the low value`, unit: "%" }),
      tenths(`${name}SignalHigh`, at + 4, 0, 100, { label: `${label}: signal at the high value`, unit: "%" }),
      ...range,
    ];
  });
}
