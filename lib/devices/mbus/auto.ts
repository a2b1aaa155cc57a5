import type { Header } from "../../protocols/mbus/header";
import type { Field, Model } from "../../model/definition";
import { calor40, calor40Dialect } from "./calor40";
import type { Dialect } from "./dialect";
import { generic, genericDialect } from "./generic";
import { gm3d, gm3dDialect } from "./gm3d";
import { type Choose, decoderOf, FACTORY_ADDRESS, groupsOf, readTelegrams } from "./groups";
import { kmb, kmbDialect } from "./kmb";
import { addressRules, common } from "./model";
import { vmuB, vmuBDialect } from "./vmu-b";

const recognisable: readonly [Dialect, Model][] = [
  [vmuBDialect, vmuB],
  [gm3dDialect, gm3d],
  [kmbDialect, kmb],
  [calor40Dialect, calor40],
];

export function recognise(header: Header): [Dialect, Model] {
  return recognisable.find(([dialect]) => dialect.claims?.(header)) ?? [genericDialect, generic];
}

/** A flow that was built on the generic names must outlive the release that learns its meter. */
const choose: Choose = ([{ header }]) => {
  const [dialect] = recognise(header);
  return dialect === genericDialect ? [dialect] : [dialect, genericDialect];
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
  detect: async (session) => recognise((await readTelegrams(session, { mostTelegrams: 1 })).telegrams[0].header)[1],
  groups: groupsOf({ fields: ofAll("fields"), info: ofAll("info"), status: ofAll("status") }, choose),
  decode: decoderOf(choose),
  notes: [
    "It recognises vmu-b, gm3d, kmb and calor40 by manufacturer and version, and reads any other meter as generic.",
    "The generic names are always in the payload too, so a flow keeps working when a later release learns its meter. Choose the model to get its names alone.",
  ],
};
