import { MeterError } from "../../errors";
import { defaultLine } from "../../transports/transport";
import type { Family, Model } from "../definition";
import { modbusAddressing } from "../registers/map";
import { analysers } from "./analysers";
import { em21 } from "./em21";
import { identify } from "./identity";

const models = [em21, ...analysers];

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
    throw new MeterError(
      "MISMATCH",
      `The meter is ${found.description}. Check the address, or choose the model: ` +
        "a WM3 cannot identify itself, and must be chosen by hand (wm3).",
    );
  },
};

export const gavazzi: Family = {
  id: "gavazzi",
  label: "Carlo Gavazzi",
  description: "Carlo Gavazzi energy meters and power analysers, over Modbus.",
  models: [auto, ...models],
};
