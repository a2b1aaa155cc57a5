// Whom a call is for: the device's address, and how the bus knows it.
import type { Target } from "../bus/link";
import type { Bus } from "../bus/bus";
import { invalid } from "../../base/errors";
import type { Address, Context, Model } from "../model/definition";
import { checkAddress, type MeterSettings } from "./properties";
import type { MeterInfo } from "../../base/reading";
import type { CheckedMeter } from "../../base/identity/labeller";
import { isRecord } from "../../base/parse";

export interface CallOptions {
  /** Used where the meter was given none. */
  address?: Address;
  /** Sends a change to every meter on the bus at once. */
  broadcast?: boolean;
  /** Accepts that a change also erases a log. */
  eraseLog?: boolean;
  /** Ends the back-off of a silent meter, so that it is tried at once. */
  wake?: boolean;
  signal?: AbortSignal;
}

export interface Addressee {
  target: Target;
  context: Context;
  /**
   * - `device`: one device, at an address that the user gave.
   * - `factory`: one device, at the model's default address. No change is sent there.
   * - `unitZero`: Modbus unit 0 over TCP or UDP, which a lone device answers. A change would reach all behind a gateway.
   * - `everyone`: the broadcast address.
   */
  reaches: "device" | "factory" | "unitZero" | "everyone";
}

export function deviceKey(model: Model, address?: Address): string {
  return address === undefined ? model.protocol : `${model.protocol} ${address}`;
}

/** What the labels of its readings depend on. */
export function checkedMeter({ model, address, options, readsUnitZero }: MeterSettings): CheckedMeter {
  const check = (given: unknown): Address | undefined => checkAddress(model, given, readsUnitZero);
  const url = isRecord(options.url) && options.url.url instanceof URL ? options.url.url : undefined;
  return {
    model: model.id,
    address,
    addressing: model.addressing && { factory: model.addressing.factory, check },
    url,
  };
}

function chooseAddress(
  { model, address: fixed, readsUnitZero }: MeterSettings,
  call: CallOptions,
): Address | undefined {
  const given = fixed ?? checkAddress(model, call.address, readsUnitZero);
  const everyone = model.addressing?.broadcast;
  if (call.broadcast !== true) return given;
  if (everyone === undefined) {
    throw invalid(
      model.detect
        ? "A broadcast needs a chosen model, since nobody answers it."
        : `The ${model.label} takes no broadcast.`,
    );
  }
  if (given === undefined || given === everyone) return everyone;
  throw invalid(
    `msg.broadcast is set, but the address is ${given}. For a broadcast leave it blank, or set it to ${everyone}.`,
  );
}

function reachOf({ model, readsUnitZero }: MeterSettings, call: CallOptions, given?: Address): Addressee["reaches"] {
  if (given === undefined) return model.addressing ? "factory" : "device";
  if (given === 0 && readsUnitZero && call.broadcast !== true) return "unitZero";
  return given === model.addressing?.broadcast ? "everyone" : "device";
}

export function addresseeOf(settings: MeterSettings, bus: Bus, call: CallOptions): Addressee {
  const { family, model, line, pause, options, timeZone } = settings;
  const given = chooseAddress(settings, call);
  const address = given ?? model.addressing?.factory;
  const reaches = reachOf(settings, call, given);
  const key = deviceKey(model, address);
  const timeout = typeof model.timeout === "number" ? model.timeout : model.timeout({ ...bus.line, ...line });
  if (call.wake) bus.endBackOff(key);
  if (reaches !== "everyone") {
    // A simulator learns from this which device to play.
    bus.transport.expect?.({
      family: family.id,
      model: model.id,
      key,
      address,
      options,
      timeZone,
      timeout: bus.timeout ?? timeout,
    });
  }
  return {
    target: { key, timeout, pause, line },
    context: { address, options, timeZone, memory: bus.memory(key) },
    reaches,
  };
}

export function describeMeter({ family, name }: MeterSettings, model: Model, { address, memory }: Context): MeterInfo {
  const info: MeterInfo = { family: family.id, model: model.id };
  const serial = memory.get("serial");
  if (address !== undefined) info.address = address;
  if (name !== undefined) info.name = name;
  if (typeof serial === "string") info.serial = serial;
  return info;
}
