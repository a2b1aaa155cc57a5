import { invalid } from "../../../base/errors";
import { type Rule, wholeNumber } from "../../../base/parse";
import { ask, tell } from "../../protocols/wattsup/dialogue";
import { type Block, choiceSlot, flagSlot, numberSlot, type Slot } from "./blocks";
import { columns, type ModelId } from "./record";
import { askFor, isRecordLimit, readLogging } from "./state";

export const intervalRule = wholeNumber(1, 65_535);
const priceRule: Rule = { type: "number", min: 0, max: 65.5, step: 0.001 };
const erasing = (what: string): { erasesLog: true; description: string } => ({
  erasesLog: true,
  description: `${what} Changing it erases the log.`,
});

const price = (name: string, label: string): Slot =>
  numberSlot(name, priceRule, { label, description: "In your currency, per kWh." }, 1000);
const energyPrice = price("energyPrice", "Price of energy");
const dutyCycleThreshold = numberSlot("dutyCycleThreshold", wholeNumber(0, 5000), {
  label: "Power above which the load counts as on",
  unit: "W",
});

/** A block that `#<letter>,R` reads and `#<letter>,W` writes, without a reply. */
function plainBlock(letter: string, slots: Slot[]): Block {
  return {
    slots,
    read: (session) => askFor(session, [letter, "R"], letter.toLowerCase(), slots.length),
    write: (session, args) => tell(session, [letter, "W", ...args], true),
  };
}

function intervalBlock(model: ModelId): Block {
  const wording = { label: "Sampling interval", unit: "s", ...erasing("The time between logged records.") };
  return {
    slots: [numberSlot("sampleInterval", intervalRule, wording)],
    read: async (session) => [String((await readLogging(model, session)).interval ?? "_")],
    write: async (session, args) =>
      tell(session, ["S", "W", (await readLogging(model, session)).reserved, ...args], true),
  };
}

const loggedFields: Block = {
  ...plainBlock(
    "C",
    columns.pro.map(({ name, label }) =>
      flagSlot(`log${name.charAt(0).toUpperCase()}${name.slice(1)}`, {
        label: `Logged: ${label}`,
        ...erasing("Fewer fields leave room for more records."),
      }),
    ),
  ),
  write: (session, args) => ask(session, ["C", "W", ...args], isRecordLimit, { changes: true }),
  check(values) {
    if (!Object.values(values).includes(true)) throw invalid("At least one field must be logged.");
  },
};

// prettier-ignore
const displayModes = [
  "power", "powerMin", "powerMax", "powerFactor", "energy", "energyAverage", "elapsedTime", "dutyCycle", "clockTime",
  "clockDate", "cost", "costAverage", "voltage", "voltageMin", "voltageMax", "current", "currentMin", "currentMax",
];

/** In the order of writing: the memory policy can reset the interval, so it goes first. */
export const settingBlocks: Record<ModelId, Block[]> = {
  classic: [
    plainBlock("U", [
      energyPrice,
      price("secondTierPrice", "Price of energy in the second tier"),
      numberSlot("secondTierThreshold", wholeNumber(0, 65_535), { label: "Start of the second tier, as stored" }),
      dutyCycleThreshold,
    ]),
    plainBlock("M", [choiceSlot("displayMode", displayModes, { label: "What the display shows" })]),
    intervalBlock("classic"),
  ],
  pro: [
    plainBlock("U", [
      energyPrice,
      dutyCycleThreshold,
      choiceSlot("currency", ["dollar", "euro"], { label: "Currency" }),
    ]),
    loggedFields,
    plainBlock("O", [
      choiceSlot("memoryPolicy", ["stop", "overwrite", "condense"], {
        label: "When the memory is full",
        ...erasing("Stop logging, overwrite the oldest records, or halve the log and double its interval."),
      }),
    ]),
    intervalBlock("pro"),
  ],
};
