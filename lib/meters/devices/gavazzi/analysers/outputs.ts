// The four digital outputs, the inputs, and the plug-in modules.
import { invalid, MeterError } from "../../../../base/errors";
import { upTo } from "../../../../base/numbers";
import { type Value, wholeNumber, yesOrNo } from "../../../../base/parse";
import type { Action, Session } from "../../../model/definition";
import { field } from "../../../model/fields";
import { clientFor, type RegisterMap } from "../../../model/registers/map";
import { afterChange } from "./after-change";
import type { Analyser } from "./analyser";
import { type Image, type Item, readImage, words } from "./memory";
import { fromStoredWord, scaled, SCALES, unitOf, type Variable } from "./variables";

export const alarmTypes = ["up", "upLatched", "down", "downLatched"];

const DIAGNOSTICS = 0x01c0;
const ALARMS = 0x01c4;
const STATES = words(DIAGNOSTICS, 4);
export const ALARM_AREA = words(DIAGNOSTICS, 28);
/** A row of the alarms' table has a word for each, low byte first. */
const rows = { type: 0x01c8, relay: 0x01d0, variable: 0x01d8, on: 0x01e0, off: 0x01e8, delay: 0x01f0 };
/** Two bits for each output say what drives it. */
export const OUTPUT_TYPES = 0x203e;
const REMOTE_TYPE = 3;
const MODULES = words(0x0800);
/** An output's byte is 0 unless the output serves that purpose. */
const OFF = 1;
const ON = 2;

const stateOf = (byte: number | undefined): boolean | null => (byte === OFF || byte === ON ? byte === ON : null);

/** The addresses at which this output's byte shows a remote state. `remotes` are the tables in which it may lie. */
function remoteBytes(image: Image, remotes: readonly number[], output: number): number[] {
  if (image[DIAGNOSTICS + output] || image[ALARMS + output]) return [];
  return remotes.map((first) => first + output).filter((address) => stateOf(image[address]) !== null);
}

const remotePlaces = (remotes: readonly number[]): Item["needs"] => [STATES, ...remotes.map((at) => words(at, 2))];

function outputState(remotes: readonly number[], output: number): Item[] {
  const n = output + 1;
  const needs = remotePlaces(remotes);
  const mode = (image: Image): string => {
    if (image[ALARMS + output]) return "alarm";
    if (image[DIAGNOSTICS + output]) return "diagnostic";
    return remoteBytes(image, remotes, output).length > 0 ? "remote" : "pulse";
  };
  const state = (image: Image): boolean | null => {
    const remote = new Set(remoteBytes(image, remotes, output).map((address) => image[address]));
    return stateOf(image[ALARMS + output] || image[DIAGNOSTICS + output] || (remote.size === 1 ? [...remote][0] : 0));
  };
  const description = "Null where the output serves another purpose.";
  // prettier-ignore
  return [
    { ...field(`output${n}Mode`, { label: `What drives output ${n}` }), needs, value: mode },
    { ...field(`output${n}`, { label: `Output ${n} is on`, description: "Null for a pulse output." }), needs, value: state },
    { ...field(`alarm${n}`, { label: `Alarm ${n} is on`, description }), needs: [STATES], value: (image) => stateOf(image[ALARMS + output]) },
    { ...field(`diagnostic${n}`, { label: `Diagnostic ${n} is on`, description }), needs: [STATES], value: (image) => stateOf(image[DIAGNOSTICS + output]) },
  ];
}

/** An alarm as it is in force; null throughout for an output that is no alarm. */
function alarmInForce({ variables, narrowAlarms }: Analyser, output: number): Item[] {
  const n = output + 1;
  const word = (image: Image, row: number): number => image.readUInt16LE(row + 2 * output);
  const variable = (image: Image): Variable | undefined => variables[word(image, rows.variable)];
  const item = (name: string, label: string, row: number, read: (raw: number, image: Image) => Value): Item => ({
    ...field(name, { label }),
    needs: [STATES, words(row + 2 * output)],
    value: (image) => (image[ALARMS + output] ? read(word(image, row), image) : null),
  });
  const level = (name: string, label: string, row: number): Item => {
    const plain = item(name, label, row, (raw, image) => {
      const format = variable(image)?.format;
      if (format === "power") return narrowAlarms ? scaled(raw, format, image) : null;
      return format ? fromStoredWord(raw, format, image) : null;
    });
    return {
      ...plain,
      needs: [...plain.needs, words(rows.variable + 2 * output), SCALES],
      unitIn: (image) => (image[ALARMS + output] ? unitOf(variable(image)) : undefined),
    };
  };
  // prettier-ignore
  return [
    item(`alarm${n}Type`, `Alarm ${n}: type`, rows.type, (raw) => alarmTypes[raw] ?? null),
    item(`alarm${n}Variable`, `Alarm ${n}: variable`, rows.variable, (raw) => variables[raw]?.name ?? null),
    level(`alarm${n}SetPoint`, `Alarm ${n}: goes on at`, rows.on),
    level(`alarm${n}OffThreshold`, `Alarm ${n}: goes off at`, rows.off),
    { ...item(`alarm${n}Delay`, `Alarm ${n}: delay`, rows.delay, (raw) => raw), unit: "s" },
    item(`output${n}NormallyEnergised`, `Output ${n} is energised while there is no alarm`, rows.relay, (raw) => raw === 1),
  ];
}

export function outputItems(analyser: Analyser, remotes: readonly number[]): Item[] {
  return upTo(4).flatMap((output) => [...outputState(remotes, output), ...alarmInForce(analyser, output)]);
}

