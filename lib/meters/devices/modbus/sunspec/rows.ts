// The table of a SunSpec meter, wherever it lies in the chain. Offsets count from the model's number.
import { phasePairs, phases } from "../../../model/fields";
import {
  float32,
  float32LowFirst,
  int16,
  int32,
  magnitude,
  type NumberCodec,
  text,
  uint16,
  uint32,
  unless,
  unlessBytes,
} from "../../../model/registers/codecs";
import {
  derived,
  type Part,
  part,
  partsOf,
  type Register,
  register,
  type Row,
} from "../../../model/registers/register";
import { shiftDecimal, upTo } from "../../../../base/numbers";
import type { Block } from "../../../protocols/modbus/planner";
import type { MeterModel } from "./chain";

export interface Dialect {
  /** −1 where the device's powers are positive for export. */
  sign: 1 | -1;
  lowWordFirst?: boolean;
  signedCounters?: boolean;
  unsignedLineVoltages?: boolean;
}

type Kind = "plain" | "lineVoltage" | "power" | "factor" | "counter";

/** Values in a row. `at` and `scale` are the offsets in the integer models, and `float` that in the others. */
interface Run {
  names: string[];
  kind: Kind;
  at: number;
  scale: number;
  float: number;
  /** For a value that is the sum of two quadrants: how far the second lies from the first. */
  secondAt?: number;
}

const withPhases = (name: string): string[] => ["", ...phases].map((phase) => name + phase);

// prettier-ignore
const runs: Run[] = [
  { names: withPhases("current"), kind: "plain", at: 2, scale: 6, float: 2 },
  { names: ["LN", ...phases].map((phase) => `voltage${phase}`), kind: "plain", at: 7, scale: 15, float: 10 },
  { names: ["LL", ...phasePairs].map((pair) => `voltage${pair}`), kind: "lineVoltage", at: 11, scale: 15, float: 18 },
  { names: ["frequency"], kind: "plain", at: 16, scale: 17, float: 26 },
  { names: withPhases("activePower"), kind: "power", at: 18, scale: 22, float: 28 },
  { names: withPhases("apparentPower"), kind: "plain", at: 23, scale: 27, float: 36 },
  { names: withPhases("reactivePower"), kind: "power", at: 28, scale: 32, float: 44 },
  { names: withPhases("powerFactor"), kind: "factor", at: 33, scale: 37, float: 52 },
  { names: withPhases("activeEnergyExport"), kind: "counter", at: 38, scale: 54, float: 60 },
  { names: withPhases("activeEnergyImport"), kind: "counter", at: 46, scale: 54, float: 68 },
  { names: withPhases("apparentEnergyExport"), kind: "counter", at: 55, scale: 71, float: 76 },
  { names: withPhases("apparentEnergyImport"), kind: "counter", at: 63, scale: 71, float: 84 },
  { names: withPhases("reactiveEnergyImport"), kind: "counter", at: 72, scale: 104, float: 92, secondAt: 8 },
  { names: withPhases("reactiveEnergyExport"), kind: "counter", at: 88, scale: 104, float: 108, secondAt: 8 },
];

/** In the float models: the eight voltages, and the frequency after them. */
const MAINS = { offset: 10, floats: 9 };

/** Registers by which `hasLowWordFirst` tells; none in an integer model. */
export function mainsBlock({ number, start, length }: MeterModel): Block | undefined {
  const count = 2 * MAINS.floats;
  return number > 210 && length + 2 >= MAINS.offset + count ? { start: start + MAINS.offset, count } : undefined;
}

/** One float in a thousand is a mains frequency in both orders of its words, so the voltages vote too. */
export function hasLowWordFirst(mains: Buffer): boolean {
  const votes = (codec: NumberCodec): number =>
    upTo(MAINS.floats).filter((index) => {
      const value = codec.decode(mains.subarray(4 * index, 4 * index + 4)) ?? 0;
      return index === MAINS.floats - 1 ? value >= 45 && value <= 65 : value >= 50 && value <= 1000;
    }).length;
  return votes(float32LowFirst) > votes(float32);
}

const signed = unlessBytes(int16, "8000");
const exponent = unless(int16, (raw) => Math.abs(raw) > 10);

function integerOf(kind: Kind, { signedCounters, unsignedLineVoltages }: Dialect): NumberCodec {
  if (kind === "counter")
    return signedCounters ? magnitude(unlessBytes(int32, "80000000")) : unlessBytes(uint32, "FFFFFFFF");
  return kind === "lineVoltage" && unsignedLineVoltages ? unlessBytes(uint16, "8000", "FFFF") : signed;
}

/** `power` is the scale's power of ten; a float has none. */
function inOurUnit(kind: Kind, raw: number, power: number | undefined, { sign }: Dialect): number | null {
  if (kind === "counter") return shiftDecimal(raw, (power ?? 0) - 3);
  const value = shiftDecimal(raw, power ?? 0);
  if (kind !== "factor") return kind === "power" ? sign * value + 0 : value;
  // The standard has it in percent, but most makers give a fraction, which needs a finer scale.
  const isFraction = Math.abs(value) <= 1 && (power === undefined || power <= -3);
  const fraction = Math.abs(isFraction ? value : shiftDecimal(value, -2));
  return fraction <= 1 ? fraction : null;
}

export function rowsOf({ number, start, length }: MeterModel, dialect: Dialect): Row[] {
  const floats = number > 210;
  const float = dialect.lowWordFirst ? float32LowFirst : float32;
  const rows = runs.flatMap(({ names, kind, at, scale, secondAt, ...run }) => {
    const codec = floats ? (kind === "counter" ? magnitude(float) : float) : integerOf(kind, dialect);
    return names.map((name, index): Row => {
      const first = start + (floats ? run.float : at) + index * codec.words;
      const terms: [Part, ...Part[]] = secondAt
        ? [part(first, codec), part(first + secondAt, codec)]
        : [part(first, codec)];
      const compute = (...values: number[]): number | null => {
        const raw = values.slice(0, terms.length).reduce((total, term) => total + term);
        return inOurUnit(kind, raw, values[terms.length], dialect);
      };
      const description = name === "current" ? "The sum of the phases." : undefined;
      return derived(name, floats ? terms : [...terms, part(start + scale, exponent)], compute, {
        together: !floats,
        description,
      });
    });
  });
  const events = register("eventBits", start + (floats ? 124 : 105), unlessBytes(uint32, "FFFFFFFF"), {
    label: "Event bits",
  });
  // A device may announce fewer registers than the standard has.
  return [...rows, events].filter((row) =>
    partsOf(row).every((place) => place.start + place.count <= start + 2 + length),
  );
}

export const infoOf = (common: number): Register[] => [
  register("manufacturer", common + 2, text(16), { label: "Manufacturer" }),
  register("product", common + 18, text(16), { label: "Product" }),
  register("firmware", common + 42, text(8)),
  register("serialNumber", common + 50, text(16)),
];
