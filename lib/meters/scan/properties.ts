import type { Option } from "../model/definition";
import { lineRules } from "../engine/properties";
import { invalid, quote } from "../../base/errors";
import { check, isBlank, oneOf, type Rule, wholeNumber } from "../../base/parse";
import type { LineSettings, Parity } from "../transports/transport";

const MOST_LISTED = 12;
const HIGHEST_MODBUS = 247;
const HIGHEST_MBUS = 250;

export type ScanProtocol = "modbus" | "mbus-primary" | "mbus-secondary";

/** A property that is missing or blank takes its default. A list is an array, or text with commas. */
export interface ScanProperties {
  protocol?: ScanProtocol;
  from?: number | string;
  to?: number | string;
  baudRates?: string | readonly number[];
  parities?: string | readonly Parity[];
  timeout?: number | string;
  mask?: string;
}

function listOf(name: string, rule: Rule): (value: unknown) => unknown[] {
  return (value) => {
    const items = typeof value === "string" ? value.split(/[\s,;]+/, MOST_LISTED + 2).filter(Boolean) : [value].flat();
    if (items.length > MOST_LISTED)
      throw invalid(`${name} may list at most ${MOST_LISTED} values, but is ${quote(value)}.`);
    return [...new Set(items.map((item) => check(`Each of ${name}`, rule, item)))];
  };
}

export const scanOptions: readonly Option[] = [
  {
    name: "protocol",
    label: "Look for",
    description: "Modbus devices, or M-Bus meters by their primary or their secondary address.",
    rule: oneOf("modbus", "mbus-primary", "mbus-secondary"),
    default: "modbus",
  },
  { name: "from", label: "From", description: "The first address; by default the lowest.", rule: wholeNumber(0, 255) },
  {
    name: "to",
    label: "To",
    description: `The last address; by default ${HIGHEST_MODBUS} for Modbus and ${HIGHEST_MBUS} for M-Bus.`,
    rule: wholeNumber(0, 255),
  },
  {
    name: "baudRates",
    label: "Baud rates",
    description: "The rates to try, such as 9600, 2400; by default the bus's.",
    parse: listOf("baudRates", lineRules.baudRate),
  },
  {
    name: "parities",
    label: "Parities",
    description: "The parities to try, such as none, even; by default the bus's.",
    parse: listOf("parities", lineRules.parity),
  },
  {
    name: "timeout",
    label: "Time-out",
    description: "How many ms each address is given to answer.",
    rule: { type: "number", min: 1, max: 10_000 },
    rare: true,
  },
  {
    name: "mask",
    label: "Mask",
    description:
      "For a secondary search: the first digits of the ids to look for, or a whole address with F for any digit.",
    rule: { type: "text", maxLength: 16, pattern: "^[0-9A-Fa-f]+$", form: "up to 16 hex digits" },
    rare: true,
  },
];

export interface ScanSettings {
  protocol: ScanProtocol;
  from: number;
  to: number;
  /** Every combination to try. */
  lines: LineSettings[];
  timeout?: number;
  mask?: string;
}

interface Checked extends Partial<Omit<ScanSettings, "lines">> {
  baudRates?: number[];
  parities?: Parity[];
}

export function checkScanProperties(properties: ScanProperties, line: LineSettings): ScanSettings {
  const given = properties as Record<string, unknown>;
  const checked: Checked = Object.fromEntries(
    scanOptions
      .filter(({ name }) => !isBlank(given[name]))
      .map(({ name, rule, parse }) => [name, rule ? check(name, rule, given[name]) : parse?.(given[name])]),
  );
  const { protocol = "modbus", baudRates = [], parities = [], timeout, mask } = checked;
  const modbus = protocol === "modbus";
  // Address 0 is Modbus's broadcast, and those above 250 are M-Bus's special ones.
  const from = Math.max(checked.from ?? 0, modbus ? 1 : 0);
  const to = modbus ? (checked.to ?? HIGHEST_MODBUS) : Math.min(checked.to ?? HIGHEST_MBUS, HIGHEST_MBUS);
  if (from > to) throw invalid(`There is no address from ${from} to ${to}.`);
  const lines = (baudRates.length > 0 ? baudRates : [line.baudRate]).flatMap((baudRate) =>
    (parities.length > 0 ? parities : [line.parity]).map((parity) => ({ ...line, baudRate, parity })),
  );
  return { protocol, from, to, lines, timeout, mask: mask?.toUpperCase().padEnd(16, "F") };
}
