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
import { plainMap, registerModel } from "../../model/registers/model";
import { hundredths, part, perPhase, register, thousandths } from "../../model/registers/register";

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

export const countisE23 = registerModel({
  id: "socomec-e23",
  maker: "Socomec",
  label: "Socomec Countis E23",
  line: { baudRate: 38_400 },
  lineIsUnconfirmed: true,
  map,
  recognisedBy: shownBy(
    named(part(0xc350, sparseText(4), { sample: "SOCO" }), /^SOCO/, "maker"),
    named(product, /E23/i, "product"),
  ),
  values: [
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
    ...[...counters, ...counters.map((name) => `${name}Partial`)].map((name, index) =>
      register(name, 0xc652 + 2 * index, unsigned),
    ),
  ],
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
    "Its counters have whole kWh. Its factory address may be 5.",
    "Other Countis and Diris meters are read with a notice, since their scales were not compared.",
  ],
  inferred: [
    "A value that is the largest number of its type is `null`.",
    "`serialNumber` is the three numbers that the meter keeps, with dashes between them.",
  ],
});
