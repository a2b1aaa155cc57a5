// The fields of a record, which are the same live and in the log.
import { MeterError } from "../../../base/errors";
import { numberOf } from "../../protocols/wattsup/packets";
import type { Field, Values } from "../../model/definition";
import { field, mismatch } from "../../model/fields";

export type ModelId = "classic" | "pro";

export interface Column extends Field {
  divisor: number;
  /** Its key in the .Net's POST. */
  posted?: string;
}

const money = "In the currency of the meter's price.";
const own = {
  cost: field("cost", { label: "Cost", kind: "counter", description: money }),
  monthlyEnergy: field("monthlyEnergy", { label: "Energy per month, projected", unit: "kWh", kind: "instantaneous" }),
  monthlyCost: field("monthlyCost", { label: "Cost per month, projected", kind: "instantaneous", description: money }),
  dutyCycle: field("dutyCycle", { label: "Duty cycle", unit: "%", kind: "instantaneous" }),
  powerCycles: field("powerCycles", { label: "Power cuts", description: "Not zero if the meter has lost power." }),
};

function column(name: string | Field, divisor: number, posted?: string): Column {
  return { ...(typeof name === "string" ? field(name) : name), divisor, posted };
}

const sixteen = (perAmpere: number, perMonthlyKwh: number): Column[] => [
  column("activePower", 10, "w"),
  column("voltage", 10, "v"),
  column("current", perAmpere, "a"),
  column("activeEnergyImport", 10_000, "wh"),
  column(own.cost, 1000),
  column(own.monthlyEnergy, perMonthlyKwh),
  column(own.monthlyCost, 1000),
  column("activePowerMax", 10, "wmx"),
  column("voltageMax", 10, "vmx"),
  column("currentMax", perAmpere, "amx"),
  column("activePowerMin", 10, "wmi"),
  column("voltageMin", 10, "vmi"),
  column("currentMin", perAmpere, "ami"),
  column("powerFactor", 100, "pf"),
  column(own.dutyCycle, 1),
  column(own.powerCycles, 1, "pcy"),
];

export const columns: Record<ModelId, Column[]> = {
  classic: sixteen(10, 10_000),
  pro: [...sixteen(1000, 1000), column("frequency", 10, "frq"), column("apparentPower", 10, "va")],
};

/** For a record or a header, whose length tells the model. */
export function checkFieldCount(model: ModelId, count: number): void {
  if (count === columns[model].length) return;
  const other = model === "pro" ? "classic" : "pro";
  if (count === columns[other].length) throw mismatch(model, `a ${other}, with ${count} fields`);
  throw new MeterError("MISMATCH", `The meter has ${count} fields, but classic has 16 and pro 18.`);
}

export function recordValues(model: ModelId, args: readonly string[]): Values {
  checkFieldCount(model, args.length);
  const values: Values = {};
  columns[model].forEach(({ name, divisor }, index) => {
    const raw = numberOf(args[index]);
    values[name] = raw === null || raw < 0 ? null : raw / divisor;
  });
  return values;
}
