// Chint's DTSU666 and DDSU666. Each gives plausible numbers by the other's table, so their signs matter.
import type { Session, Values } from "../../model/definition";
import { afterwards, phasePairs, phases } from "../../model/fields";
import { mapValues } from "../../model/groups";
import { between, ownAddress, type Recognition, suggestedBy } from "../../model/recognition/marks";
import {
  choice,
  digits,
  float32,
  int16,
  magnitude,
  mapped,
  oneWay,
  uint16,
  unless,
  within,
} from "../../model/registers/codecs";
import { plainMap, registerModel, resetBy } from "../../model/registers/model";
import { ratioOptions, ratioPart, scaledBy, timesRatios } from "../../model/registers/ratios";
import { type RegisterGroup, readRows, registerGroup } from "../../model/registers/read";
import {
  derived,
  hundredths,
  type Part,
  part,
  perPhase,
  type Register,
  register,
  type Row,
  setting,
  tenths,
  thousands,
  thousandths,
  totalAndPhases,
} from "../../model/registers/register";
import { asideOf, factOf, variantGroups } from "../../model/registers/variants";
import { tidy } from "../../../base/numbers";
import { wholeNumber } from "../../../base/parse";
import { ONLY_SIGNS } from "./remarks";

const map = plainMap("holding", { maxRead: 70 });
const counter = oneWay(float32);
const factor = magnitude(float32);

/** Both have these four registers, which `auto` reads first in any case. */
const headWord = (index: number, sample: number): Part => part(0x0000, within(4, index, uint16), { sample });

const threePhaseFrequency = between(part(0x2044, float32, { ...hundredths, sample: 50 }), 45, 65, "frequency");
const dtsuSigns = suggestedBy(between(headWord(1, 701), 701, 701, "programming code"), threePhaseFrequency);
const ddsuSigns = suggestedBy(
  between(part(0x200e, float32, { sample: 50 }), 45, 65, "frequency"),
  ownAddress(part(0x0006, uint16)),
);

/** A DTSU666 has a current where this has its frequency, and its CT ratio where this has its address. */
const examineSinglePhase: Recognition["examine"] = async (probe, chosen) => {
  const verdict = await ddsuSigns.examine(probe, chosen);
  const isThreePhase = verdict.is === "likely" && (await dtsuSigns.examine(probe, chosen)).is === "likely";
  return isThreePhase ? { is: "impossible", doubt: "has the registers of a DTSU666 (chint-dtsu666)" } : verdict;
};

const unlessLike =
  (other: Recognition, name: string): Recognition["ruleOut"] =>
  async (probe) =>
    (await other.examine(probe, true)).doubt === undefined ? `has the registers of a ${name}` : undefined;

const ratio = unless(int16, (raw) => raw < 1);
const ctRatio = setting("ctRatio", 0x0006, ratio, { rule: wholeNumber(1, 9999) });
const vtRatio = setting("vtRatio", 0x0007, ratio, {
  ...tenths,
  rule: { type: "number", min: 0.1, max: 999.9, step: 0.1 },
});

const ratios = { ctRatio: ratioPart(ctRatio), vtRatio: ratioPart(vtRatio) };
const FLOAT_DIGITS = 7;
const asPrimary = (rows: Register[]): Row[] => timesRatios(ratios, rows, FLOAT_DIGITS);

const live = asPrimary([
  ...perPhase("voltage", 0x2000, float32, { ...tenths, of: [...phasePairs, ...phases] }),
  ...perPhase("current", 0x200c, float32, thousandths),
  ...totalAndPhases("activePower", 0x2012, float32, tenths),
  ...totalAndPhases("reactivePower", 0x201a, float32, tenths),
  ...totalAndPhases("apparentPower", 0x2022, float32, tenths),
  ...totalAndPhases("powerFactor", 0x202a, factor, thousandths),
  register("frequency", 0x2044, float32, hundredths),
]);

const quadrants = (name: string, first: number, second: number): Row =>
  derived(name, [part(first, counter), part(second, counter), ratios.ctRatio, ratios.vtRatio], (a, b, ct, vt) =>
    tidy((a + b) * ct * vt, FLOAT_DIGITS),
  );

