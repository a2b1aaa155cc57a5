// Sets a meter to listen on a line that another master polls.
import { invalid, type MeterError } from "../../base/errors";
import type { Overhearing, OverhearingHost } from "../listening";
import type { Wanted } from "../listening/decode";
import type { Model } from "../model/definition";
import { isBlank } from "../../base/parse";
import type { Operation } from "./operation";
import { lookUp } from "./plans";
import type { MeterSettings } from "./properties";
import { checkFieldNames, select } from "./selection";

export interface WantedValues {
  /** The group; `measurements` by default. */
  target?: string;
  fields?: readonly string[];
}

export function cannotStream({ label, protocol }: Model): MeterError {
  const cure = protocol === "modbus" ? ' Where another master polls it, set its bus to "Listen only".' : "";
  return invalid(`The ${label} sends nothing unasked, so stream cannot be used.${cure}`);
}

/** Throws `INVALID` for an address, a group or a value that cannot be overheard. */
export function overhear(
  { family, model }: MeterSettings,
  operation: Operation,
  { target, fields }: WantedValues,
  listener: Pick<OverhearingHost, "emit" | "fail">,
): Overhearing {
  const { bus, addressee } = operation;
  const names = checkFieldNames(fields);
  const wanted = (found: Model): Wanted => {
    const group = lookUp(found, "group", found.groups, isBlank(target) ? "measurements" : target);
    const selected = select(group, names).fields;
    // Only listed values can be overheard. An open group accepts other names too, so this throws for those.
    if (names && selected === group.fields) select({ ...group, open: false }, names);
    return { group, fields: selected };
  };
  operation.checkBroadcast(false);
  operation.plan(wanted);
  const listening = require("../listening") as typeof import("../listening");
  return new listening.Overhearing({
    ...listener,
    bus,
    key: addressee.target.key,
    context: addressee.context,
    family,
    model,
    wanted,
  });
}
