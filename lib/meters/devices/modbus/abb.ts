import { phasePairs, phases } from "../../model/fields";
import { named, shownBy } from "../../model/recognition/marks";
import type { Probe } from "../../model/recognition/probe";
import {
  choice,
  digits,
  int16,
  int32,
  int64,
  magnitude,
  mapped,
  text,
  uint16,
  uint32,
  uint64,
  unlessBytes,
} from "../../model/registers/codecs";
import { plainMap, registerModel } from "../../model/registers/model";
import { registerGroup } from "../../model/registers/read";
import {
  hundredths,
  part,
  perPhase,
  register,
  tenths,
  thousandths,
  totalAndPhases,
  without,
} from "../../model/registers/register";
import { factOf, variantGroups } from "../../model/registers/variants";
import { RATIOS_APPLIED } from "./remarks";

const map = plainMap("holding", { maxRead: 125, readsGaps: true });

// A value that the meter lacks reads as the largest number of its type.
const u16 = unlessBytes(uint16, "FFFF");
const u32 = unlessBytes(uint32, "FFFFFFFF");
const u64 = unlessBytes(uint64, "FFFFFFFFFFFFFFFF");
const s16 = unlessBytes(int16, "7FFF");
const s32 = unlessBytes(int32, "7FFFFFFF");
const s64 = unlessBytes(int64, "7FFFFFFFFFFFFFFF");
/** No source says whether it has a sign, so both markers count. */
const apparent = unlessBytes(magnitude(s32), "FFFFFFFF");

const values = [
  register("activeEnergyImport", 0x5000, u64, hundredths),
  register("activeEnergyExport", 0x5004, u64, hundredths),
  register("activeEnergy", 0x5008, s64, hundredths),
  register("reactiveEnergyImport", 0x500c, u64, hundredths),
  register("reactiveEnergyExport", 0x5010, u64, hundredths),
  register("reactiveEnergy", 0x5014, s64, hundredths),
  register("apparentEnergyImport", 0x5018, u64, hundredths),
  register("apparentEnergyExport", 0x501c, u64, hundredths),
  register("apparentEnergy", 0x5020, s64, hundredths),
  ...perPhase("activeEnergyImport", 0x5460, u64, hundredths),
  ...perPhase("activeEnergyExport", 0x546c, u64, hundredths),
  ...perPhase("activeEnergy", 0x5478, s64, hundredths),
  ...perPhase("reactiveEnergyImport", 0x5484, u64, hundredths),
  ...perPhase("reactiveEnergyExport", 0x5490, u64, hundredths),
  ...perPhase("voltage", 0x5b00, u32, { ...tenths, of: [...phases, ...phasePairs] }),
  ...perPhase("current", 0x5b0c, u32, { ...hundredths, of: [...phases, "N"] }),
  ...totalAndPhases("activePower", 0x5b14, s32, hundredths),
  ...totalAndPhases("reactivePower", 0x5b1c, s32, hundredths),
  ...totalAndPhases("apparentPower", 0x5b24, apparent, hundredths),
  register("frequency", 0x5b2c, u16, hundredths),
  ...totalAndPhases("phaseAngle", 0x5b2d, s16, tenths),
  ...totalAndPhases("powerFactor", 0x5b3a, magnitude(s16), thousandths),
  ...totalAndPhases("loadType", 0x5b3e, choice(uint16, { 1: "inductive", 4: "capacitive" })),
  ...perPhase("voltageThd", 0x5d00, u16, { ...tenths, step: 0x80 }),
  ...perPhase("currentThd", 0x6000, u16, { ...tenths, step: 0x80 }),
];

const singlePhase = [
  register("voltage", 0x5b00, u32, tenths),
  register("current", 0x5b0c, u32, hundredths),
  ...without(values, /L[23]|N$|(Power|Energy|Angle|Type|Factor).*L1/),
];

export const typeDesignation = part(0x8960, text(6), { sample: "B23 112-100" });

export const abbInfo = registerGroup(map, [
  register("serialNumber", 0x8900, digits(u32)),
  register("firmware", 0x8908, text(8), { sample: "1.0" }),
  register(
    "mapVersion",
    0x8910,
    mapped(u16, (raw) => `${raw >> 8}.${raw & 0xff}`),
    { label: "Version of the register map" },
  ),
  register("product", typeDesignation.start, typeDesignation.codec, {
    label: "Product",
    sample: typeDesignation.sample,
  }),
]);

/** An EV3 keeps its address where the others have their serial number. */
async function isEv3(probe: Probe): Promise<boolean> {
  const type = String(await probe.value(typeDesignation));
  if (/^[AB]\d\d/.test(type)) return false;
  return type.startsWith("EV") || (await probe.value(part(0x8900, uint16))) === probe.unit;
}

export const abb = registerModel({
  id: "abb",
  maker: "ABB",
  label: "ABB B21, B23, B24, A43, A44",
  line: { baudRate: 19_200, parity: "even" },
  lineIsUnconfirmed: true,
  map,
  recognisedBy: {
    ...shownBy(named(typeDesignation, /^(B2[134]|A4[34]) /, "type")),
    ruleOut: async (probe) =>
      (await isEv3(probe)) ? "has the registers of an EV3, whose counters have another scale" : undefined,
  },
  values: variantGroups(map, { threePhase: values, singlePhase }, async (session) =>
    /^B21 /.test(String(await factOf(session, map, typeDesignation))) ? "singlePhase" : "threePhase",
  ),
  groups: { info: abbInfo },
  activeEnergy: "import less export",
  checkedAgainst: "captures",
  notes: [
    "Cheaper grades lack many values, which are `null`. Only the Platinum grade of the A series has `harmonics`.",
    "Currents have no sign, and `loadType` is given only on import.",
    "If it does not answer, swap the wires: its terminals A and B are labelled the other way round from most.",
    "An A41 is read with a notice, since no source confirms its table. An EV3 is refused.",
  ],
  inferred: ["The types of the A series begin as those of the B series do, such as `A43`.", RATIOS_APPLIED],
});
