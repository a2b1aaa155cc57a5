import { oneOf, wholeNumber, yesOrNo } from "../../../base/parse";
import type { Model, Option, Options } from "../../model/definition";
import { echoCommand, modbusAddressing } from "../../model/registers/map";
import { MappedDevice } from "../../model/user-table/device";
import { MOST_ROWS, parseSheet } from "../../model/user-table/sheet";
import { tableOf } from "../../model/user-table/table";

const options: readonly Option[] = [
  {
    name: "map",
    label: "Register table",
    description:
      "Import the list that you have, or type one with the columns name, address and type. It may also have unit, " +
      "table, access, scale (which multiplies: 0.1 for tenths), offset, exponentRow, factorRow, min, max and invalid.",
    input: "multiline",
    required: true,
    parse: parseSheet,
  },
  {
    name: "addressStyle",
    label: "Addresses are",
    description:
      "zero-based: as they are sent. one-based: 1 is the first register. modicon: 30001 is the first input register " +
      "and 40001 the first holding register. Left blank they are zero-based, but one like 40001 is refused.",
    rule: oneOf("zero-based", "one-based", "modicon"),
  },
  {
    name: "maxRead",
    label: "Largest read",
    description: "The most registers in one request. Many meters take fewer than the 125 that Modbus allows.",
    rule: wholeNumber(1, 125),
    default: 125,
  },
  {
    name: "readGaps",
    label: "Read gaps",
    description: "Lets a request span registers that are not in the table. That is faster, but some meters refuse it.",
    rule: yesOrNo,
    default: false,
  },
  {
    name: "writeFunction",
    label: "Write function",
    description: "The Modbus function that writes a single register. Wider values always use 16, and coils 5.",
    rule: oneOf(16, 6),
    default: 16,
    rare: true,
  },
  {
    name: "swapBytes",
    label: "Swap bytes",
    description: "For a meter that sends the low byte of each register first.",
    rule: yesOrNo,
    default: false,
    rare: true,
  },
  {
    name: "wideRegisters",
    label: "32-bit registers",
    description: "For a meter that answers a request for one register with four bytes, as Enron Modbus has it.",
    rule: yesOrNo,
    default: false,
    rare: true,
  },
];

const EVERY_ROW = "Every row of the table that can be read.";

function configure(given: Options): Model {
  if (given.map === undefined) return generic;
  const device = new MappedDevice(tableOf(given), given);
  const settings = device.group("The rows that can be both read and written.", ({ writable }) => writable);
  const write = device.writer();
  return {
    ...generic,
    groups: { measurements: device.group(EVERY_ROW, () => true), ...(settings.fields.length > 0 && { settings }) },
    write: write.settings.length > 0 ? write : undefined,
    commands: { echo: echoCommand(device.words) },
  };
}

/** What it can do before it has a table. */
const empty = new MappedDevice([], { maxRead: 1 });

export const generic: Model = {
  id: "generic",
  label: "device",
  protocol: "modbus",
  // Devices on Modbus TCP often answer only to 255.
  addressing: modbusAddressing({ highest: 255 }),
  timeout: 1000,
  options,
  configure,
  groups: { measurements: { ...empty.group(EVERY_ROW, () => true), open: true } },
  write: empty.writer(),
  commands: { echo: echoCommand(empty.words) },
  notes: [
    "It cannot tell whether the meter at the address is the one that the table describes, so make sure before you write.",
    "It takes no broadcast, since two nodes of this type may stand for different meters.",
    `A table has at most ${MOST_ROWS.toLocaleString("en")} rows.`,
  ],
};
