import { phasePairs, phases } from "../../model/fields";
import { byServerId } from "../../model/recognition/marks";
import { digits, float32LowFirst, magnitude, oneWay, uint16, uint32LowFirst } from "../../model/registers/codecs";
import { plainMap, registerModel } from "../../model/registers/model";
import { perPhase, register, totalAndPhases } from "../../model/registers/register";

const float = float32LowFirst;
const counter = oneWay(float);
const partialOfPhases = { of: ["L1Partial", "L2Partial", "L3Partial"] };

export const wattNode = registerModel({
  id: "wattnode",
  maker: "Continental Control Systems",
  label: "WattNode Modbus",
  soldAs: ["SolarEdge SE-MTR-3Y"],
  map: plainMap("input"),
  registers: { eitherTable: true },
  recognisedBy: byServerId(Buffer.from("\x02\xffContinental Control Systems, WattNode MODBUS", "latin1"), (data) =>
    /WattNode/i.test(data.toString("latin1")) ? "WattNode Modbus" : undefined,
  ),
  values: [
    register("activeEnergyPartial", 1000, float),
    register("activeEnergyImportPartial", 1002, counter),
    register("activeEnergy", 1004, float),
    register("activeEnergyImport", 1006, counter),
    ...totalAndPhases("activePower", 1008, float),
    ...perPhase("voltage", 1016, float, { of: ["LN", ...phases, "LL", ...phasePairs] }),
    register("frequency", 1032, float),
    ...perPhase("activeEnergy", 1100, float, partialOfPhases),
    ...perPhase("activeEnergyImport", 1106, counter, partialOfPhases),
    register("activeEnergyExportPartial", 1112, magnitude(float)),
    register("activeEnergyExport", 1114, magnitude(float)),
    ...perPhase("activeEnergyExport", 1116, magnitude(float), partialOfPhases),
    register("reactiveEnergyPartial", 1122, float),
    ...perPhase("reactiveEnergy", 1124, float, partialOfPhases),
    register("apparentEnergyPartial", 1130, counter),
    ...totalAndPhases("powerFactor", 1138, magnitude(float)),
    ...totalAndPhases("reactivePower", 1146, float),
    ...totalAndPhases("apparentPower", 1154, float),
    ...perPhase("current", 1162, float),
  ],
  groups: {
    info: [
      register("serialNumber", 1700, digits(uint32LowFirst)),
      register("identificationCode", 1706, uint16, { label: "Identification code" }),
      register("firmware", 1707, digits(uint16), { sample: "18" }),
    ],
  },
  activeEnergy: "import less export",
  checkedAgainst: "tables",
  notes: [
    "Through a SolarEdge inverter, read it as `sunspec`; on the line between the two, set the bus to Listen only.",
    "Power is positive for import, unless the meter has been set to reverse some of its transformers.",
  ],
  inferred: [
    "An export counter may be held with either sign, and is given as a positive number.",
    "The serial number has its low word first, like the values.",
  ],
});
