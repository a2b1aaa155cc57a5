// Saia-Burgess's ALE3. Its two counters are tariffs on some types and directions on others, so the user says.
import { named, shownBy } from "../../model/recognition/marks";
import { type Codec, int16, magnitude, mapped, text, uint16, uint32 } from "../../model/registers/codecs";
import { plainMap, registerModel, type RegisterReset, resetBy } from "../../model/registers/model";
import {
  hundredths,
  only,
  part,
  perPhase,
  type Register,
  register,
  sumOf,
  tenths,
} from "../../model/registers/register";
import { factOf, variantGroups } from "../../model/registers/variants";
import { oneOf } from "../../../base/parse";

const map = plainMap("holding", { maxRead: 20, readsGaps: true });
const tens = { multiplier: 10 };
const ofEachPhase = { step: 5 };

const threePhase = [
  ...perPhase("voltage", 0x0023, uint16, ofEachPhase),
  ...perPhase("current", 0x0024, uint16, { ...tenths, ...ofEachPhase }),
  ...perPhase("activePower", 0x0025, int16, { ...tens, ...ofEachPhase }),
  ...perPhase("reactivePower", 0x0026, int16, { ...tens, ...ofEachPhase }),
  ...perPhase("cosPhi", 0x0027, magnitude(int16), { ...hundredths, ...ofEachPhase }),
  register("activePower", 0x0032, int16, tens),
  register("reactivePower", 0x0033, int16, tens),
];

const singlePhase = only(threePhase, /L1$/).map((row) => register(row.name.slice(0, -2), row.start, row.codec));

const counters = (first: string, second: string): [Register, Register, ...Register[]] => [
  register(`activeEnergy${first}`, 0x001b, uint32, hundredths),
  register(`activeEnergy${second}`, 0x001f, uint32, hundredths),
  register(`activeEnergy${first}Partial`, 0x001d, uint32, hundredths),
  register(`activeEnergy${second}Partial`, 0x0021, uint32, hundredths),
];

const byTariff = counters("T1", "T2");
const meanings = {
  tariffs: [
    ...["activeEnergy", "activeEnergyImport"].map((name) => sumOf(name, [byTariff[0], byTariff[1]])),
    ...byTariff,
  ],
  directions: counters("Import", "Export"),
  unsaid: byTariff,
};

const tables = Object.fromEntries(
  Object.entries({ threePhase, singlePhase }).flatMap(([wiring, live]) =>
    Object.entries(meanings).map(([meaning, rows]) => [`${wiring} ${meaning}`, [...live, ...rows]]),
  ),
);

const product = part(0x0006, text(8), { sample: "ALE3D5FD10C3A00" });
/** The lower 32 bits come first, and then a further high word. */
const serialNumber: Codec = {
  words: 3,
  decode: (bytes) => String(bytes.readUInt32BE() + bytes.readUInt16BE(4) * 2 ** 32),
  encode: (value, bytes) => bytes.writeUInt32BE(Number(value)),
};
const clear = (address: number, clears: RegExp, which: string): RegisterReset =>
  resetBy(map, address, [0, 0], clears, `Sets the ${which} partial counter to zero.`);

export const ale3 = registerModel({
  id: "sbc-ale3",
  maker: "Saia-Burgess",
  label: "Saia-Burgess ALE3, ALD1",
  soldAs: ["SBC", "Finder 7E.23"],
  line: { baudRate: 9600, parity: "even" },
  lineIsUnconfirmed: true,
  options: [
    {
      name: "counterMeaning",
      label: "Its two counters are",
      description: "tariffs on a type with one or two tariffs; directions, import and export, on a two-way type.",
      rule: oneOf("tariffs", "directions"),
    },
  ],
  map,
  recognisedBy: {
    ...shownBy(named(product, /^(ALE3|ALD1|7E23)/, "type")),
    ruleOut: async (probe) =>
      /^AWD3/.test(String(await probe.value(product))) ? "is an AWD3, whose values have other scales" : undefined,
  },
  values: variantGroups(map, tables, async (session) => {
    const wiring = /^(ALD1|7E23)/.test(String(await factOf(session, map, product))) ? "singlePhase" : "threePhase";
    return `${wiring} ${session.options.counterMeaning ?? "unsaid"}`;
  }),
  notice: ({ options }) =>
    options.counterMeaning === undefined
      ? "Its two counters are tariffs on some types, and import and export on others. Choose this model in the node and say which, to get its energy with every reading."
      : undefined,
  groups: {
    info: [
      register(
        "firmware",
        0x0000,
        mapped<string>(
          uint16,
          (raw) => (raw / 10).toFixed(1),
          (version) => 10 * Number(version),
        ),
        { sample: "1.1" },
      ),
      register("product", product.start, product.codec, { label: "Product" }),
      register("serialNumber", 0x000f, serialNumber),
    ],
  },
  resets: {
    partial1: clear(0x001d, /(T1|Import)Partial/, "first"),
    partial2: clear(0x0021, /(T2|Export)Partial/, "second"),
  },
  activeEnergy:
    "the sum of the two tariffs, like `activeEnergyImport`, and is given only where the counters are tariffs",
  activeEnergyRises: true,
  checkedAgainst: "examples",
  notes: ["An AWD3 is refused: it counts in other steps, not all of which are known."],
  inferred: [
    "The active power and cos φ have a sign. On a two-way type the first counter is the import.",
    "A read is kept to 20 registers. Finder's 7E.23 is taken for an ALD1, with one phase.",
  ],
});
