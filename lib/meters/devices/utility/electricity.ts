// Names the electricity meter's values by their OBIS codes, for every kind of telegram.
import { tidy, upTo } from "../../../base/numbers";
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

/** How one value comes from the registers. */
interface Source {
  /** The codes that it uses. The first says whether the meter sends it. */
  items: string[];
  /** `mayLack` is set where a line of the telegram was unreadable, so that what is missing may have been sent. */
  read(registers: Registers, unit: Unit, mayLack: boolean): number | undefined;
}

const single = (item: string): Source => ({
  items: [item],
  read: (registers, unit) => inUnit(registers.get(item), unit),
});

const MOST_TARIFFS = 16;
const NAMED_TARIFFS = [1, 2, 3, 4];

/** The meter's own total, or else the sum of all its tariffs. */
function total(quantity: string): Source {
  const own = `${quantity}.0`;
  const tariffs = upTo(MOST_TARIFFS, 1).map((tariff) => `${quantity}.${tariff}`);
  return {
    items: [own, ...tariffs],
    read(registers, unit, mayLack) {
      if (registers.has(own)) return inUnit(registers.get(own), unit);
      let sum: number | undefined;
      for (const item of tariffs)
        if (registers.has(item)) sum = (sum ?? 0) + (inUnit(registers.get(item), unit) ?? NaN);
      return sum === undefined || mayLack || Number.isNaN(sum) ? undefined : tidy(sum);
    },
  };
}

/** Import less export. An import that comes alone is the value itself, with its own sign. */
function net(imported: string, exported: string): Source {
  return {
    items: [imported, exported],
    read(registers, unit, mayLack) {
      const plus = inUnit(registers.get(imported), unit);
      const minus = registers.has(exported) || mayLack ? inUnit(registers.get(exported), unit) : 0;
      return plus === undefined || minus === undefined ? undefined : tidy(plus - minus, 12);
    },
  };
}

/** The signed power; else import less export; else the first of the others that the meter sends. */
function power(signed: number, imported: number, ...others: string[]): Source {
  const sources = [single(`${signed}.7.0`), net(`${imported}.7.0`, `${imported + 1}.7.0`), ...others.map(single)];
  return {
    items: sources.flatMap(({ items }) => items),
    read: (registers, unit, mayLack) =>
      sources.find(({ items }) => registers.has(items[0] as string))?.read(registers, unit, mayLack),
  };
}

const BY_TARIFF = "The meter's own total, or else the sum of its tariffs.";

// prettier-ignore
const rows: [Field, Source][] = [
  [field("activeEnergyImport", { description: BY_TARIFF }), total("1.8")],
  ...NAMED_TARIFFS.map((tariff): [Field, Source] => [field(`activeEnergyImportT${tariff}`), single(`1.8.${tariff}`)]),
  [field("activeEnergyExport", { description: BY_TARIFF }), total("2.8")],
  ...NAMED_TARIFFS.map((tariff): [Field, Source] => [field(`activeEnergyExportT${tariff}`), single(`2.8.${tariff}`)]),
  [field("reactiveEnergyImport"), total("3.8")],
  [field("reactiveEnergyExport"), total("4.8")],
  [field("activePower", { description: "Negative while the site exports." }), power(16, 1, "15.7.0", "1.7.1")],
  ...phases.map((phase, index): [Field, Source] => [field(`activePower${phase}`), power(36 + 20 * index, 21 + 20 * index)]),
  [field("reactivePower"), net("3.7.0", "4.7.0")],
  ...phases.map((phase, index): [Field, Source] => [field(`voltage${phase}`), single(`${32 + 20 * index}.7.0`)]),
  ...phases.map((phase, index): [Field, Source] => [field(`current${phase}`), single(`${31 + 20 * index}.7.0`)]),
  [field("frequency"), single("14.7.0")],
  [field("activePowerImportDemand", { description: "In Belgium, the mean of this quarter hour so far." }), single("1.4.0")],
  [field("activePowerImportDemandMax", { description: "In Belgium, the month's highest quarter hour." }), single("1.6.0")],
];

export const electricityFields = rows.map(([each]) => each);
export const NAMED_ITEMS = new Set(rows.flatMap(([, { items }]) => items));

/** What the meter does not send, or what cannot be read, is left out. */
export function electricityValues(registers: Registers, mayLack = false): Values {
  const values: Values = {};
  for (const [{ name, unit }, source] of rows) {
    const value = source.read(registers, unit as Unit, mayLack);
    if (value !== undefined) values[name] = value;
  }
  return values;
}

/** The codes that may hold the serial number, the best first. */
export const SERIAL_ITEMS = ["96.1.1", "96.1.0", "42.0.0", "0.0.9", "0.0.0", "C.1.0", "96.1.255"];
export const LONGEST_SERIAL = 96;
