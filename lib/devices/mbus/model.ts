// What all M-Bus models share.
import { oneOf, type Rule, wholeNumber } from "../../parse";
import { BROADCAST, LAST_PRIMARY, POINT_TO_POINT, SECONDARY_PATTERN } from "../../protocols/mbus/address";
import { type Embedding, ignoresSelection } from "../../protocols/mbus/changes";
import { type Header, mediumInWords } from "../../protocols/mbus/header";
import { factoryLine, usualTimeout } from "../../protocols/mbus/requests";
import type { Model, Session } from "../../model/definition";
import { mismatch } from "../../model/fields";
import type { Dialect } from "./dialect";
import { type Choose, decoderOf, FACTORY_ADDRESS, groupsOf, readTelegrams } from "./groups";
import { options } from "./options";

export const secondaryRule: Rule = {
  type: "text",
  maxLength: 16,
  pattern: SECONDARY_PATTERN,
  form: "an id of 8 digits or a secondary address of 16, with F for any digit",
};

export const addressRules = [secondaryRule, wholeNumber(0, LAST_PRIMARY), oneOf(POINT_TO_POINT)];

export const common = {
  protocol: "mbus",
  addressing: { rules: addressRules, factory: FACTORY_ADDRESS, broadcast: BROADCAST },
  line: factoryLine,
  timeout: usualTimeout,
  options,
} satisfies Partial<Model>;

function inWords({ manufacturer, version, medium }: Header): string {
  const maker = manufacturer === undefined ? "of an unnamed maker" : `made by ${manufacturer}, version ${version}`;
  return medium === undefined ? maker : `${maker}, medium ${mediumInWords(medium)}`;
}

export function only(dialect: Dialect): Choose {
  return (telegrams) => {
    if (dialect.fits(telegrams)) return [dialect];
    throw mismatch(dialect.label, inWords(telegrams[0].header));
  };
}

export function verifierOf(dialect: Dialect, embedding?: Embedding): (session: Session) => Promise<void> {
  return async (session) => {
    if (await ignoresSelection(session, session.address ?? FACTORY_ADDRESS, embedding)) return;
    const { telegrams } = await readTelegrams(session, { enough: (some) => dialect.fits(some) });
    only(dialect)(telegrams);
  };
}

export function modelOf(dialect: Dialect, embedding?: Embedding): Model {
  return {
    ...common,
    id: dialect.id,
    label: dialect.label,
    verify: verifierOf(dialect, embedding),
    verifiesAsItReads: true,
    groups: groupsOf(dialect, only(dialect)),
    decode: decoderOf(only(dialect)),
  };
}
