import { int32, oneWay, uint16 } from "../../model/registers/codecs";
import { plainMap, registerModel } from "../../model/registers/model";
import { hundredths, perPhase, phasesAndTotal, register, tenths } from "../../model/registers/register";
import { NO_MARKS } from "./remarks";

export const adw300 = registerModel({
  id: "acrel-adw300",
  maker: "Acrel",
  label: "Acrel ADW300",
  line: { baudRate: 1200 },
  lineIsUnconfirmed: true,
  map: plainMap("holding"),
  values: [
    ...perPhase("voltage", 0x0014, uint16, tenths),
    ...perPhase("current", 0x001a, uint16, hundredths),
    ...phasesAndTotal("activePower", 0x001e, int32),
    register("activeEnergyImport", 0x003e, oneWay(int32), hundredths),
    register("activeEnergyExport", 0x0040, oneWay(int32), hundredths),
  ],
  checkedAgainst: "program",
  notes: [NO_MARKS],
  inferred: [
    "No transformer ratio is applied. Whether the meter does that itself is not confirmed, so check it under load.",
  ],
});
