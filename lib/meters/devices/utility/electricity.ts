// Names the electricity meter's values by their OBIS codes, for every kind of telegram.
import { tidy } from "../../../base/numbers";
import type { Field, Values } from "../../model/definition";
import { field, phases } from "../../model/fields";
import type { Quantity } from "../../protocols/utility/data-sets";

/** By C.D.E. One that was sent but cannot be read is there, and undefined. */
export type Registers = Map<string, Quantity | undefined>;

/** By our unit: what each unit that a meter may send is in it. */
const FACTORS = {
  kWh: { wh: 1e-3, kwh: 1, mwh: 1e3, mj: 1 / 3.6, gj: 1 / 0.0036 },
  kvarh: { varh: 1e-3, kvarh: 1, mvarh: 1e3 },
  W: { w: 1, kw: 1e3 },
  var: { var: 1, kvar: 1e3 },
  V: { v: 1, kv: 1e3 },
  A: { a: 1 },
  Hz: { hz: 1 },
  "m³": { m3: 1 },
} satisfies Record<string, Record<string, number>>;

export type Unit = keyof typeof FACTORS;

export function inUnit(quantity: Quantity | undefined, unit: Unit): number | undefined {
  const factor = quantity?.unit && (FACTORS[unit] as Record<string, number>)[quantity.unit];
  return quantity && typeof factor === "number" ? tidy(quantity.value * factor) : undefined;
}

/** `mayLack` is set where a line of the telegram was unreadable, so that what is missing may have been sent. */
type Reader = (registers: Registers, unit: Unit, mayLack: boolean) => number | undefined;

const single =
  (item: string): Reader =>
  (registers, unit) =>
    inUnit(registers.get(item), unit);

const MOST_TARIFFS = 16;
const NAMED_TARIFFS = [1, 2, 3, 4];

/** The meter's own total, or else the sum of all its tariffs. */
function total(quantity: string): Reader {
  const own = `${quantity}.0`;
  const tariffs = Array.from({ length: MOST_TARIFFS }, (_, index) => `${quantity}.${index + 1}`);
  return (registers, unit, mayLack) => {
    if (registers.has(own)) return inUnit(registers.get(own), unit);
    const sent = tariffs.filter((item) => registers.has(item));
    const sum = sent.reduce((all, item) => all + (inUnit(registers.get(item), unit) ?? NaN), 0);
    return sent.length === 0 || mayLack || Number.isNaN(sum) ? undefined : tidy(sum);
  };
}

/** Import less export. An import that comes alone is the value itself, with its own sign. */
function net(imported: string, exported: string): Reader {
  return (registers, unit, mayLack) => {
    const plus = inUnit(registers.get(imported), unit);
    const minus = registers.has(exported) || mayLack ? inUnit(registers.get(exported), unit) : 0;
    return plus === undefined || minus === undefined ? undefined : tidy(plus - minus, 12);
  };
}

/** The reader of the first of these codes that the meter sends. */
function firstSent(...choices: [item: string, read?: Reader][]): Reader {
  const readers = choices.map(([item, read = single(item)]) => ({ item, read }));
  return (registers, unit, mayLack) => readers.find(({ item }) => registers.has(item))?.read(registers, unit, mayLack);
}

const power = (signed: number, imported: number, ...others: [string][]): Reader =>
  firstSent([`${signed}.7.0`], [`${imported}.7.0`, net(`${imported}.7.0`, `${imported + 1}.7.0`)], ...others);

const BY_TARIFF = "The meter's own total, or else the sum of its tariffs.";

// prettier-ignore
const rows: [Field, Reader][] = [
  [field("activeEnergyImport", { description: BY_TARIFF }), total("1.8")],
  ...NAMED_TARIFFS.map((tariff): [Field, Reader] => [field(`activeEnergyImportT${tariff}`), single(`1.8.${tariff}`)]),
  [field("activeEnergyExport", { description: BY_TARIFF }), total("2.8")],
  ...NAMED_TARIFFS.map((tariff): [Field, Reader] => [field(`activeEnergyExportT${tariff}`), single(`2.8.${tariff}`)]),
  [field("reactiveEnergyImport"), total("3.8")],
  [field("reactiveEnergyExport"), total("4.8")],
  [field("activePower", { description: "Negative while the site exports." }), power(16, 1, ["15.7.0"], ["1.7.1"])],
  ...phases.map((phase, index): [Field, Reader] => [field(`activePower${phase}`), power(36 + 20 * index, 21 + 20 * index)]),
  [field("reactivePower"), net("3.7.0", "4.7.0")],
  ...phases.map((phase, index): [Field, Reader] => [field(`voltage${phase}`), single(`${32 + 20 * index}.7.0`)]),
  ...phases.map((phase, index): [Field, Reader] => [field(`current${phase}`), single(`${31 + 20 * index}.7.0`)]),
  [field("frequency"), single("14.7.0")],
  [field("activePowerImportDemand", { description: "In Belgium, the mean of this quarter hour so far." }), single("1.4.0")],
  [field("activePowerImportDemandMax", { description: "In Belgium, the month's highest quarter hour." }), single("1.6.0")],
];

export const electricityFields = rows.map(([each]) => each);

/** What the meter does not send, or what cannot be read, is left out. */
export function electricityValues(registers: Registers, mayLack = false): Values {
  const values: Values = {};
  for (const [{ name, unit }, read] of rows) {
    const value = read(registers, unit as Unit, mayLack);
    if (value !== undefined) values[name] = value;
  }
  return values;
}

/** The codes that may hold the serial number, the best first. */
export const SERIAL_ITEMS = ["96.1.1", "96.1.0", "42.0.0", "0.0.9", "0.0.0", "C.1.0", "96.1.255"];
export const LONGEST_SERIAL = 96;
