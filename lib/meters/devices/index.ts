// Building a family's tables takes time and memory, so that is done when something first asks for more than its id.
import type { Family } from "../model/definition";
import type * as Checks from "../model/recognition/checks";

const checks = (): typeof Checks => require("../model/recognition/checks");

/** In the palette's order. Each is the name of a folder here, and of the family that the folder exports. */
// prettier-ignore
const ids = [
  "eastron", "gavazzi", "contrel", "novar", "mbus", "wattsup", "brultech", "pentametric", "esmart", "egauge", "modbus",
  "utility",
];

function onDemand(id: string): Family {
  let loaded: Family | undefined;
  const family = (): Family => (loaded ??= checks().withRecognition(require(`./${id}`)[id], families));
  return {
    id,
    get label() {
      return family().label;
    },
    get description() {
      return family().description;
    },
    get models() {
      return family().models;
    },
    get initialModel() {
      return family().initialModel;
    },
  };
}

export const families: readonly Family[] = ids.map(onDemand);
