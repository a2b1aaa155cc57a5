import { defaultLine } from "../../transports/transport";
import type { Family, Model } from "../../model/definition";
import { modbusAddressing } from "../../model/registers/map";
import { analysers } from "./analysers";
import { cpa } from "./cpa";
import { em21 } from "./em21";
import { em24, em24e1 } from "./em24";
import { em100 } from "./em100";
import { em210, em300, em500 } from "./em300";
import { answersAsWm3, askCode, BASIC_PAUSE, CHOOSE_BY_HAND, describeCode, LIKE_A_WM3 } from "./identity";
import { wm14Advanced } from "./wm14-advanced";
import { wm14Basic } from "./wm14-basic";

function having(registers: Model["registers"]): (model: Model) => Model {
  const add = ({ configure, ...model }: Model): Model => ({
    ...model,
    registers,
    configure: configure && ((options) => add(configure(options))),
  });
  return add;
}

const models = [
  ...[em21, em24, em24e1, em100, em210, em300, em500, cpa].map(having({ eitherTable: true })),
  having({ eitherTable: true, stride: 2 })(wm14Basic),
  having({ eitherTable: true })(wm14Advanced),
  ...analysers.map(having({ stride: 2 })),
];

const auto: Model = {
  id: "auto",
  label: "Detect the model",
  protocol: "modbus",
  addressing: modbusAddressing({ highest: 255 }),
  line: defaultLine,
  timeout: 700,
  groups: {},
  detection: {
    opening(probe) {
      probe.pause = BASIC_PAUSE;
      return askCode(probe);
    },
    guesses: false,
    explain: async (probe) => ((await answersAsWm3(probe)) ? LIKE_A_WM3 : describeCode(probe)),
    advice: CHOOSE_BY_HAND,
  },
  notes: [
    "It finds every model but the WM3, which has no identification code: choose that by hand.",
    "A CPA is named only if its line settings confirm its code. A device with an unknown code is never read.",
    "A broadcast, and the auxiliary port of a CPT-DIN, need the model to be chosen.",
  ],
  inferred: [
    "A WM3 has a measurement where the others have their code. By its memory map that word ends in a zero byte, which " +
      "no code does. Should it match one all the same, the WM3 is known by its refusal of function 03: that is asked " +
      "after a code; but of a PQT-90 only if the code behaves like a measurement, and of an EM21 only if a " +
      "voltage is beyond its range.",
  ],
};

export const gavazzi: Family = {
  id: "gavazzi",
  label: "Carlo Gavazzi",
  description: "Carlo Gavazzi energy meters and power analysers, over Modbus.",
  models: [auto, ...models],
};
