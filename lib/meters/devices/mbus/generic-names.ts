// The name of a record from the standard alone. It depends on what the record is, never on its value or scale.
import { shiftDecimal, tidy } from "../../../base/numbers";
import { digitsOf } from "../../protocols/mbus/data-field";
import type { DataRecord } from "../../protocols/mbus/records";
import { asText, ELECTRICITY, type Named, numberIn } from "./dialect";

const HEATING = [0x04, 0x05, 0x0c, 0x0d];
const COOLING = [0x0a, 0x0b];
const BREAKER = 0x20;
const ELECTRIC_ENERGIES = ["activeEnergy", "reactiveEnergy"];
const LONGEST_WORDS = 40;
const JOULES_PER_KWH = 3_600_000;

const usualNames: Readonly<Record<string, string>> = { fabricationNumber: "serialNumber", firmwareVersion: "firmware" };
/** These are text, whichever way a meter codes them. */
const IDENTIFIERS = /^(fabricationNumber|identification|customer|customerLocation|\w+Version)$/;
const statistics: Readonly<Record<string, string>> = { maximum: "Max", minimum: "Min" };

function capitalised(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1);
}

/** A meter's own text may hold anything, so only its letters and digits get into a name. */
function textStem(text: string): string {
  if (/^%\s?r\.?[hf]\.?$/i.test(text.trim())) return "humidity";
  const words = text.slice(0, LONGEST_WORDS).match(/[A-Za-z0-9]+/g) ?? [];
  return `text${words.map(capitalised).join("")}`;
}

/** The stem, and the qualifiers that it does not already express. */
function stemOf({ quantity, qualifiers, unit }: DataRecord, medium = 0): [string, string[]] {
  if (quantity === "plainText") return [textStem(unit), qualifiers];
  if (quantity !== "energy" && quantity !== "power") return [usualNames[quantity] ?? quantity, qualifiers];
  const kind = capitalised(quantity);
  if (medium === ELECTRICITY || medium === BREAKER) return [`active${kind}`, qualifiers];
  if (COOLING.includes(medium)) return [`cooling${kind}`, qualifiers];
  if (!HEATING.includes(medium)) return [quantity, qualifiers];
  // A heat meter counts backward what it takes out of the building.
  const others = qualifiers.filter((qualifier) => qualifier !== "forward" && qualifier !== "backward");
  return [(qualifiers.includes("backward") ? "cooling" : "heat") + kind, others];
}

function withDirection(stem: string, qualifiers: string[], record: DataRecord): string[] {
  if (!/^(active|reactive|apparent)/.test(stem)) return qualifiers;
  const directions: Record<string, string> = { forward: "Import", backward: "Export" };
  const stated = qualifiers.flatMap((qualifier) => directions[qualifier] ?? []);
  const others = qualifiers.filter((qualifier) => !directions[qualifier]);
  // Makers use subunits and codes of their own for export too, so only the plain register is taken for import.
  const plain = record.subunit === 0 && record.manufacturerCode === undefined && record.derivation === "";
  const implied = plain && ELECTRIC_ENERGIES.includes(stem) && others.every((other) => /^L[123]$/.test(other));
  return [...(stated.length === 0 && implied ? ["Import"] : stated), ...others];
}

export function tariffAndStatistic({ tariff, function: kind }: DataRecord): string {
  return (tariff > 0 ? `T${tariff}` : "") + (statistics[kind] ?? "");
}

/** In the units of a payload. */
export function usualValue(record: DataRecord): Omit<Named, "name"> {
  const { quantity, derivation, unit, form, field } = record;
  if (IDENTIFIERS.test(quantity) && derivation === "") {
    const digits = field.coding === "bcd" && record.value !== null && !quantity.endsWith("Version");
    return { value: digits ? digitsOf(field.bytes) : asText(record.value), unit: "" };
  }
  const isText = field.coding === "text" || field.coding === "binary";
  if (form !== "amount" || (isText && (unit === "" || quantity === "plainText")))
    return { value: record.value, unit: "" };
  const amount = isText && String(record.value).trim() === "" ? null : numberIn(record);
  const converted = (convert: (amount: number) => number, unit: string): Omit<Named, "name"> => ({
    value: amount === null ? null : tidy(convert(amount)),
    unit,
  });
  if (quantity === "plainText") return converted(Number, textStem(unit) === "humidity" ? "%" : "");
  if (["Wh", "varh", "VAh"].includes(unit)) return converted((units) => shiftDecimal(units, -3), `k${unit}`);
  if (unit === "J") return converted((joules) => joules / JOULES_PER_KWH, "kWh");
  const inHours = ["onTime", "operatingTime"].includes(quantity) && derivation === "";
  return inHours ? converted((seconds) => seconds / 3600, "h") : converted(Number, unit);
}

export function genericName(record: DataRecord, medium?: number): Named {
  const { derivation, storage, subunit, manufacturerCode } = record;
  const [stem, qualifiers] = stemOf(record, medium);
  const name = [
    stem,
    ...withDirection(stem, qualifiers, record).map(capitalised),
    tariffAndStatistic(record),
    derivation,
    storage > 0 ? `Storage${storage}` : "",
    subunit > 0 ? `Subunit${subunit}` : "",
    manufacturerCode === undefined ? "" : `Code${manufacturerCode}`,
  ].join("");
  return { name, ...usualValue(record) };
}
