// The values of a P1 or IEC 62056-21 telegram.
import type { Result } from "../../model/definition";
import { parseQuantity, type Quantity } from "../../protocols/utility/data-sets";
import { CHECK_THE_LINE, type Fault, fault } from "../../protocols/utility/framing";
import type { TextTelegram } from "../../protocols/utility/text-framer";
import { electricityValues, NAMED_ITEMS, type Registers, SERIAL_ITEMS } from "./electricity";
import { localTimeOf, p1Id, printableId } from "./p1-forms";
import { type Channel, type SubMeterReading, subMeterReadings } from "./sub-meters";

const [GENERAL, ELECTRICITY] = [0, 1];
const LAST_CHANNEL = 4;
const ACTIVE_COUNTER = /^[12]\.8\./;
/** Their value stands beside a time, which some meters put first and others last. */
const DEMANDS = ["1.4.0", "1.6.0"];
/** The clock, the tariff and the id, which a P1 telegram has although it may have no checksum. */
const P1_ITEMS = ["1.0.0", "96.14.0", "96.1.1"];
const TEXT_ITEMS = new Set([...P1_ITEMS, ...SERIAL_ITEMS]);

const RUN_TOGETHER = fault(`Two telegrams have run together, since bytes between them were lost. ${CHECK_THE_LINE}`);

export interface TelegramValues {
  is: "values";
  main: Result;
  subMeters: SubMeterReading[];
}

function quantityOf(item: string, groups: string[]): Quantity | undefined {
  if (DEMANDS.includes(item)) return groups.map((group) => parseQuantity(group)).find((each) => each?.unit);
  const quantity = parseQuantity(groups[0]);
  // Old eHZ meters give no unit for their kWh.
  return quantity && !quantity.unit && ACTIVE_COUNTER.test(item) ? { ...quantity, unit: "kwh" } : quantity;
}

export function textValues({ sets, malformed, check }: TextTelegram, zone: string): TelegramValues | Fault {
  const registers: Registers = new Map();
  const texts = new Map<string, string | undefined>();
  const channels = new Map<number, Channel>();
  const counterChannels = new Map<string, number>();
  for (const { code, groups } of sets) {
    const { medium = ELECTRICITY, channel = 0, item } = code;
    if (medium === GENERAL && channel > 0) {
      if (channel <= LAST_CHANNEL) channels.set(channel, (channels.get(channel) ?? new Map()).set(item, groups));
      continue;
    }
    if (medium <= ELECTRICITY && TEXT_ITEMS.has(item) && !texts.has(item)) texts.set(item, groups[0]);
    if (medium !== ELECTRICITY || !NAMED_ITEMS.has(item)) continue;
    if (!registers.has(item)) registers.set(item, quantityOf(item, groups));
    if (check || !ACTIVE_COUNTER.test(item)) continue;
    if (counterChannels.get(item) === channel) return RUN_TOGETHER;
    counterChannels.set(item, channel);
  }
  const isP1 = check ? check !== "block" : channels.size > 0 || P1_ITEMS.some((item) => texts.has(item));
  const values = electricityValues(registers, malformed && !check);
  const tariff = texts.get("96.14.0");
  if (tariff && /^\d{1,4}$/.test(tariff)) values.tariff = Number(tariff);
  if (texts.has("1.0.0")) values.localTime = localTimeOf(texts.get("1.0.0"));
  let serial: string | undefined;
  for (const item of SERIAL_ITEMS) if (texts.has(item)) serial ??= (isP1 ? p1Id : printableId)(texts.get(item));
  if (serial) values.serialNumber = serial;
  const main = { values, meter: { model: isP1 ? "p1" : "iec62056", ...(serial && { serial }) } };
  return { is: "values", main, subMeters: subMeterReadings(channels, zone) };
}
