// Home Assistant's Modbus YAML: a whole configuration, a package, some hubs, or only their sensors.
import { invalid, quote } from "../../../base/errors";
import { isBitTable, parseTable } from "../../model/user-table/cells";
import { MOST_ROWS } from "../../model/user-table/sheet";
import { own } from "../../../base/parse";
import { type ByteOrder, type Entry, inOrder, isNumeric, plainNumber, wordsOf } from "../entry";
import type { Interview } from "../interview";
import { unitOf } from "../units";
import { parseYaml, type Tree } from "./yaml-tree";

const CONTROLS = /^(switch|switches|climates?|covers?|lights?|fans?)$/;
const SWAPS: Readonly<Record<string, ByteOrder>> = {
  none: {},
  word: { lowWordFirst: true },
  byte: { lowByteFirst: true },
  word_byte: { lowWordFirst: true, lowByteFirst: true },
};
/** The letters of Python's `struct`. */
// prettier-ignore
const STRUCT_TYPES: Readonly<Record<string, string>> = {
  h: "int16", H: "uint16", i: "int32", I: "uint32", l: "int32", L: "uint32", q: "int64", Q: "uint64",
  e: "float16", f: "float32", d: "float64",
};
/** Every key that a sensor may have. Another may be a slip of the pen for one that changes the number. */
const KNOWN_KEYS = new RegExp(
  "^(name|address|register|slave|device_address|hub|(input|register|data)_type|count|structure|swap|reverse_order|" +
    "scale|offset|precision|(nan|min|max)_value|zero_suppress|(slave|virtual)_count|unit_of_measurement|" +
    "(device|state)_class|unique_id|scan_interval|lazy_error_count|icon|friendly_name|entity_category)$",
);

/** The keys that a binary sensor cannot have. */
const NUMBER_KEYS =
  /^(data_type|count|structure|swap|reverse_order|scale|offset|precision|\w+_value|unit_of_measurement|state_class)$/;

interface Sensor extends Tree {
  /** The key of the list that it is in, such as `binary_sensors`. */
  section: string;
  hub?: string;
}

