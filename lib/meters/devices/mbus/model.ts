// What all M-Bus models share.
import { MeterError } from "../../../base/errors";
import { oneOf, type Rule, wholeNumber } from "../../../base/parse";
import { BROADCAST, LAST_PRIMARY, POINT_TO_POINT, SECONDARY_PATTERN } from "../../protocols/mbus/address";
import { type Embedding, ignoresSelection } from "../../protocols/mbus/changes";
import { factoryLine, usualTimeout } from "../../protocols/mbus/requests";
import type { Model } from "../../model/definition";
import type { Dialect } from "./dialect";
import { type Choose, decoderOf, FACTORY_ADDRESS, groupsOf, readTelegrams } from "./groups";
import { doubtAbout, meterInWords, modelShownBy } from "./identities";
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

export function only(dialect: Dialect): Choose {
  return (telegrams) => {
    if (dialect.judge(telegrams) !== "other") return [dialect];
    const meter = meterInWords(telegrams[0].header);
    throw new MeterError(
      "MISMATCH",
      `The node is set to ${dialect.label}, but the meter is ${meter}. Choose the model ${modelShownBy(telegrams) ?? "auto"}, or check the address.`,
    );
  };
}

/** For a read that goes on to send one of the maker's own commands. */
export function provenOnly(dialect: Dialect): Choose {
  return (telegrams) => {
    const doubt = doubtAbout(dialect, telegrams);
    if (doubt) throw new MeterError("MISMATCH", doubt);
    return only(dialect)(telegrams);
  };
}

function verifierOf(dialect: Dialect, embedding?: Embedding): Model["verify"] {
  return async (session) => {
    if (await ignoresSelection(session, session.address ?? FACTORY_ADDRESS, embedding)) return undefined;
    const { telegrams } = await readTelegrams(session, { enough: (some) => dialect.judge(some) !== "doubtful" });
    only(dialect)(telegrams);
    return doubtAbout(dialect, telegrams);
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
