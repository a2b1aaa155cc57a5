import { digits, int32, magnitude, uint32 } from "../../model/registers/codecs";
import { plainMap, registerModel } from "../../model/registers/model";
import { hundredths, perPhase, register, tenths, thousandths } from "../../model/registers/register";
import { NO_MARKS, NOT_STATED } from "./remarks";

const map = plainMap("holding");
/** Listed without a sign, but one on export must not turn into millions. */
const factor = magnitude(int32);

export const mpm3pm = registerModel({
  id: "bernecker-mpm3pm",
  maker: "Bernecker",
  label: "Bernecker MPM3PM",
  map,
  values: [
    register("activeEnergy", 0x0000, int32, hundredths),
    register("activeEnergyImport", 0x0002, uint32, hundredths),
    register("activeEnergyExport", 0x0004, uint32, hundredths),
    register("reactiveEnergy", 0x0006, uint32, hundredths),
    ...perPhase("voltage", 0x0008, uint32, tenths),
    ...perPhase("current", 0x000e, uint32, hundredths),
    ...perPhase("activePower", 0x0014, int32, hundredths),
    ...perPhase("reactivePower", 0x001a, int32, hundredths),
    ...perPhase("powerFactor", 0x0020, factor, thousandths),
    register("activePower", 0x0026, int32, hundredths),
    register("reactivePower", 0x0028, int32, hundredths),
    register("powerFactor", 0x002a, factor, thousandths),
    register("frequency", 0x002c, uint32, hundredths),
  ],
  groups: { info: [register("serialNumber", 0x0033, digits(uint32))] },
  activeEnergy: NOT_STATED,
  checkedAgainst: "programs",
  notes: [NO_MARKS],
  inferred: ["Power factors are in thousandths. One program has also met units that give the phases' in tenths."],
});
