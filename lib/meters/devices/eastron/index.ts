import type { Family, Model } from "../../model/definition";
import { modbusAddressing } from "../../model/registers/map";
import { defaultLine } from "../../transports/transport";
import { readImport } from "./identity";
import { sdm120, sdm220, sdm230 } from "./single-phase";
import { sdm54, sdm630, sdm72, sdm72v2, x96 } from "./three-phase";

const auto: Model = {
  id: "auto",
  label: "Detect the model",
  protocol: "modbus",
  addressing: modbusAddressing(),
  line: defaultLine,
  timeout: 500,
  pause: 40,
  groups: {},
  detection: { opening: readImport, guesses: true, advice: "Check the address, or choose the model." },
  notes: [
    "A meter that has no known identification code is read as an SDM230 or an SDM630, by its phases. Each reading then has a notice, and nothing can be changed, until you choose the model.",
  ],
};

export const eastron: Family = {
  id: "eastron",
  label: "Eastron",
  description: "Eastron energy meters, over Modbus.",
  models: [sdm230, auto, sdm120, sdm220, sdm630, sdm72, sdm72v2, sdm54, x96],
  initialModel: auto.id,
};
