// Lovato's DMG series, and Siemens's PAC1600, which has part of its table.
import { phasePairs, phases } from "../../model/fields";
import { byServerId } from "../../model/recognition/marks";
import { int32, magnitude, mapped, uint32, uint64 } from "../../model/registers/codecs";
import { plainMap, registerModel } from "../../model/registers/model";
import { hundredths, perPhase, register, thousandths, without } from "../../model/registers/register";
import { NO_MARKS } from "./remarks";

const map = plainMap("input", { maxRead: 64 });
const tenThousandths = { divisor: 10_000 };
const factor = magnitude(int32);

/** Units count it in thousandths or in hundredths of a Hz, and mains of under 10 Hz there are none. */
const frequency = mapped<number>(
  uint32,
  (raw) => raw / (raw < 10_000 ? 100 : 1000),
  (hertz) => Math.round(1000 * hertz),
);

const shared = [
  ...perPhase("voltage", 0x0001, uint32, hundredths),
  ...perPhase("current", 0x0007, uint32, tenThousandths),
  ...perPhase("voltage", 0x000d, uint32, { ...hundredths, of: phasePairs }),
  ...perPhase("activePower", 0x0013, int32, hundredths),
  ...perPhase("reactivePower", 0x0019, int32, hundredths),
  register("frequency", 0x0031, frequency),
  register("activePower", 0x0039, int32, hundredths),
  register("reactivePower", 0x003b, int32, hundredths),
];

/** The type is the first of four bytes; the others are revisions. */
const types: Readonly<Record<number, string>> = { 0x41: "DMG610", 0x51: "DMG110", 0x57: "DMG620" };
const dmgType = byServerId(Buffer.of(0x51, 1, 0, 3), (data) =>
  data.length === 4 ? types[data.readUInt8()] : undefined,
);

export const dmg = registerModel({
  id: "lovato-dmg",
  maker: "Lovato",
  label: "Lovato DMG series",
  soldAs: ["DMG110", "DMG610", "DMG620"],
  line: { baudRate: 9600 },
  lineIsUnconfirmed: true,
  map,
  recognisedBy: dmgType,
  registers: { eitherTable: true },
  values: [
    ...without(shared, /L2L3|L3L1/),
    ...perPhase("apparentPower", 0x001f, uint32, hundredths),
    ...perPhase("powerFactor", 0x0025, factor, tenThousandths),
    register("apparentPower", 0x003d, uint32, hundredths),
    register("powerFactor", 0x003f, factor, tenThousandths),
    ...perPhase("voltageThd", 0x0053, uint32, hundredths),
    register("currentThdL1", 0x0059, uint32, hundredths),
    register("activeEnergyImport", 0x1b1f, uint64, hundredths),
    register("activeEnergyExport", 0x1b23, uint64, hundredths),
    register("reactiveEnergyImport", 0x1b27, uint64, hundredths),
    register("reactiveEnergyExport", 0x1b2b, uint64, hundredths),
    ...perPhase("activeEnergyImport", 0x1e1f, uint64, { ...hundredths, step: 0x28 }),
    ...perPhase("activeEnergyExport", 0x1e23, uint64, { ...hundredths, step: 0x28 }),
  ],
  checkedAgainst: "programs",
  notes: [
    "A scan names the DMG110, DMG610 and DMG620. Other types must be chosen by hand.",
    "Above 5 MW a phase, the DMG700, 800 and 900 change the scale of their powers, which then read ten times too small.",
  ],
  inferred: ["A frequency that would be under 10 Hz in thousandths is in hundredths, as some units give it."],
});

export const pac1600 = registerModel({
  id: "siemens-pac1600",
  maker: "Siemens",
  label: "Siemens PAC1600",
  soldAs: ["7KT1665", "7KT1666"],
  map,
  registers: { eitherTable: true },
  recognisedBy: {
    optional: true,
    atBest: "possible",
    examine: async () => ({ is: "possible" }),
    ruleOut: async (probe) =>
      (await dmgType.examine(probe, true)).is === "certain" ? "is a Lovato DMG, whose counters differ" : undefined,
  },
  values: [
    ...shared,
    register("voltageLN", 0x0033, uint32, hundredths),
    register("voltageLL", 0x0035, uint32, hundredths),
    ...["activeEnergyImport", "activeEnergyExport", "reactiveEnergyImport", "reactiveEnergyExport"].flatMap(
      (name, index) => perPhase(name, 0x1a1f + 2 * index, uint32, { ...thousandths, of: ["", ...phases], step: 0x14 }),
    ),
  ],
  checkedAgainst: "programs",
  notes: [
    NO_MARKS,
    "A Lovato DMG300 or DMG700 cannot be told from it, and its counters would read ten times too small.",
  ],
  inferred: ["Only the import counter has two sources; the other counters have one."],
});
