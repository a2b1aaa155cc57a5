import { families } from "../devices";
import { deviceKey } from "../engine/addressee";
import { checkAddress, findModel } from "../engine/properties";
import { invalid, quote } from "../../base/errors";
import { check, checkGiven, isBlank, oneOf, own, yesOrNo } from "../../base/parse";
import type { ExpectedDevice, Transport } from "../transports/transport";
import { drawing, type Fault, faults, lastingFaults, type Mishap } from "./faults";
import { VirtualLine } from "./line";
import { virtualMeters } from "./meters";
import { PolledLine } from "./polled-line";
import type { VirtualMeter } from "./virtual-meter";

const MOST_LISTED = 300;

export interface SimulatorProperties {
  /** Meters that are on the line from the start, such as `em21@1, sdm230@2`. Others appear when they are addressed. */
  meters?: string | readonly string[];
  /** Bytes and meters take their real time. */
  paced?: boolean;
  faults?: string | readonly Fault[];
  /** In how many exchanges of a hundred one of the faults strikes. */
  faultRate?: number | string;
}

export const simulatorRules = { paced: yesOrNo, faultRate: { type: "number", min: 0, max: 100 } } as const;

function listed(name: string, value: unknown): unknown[] {
  if (isBlank(value)) return [];
  const items = typeof value === "string" ? value.split(/[\s,;]+/, MOST_LISTED + 2).filter(Boolean) : value;
  if (Array.isArray(items) && items.length <= MOST_LISTED) return items;
  throw invalid(`${name} must be a list of at most ${MOST_LISTED} entries, but is ${quote(value)}.`);
}

/** `model`, `model@address` or `family/model@address`. */
export function parseMeter(entry: unknown): ExpectedDevice {
  const [, familyId, modelId, given] = /^(?:([\w-]+)\/)?([\w-]+)(?:@(\w+))?$/.exec(String(entry).toLowerCase()) ?? [];
  const owners = families.filter(({ id }) => (familyId ?? id) === id && own(virtualMeters[id], modelId ?? ""));
  const [owner, rival] = owners;
  if (!owner)
    throw invalid(`${quote(entry)} is not a meter that can be simulated. Write model@address, such as em21@1.`);
  if (rival)
    throw invalid(`${quote(entry)} is ambiguous: write ${owners.map(({ id }) => `${id}/${modelId}`).join(" or ")}.`);
  const { model } = findModel(owner.id, modelId);
  const address = checkAddress(model, given) ?? model.addressing?.factory;
  return { family: owner.id, model: model.id, address, key: deviceKey(model, address) };
}

function provide(device: ExpectedDevice): VirtualMeter | undefined {
  return own(own(virtualMeters, device.family), device.model)?.(device);
}

/** The line behind `transport: "simulator"`. One that is `polled` has a master of its own. */
export function simulatedLine(properties: SimulatorProperties, polled: boolean): Transport;
export function simulatedLine(properties: SimulatorProperties): VirtualLine;
export function simulatedLine(properties: SimulatorProperties, polled = false): Transport {
  const { paced, faultRate = 10 } = checkGiven(simulatorRules, properties);
  const chosen = listed("faults", properties.faults).map(
    (fault) => check("A fault", oneOf(...Object.keys(faults)), fault) as Fault,
  );
  const passing = chosen.filter((fault) => !lastingFaults.includes(fault));
  const draw = drawing(passing, Number(faultRate));
  const chance = (): Mishap | undefined => {
    const fault = draw();
    return fault && { fault };
  };
  const line = new VirtualLine({ paced: paced === true, provide, conditions: chosen, chance });
  const transport = polled ? new PolledLine(line) : line;
  for (const entry of listed("meters", properties.meters)) {
    const device = parseMeter(entry);
    if (line.seat(device.key)) throw invalid(`Two simulated meters have the same address: ${device.key}.`);
    transport.expect(device);
  }
  return transport;
}
