// Janitza's meters that have the block at 19000. Its B23 is ABB's, with that block added.
import { invalid } from "../../../base/errors";
import type { Option, Session } from "../../model/definition";
import { phasePairs, phases } from "../../model/fields";
import { between, code, named, shownBy, suggestedBy } from "../../model/recognition/marks";
import { choice, digits, float32, int16, magnitude, oneWay, text, uint32, within } from "../../model/registers/codecs";
import { modbusAddressing } from "../../model/registers/map";
import { plainMap, registerModel, type RegisterReset, resetBy } from "../../model/registers/model";
import type { RegisterGroup } from "../../model/registers/read";
import { only, part, perPhase, phasesAndTotal, register, thousandths } from "../../model/registers/register";
import { asideOf, FACT_LASTS, variantGroup } from "../../model/registers/variants";
import { oneOf } from "../../../base/parse";
import { abbInfo, typeDesignation } from "./abb";
import { NOT_STATED, ONLY_SIGNS } from "./remarks";

const map = plainMap("holding", { maxRead: 122 });
const counter = oneWay(float32);

const values = [
  ...perPhase("voltage", 19000, float32, { of: [...phases, ...phasePairs] }),
  ...perPhase("current", 19012, float32, { of: [...phases, "N"] }),
  ...phasesAndTotal("activePower", 19020, float32),
  ...phasesAndTotal("apparentPower", 19028, float32),
  ...phasesAndTotal("reactivePower", 19036, float32),
  ...perPhase("cosPhi", 19044, magnitude(float32)),
  register("frequency", 19050, float32),
  register("phaseSequence", 19052, choice(float32, { 1: "L1-L2-L3", [-1]: "L1-L3-L2" })),
  ...phasesAndTotal("activeEnergy", 19054, float32, thousandths),
  ...phasesAndTotal("activeEnergyImport", 19062, counter, thousandths),
  ...phasesAndTotal("activeEnergyExport", 19070, counter, thousandths),
  ...phasesAndTotal("apparentEnergy", 19078, counter, thousandths),
  ...phasesAndTotal("reactiveEnergy", 19086, float32, thousandths),
  ...phasesAndTotal("reactiveEnergyInductive", 19094, counter, thousandths),
  ...phasesAndTotal("reactiveEnergyCapacitive", 19102, counter, thousandths),
  ...perPhase("voltageThd", 19110, float32),
  ...perPhase("currentThd", 19116, float32),
];

const frequency = between(part(19050, within(4, 0, float32), { sample: 50 }), 45, 65, "frequency");
const rotation = code(part(19050, within(4, 2, float32), { sample: 1 }), { [-1]: "", 0: "", 1: "" }, "phase sequence");
const umgSigns = suggestedBy(frequency, rotation);
const b23Type = named(typeDesignation, /^B23 /, "type");

const umgType: Option = {
  name: "umgType",
  label: "Type of UMG",
  description: "Needed only for a reset, and for the serial number of a meter that does not show its type.",
  rule: oneOf("96RM", "604"),
  rare: true,
};

/** The meter cannot say which type it is, so the user must have. */
function resetOf(type: string, address: number, clears: RegExp, what: string): RegisterReset {
  return {
    ...resetBy(map, address, 1, clears, `${what} Only for the UMG ${type}, which \`umgType\` must say.`),
    check(_args, { options }) {
      if (String(options.umgType) !== type)
        throw invalid(`This reset is the UMG ${type}'s. If that is the meter, set Type of UMG (umgType) to ${type}.`);
    },
  };
}

const firmware604 = register("firmware", 13437, text(8));
const [serial96, firmware96] = [
  register("serialNumber", 754, digits(uint32)),
  register("firmware", 750, digits(int16), { sample: "203" }),
];
const infoByType = variantGroup(
  map,
  { "96RM": [serial96, firmware96], 604: [register("serialNumber", 10176, digits(uint32)), firmware604] },
  async (session) => (await typeOf(session)) ?? "96RM",
);

/** Longer than the 200 ms in which a UMG renews its values. */
const RENEWAL = 300;

