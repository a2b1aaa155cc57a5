import type { DataRecord } from "../../protocols/mbus/records";
import type { Model, Values } from "../../model/definition";
import { field, phases } from "../../model/fields";
import { applicationResetCommand, baudRateCommand, restoreReadoutCommand, selectionCommand } from "./commands";
import { type Dialect, fieldsNamed, GAVAZZI, shifted } from "./dialect";
import { bySubunit, gavazziRates, markOverflow, NEWER_VERSIONS, sharedSubunits } from "./gavazzi-records";
import { judgeByHeader } from "./identities";
import { modelOf } from "./model";

/** By manufacturer's code: the name, and the power of ten of one step. */
// prettier-ignore
const ownCodes: Readonly<Record<string, [string, number]>> = {
  12: ["currentL1", -3], 13: ["currentL2", -3], 14: ["currentL3", -3],
  16: ["voltageL1", -1], 17: ["voltageL2", -1], 18: ["voltageL3", -1],
};
const sequences: Readonly<Record<string, string>> = { 0: "L1-L2-L3", [-1]: "L1-L3-L2" };

function name(record: DataRecord): Values | undefined {
  const { quantity, manufacturerCode = "", value } = record;
  if (quantity !== "manufacturerSpecific") return bySubunit(sharedSubunits, record);
  if (manufacturerCode === "06") return { phaseSequence: sequences[String(value)] ?? null };
  const code = ownCodes[manufacturerCode];
  return code && { [code[0]]: shifted(record, code[1]) };
}

export const gm3dDialect: Dialect = {
  id: "gm3d",
  label: "Garo GM3D",
  fields: [
    field("activeEnergyImport"),
    field("activePower"),
    ...fieldsNamed("voltage", phases),
    ...fieldsNamed("current", phases),
    field("phaseSequence"),
  ],
  judge(telegrams) {
    const { manufacturer, version = 0 } = telegrams[0].header;
    // Garo's later meters are read rightly too, if under fewer names than by vmu-b, and flows rely on that.
    if (manufacturer === GAVAZZI && NEWER_VERSIONS.includes(version)) return "doubtful";
    return judgeByHeader("gm3d", GAVAZZI, telegrams);
  },
  mend: markOverflow,
  name,
};

export const gm3d: Model = {
  ...modelOf(gm3dDialect),
  commands: {
    setBaudRate: baudRateCommand(gavazziRates),
    selectRecords: selectionCommand({
      activeEnergy: ["05"],
      activePower: ["2A"],
      voltage: ["FD 48", "FF 16", "FF 17", "FF 18"],
      current: ["FD 59", "FF 12", "FF 13", "FF 14"],
      phaseSequence: ["FF 06"],
    }),
    restoreReadout: restoreReadoutCommand,
    applicationReset: applicationResetCommand,
  },
  checkedAgainst: "tables",
  notes: [
    "It is read through Garo's M-Bus adapter. Its id is the number on its display and its label.",
    "It takes the primary addresses from 1, so enter its address: a blank one means 0.",
  ],
  inferred: [
    "The document marks the phases both as subunits and with codes of the maker's own. Both are read, with subunits 1 to 3 as L1 to L3.",
  ],
};
