import type { Telegrams } from "../../protocols/mbus/readout";
import type { Field, Model } from "../../model/definition";
import { calor40, calor40Dialect } from "./calor40";
import type { Dialect } from "./dialect";
import { generic, genericDialect } from "./generic";
import { gm3d, gm3dDialect } from "./gm3d";
import { type Choose, decoderOf, FACTORY_ADDRESS, groupsOf, readTelegrams } from "./groups";
import { modelByHeader } from "./identities";
import { kmb, kmbDialect } from "./kmb";
import { makersNames } from "./makers";
import { addressRules, common } from "./model";
import { vmuB, vmuBDialect } from "./vmu-b";

const recognisable: readonly [Dialect, Model][] = [
  [vmuBDialect, vmuB],
  [gm3dDialect, gm3d],
  [kmbDialect, kmb],
  [calor40Dialect, calor40],
];

const genericWithMakers: Dialect = { ...genericDialect, addNames: makersNames };

function recognise([{ header }]: Telegrams): [Dialect, Model] {
  const id = modelByHeader(header);
  return recognisable.find(([dialect]) => dialect.id === id) ?? [genericWithMakers, generic];
}

/** A flow that was built on the generic names must outlive the release that learns its meter. */
const choose: Choose = (telegrams) => {
  const [dialect] = recognise(telegrams);
  return dialect === genericWithMakers ? [dialect] : [dialect, genericDialect];
};

function ofAll(table: "fields" | "info" | "status"): Field[] {
  const fields = [genericDialect, ...recognisable.map(([dialect]) => dialect)].flatMap((each) => each[table] ?? []);
  return fields.filter((field, at) => fields.findIndex(({ name }) => name === field.name) === at);
}

export const auto: Model = {
  ...common,
  id: "auto",
  label: "Detect automatically",
  addressing: { rules: addressRules, factory: FACTORY_ADDRESS },
  main: generic.main,
  detect: async (session) => recognise((await readTelegrams(session, { mostTelegrams: 1 })).telegrams)[1],
  groups: groupsOf({ fields: ofAll("fields"), info: ofAll("info"), status: ofAll("status") }, choose),
  decode: decoderOf(choose),
  notes: [
    "It recognises vmu-b, gm3d, kmb and calor40 by manufacturer and version, and reads any other meter as generic.",
    "It adds the common names for the electricity meters of ABB, eBZ, Eltako, EMH, EMU, Finder, IME, NZR, Saia-Burgess and Schneider, for the cooling energy of seven heat meters, and for a gas meter's total. msg.meter.model is generic for those.",
    "The generic names are in the payload too, so a flow keeps working when a later release learns its meter. Only a wrong one is left out, as where it calls cooling energy heat.",
  ],
  inferred: [
    "The makers' codes come from other software and from recorded telegrams, not from the makers' documents. An electricity meter's table is used for every version of its maker, except IME's.",
    "Finder's codes were not seen in a recording. Saia-Burgess's meters are read like Eltako's, whose telegram they share, and the codes 01 to 03 of eBZ and EMU are taken for the phases.",
    "Schneider: the average voltages and current are voltage, voltageLL and current. A power factor above 1 is counted back from 2.",
    "ABB: a power factor with a phase's code is that phase's, and a resettable counter is Partial.",
    "IME Nemo: a dimensionless real number is the power factor. IME version 66h: tariff 6 is the partial counter, the codes 85, 86 and 88 are the reactive power, the apparent power and the voltages between lines, and only the scales that were recorded are named.",
    "NZR and EMH: tariff 1 is taken for the total only if the readout has no other tariff.",
    "A tariff, subunit or second record is taken for cooling only if the meter's medium is heat and cooling.",
    "On an Engelmann of any version whose medium is heat and cooling, tariff 1 is the cooling energy.",
    "A gas meter's volume is its plain one, or else the uncorrected one, or else the one at base conditions.",
  ],
};
