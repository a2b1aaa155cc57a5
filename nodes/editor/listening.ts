// What a meter's node may do on a bus that only listens.
import { conform, yesOrNo } from "../../lib/base/parse";
import type { ModelEntry } from "../admin/catalogue";
import type { Properties } from "../admin/routes";

export const OVERHEARD_HINT = "It gives the values that the other master asks for, one reading for each of its rounds.";
export const NOT_STREAMING = "Its bus only listens, so the node gives nothing until this is ticked.";
export const NO_POLLING = "Its bus only listens, so it cannot ask the meter. Leave this blank.";
export const NO_DETECTING =
  "Its bus only listens, so it cannot ask the meter what it is. Choose the model, unless the other master asks that.";

export function listensOnly(bus?: Properties): boolean {
  return conform(yesOrNo, bus?.listenOnly) === true;
}

/** A model that an environment variable names is given the benefit of the doubt. */
export function overhears(model: ModelEntry | undefined, bus?: Properties): boolean {
  return listensOnly(bus) && (model?.protocol ?? "modbus") === "modbus";
}