/** ESPHome's YAML looks much the same, but its types, tables and filters are others. */
export const isEspHome = (lines: readonly string[]): boolean =>
  lines.some((line) =>
    /^[ -]{0,40}(esphome:|modbus_controller(_id)?:|platform: {1,9}["']?modbus_controller)/.test(line),
  );

export function isHomeAssistant(lines: readonly string[]): boolean {
  return lines.some((line) =>
    /^ {0,40}(- {1,9})?((address|register|modbus|sensors) ?:( |$)|\{.{0,200}\baddress: )/.test(line),
  );
}

const textOf = ({ keys }: Tree, ...names: string[]): string | undefined =>
  names.map((name) => keys?.get(name)).flatMap((found) => (found ? (found.text ?? "(nested)") : []))[0];

/** A selection that starts at a sensor's dash leaves the first line's indentation behind. */
function reindented([first = "", ...rest]: readonly string[]): string[] {
  const below = rest.find((line) => /^ *[^ #]/.test(line))?.search(/\S/) ?? 0;
  const isCut = /^- \w+: +[^\s#&|>]/.test(first) && below > 2;
  return [isCut ? " ".repeat(below - 2) + first : first, ...rest];
}

function findSensors(roots: readonly Tree[], interview: Interview): Sensor[] {
  const sensors: Sensor[] = [];
  let visits = 0;
  const visit = (tree: Tree, section: string, hub: string | undefined, inModbus: boolean, depth: number): void => {
    if (++visits > 40 * MOST_ROWS || depth > 100) throw invalid("The YAML repeats too much through its aliases.");
    const { row, text, items = [], keys } = tree;
    if (text?.startsWith("!include") && inModbus && /^(modbus|(binary_)?sensors)$/.test(section)) {
      interview.skip(row, `${quote(text)} is another file. Import that file too.`);
    }
    for (const item of items) visit(item, section, hub, inModbus, depth + 1);
    if (!keys) return;
    const platform = textOf(tree, "platform");
    if (platform && platform !== "modbus") return;
    const isSensor = keys.has("address") || keys.has("register") || (keys.has("name") && /sensors$/.test(section));
    if (isSensor && (inModbus || section === ""))
      return void sensors.push({ ...tree, section, hub: textOf(tree, "hub") ?? hub });
    const isHub = section === "modbus" || platform === "modbus" || (keys.has("type") && keys.has("port"));
    for (const [key, value] of keys) {
      const holdsSensors = key === "modbus" || (section === "" && /^(binary_)?sensors$/.test(key));
      const name = isHub ? (textOf(tree, "name") ?? `the hub in line ${row}`) : hub;
      visit(value, key, name, inModbus || isHub || holdsSensors, depth + 1);
    }
  };
  for (const root of roots) visit(root, "", undefined, false, 0);
  if (sensors.length > MOST_ROWS) throw invalid(`The list has over ${MOST_ROWS} sensors. Keep those that you need.`);
  return sensors;
}

/** An included file does not say under which key it is included, and binary sensors are read from another table. */
function withSections(sensors: readonly Sensor[], interview: Interview): Sensor[] {
  const bare = sensors.filter(({ section }) => section === "");
  const holdNumbers = bare.some(({ keys }) => [...(keys?.keys() ?? [])].some((key) => NUMBER_KEYS.test(key)));
  if (holdNumbers || bare.every((sensor) => /^(coil|discrete)/.test(textOf(sensor, "input_type") ?? "")))
    return [...sensors];
  const section = interview.ask("sensors", "The list has only names and addresses. Are these binary sensors?", {
    sensors: "No, they are numbers: the file is included under sensors",
    binary_sensors: "Yes, they are on or off: it is included under binary_sensors",
  });
  return sensors.map((sensor) => ({ ...sensor, section: sensor.section || section }));
}

function typeOf(sensor: Sensor): string {
  const word = textOf(sensor, "data_type")?.toLowerCase() ?? "int";
  const swap =
    textOf(sensor, "swap") ?? (/^(true|yes|on)$/i.test(textOf(sensor, "reverse_order") ?? "") ? "word" : "none");
  let order = own(SWAPS, swap.toLowerCase());
  if (!order) throw invalid(`Its swap ${quote(swap)} is not known.`);
  const count = plainNumber("count", textOf(sensor, "count"), 0);
  let type = word;
  if (word === "string") {
    if (count === 0 || order.lowWordFirst) throw invalid("Text needs a count, and cannot have its words swapped.");
    type = `text${2 * count}`;
  } else if (word === "custom" || sensor.keys?.has("structure")) {
    const structure = textOf(sensor, "structure") ?? "";
    const [, endian, letter = ""] = /^([<>!])1?(\w)$/.exec(structure) ?? [];
    type = own(STRUCT_TYPES, letter) ?? "";
    if (!type || word !== "custom") throw invalid(`Its structure ${quote(structure)} is not one plain number.`);
    if (endian === "<") order = { lowWordFirst: !order.lowWordFirst, lowByteFirst: !order.lowByteFirst };
  } else if (/^(u?int|float)$/.test(word)) {
    // Earlier releases took the width from the count.
    type = `${word}${16 * (count || (word === "float" ? 2 : 1))}`;
  }
  if (!/^(u?int(16|32|64)|float(16|32|64)|text\d+)$/.test(type))
    throw invalid(`Its data_type ${quote(type)} cannot be read.`);
  if (count > 0 && count !== wordsOf(type)) throw invalid(`Its count of ${count} does not fit the type ${type}.`);
  return inOrder(type, order);
}

function entriesOf(sensor: Sensor, interview: Interview): Entry[] {
  const { row, section, repeated, keys = new Map<string, Tree>() } = sensor;
  if (CONTROLS.test(section)) throw invalid(`It is among the ${section}, and only sensors are imported.`);
  if (repeated) throw invalid(`It has ${quote(repeated)} twice. A dash may be missing before a sensor.`);
  for (const key of keys.keys()) if (!KNOWN_KEYS.test(key)) throw invalid(`Its key ${quote(key)} is not known.`);
  const binary = section.startsWith("binary_sensor");
  const table = parseTable(textOf(sensor, "input_type", "register_type") ?? (binary ? "coil" : "holding"));
  const type = isBitTable(table) ? "bool" : binary ? "bit0" : typeOf(sensor);
  const number = (key: string, otherwise: number): number =>
    isNumeric(type) ? plainNumber(key, textOf(sensor, key), otherwise) : otherwise;
  const marker = textOf(sensor, "nan_value");
  if (textOf(sensor, "min_value", "max_value", "zero_suppress")) {
    interview.notes.add("min_value, max_value and zero_suppress are not carried over: you get what the meter says.");
  }
  const entry: Entry = {
    ...{ row, table, type, scale: number("scale", 1), offset: number("offset", 0), invalid: marker },
    name: textOf(sensor, "name") ?? "",
    source: [...keys.keys()]
      .filter((key) => !/^(unique_id|scan_interval|icon|\w+_class)$/.test(key))
      .map((key) => `${key}: ${textOf(sensor, key)}`)
      .join(", "),
    address: plainNumber("address", textOf(sensor, "address", "register")),
    unit: unitOf(textOf(sensor, "unit_of_measurement")),
  };
  // So many more values of the same kind follow it.
  const more = plainNumber("virtual_count", textOf(sensor, "virtual_count", "slave_count"), 0);
  if (!Number.isInteger(more) || more < 0 || more > 125) throw invalid("Its virtual_count is not from 0 to 125.");
  return Array.from({ length: 1 + more }, (_, at) =>
    at === 0 ? entry : { ...entry, name: `${entry.name} (${at})`, address: entry.address + at * wordsOf(type) },
  );
}

export function readHomeAssistant(lines: readonly string[], interview: Interview): Entry[] {
  const found = findSensors(parseYaml(reindented(lines).join("\n")), interview);
  const sensors = interview.oneDevice(withSections(found, interview), (sensor) => {
    const slave = textOf(sensor, "slave", "device_address");
    return [sensor.hub, slave ? `slave ${slave}` : "no slave given"].filter(Boolean).join(", ");
  });
  let count = 0;
  return interview.each(sensors, (sensor) => {
    if (count > MOST_ROWS) return [];
    const entries = entriesOf(sensor, interview);
    count += entries.length;
    return entries;
  });
}
