// An SML telegram's values, with the repairs that some makers' meters need.
import { shiftDecimal } from "../../../base/numbers";
import type { Result } from "../../model/definition";
import type { SmlEntry, SmlTelegram } from "../../protocols/utility/sml-messages";
import { electricityValues, LONGEST_SERIAL, type Registers, SERIAL_ITEMS } from "./electricity";

const UNITS: Readonly<Record<number, string>> = {
  27: "w",
  29: "var",
  30: "wh",
  32: "varh",
  33: "a",
  35: "v",
  44: "hz",
};
const [WATT, WATT_HOUR] = [27, 30];
const [ELECTRICITY, PRESENT] = [1, 255];
const LARGEST_SCALER = 12;
const WHOLE_KWH = 3;

/** The status word of newer meters ends in this byte, and marks export by another bit than that of older ones. */
const NEWER_STATUS = 0x04;
const EXPORT_BIT = { older: 0x20, newer: 0x800 };
/** The serial numbers of the DZG DVS74 meters that type their unsigned power as signed. */
const DZG_UNSIGNED = [[42_000_000, 48_999_999], [55_000_000, 58_999_999]] as const; // prettier-ignore
const DZG_WIDEST = 3;

const WANTS_PIN =
  "The meter wants its PIN: it gives only whole kWh and no power, so consumption moves in steps of 1 kWh. " +
  'Ask the grid operator for the PIN, enter it at the meter, and set "Inf" to on in its menu.';

interface Identity {
  serial: string;
  maker?: string;
  number?: number;
}

/** An id of the usual form is shown as it is printed on the meter, and any other as hex. */
function identityOf(id: Buffer): Identity {
  const maker = id.toString("latin1", 2, 5);
  const hex = id.toString("hex").toUpperCase();
  if (id.length !== 10 || !/^0[9A]0/.test(hex) || !/^[A-Z]{3}$/.test(maker))
    return { serial: hex.slice(0, LONGEST_SERIAL) };
  const number = id.readUInt32BE(6);
  return { serial: `${hex.charAt(3)}${maker}${hex.slice(10, 12)}${String(number).padStart(8, "0")}`, maker, number };
}

function isExporting(entries: Map<string, SmlEntry>): boolean | undefined {
  const status = ["1.8.0", "1.8.1", "2.8.0"]
    .map((item) => entries.get(item)?.status)
    .find((word) => word !== undefined);
  if (status === undefined) return undefined;
  return (status & ((status & 0xff) === NEWER_STATUS ? EXPORT_BIT.newer : EXPORT_BIT.older)) !== 0;
}

function repairedPower(item: string, raw: number, width: number, identity?: Identity, exporting?: boolean): number {
  const { maker, number = 0 } = identity ?? {};
  if (raw < 0) {
    const mistyped = maker === "DZG" && DZG_UNSIGNED.some(([first, last]) => number >= first && number <= last);
    return mistyped && exporting === false && width <= DZG_WIDEST ? raw + 256 ** width : raw;
  }
  const isMagnitude = item === "15.7.0" || (item === "16.7.0" && maker === "HLY");
  return isMagnitude && exporting ? -raw : raw;
}

export function smlResult({ serverId, entries: all }: SmlTelegram): Result {
  const entries = new Map<string, SmlEntry>();
  for (const entry of all) {
    const [medium = 0, , c, d, e, period] = entry.code;
    const item = `${c}.${d}.${e}`;
    if (medium <= ELECTRICITY && period === PRESENT && !entries.has(item)) entries.set(item, entry);
  }
  const id = SERIAL_ITEMS.map((item) => entries.get(item)?.value).find((value) => Buffer.isBuffer(value)) ?? serverId;
  const identity = id && identityOf(id);
  const exporting = isExporting(entries);
  const registers: Registers = new Map();
  for (const [item, { code, value, unit = 0, scaler }] of entries) {
    if (code[0] !== ELECTRICITY) continue;
    registers.set(item, undefined);
    if (!value || Buffer.isBuffer(value) || Math.abs(scaler) > LARGEST_SCALER) continue;
    const raw = unit === WATT ? repairedPower(item, value.value, value.width, identity, exporting) : value.value;
    registers.set(item, { value: shiftDecimal(raw, scaler), unit: UNITS[unit] });
  }
  const values = electricityValues(registers);
  const counters = [...entries.values()].filter(({ unit }) => unit === WATT_HOUR);
  const locked =
    values.activePower === undefined && counters.length > 0 && counters.every(({ scaler }) => scaler >= WHOLE_KWH);
  if (identity) values.serialNumber = identity.serial;
  return {
    values,
    meter: { model: "sml", ...(identity && { serial: identity.serial }) },
    ...(locked && { notice: WANTS_PIN }),
  };
}
