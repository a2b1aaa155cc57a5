import type { Session } from "../../model/definition";
import { phasePairs, phases } from "../../model/fields";
import { named, shownBy } from "../../model/recognition/marks";
import {
  type Codec,
  int32,
  magnitude,
  mapped,
  sparseText,
  uint16,
  uint32,
  unlessBytes,
} from "../../model/registers/codecs";
import { fineCountersAgree, refined } from "../../model/registers/fine-counters";
import { plainMap, registerModel } from "../../model/registers/model";
import {
  hundredths,
  type Layout,
  only,
  part,
  perPhase,
  type Register,
  register,
  thousandths,
} from "../../model/registers/register";
import { factOf, variantGroups } from "../../model/registers/variants";

const map = plainMap("holding", { maxRead: 62 });
const tens = { multiplier: 10 };

// No source confirms its markers, but the largest number of a type is no reading on any meter of this size.
const unsigned = unlessBytes(uint32, "FFFFFFFF");
const signed = unlessBytes(int32, "7FFFFFFF");
const factor = magnitude(signed);
const loadType = mapped(signed, (raw) => (raw < 0 ? "capacitive" : "inductive"));

const counters = [
  "activeEnergyImport",
  "reactiveEnergyImport",
  "apparentEnergy",
  "activeEnergyExport",
  "reactiveEnergyExport",
];

const product = part(0xc382, sparseText(8), { sample: "COUNTIS E23" });
const serialWords: Codec = { words: 3, decode: (bytes) => [0, 2, 4].map((at) => bytes.readUInt16BE(at)).join("-") };

const live = [
  ...perPhase("voltage", 0xc552, unsigned, { ...hundredths, of: [...phasePairs, ...phases] }),
  register("frequency", 0xc55e, unsigned, thousandths),
  ...perPhase("current", 0xc560, unsigned, { ...thousandths, of: [...phases, "N"] }),
  register("activePower", 0xc568, signed, tens),
  register("reactivePower", 0xc56a, signed, tens),
  register("apparentPower", 0xc56c, unsigned, tens),
  register("powerFactor", 0xc56e, factor, thousandths),
  register("loadType", 0xc56e, loadType),
  ...perPhase("activePower", 0xc570, signed, tens),
  ...perPhase("reactivePower", 0xc576, signed, tens),
  ...perPhase("apparentPower", 0xc57c, unsigned, tens),
  ...perPhase("powerFactor", 0xc582, factor, thousandths),
  ...perPhase("loadType", 0xc582, loadType),
  register("current", 0xc588, unsigned, { ...thousandths, description: "The mean of the phases." }),
  register("voltageLL", 0xc58a, unsigned, hundredths),
  register("voltageLN", 0xc58c, unsigned, hundredths),
];

const countersFrom = (start: number, layout?: Layout): Register[] =>
  [...counters, ...counters.map((name) => `${name}Partial`)].map((name, index) =>
    register(name, start + 2 * index, unsigned, layout),
  );
const [coarse, fine] = [countersFrom(0xc652), countersFrom(0xc702, hundredths)];

const E23_OR_E24 = /E2[34]/i;
const tables = {
  coarse: [...live, ...coarse],
  fine: [...live, ...fine],
  // Other types reserve some of the fine counters' places.
  fineTotals: [...live, ...refined(coarse, only(fine, /^activeEnergy(Import|Export)$/))],
};

async function tableOf(session: Session): Promise<keyof typeof tables> {
  const imports = { coarse: coarse[0] as Register, fine: fine[0] as Register, step: 1 };
  if (!(await fineCountersAgree(session, map, imports))) return "coarse";
  return session.listensOnly || E23_OR_E24.test(String(await factOf(session, map, product))) ? "fine" : "fineTotals";
}

export const countisE23 = registerModel({
  id: "socomec-e23",
  maker: "Socomec",
  label: "Socomec Countis E23",
  soldAs: ["Countis E24"],
  line: { baudRate: 38_400 },
  lineIsUnconfirmed: true,
  map,
  recognisedBy: shownBy(
    named(part(0xc350, sparseText(4), { sample: "SOCO" }), /^SOCO/, "maker"),
    named(product, E23_OR_E24, "product"),
  ),
  values: variantGroups(map, tables, tableOf),
  groups: {
    info: [
      register(
        "firmware",
        0xc357,
        mapped(uint16, (raw) => (raw / 100).toFixed(2)),
      ),
      register("serialNumber", 0xc358, serialWords),
      register("product", product.start, product.codec, { label: "Product" }),
    ],
  },
  checkedAgainst: "tables",
  notes: [
    "Its counters are given in steps of 10 Wh, or in whole kWh if the meter lacks those. Its factory address may be 5.",
    "Other Countis and Diris meters are read with a notice, since their scales were not compared.",
  ],
  inferred: [
    "A value that is the largest number of its type is `null`.",
    "`serialNumber` is the three numbers that the meter keeps, with dashes between them.",
  ],
});