const tables = {
  later: [
    ...live,
    ...asPrimary([
      ...totalAndPhases("activeEnergyImport", 0x101e, counter),
      ...totalAndPhases("activeEnergyExport", 0x1028, counter),
    ]),
  ],
  of2016: [
    ...live,
    ...asPrimary([
      register("activePowerDemand", 0x2050, float32, tenths),
      register("activeEnergyImport", 0x401e, counter),
      register("activeEnergyExport", 0x4028, counter),
    ]),
    quadrants("reactiveEnergyImport", 0x4032, 0x403c),
    quadrants("reactiveEnergyExport", 0x4046, 0x4050),
  ],
};

/** Whether the counters from `start` on have counted anything, either way; undefined if it has none there. */
async function countsAt(session: Session, start: number, ask: typeof factOf): Promise<boolean | undefined> {
  const imported = await ask(session, map, part(start, counter));
  if (imported === undefined) return undefined;
  return Boolean(imported || (await asideOf(session, map, part(start + 10, counter))));
}

/** Nothing says which edition a unit follows, but for where its counters are. */
async function edition(session: Session): Promise<keyof typeof tables> {
  const later = await countsAt(session, 0x101e, factOf);
  if (later) return "later";
  const early = await countsAt(session, 0x401e, asideOf);
  return early || (later === undefined && early !== undefined) ? "of2016" : "later";
}

const primary = [
  ...perPhase("voltage", 0x150a, float32, { of: [...phasePairs, ...phases] }),
  ...perPhase("current", 0x1516, float32),
  ...totalAndPhases("activePower", 0x151c, float32, thousands),
  ...totalAndPhases("reactivePower", 0x1524, float32, thousands),
  ...totalAndPhases("powerFactor", 0x1534, factor),
  register("frequency", 0x154e, float32),
  register("activeEnergyImport", 0x181e, counter),
  register("activeEnergyExport", 0x1828, counter),
];

/** Some inverters poll the block of primary values in place of the usual one. */
const orOverheardPrimary = (group: RegisterGroup): RegisterGroup => ({
  ...group,
  async read(session, wanted) {
    const result = await group.read(session, wanted);
    if (!session.listensOnly) return result;
    const rows = primary.filter((row) => wanted.some(({ name }) => name === row.name));
    return { ...result, values: { ...(await readRows(session, map, rows, rows)).values, ...result.values } };
  },
});

const resets = { energy: resetBy(map, 0x0002, [1], /Energy/, "Sets the energy counters to zero.") };
const NOT_MODBUS = "Some units leave the factory speaking DL/T 645, and must be switched to Modbus on the keypad.";

export const dtsu666 = registerModel({
  id: "chint-dtsu666",
  maker: "Chint",
  label: "Chint DTSU666",
  soldAs: ["Sigen Sensor TPX-CH"],
  line: { baudRate: 9600 },
  options: ratioOptions(),
  map,
  recognisedBy: {
    ...dtsuSigns,
    // Its owner can change the programming code.
    examine: (probe, chosen) => (chosen ? suggestedBy(threePhaseFrequency) : dtsuSigns).examine(probe, chosen),
    ruleOut: unlessLike(ddsuSigns, "DDSU666 (chint-ddsu666)"),
  },
  values: mapValues(variantGroups(map, tables, edition), orOverheardPrimary),
  groups: {
    primary: registerGroup(
      map,
      primary,
      "The same values with the ratios applied by the meter. Only some versions have them.",
    ),
    info: [register("firmware", 0x0000, digits(int16), { sample: "103" })],
  },
  settings: [
    setting("measuringSystem", 0x0003, choice(int16, { 0: "3Pn", 1: "3P" }), { label: "Measuring system" }),
    ctRatio,
    vtRatio,
  ],
  resets,
  checkedAgainst: "captures",
  notes: [
    "The meter gives the values at its terminals. The node reads the two ratios with every poll, and applies them.",
    NOT_MODBUS,
    "The address and the baud rate cannot be written, since two editions of the manual swap their registers.",
    "Sofar's and SolaX's inverters never read both ratios. To listen beside one, enter the two in the node.",
    "Huawei's DTSU666-H and Sungrow's DTSU666 have other tables: choose `huawei-dtsu666h` or `sungrow-dtsu666`.",
    ONLY_SIGNS,
  ],
  inferred: [
    "A unit that has no counter at 101Eh follows the manual of 2016, which has them from 401Eh on. Only such a unit gives reactive energy and demand.",
    "The apparent powers are in no manual; a recorded unit has them. The demand is taken to have the scale of the power.",
    "The sign of the power factor follows the power in a recording, although the manual says that it means capacitive. It is dropped.",
    "The VT ratio is accepted from 0.1 to 999.9.",
  ],
});