/** By the bits S3, S4 and S2. */
const fittedOutputs = ["1,2,3,4", "1,2,3,4", "1,2,3,4", "1,2", "3,4", "3,4", "1,2,3,4", "none"];
type Bit = readonly [name: string, label: string, bit: number];

/** The word that shows the modules and the inputs. An input's bit is clear while its contact is closed. */
export function moduleWord(
  order: "readUInt16LE" | "readUInt16BE",
  modules: readonly Bit[],
  inputs: readonly Bit[],
): { modules: Item[]; inputs: Item[] } {
  const item = (name: string, label: string, read: (word: number) => Value): Item => ({
    ...field(name, { label }),
    needs: [MODULES],
    value: (image) => read(image[order](MODULES.start)),
  });
  const shared: Bit[] = [
    ["hasRs485", "RS485 module", 3],
    ["hasClock", "Clock module", 4],
    ["hasRs232", "RS232 module", 5],
  ];
  return {
    modules: [
      ...[...modules, ...shared].map(([name, label, bit]) => item(name, label, (word) => ((word >> bit) & 1) === 1)),
      item("digitalOutputs", "Digital outputs that are fitted", (word) => fittedOutputs[(word >> 6) & 7] ?? null),
    ],
    inputs: inputs.map(([name, label, bit]) => item(name, `${label} is closed`, (word) => ((word >> bit) & 1) === 0)),
  };
}

/** A write takes two bytes, so each goes out with its neighbour as that now is. */
async function writeBytes(session: Session, map: RegisterMap, image: Image, bytes: Map<number, number>): Promise<void> {
  bytes.forEach((byte, address) => image.writeUInt8(byte, address));
  for (const address of new Set([...bytes.keys()].map((at) => at & ~1))) {
    await clientFor(session, map).writeWord(address, image.readUInt16BE(address));
  }
}

/** Where a remote output is switched. Throws `INVALID` unless the meter shows both that it is one, and where. */
function remoteAddress(image: Image, remotes: readonly number[], output: number): number {
  const name = `output${output + 1}`;
  if (((image.readUInt16BE(OUTPUT_TYPES) >> (2 * output)) & 3) !== REMOTE_TYPE) {
    throw invalid(`${name} is not a remote output. Write ${name}Mode as remote first. Nothing was changed.`);
  }
  const [address, rival] = remoteBytes(image, remotes, output);
  if (rival !== undefined) {
    throw invalid(`The document gives two addresses for ${name}, and both look right. Nothing was changed.`);
  }
  // The other byte of the word goes out with it, and is no output's if it holds anything but a state.
  if (address === undefined || image.readUInt8(address ^ 1) > ON) {
    throw invalid(
      `${name} is set to remote, but the meter does not show its state where the document says. Nothing was changed.`,
    );
  }
  return address;
}

export function setOutputs({ map }: Analyser, remotes: readonly number[]): Action {
  const names = upTo(4).map((output) => `output${output + 1}`);
  const states = { needs: remotePlaces(remotes) };
  const [withTypes, statesAlone] = [[states, { needs: [words(OUTPUT_TYPES)] }], [states]];
  return {
    description: "Switches the digital outputs that are in the mode remote. One that is not named keeps its state.",
    changes: true,
    arguments: names.map((name, n) => ({ name, label: `Output ${n + 1} is on`, rule: yesOrNo, optional: true })),
    check(args) {
      if (Object.keys(args).length === 0) throw invalid("msg.payload must hold some of output1 to output4.");
    },
    async run(session, args) {
      const image = await readImage(session, map, withTypes);
      const wanted = Object.keys(args).map((name) => ({
        name,
        address: remoteAddress(image, remotes, names.indexOf(name)),
        byte: args[name] ? ON : OFF,
      }));
      if (new Set(wanted.map(({ address }) => address & ~3)).size > 1) {
        throw invalid(
          "The document gives two addresses for the outputs, and these show at different ones. Nothing was changed.",
        );
      }
      await writeBytes(session, map, image, new Map(wanted.map(({ address, byte }) => [address, byte])));
      const now = await afterChange("The outputs were written: read the status.", () =>
        readImage(session, map, statesAlone),
      );
      const stuck = wanted.find(({ address, byte }) => now[address] !== byte);
      if (stuck) throw new MeterError("UNCONFIRMED", `It took the write, but ${stuck.name} has not switched.`);
      return { values: Object.fromEntries(wanted.map(({ name, byte }) => [name, stateOf(byte)])) };
    },
  };
}

export function resetAlarms({ map }: Analyser): Action {
  const places = [{ needs: [words(ALARMS, 6)] }];
  return {
    description: "Clears the latched alarms that are on, or the one that is named.",
    changes: true,
    arguments: [{ name: "alarm", label: "Only this alarm", rule: wholeNumber(1, 4), optional: true, named: true }],
    async run(session, { alarm }) {
      const image = await readImage(session, map, places);
      const isLatched = (n: number): boolean =>
        image[ALARMS + n] === ON && image.readUInt8(rows.type + 2 * n) % 2 === 1;
      const chosen = alarm === undefined ? upTo(4).filter(isLatched) : [Number(alarm) - 1];
      if (chosen.some((n) => !image[ALARMS + n])) throw invalid(`Output ${alarm} is no alarm. Nothing was changed.`);
      await writeBytes(session, map, image, new Map(chosen.map((n) => [ALARMS + n, OFF])));
    },
  };
}