/** Other UMGs have harmonics where the 96RM has these two, and those move. */
async function isLike96(session: Session): Promise<boolean> {
  const [firmware, serial] = [await asideOf(session, map, firmware96), await asideOf(session, map, serial96, 0)];
  if (!/^[1-9]\d{0,2}$/.test(String(firmware)) || !(Number(serial) > 0)) return false;
  await session.wait(RENEWAL);
  return serial === (await asideOf(session, map, serial96, 0));
}

async function typeOf(session: Session): Promise<"96RM" | "604" | undefined> {
  const { umgType: chosen } = session.options;
  if (chosen !== undefined) return String(chosen) === "604" ? "604" : "96RM";
  if (/^[ -~]*\d\.\d[ -~]*$/.test(String(await asideOf(session, map, firmware604)))) return "604";
  return (await session.remember("like a UMG 96RM", FACT_LASTS, () => isLike96(session))) ? "96RM" : undefined;
}

const UNKNOWN_TYPE =
  "Each type of UMG keeps its serial number and firmware elsewhere, and this one does not show its type. If it is a 96RM or a 604, set Type of UMG.";

const info: RegisterGroup = {
  ...infoByType,
  read: async (session, wanted) =>
    (await typeOf(session))
      ? infoByType.read(session, wanted)
      : { values: { serialNumber: null, firmware: null }, notice: UNKNOWN_TYPE },
};

const FLOAT_COUNTERS =
  "Its counters have seven digits in Wh, so from 16,777 kWh on they move in steps of more than 1 Wh.";

export const umg = registerModel({
  id: "janitza-umg",
  maker: "Janitza",
  label: "Janitza UMG 96RM, UMG 604",
  addressing: modbusAddressing({ highest: 255 }),
  line: { baudRate: 115_200 },
  lineIsUnconfirmed: true,
  options: [umgType],
  map,
  recognisedBy: {
    ...umgSigns,
    async examine(probe, chosen) {
      const verdict = await umgSigns.examine(probe, chosen);
      const isB23 = verdict.is === "likely" && (await shownBy(b23Type).examine(probe, chosen)).is === "certain";
      return isB23 ? { is: "impossible", doubt: "is a B23" } : verdict;
    },
  },
  values,
  groups: { info },
  resets: {
    extremes: resetOf("96RM", 506, /Max|Min/, "Resets the lowest and highest values."),
    energy: resetOf("96RM", 507, /Energy/, "Sets all energy counters to zero."),
    activeEnergy: resetOf("604", 9997, /^activeEnergy/, "Sets the active energy counters to zero."),
    reactiveEnergy: resetOf("604", 9998, /^reactiveEnergy/, "Sets the reactive energy counters to zero."),
  },
  activeEnergy: NOT_STATED,
  checkedAgainst: "tables",
  notes: [
    "Other UMGs that have the block of registers at 19000 can be read too.",
    "The maker's lists call `activeEnergyImport` tariff 1. It is the whole import only while no other tariff is in use.",
    FLOAT_COUNTERS,
    ONLY_SIGNS,
  ],
  inferred: [
    "The sign of cos φ is not explained, so it is dropped. A reset is written with function 06.",
    "The UMG 96RM's serial number is taken to have 32 bits, like the UMG 604's.",
    "Without `umgType`, `info` takes a meter that has a version number as text at 13437 for a UMG 604, and one with a small number at 750 and a steady one at 754 for a UMG 96RM. Any other gets no serial number.",
  ],
});

export const janitzaB23 = registerModel({
  id: "janitza-b23",
  maker: "Janitza",
  label: "Janitza B23",
  map: { ...map, readsGaps: true },
  // It has all of ABB's marks, so it must be tried before them.
  recognisedBy: { ...shownBy(b23Type, frequency), order: -0.5 },
  values: only(values, /^((voltage|current|cosPhi)L\d|activePower.*|frequency|activeEnergy(L3|Import.*|Export.*))$/),
  groups: { info: abbInfo },
  checkedAgainst: "programs",
  notes: ["It can also be read as `abb`, which has more values and exact counters.", FLOAT_COUNTERS],
  inferred: ["That it has ABB's identification rests on one program's remark."],
});
