// A new address or baud rate moves a meter: its node must follow, and nothing else may be where it goes.
import { hasCode } from "../../lib/base/errors";
import type { Values } from "../../lib/base/reading";
import type { MeterSettings } from "../../lib/meters/engine/properties";
import type { Model } from "../../lib/meters/model/definition";
import { ID_DIGITS } from "../../lib/meters/protocols/mbus/address";
import type { DialogMeter } from "./dialog-meter";
import { AT_ONCE, groupOf } from "./inspect";

/** A node's properties that say where its meter is. */
export interface Place {
  address?: string;
  baudRate?: string;
  parity?: string;
  stopBits?: string;
}

const PARITIES: Record<string, string> = { N: "none", E: "even", O: "odd" };

/** Where a meter is once it holds these settings. */
export function placeAfterWrite({ write }: Model, values: Values): Place {
  const place: Place = {};
  for (const { name, afterwards } of write?.settings ?? []) {
    const value = values[name];
    if (!afterwards || value === undefined || value === null) continue;
    const [, parity = "", stopBits] = (name === "framing" && /^8([NEO])([12])$/.exec(String(value))) || [];
    if (stopBits) Object.assign(place, { parity: PARITIES[parity], stopBits });
    else if (name === "address" || name === "baudRate" || name === "parity" || name === "stopBits")
      place[name] = String(value);
  }
  return place;
}

/** M-Bus meters are moved by commands. A node follows only the kind of address that it uses: primary is a number. */
export function placeAfterCommand({ address }: MeterSettings, command: string, result: Values): Place {
  if (command === "setBaudRate") return { baudRate: String(result.baudRate) };
  if (command === "setAddress" && typeof address === "number") return { address: String(result.address) };
  if (command === "setSecondaryId" && typeof address === "string")
    return { address: `${result.id}${address.slice(ID_DIGITS)}` };
  return {};
}

/** The part of a place that a node can follow. Behind a gateway or a serial server, the line is set there. */
export function withinReach({ bus }: DialogMeter, place: Place): Place {
  if (bus?.transport.configure) return place;
  return place.address === undefined ? {} : { address: place.address };
}

/** Whether any device answers at an address, be it with a refusal. */
export async function isTaken(dialog: DialogMeter, model: Model, address: string): Promise<boolean> {
  // The simulator makes a meter wherever one is asked for.
  if (address === String(dialog.meter.settings.address) || dialog.bus?.transport.expect) return false;
  const neighbour = dialog.variant({ address, model: model.id, allowWrite: false });
  try {
    await neighbour.read({ ...AT_ONCE, target: groupOf(model, "address") });
    return true;
  } catch (error) {
    // Some gateways hang up when they are asked for a device that they do not have.
    if (hasCode(error, "TIMEOUT", "OFFLINE", "PORT")) return false;
    if (hasCode(error, "REFUSED", "MISMATCH", "CORRUPT")) return true;
    throw error;
  }
}
