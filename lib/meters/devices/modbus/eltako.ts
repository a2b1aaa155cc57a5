// Eltako's meters have Eastron's addresses, but integers in them.
import { MeterError } from "../../../base/errors";
import type { Session, Values } from "../../model/definition";
import { between, code, type Recognition, shownBy } from "../../model/recognition/marks";
import { int32, magnitude, oneWay, uint32 } from "../../model/registers/codecs";
import { plainMap, registerModel } from "../../model/registers/model";
import { hundredths, part, perPhase, register, thousandths, without } from "../../model/registers/register";
import { factOf } from "../../model/registers/variants";

const map = plainMap("input", { maxRead: 76, readsGaps: true });
const factor = magnitude(int32);

const voltages = perPhase("voltage", 0x0000, int32, hundredths);
const values = [
  ...voltages,
  ...perPhase("current", 0x0006, int32, hundredths),
  ...perPhase("activePower", 0x000c, int32),
  ...perPhase("apparentPower", 0x0012, int32),
  ...perPhase("reactivePower", 0x0018, int32),
  ...perPhase("powerFactor", 0x001e, factor, thousandths),
  ...perPhase("phaseAngle", 0x0024, int32, thousandths),
  register("activePower", 0x0034, int32),
  register("apparentPower", 0x0036, int32),
  register("reactivePower", 0x0038, int32),
  register("powerFactor", 0x003e, factor, thousandths),
  register("phaseAngle", 0x0040, int32, thousandths),
  register("frequency", 0x0046, int32, hundredths),
  register("activeEnergyImport", 0x0048, oneWay(int32), hundredths),
  register("activeEnergyExport", 0x004a, oneWay(int32), hundredths),
];

const productCode = part(0xfc0c, uint32);
const marks = (products: Record<number, string>): Recognition =>
  shownBy(between(part(0xfc02, uint32), 13, 13, "maker's code"), code(productCode, products));

const common = {
  maker: "Eltako",
  line: { baudRate: 9600 },
  lineIsUnconfirmed: true,
  map,
  groups: {
    info: [
      register("identificationCode", productCode.start, uint32, { label: "Identification code", table: "holding" }),
    ],
  },
} as const;

export const dsz15 = registerModel({
  id: "eltako-dsz15",
  label: "Eltako DSZ15DZMOD",
  ...common,
  recognisedBy: marks({ 1: "Eltako DSZ15DZMOD" }),
  values: without(values, /apparent|reactive|Angle|frequency/),
  checkedAgainst: "program",
});

/** The bits of any float from 1 up, taken for hundredths of a volt, are beyond this. */
const FLOAT_AS_VOLTS = 1_000_000;

async function refuseFloats(session: Session, read: Values): Promise<undefined> {
  // A phase without voltage reads 0 either way, so the first live one tells.
  for (const phase of voltages) {
    const volts = Number(read[phase.name] ?? (await factOf(session, map, phase, 10_000)) ?? 0);
    if (volts >= FLOAT_AS_VOLTS)
      throw new MeterError("MISMATCH", "The meter is set to send floating-point numbers. Set it to integers.");
    if (volts > 0) break;
  }
  return undefined;
}

export const dsz16 = registerModel({
  id: "eltako-dsz16",
  label: "Eltako DSZ16",
  soldAs: ["DSZ16DZE"],
  ...common,
  recognisedBy: marks({ 3: "Eltako DSZ16DZE" }),
  values,
  notice: refuseFloats,
  checkedAgainst: "programs",
  notes: [
    "It must be set to send integers; with floating-point numbers a read is `MISMATCH`.",
    "It has a setting that reverses the direction, which the node cannot see. Check the sign of the power once.",
  ],
});
