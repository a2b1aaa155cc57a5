import { defaultLine } from "../../transports/transport";
import type { Family, Model } from "../../model/definition";
import { modbusAddressing } from "../../model/registers/map";
import { analysers } from "./analysers";
import { cpa } from "./cpa";
import { em21 } from "./em21";
import { identify, unidentified } from "./identity";
import { wm14Advanced } from "./wm14-advanced";
import { wm14Basic } from "./wm14-basic";

const models = [em21, cpa, wm14Basic, wm14Advanced, ...analysers];

const auto: Model = {
  id: "auto",
  label: "Detect the model",
  protocol: "modbus",
  addressing: modbusAddressing({ highest: 255 }),
  line: defaultLine,
  timeout: 700,
  groups: {},
  async detect(session) {
    const found = await identify(session);
    const model = models.find(({ id }) => id === found.model);
    if (model) return model;
    throw unidentified(found.description);
  },
  notes: [
    "It finds every model but the WM3, which has no identification code: choose that by hand.",
    "A CPA is named only if its line settings confirm its code. A device with an unknown code is never read.",
    "A broadcast, and the auxiliary port of a CPT-DIN, need the model to be chosen.",
  ],
  inferred: [
    "A WM3 has a measurement where the others have their code. By its memory map that word ends in a zero byte, which " +
      "no code does. Should it match one all the same, the WM3 is known by its refusal of function 03: that is asked " +
      "after the code of a WM14 or CPT, after a PQT-90's code that behaves like a measurement, and after an EM21's " +
      "voltage that is beyond its range.",
  ],
};

export const gavazzi: Family = {
  id: "gavazzi",
  label: "Carlo Gavazzi",
  description: "Carlo Gavazzi energy meters and power analysers, over Modbus.",
  models: [auto, ...models],
};
