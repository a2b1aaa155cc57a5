import { asMeterError, hasCode, invalid, type MeterError } from "../../../base/errors";
import { type Rule, wholeNumber } from "../../../base/parse";
import type { Action, Options, Result, Session, Writer } from "../../model/definition";
import { field } from "../../model/fields";
import {
  bits,
  choice,
  type Codec,
  divided,
  flag,
  float32LowFirst,
  mapped,
  uint16,
  unless,
} from "../../model/registers/codecs";
import { clientFor, type RegisterMap } from "../../model/registers/map";
import { registerModel } from "../../model/registers/model";
import { readRegisters } from "../../model/registers/read";
import { register, setting } from "../../model/registers/register";
import { registerWriter } from "../../model/registers/write";
import { CPA_CODE_ADDRESS, cpaCodes, cpaMarks } from "./cpa-identity";

const map: RegisterMap = {
  table: "holding",
  maxRead: 120,
  turnaround: 7,
  probe: (client) => client.readWord("holding", CPA_CODE_ADDRESS),
  store(session, { start, count }, data) {
    const client = clientFor(session, map);
    return count === 1 ? client.writeWord(start, data.readUInt16BE()) : client.write(start, data);
  },
};

const STATUS = 0x0047;
const EXPORT_COUNTER = 0x005c;
const COMMAND = 0x00fb;
const COMMAND_ARGUMENT = 0x00fc;
const SAVE = 0xc1c0;
const RESTART = 0xc1a0;
/** Milliseconds allowed for a write to the flash, and for a restart. */
const SLOW_WORK = 1000;

const float = float32LowFirst;
const milliamperes = divided(float, 1000);
const magnitude = mapped(float, Math.abs);

const counters = [
  register("activeEnergy", 0x0058, float, { description: "The net energy, which may be negative." }),
  register("activeEnergyImport", 0x005a, unless(float, (energy) => energy < 0)),
  register("activeEnergyExport", EXPORT_COUNTER, magnitude),
]; // prettier-ignore

/** In the order of both the live values and their extremes. */
const quantities = Object.entries({
  voltage: float,
  current: milliamperes,
  activePower: float,
  reactivePower: float,
  apparentPower: float,
  powerFactor: magnitude,
  frequency: float,
  currentThd: float,
});

const measurements = [
  ...quantities.map(([name, codec], index) => register(name, 0x0048 + 2 * index, codec)),
  ...counters,
  register("voltagePeak", 0x005e, float),
  register("currentPeak", 0x0060, milliamperes),
];

/** Of a highest and a lowest value that are negative, the lowest is the larger once the sign is dropped. */
const ofBothMagnitudes = (pick: typeof Math.max): Codec<number> => ({
  words: 4,
  decode(bytes) {
    const [highest, lowest] = [magnitude.decode(bytes.subarray(0, 4)), magnitude.decode(bytes.subarray(4))];
    return highest === null || lowest === null ? null : pick(highest, lowest);
  },
});

const extremes = quantities.flatMap(([name, codec], index) => {
  const at = 0x0062 + 4 * index;
  return codec === magnitude
    ? [register(`${name}Max`, at, ofBothMagnitudes(Math.max)), register(`${name}Min`, at, ofBothMagnitudes(Math.min))]
    : [register(`${name}Max`, at, codec), register(`${name}Min`, at + 2, codec)];
});

const statusBits: [name: string, bit: number, label: string][] = [
  ["settingsError", 0, "The stored settings are faulty"],
  ["calibrationError", 1, "The stored calibration is faulty"],
  ["voltageOverRange", 2, "The voltage is over its range"],
  ["voltageUnderRange", 3, "The voltage is under its range"],
  ["zeroCrossingDetected", 6, "Zero crossings are being detected"],
  ["energyStoringError", 10, "The energy could not be stored"],
  ["energyInitialisationError", 11, "The energy could not be initialised"],
  ["currentOverRange", 13, "The current is over its range"],
  ["currentUnderRange", 14, "The current is under its range"],
];
const status = statusBits.map(([name, bit, label]) => register(name, STATUS, flag(bits(uint16, bit)), { label }));

