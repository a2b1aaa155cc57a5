// M-Bus frames and meters from literal hex. Nothing here is shared with the driver.
import { Meter } from "../../lib";
import { fromHex } from "../../lib/meters/simulator/meters/mbus/encoding";
import { MbusSlave } from "../../lib/meters/simulator/meters/mbus/slave";
import { bytes, hex } from "./bytes";

export function frame(body) {
  const inner = bytes(body);
  const sum = inner.reduce((total, byte) => total + byte, 0) & 0xff;
  return hex([0x68, inner.length, inner.length, 0x68, ...inner, sum, 0x16]);
}

/** Manufacturer, version and medium. */
export const HEAT = "2D 2C 01 04";
export const ELECTRICITY = "2D 2C 01 02";
export const WATER = "2D 2C 01 07";

export function telegram(records, { kind = HEAT, address = "01", id = "78 56 34 12", tail = "00 00 00 00" } = {}) {
  return frame(`08 ${address} 72 ${id} ${kind} ${tail} ${records}`);
}

export function decodeAll(payload, properties = {}) {
  return new Meter({ family: "mbus", model: "generic", timeZone: "UTC", ...properties }).decode(payload);
}

export function decode(records, { kind, tail, ...properties } = {}) {
  return decodeAll(telegram(records, { kind, tail }), properties)[0];
}

/** A virtual meter whose telegrams hold these records. It adds the 1F to all but the last. */
export function slave(address, telegrams, application = {}) {
  return new MbusSlave(address, {
    kind: HEAT.replaceAll(" ", ""),
    telegrams: () => telegrams.map((records) => [{ vif: "", bytes: fromHex(records) }]),
    ...application,
  });
}

/** The meter, but for the requests to which `intercept` returns something other than undefined; null is silence. */
export function except(meter, intercept) {
  return {
    get line() {
      return meter.line;
    },
    receive(request) {
      const reply = intercept(hex(request), () => meter.receive(request));
      return reply === undefined
        ? meter.receive(request)
        : typeof reply === "string"
          ? bytes(reply)
          : (reply ?? undefined);
    },
  };
}

/** The requests that are neither link resets, selections nor requests for data. */
export const commandsIn = (sent) =>
  sent.filter((request) => request.startsWith("68") && !/^(.. ){5}FD 52/.test(request));
