// The ECM-1240's ASCII packets, which are query strings.
import { invalid, MeterError, quote } from "../../../base/errors";
import { AUX_WRAP, CHANNEL_WRAP, firmwareOf, fullSerial, type Packet, SECONDS_WRAP } from "./binary";

type Form = ReadonlyMap<string, string>;

const LONGEST_RESPONSE = 40;

function garbled(key: string, text: string): MeterError {
  return new MeterError("CORRUPT", `The packet has ${quote(text)} for ${key}, which a monitor cannot have sent.`);
}

/** Null where the value is missing or empty, which is not zero. */
function numberIn(form: Form, key: string, limit: number, pattern = /^\d{1,15}$/): number | null {
  const text = form.get(key);
  if (!text) return null;
  if (!pattern.test(text) || Math.abs(Number(text)) >= limit) throw garbled(key, text);
  return Number(text) + 0;
}

function settingsIn(form: Form): NonNullable<Packet["settings"]> {
  const transformer = (key: string): (number | undefined)[] => {
    const text = form.get(key);
    if (text && !/^\d{1,3}\/\d{1,3}$/.test(text)) throw garbled(key, text);
    return text ? text.split("/").map(Number) : [];
  };
  const [ctTypeCh1, ctRangeCh1] = transformer("CT1");
  const [ctTypeCh2, ctRangeCh2] = transformer("CT2");
  const [ptType, ptRange] = transformer("PT1");
  const firmware = numberIn(form, "FirmVer", 65_536);
  const settings = {
    ...{ ctTypeCh1, ctRangeCh1, ctTypeCh2, ctRangeCh2, ptType, ptRange },
    packetInterval: numberIn(form, "PacketIvl", 256) ?? numberIn(form, "Packetlvl", 256),
    triggerPower: numberIn(form, "TrigPwr", 65_536),
    firmware: firmware === null ? null : firmwareOf(firmware),
    response: form.get("Resp")?.slice(0, LONGEST_RESPONSE) || null,
  };
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== null && value !== undefined));
}

function serialIn(form: Form): string | undefined {
  const serial = numberIn(form, "dev", 1e9);
  const unitId = numberIn(form, "id", 256);
  if (serial === null) return undefined;
  return unitId === null || serial > 99_999 ? String(serial) : fullSerial(unitId, serial);
}

export function parseAscii(form: Form): Packet {
  const settings = settingsIn(form);
  const hasSettings = Object.keys(settings).length > 0;
  if (!form.has("sec") && !hasSettings) throw invalid("This is not a Brultech packet: it has no sec and no settings.");
  const watts = (key: string): number | null => numberIn(form, key, 1e7, /^-?\d{1,7}(\.\d{1,6})?$/);
  const tenths = numberIn(form, "v", 65_536);
  const hasAux = [...form.keys()].some((key) => /^A[1-5]ws?$/.test(key));
  return {
    form: "ascii",
    serial: serialIn(form),
    seconds: numberIn(form, "sec", SECONDS_WRAP),
    voltage: tenths === null ? null : tenths / 10,
    channels: (form.has("sec") ? [1, 2] : []).map((number) => ({
      absolute: numberIn(form, `wsa${number}`, CHANNEL_WRAP),
      polarized: numberIn(form, `wsap${number}`, CHANNEL_WRAP),
      watts: watts(`c${number}w`),
    })),
    aux: (hasAux ? [1, 2, 3, 4, 5] : []).map((number) => ({
      count: numberIn(form, `A${number}ws`, AUX_WRAP),
      watts: watts(`A${number}w`),
    })),
    ...(hasSettings && { settings }),
  };
}