const info = [
  register("identificationCode", CPA_CODE_ADDRESS, uint16, { label: "Identification code" }),
  register("variant", CPA_CODE_ADDRESS, choice(uint16, cpaCodes), { label: "Variant" }),
  register("firmware", 0x0001, mapped(uint16, String)),
];

const afterRestart =
  (what: string, where: string) =>
  (value: unknown): string =>
    `The meter's ${what} is ${value} from its restart, or else once it is switched off and on: then set that ${where}.`;
const onItsLine = "on its bus, or in its nodes";
const baudRates = { 0: 1200, 1: 2400, 2: 4800, 3: 9600, 4: 19200, 5: 38400, 6: 57600, 7: 115200 };
const ratio: Rule = { type: "number", min: 0.001, max: 100_000 };

// prettier-ignore
const settings = [
  setting("address", 0x0002, uint16, { label: "Modbus address", rule: wholeNumber(1, 247), afterwards: afterRestart("address", "as the Address of its nodes") }),
  setting("responseDelayCharacters", 0x0003, uint16, { label: "Delay before a reply", description: "In characters on the line. A long delay needs a longer time-out on the bus.", rule: wholeNumber(0, 1000) }),
  setting("baudRate", 0x0004, choice(uint16, baudRates), { label: "Baud rate", afterwards: afterRestart("baud rate", onItsLine) }),
  setting("parity", 0x0005, choice(uint16, { 0: "none", 1: "odd", 2: "even" }), { label: "Parity", afterwards: afterRestart("parity", onItsLine) }),
  setting("dcMeasuringTime", 0x0006, uint16, { label: "Time over which DC is measured", unit: "s", divisor: 10, rule: { type: "number", min: 0.1, max: 6553.5, step: 0.1 } }),
  setting("measurementType", 0x0007, choice(bits(uint16, 0), { 0: "trms", 1: "dc" }), { label: "Kind of measurement", description: "True RMS has no sign; DC has." }),
  setting("energyStoring", 0x0007, flag(bits(uint16, 1)), { label: "The energy counters are stored" }),
  setting("frequencySource", 0x0007, choice(bits(uint16, 2), { 0: "voltage", 1: "current" }), { label: "Input from which the frequency is taken" }),
  setting("vtRatio", 0x0008, float, { rule: ratio }),
  setting("ctRatio", 0x000a, float, { rule: ratio }),
  setting("acZeroCrossings", 0x000d, uint16, { label: "Zero crossings over which AC is measured", rule: wholeNumber(1, 65_535) }),
];

const save = (session: Session): Promise<void> =>
  clientFor(session, map).writeWord(COMMAND, SAVE, { timeout: Math.max(SLOW_WORK, session.timeout) });
const restart = (session: Session): Promise<void> =>
  clientFor(session, map).writeWord(COMMAND, RESTART, { settle: SLOW_WORK });

function advised(thrown: unknown, advice: string): MeterError {
  const error = asMeterError(thrown);
  return error.reworded(`${error.message} ${advice}`);
}

const UNSAVED = "What was written may not be saved, and is not in effect: repeat the write.";
const UNSTARTED = "The settings are saved, and take effect with a restart: send the command restart if they have not.";
const storeAndSave = registerWriter(map, settings, { commit: save });

const write: Writer = {
  ...storeAndSave,
  async run(session, values, written) {
    let begun = false;
    const note = (...names: string[]): void => {
      begun = true;
      written(...names);
    };
    const result = await storeAndSave.run(session, values, note).catch((error: unknown) => {
      throw begun || hasCode(error, "UNCONFIRMED") ? advised(error, UNSAVED) : error;
    });
    await restart(session).catch((error: unknown) => {
      throw advised(error, UNSTARTED);
    });
    return result;
  },
};

