import { phases } from "../../model/fields";
import { int32, magnitude, uint32 } from "../../model/registers/codecs";
import { plainMap, registerModel } from "../../model/registers/model";
import { derived, hundredths, perPhase, register, tenths, thousandths } from "../../model/registers/register";
import { tidy } from "../../../base/numbers";
import { NO_MARKS } from "./remarks";

const imported = register("activePowerImport", 0x0000, uint32, tenths);
const exported = register("activePowerExport", 0x0002, uint32, tenths);
const totalThenPhases = { ...thousandths, of: ["", ...phases], step: 0x20 };

export const dvh4013 = registerModel({
  id: "dzg-dvh4013",
  maker: "DZG",
  label: "DZG DVH4013",
  line: { baudRate: 9600, parity: "even" },
  map: plainMap("holding"),
  values: [
    derived("activePower", [imported, exported], (inward, outward) => tidy(inward - outward, 11)),
    imported,
    exported,
    ...perPhase("voltage", 0x0004, uint32, hundredths),
    ...perPhase("current", 0x000a, uint32, thousandths),
    register("powerFactor", 0x0010, magnitude(int32), thousandths),
    register("frequency", 0x0012, uint32, thousandths),
    ...perPhase("activeEnergyImport", 0x4000, uint32, totalThenPhases),
    ...perPhase("activeEnergyExport", 0x4100, uint32, totalThenPhases),
  ],
  checkedAgainst: "program",
  notes: [
    "Its address is the last two digits of its serial number plus one, read as hexadecimal: 23 gives 24h, which is 36.",
    NO_MARKS,
  ],
});
