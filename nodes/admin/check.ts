// The checks that a browser cannot make. Nothing is opened or sent.
import { checkMeterProperties, findModel } from "../../lib/meters/engine/properties";
import { reasonOf } from "../../lib/base/errors";
import { isBlank } from "../../lib/base/parse";
import { checkScanProperties, scanOptions } from "../../lib/meters/scan/properties";
import type * as Simulator from "../../lib/meters/simulator";
import { defaultLine } from "../../lib/meters/transports/transport";
import { modelEntry, type ModelEntry } from "./catalogue";
import { asProperties, type Properties } from "./routes";

const simulator = (): typeof Simulator => require("../../lib/meters/simulator");

export interface Verdict {
  /** By property. */
  problems: Record<string, string>;
  /** The model as its options shape it. */
  model?: ModelEntry;
}

export function checkOptions({ family, model: id, options }: Properties): Verdict {
  const given = asProperties(options);
  const { family: found, model } = findModel(family, id);
  const own = (model.options ?? []).filter(({ name }) => !isBlank(given[name]));
  try {
    const properties = Object.fromEntries(own.map(({ name }) => [name, given[name]]));
    const configured = checkMeterProperties({ ...properties, family: found.id, model: model.id }).model;
    return { problems: {}, model: model.configure && modelEntry(configured) };
  } catch (error) {
    const message = reasonOf(error);
    const unparsable = own.find(({ name, parse }) => {
      try {
        parse?.(given[name]);
        return false;
      } catch {
        return true;
      }
    });
    // Options that only fail together are blamed on the one that is named, or else on the main one.
    const blamed =
      unparsable ?? own.find(({ name }) => message.startsWith(name)) ?? model.options?.find(({ required }) => required);
    return { problems: { [blamed?.name ?? "model"]: message } };
  }
}

export function checkSimulatedMeters({ meters }: Properties): Verdict {
  try {
    simulator().simulatedLine({ meters: meters as string });
    return { problems: {} };
  } catch (error) {
    return { problems: { meters: reasonOf(error) } };
  }
}

export function checkScan(properties: Properties): Verdict {
  const problemOf = (given: Properties): string | undefined => {
    try {
      return void checkScanProperties(given, defaultLine);
    } catch (error) {
      return reasonOf(error);
    }
  };
  const { protocol } = properties;
  const alone = scanOptions.map(({ name }) => [name, problemOf({ protocol, [name]: properties[name] })]);
  // Only the two ends of the range can be right apart and wrong together.
  const blamed = alone.find(([, problem]) => problem) ?? ["to", problemOf(properties)];
  return { problems: blamed[1] ? Object.fromEntries([blamed]) : {} };
}
