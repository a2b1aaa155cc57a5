// Finder's 7M.38 and 7M.24. The sources disagree on which of two counters is the export, so the user says.
import type { Model, Option } from "../../model/definition";
import { phasePairs, type Wording } from "../../model/fields";
import { named, type Recognition } from "../../model/recognition/marks";
import { digits, float32, magnitude, oneWay, text, uint16 } from "../../model/registers/codecs";
import { modbusAddressing } from "../../model/registers/map";
import { plainMap, registerModel } from "../../model/registers/model";
import { registerGroup } from "../../model/registers/read";
import {
  only,
  part,
  perPhase,
  phasesAndTotal,
  type Register,
  register,
  thousandths,
} from "../../model/registers/register";
import { variantGroups } from "../../model/registers/variants";
import { oneOf } from "../../../base/parse";

const map = plainMap("input");
const factor = magnitude(float32);

const threePhase = [
  register("voltageLN", 0x09b4, float32),
  register("voltageLL", 0x09b6, float32),
  register("frequency", 0x09c2, float32),
  ...perPhase("voltage", 0x09c4, float32),
  ...perPhase("voltage", 0x09cc, float32, { of: phasePairs }),
  ...perPhase("current", 0x09d4, float32),
  register("currentN", 0x09dc, float32, { description: "Calculated." }),
  register("current", 0x09e0, float32, { description: "The mean of the phases." }),
  ...phasesAndTotal("activePower", 0x09e2, float32),
  ...phasesAndTotal("reactivePower", 0x09ea, float32),
  ...phasesAndTotal("apparentPower", 0x09f2, float32),
  ...phasesAndTotal("powerFactor", 0x09fa, factor),
  ...phasesAndTotal("phaseAngle", 0x0a0a, float32),
  ...perPhase("currentThd", 0x0a1c, float32),
  ...perPhase("voltageThd", 0x0a22, float32),
  register("internalTemperature", 0x0a62, float32),
];

const singlePhase = [
  register("voltage", 0x09c4, float32),
  register("current", 0x09d4, float32),
  ...only(threePhase, /^(frequency|\w+Power|powerFactor|phaseAngle)$/),
  register("voltageThd", 0x0a22, float32),
];

const counter = (name: string, number: number, wording?: Wording): Register =>
  register(name, 2750 + 2 * number, oneWay(float32), { ...thousandths, ...wording });

const agreed = [counter("activeEnergyImport", 1), counter("reactiveEnergyExport", 4)];

const exportCounter: Option = {
  name: "exportCounter",
  label: "Export counter",
  description:
    "Which of the counters n2 and n3 is the exported energy; the other is the imported reactive energy. " +
    "Read the group certified, and compare it with the meter's display. With none, both are left out.",
  rule: oneOf("n2", "n3", "none"),
};

const product = part(0x0001, text(8), { table: "input" });

/** No source shows its model number in full, so any text will do for a chosen model. */
function byName(number: string): Recognition {
  return {
    marks: [named({ ...product, sample: `7M.${number}` }, /7M/)],
    async examine(probe) {
      const name = String((await probe.value(product)) ?? "");
      const found = /7M\.?(24|38)/.exec(name)?.[1];
      if (!found) return { is: "possible", doubt: /^[ -~]{4,}$/.test(name) ? undefined : "gives no model number" };
      return found === number ? { is: "certain" } : { is: "impossible", doubt: `calls itself a 7M.${found}` };
    },
  };
}

function finder(number: string, live: readonly Register[], ...notes: string[]): Model {
  const tables = {
    n2: [...live, ...agreed, counter("activeEnergyExport", 2), counter("reactiveEnergyImport", 3)],
    n3: [...live, ...agreed, counter("activeEnergyExport", 3), counter("reactiveEnergyImport", 2)],
    none: [...live, ...agreed],
  };
  const certified = [1, 2, 3, 4].map((n) =>
    counter(`counterN${n}`, n, { label: `Counter n${n}`, kind: "state", description: "In kWh or kvarh." }),
  );
  return registerModel({
    id: `finder-7m${number}`,
    maker: "Finder",
    label: `Finder 7M.${number}`,
    addressing: modbusAddressing({ factory: 33 }),
    line: { baudRate: 19_200, stopBits: 2 },
    lineIsUnconfirmed: number !== "24",
    options: [exportCounter],
    map,
    recognisedBy: byName(number),
    values: variantGroups(map, tables, ({ options }) => (options.exportCounter ?? "none") as keyof typeof tables),
    notice: ({ options }) =>
      options.exportCounter === undefined
        ? "The exported energy is left out until you say which counter it is: choose this model in the node, and set Export counter."
        : undefined,
    groups: {
      certified: registerGroup(map, certified, "The four certified counters, by the names on the display."),
      info: [
        register("product", product.start, product.codec, { label: "Product" }),
        register("serialNumber", 0x0009, text(4)),
        register("firmware", 0x000d, digits(uint16), { sample: "100" }),
      ],
    },
    checkedAgainst: "programs",
    notes: [
      "Owners of a 7M.38 report that n2 is the export; two programs take n3. Until you choose, it is left out.",
      ...notes,
    ],
    inferred: ["A scan names it if its model number holds `7M.24` or `7M.38`. No source shows that text."],
  });
}

export const finder7m24 = finder("24", singlePhase);
export const finder7m38 = finder("38", threePhase, "On a single phase it must be wired to L3.");