/** One program has met units that give the voltage in tenths. */
const voltage = mapped<number>(float32, (raw) => (raw > 600 ? tidy(raw / 10, 7) : raw), Number);

const singlePhaseMap = { ...map, readsGaps: true, maxRead: 18 };
const power = register("activePower", 0x2004, float32, thousands);
const exported = register("activeEnergyExport", 0x400a, counter);

const atTheTerminals = registerGroup(singlePhaseMap, [
  register("voltage", 0x2000, voltage),
  register("current", 0x2002, float32),
  power,
  register("reactivePower", 0x2006, float32, thousands),
  // The edition of 2019 leaves this place empty.
  derived("apparentPower", [part(0x2008, float32, thousands), power], (apparent, active) =>
    apparent === 0 && active !== 0 ? null : apparent,
  ),
  register("powerFactor", 0x200a, factor),
  register("frequency", 0x200e, float32),
  register("activeEnergyImport", 0x4000, counter),
  exported,
]);

const singlePhase: RegisterGroup = {
  ...atTheTerminals,
  async read(session, wanted) {
    const result = await atTheTerminals.read(session, wanted);
    return { ...result, values: scaledBy(session.options, result.values, wanted, FLOAT_DIGITS) };
  },
};

/** Only an export counter that has counted shows that the other one is import alone. */
async function exportNotice(session: Session, values: Values): Promise<string | undefined> {
  if (!("activeEnergyImport" in values)) return undefined;
  if (values.activeEnergyExport ?? (await asideOf(session, map, exported))) return undefined;
  return "The meter shows no export. Some editions count export as import, so if this circuit ever feeds back, activeEnergyImport may hold both.";
}

export const ddsu666 = registerModel({
  id: "chint-ddsu666",
  maker: "Chint",
  label: "Chint DDSU666",
  line: { baudRate: 9600, stopBits: 2 },
  options: ratioOptions("on the version for current transformers, which has no ratio of its own; blank is 1"),
  map: singlePhaseMap,
  recognisedBy: {
    ...ddsuSigns,
    examine: examineSinglePhase,
    ruleOut: unlessLike(suggestedBy(threePhaseFrequency), "DTSU666 (chint-dtsu666)"),
  },
  values: { measurements: singlePhase },
  notice: exportNotice,
  groups: { info: [register("firmware", 0x0001, digits(int16), { sample: "504" })] },
  settings: [
    setting("address", 0x0006, int16, {
      label: "Modbus address",
      rule: wholeNumber(1, 247),
      afterwards: afterwards.address,
    }),
    setting("baudRate", 0x000c, choice(int16, { 0: 1200, 1: 2400, 2: 4800, 3: 9600 }), {
      label: "Baud rate",
      afterwards: afterwards.baudRate,
      sample: 9600,
    }),
  ],
  settingsMap: map,
  resets,
  checkedAgainst: "tables",
  notes: [
    `${NOT_MODBUS} Its address is the last two digits of the number on its label. Export versions may have one stop bit.`,
    "The edition of 2016 counts export as import, and nothing tells the editions apart. Until the export counter has counted, each reading has a notice.",
    "The version for current transformers, marked 1.5(6) A, needs its CT ratio entered in the node. The edition of 2019 has no 1200 baud.",
    "Huawei's DDSU666-H has another table, and is not this model.",
    ONLY_SIGNS,
  ],
  inferred: [
    "A voltage over 600 is taken to be in tenths, as one program has it. The apparent power is taken to be in kVA.",
  ],
});
