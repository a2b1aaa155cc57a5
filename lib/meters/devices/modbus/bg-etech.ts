// B+G e-tech's DS100 and WS100. Its DRT428M has the table of Orno's OR-WE-516.
import { int16, int32, magnitude, oneWay, uint16 } from "../../model/registers/codecs";
import { plainMap, registerModel } from "../../model/registers/model";
import { hundredths, perPhase, phasesAndTotal, register, tenths, thousandths } from "../../model/registers/register";
import { NO_MARKS, NOT_STATED } from "./remarks";

const counter = oneWay(int32);

const totals = [
  register("activeEnergyImport", 0x010e, counter, hundredths),
  register("activeEnergyExport", 0x0118, counter, hundredths),
  register("activeEnergy", 0x0122, int32, hundredths),
];

/** Orno's OR-WE-525 has these too. */
export const ws100Values = [
  register("voltage", 0x0100, int32, thousandths),
  register("current", 0x0102, int32, thousandths),
  register("activePower", 0x0104, int32),
  register("apparentPower", 0x0106, int32),
  register("reactivePower", 0x0108, int32),
  register("frequency", 0x010a, int16, tenths),
  register("powerFactor", 0x010b, magnitude(int16), thousandths),
  ...totals,
];

const common = {
  maker: "B+G e-tech",
  line: { baudRate: 1200 },
  lineIsUnconfirmed: true,
  map: plainMap("holding"),
  activeEnergy: NOT_STATED,
  notes: [NO_MARKS],
};

export const ws100 = registerModel({
  id: "bge-ws100",
  label: "B+G e-tech WS100",
  ...common,
  values: ws100Values,
  checkedAgainst: "programs",
});

const ofEachPhase = { ...hundredths, step: 100 };

export const ds100 = registerModel({
  id: "bge-ds100",
  label: "B+G e-tech DS100",
  ...common,
  values: [
    ...perPhase("voltage", 0x0400, int32, thousandths),
    register("voltageLN", 0x040c, int32, thousandths),
    ...perPhase("current", 0x0410, int32, thousandths),
    register("current", 0x0418, int32, thousandths),
    ...phasesAndTotal("activePower", 0x041a, int32),
    ...phasesAndTotal("apparentPower", 0x0422, int32),
    ...phasesAndTotal("reactivePower", 0x042a, int32),
    register("frequency", 0x0435, uint16, tenths),
    ...phasesAndTotal("powerFactor", 0x0436, magnitude(int16), thousandths),
    ...totals,
    ...perPhase("activeEnergy", 0x0500, int32, ofEachPhase),
    ...perPhase("activeEnergyImport", 0x050a, counter, ofEachPhase),
    ...perPhase("activeEnergyExport", 0x0514, counter, ofEachPhase),
  ],
  checkedAgainst: "programs",
  inferred: [
    "The export counter is at 0118h, as on the WS100; one program reads it at 118Ah, which looks like a slip.",
  ],
});
