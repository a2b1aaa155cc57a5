import { scanOptions } from "../../../../lib/meters/scan/properties";
import { type FormSpec, optionRow, type Row } from "../../form-spec";
import type { Help } from "../help";
import { bus, name } from "../rows";

const scanProtocols = {
  modbus: "Modbus devices",
  "mbus-primary": "M-Bus meters, by primary address",
  "mbus-secondary": "M-Bus meters, by secondary address",
};

const scanWording: Record<string, Partial<Row>> = {
  protocol: {
    icon: "search",
    choiceLabels: scanProtocols,
    preset: undefined,
    blank: "Modbus (default)",
    initial: "modbus",
    hint: undefined,
  },
  from: { icon: "map-marker", blank: "The lowest address", hint: undefined },
  to: { icon: "map-marker", blank: "The highest address", hint: undefined },
  baudRates: { icon: "exchange", blank: "As the bus, or 9600, 2400, …" },
  parities: { icon: "check-square-o", blank: "As the bus, or none, even, …" },
  timeout: { icon: "hourglass-half", unit: "ms" },
};

export const scanForm: FormSpec = {
  type: "meter-scan",
  paletteLabel: "scan",
  icon: "meter-scan.svg",
  rows: [
    name,
    { ...bus, required: true },
    ...scanOptions.map((option) => ({ ...optionRow(option), ...scanWording[option.name] })),
  ],
};

export const scanHelp: Help = {
  summary: "Finds the meters on a bus.",
  inputs: [
    ["protocol?", "string", "`modbus` (the default), `mbus-primary` or `mbus-secondary`."],
    ["from, to?", "number", "the first and last address; by default all."],
    ["baudRates, parities?", "array | string", "the line settings to try; by default the bus's."],
    ["timeout?", "number", "the ms that each address is given to answer."],
    ["mask?", "string", "for a secondary search: the first digits of the ids to look for."],
    ["cancel?", "boolean", "`true` stops the scan."],
  ],
  outputs: [
    [
      "payload",
      "array",
      "for each device its `family`, `model` and `address`, and the `baudRate`, `parity` and `stopBits` at which it answered. Where it cannot be sure, family and model are `unknown`, and `guess` may say what it looks like.",
    ],
    ["notice?", "string", "says where bytes came but no valid reply, as when two devices share an address."],
  ],
  details: [
    "Any message starts a scan. What is set on the node wins: the message fills only what is blank.",
    "A scan sends nothing that changes a meter, and polling goes on beside it. Each further baud rate or parity is another pass over all addresses.",
    "The Scan button in the node's dialog needs no deploy, and turns what it finds into nodes on the flow. So does Find meters in the Meters sidebar.",
  ],
  manual: ["many-meters", "nodes"],
};