const loadCommands = { activeEnergy: 0xbaba, activeEnergyImport: 0xbabb, activeEnergyExport: 0xbabc };
const MOST_ENERGY = 1e9;

/** The document gives the export counter no sign, so it is loaded with the one that it has. */
async function exportSign(session: Session): Promise<number> {
  return (float.decode(await clientFor(session, map).read("holding", EXPORT_COUNTER, 2)) ?? 0) < 0 ? -1 : 1;
}

async function loadCounters(session: Session, energies: Options): Promise<Result> {
  const client = clientFor(session, map);
  const sign = energies.activeEnergyExport ? await exportSign(session) : 1;
  const written: string[] = [];
  try {
    for (const [name, command] of Object.entries(loadCommands)) {
      if (energies[name] === undefined) continue;
      const argument = Buffer.alloc(4);
      float.encode(Number(energies[name]) * (name === "activeEnergyExport" ? sign : 1), argument);
      await client.write(COMMAND_ARGUMENT, argument);
      await client.writeWord(COMMAND, command);
      written.push(name);
    }
    return { values: await readRegisters(session, map, counters) };
  } catch (thrown) {
    const error = asMeterError(thrown);
    throw written.length === 0 ? error : error.reworded(`${error.message} Loaded: ${written.join(", ")}.`, { written });
  }
}

const loadEnergy: Action = {
  description: "Sets energy counters to the values given, such as those of the meter that this one replaces.",
  changes: true,
  arguments: Object.keys(loadCommands).map((name) => ({
    ...field(name),
    rule: { type: "number", min: name === "activeEnergy" ? -MOST_ENERGY : 0, max: MOST_ENERGY },
    optional: true,
  })),
  check(args) {
    if (Object.keys(args).length > 0) return;
    throw invalid(`msg.payload must hold at least one of ${Object.keys(loadCommands).join(", ")}, in kWh.`);
  },
  run: loadCounters,
};

export const cpa = registerModel({
  id: "cpa",
  label: "CPA050 / CPA300",
  line: { baudRate: 9600 },
  timeout: 200,
  map,
  recognisedBy: cpaMarks,
  groups: { measurements, extremes, status, info },
  settings,
  write,
  resets: {
    energy: {
      description: "Sets the net, the import and the export counter to zero.",
      changes: true,
      run: (session) => loadCounters(session, { activeEnergy: 0, activeEnergyImport: 0, activeEnergyExport: 0 }),
    },
  },
  commands: {
    loadEnergy,
    save: {
      description: "Saves the settings in the meter's flash. Every write does so too.",
      changes: true,
      run: save,
    },
    restart: { description: "Restarts the meter, which puts saved settings into effect.", changes: true, run: restart },
  },
  activeEnergy: "import less export",
  checkedAgainst: "tables",
  notes: [
    "Every write ends by saving the settings and restarting the meter, so put all changes into one write. " +
      "With `energyStoring` off, expect a restart to lose the energy counters.",
    "A new address, baud rate or parity may need the meter to be switched off and on.",
    "In DC measurement the voltage and the current have a sign.",
    "A value is given as measured also while its input is out of range; the `status` group says when it is.",
    "It has no echo test, takes no broadcast, and has no documented reset for its extremes.",
  ],
  inferred: [
    "The CT ratio is at 000Ah, as its Modicon number says; the document prints 0010h.",
    "`currentPeak` is in mA like every other current; the float tables print A.",
    "The meter applies its CT and VT ratios itself. They have no documented range, so 0.001 to 100,000 is accepted.",
    "The document gives no meaning for a sign on the power factor, so it is dropped, and there is no `loadType`. " +
      "Its extremes are the larger and the smaller of the two that the meter keeps; if the sign has changed, " +
      "a still lower one may have occurred.",
    "The export counter may be held with either sign. It is given as a positive number, and loaded with the sign " +
      "that it has; while it is zero, as a positive one.",
    "The document names no factory address; 1 is assumed. A save and a restart are each allowed one second.",
  ],
});
