// The PQT-90's tariff calendar, which lies beside its clock. Words here have their low byte first.
import { invalid } from "../../../../base/errors";
import { upTo } from "../../../../base/numbers";
import type { Rule, Value } from "../../../../base/parse";
import { fromWallClock } from "../../../../base/wall-clock";
import { type Entry, entry } from "./entries";

const twoDigits = (number: number): string => String(number).padStart(2, "0");
const numbersIn = (value: Value): number[] => String(value).split(/\D/).map(Number);

/** `mask` covers its own bits. It reads as null until the calendar has been programmed, as its check bits show. */
function calendarEntry(
  [name, label, address]: readonly [string, string, number],
  { rule, mask, checkMask, checkBits }: { rule: Rule; mask: number; checkMask: number; checkBits: number },
  forth: (own: number) => Value,
  back: (value: Value) => number,
): Entry {
  const decode = (bytes: Buffer): Value => {
    const word = bytes.readUInt16LE();
    return (word & checkMask) === checkBits ? forth(word & mask) : null;
  };
  const encode = (value: Value, bytes: Buffer): void => {
    const others = decode(bytes) === null ? 0 : bytes.readUInt16LE() & ~mask;
    bytes.writeUInt16LE(others | checkBits | back(value));
  };
  return { ...entry(name, address, { words: 1, decode, encode }, { label, rule }), mayBeUnset: true };
}

function date(...place: [name: string, label: string, address: number]): Entry {
  const rule: Rule = { type: "text", maxLength: 5, pattern: "^\\d\\d-\\d\\d$", form: "month and day, such as 10-31" };
  const exists = (month: number, day: number): boolean => fromWallClock({ year: 2000, month, day }, "UTC") !== null;
  const encode = (value: Value): number => {
    const [month = 0, day = 0] = numbersIn(value);
    if (!exists(month, day)) throw invalid(`${place[0]} must be ${rule.form}, but there is no ${value}.`);
    return (month << 5) | day;
  };
  const decode = (own: number): Value =>
    exists(own >> 5, own & 31) ? `${twoDigits(own >> 5)}-${twoDigits(own & 31)}` : null;
  return {
    ...calendarEntry(place, { rule, mask: 0x01ff, checkMask: 0xfe00, checkBits: 0x5400 }, decode, encode),
    whole: true,
    normalise: (value) => decode(encode(value)),
  };
}

const PERIOD_CHECK = { checkMask: 0xe000, checkBits: 0x4000 };

function tariff(...place: [name: string, label: string, address: number]): Entry {
  const rule: Rule = { type: "choice", choices: [1, 2, 3, 4] };
  const encode = (value: Value): number => (Number(value) - 1) << 11;
  return calendarEntry(place, { ...PERIOD_CHECK, rule, mask: 0x1800 }, (own) => (own >> 11) + 1, encode);
}

function timeOfDay(...place: [name: string, label: string, address: number]): Entry {
  const pattern = "^(([01]\\d|2[0-3]):[0-5]\\d|24:00)$";
  const rule: Rule = { type: "text", maxLength: 5, pattern, form: "a time from 00:00 to 24:00" };
  const decode = (own: number): Value => `${twoDigits(own >> 6)}:${twoDigits(own & 63)}`;
  const encode = (value: Value): number => numbersIn(value).reduce((hour, minute) => (hour << 6) | minute);
  return calendarEntry(place, { ...PERIOD_CHECK, rule, mask: 0x07ff }, decode, encode);
}

function periods(season: string, count: number, first: number): Entry[] {
  return upTo(count).flatMap((index) => {
    const [name, label] = [`${season.toLowerCase()}Period${index + 1}`, `${season} day, period ${index + 1}`];
    return [
      timeOfDay(`${name}End`, `${label}: ends at`, first + 2 * index),
      tariff(`${name}Tariff`, `${label}: tariff`, first + 2 * index),
    ];
  });
}

export const calendar: Entry[] = [
  date("winterStart", "First day of winter", 0x400a),
  date("winterEnd", "Last day of winter", 0x400c),
  ...periods("Winter", 8, 0x400e),
  ...periods("Summer", 5, 0x401e),
  date("holidayStart", "First day of the holidays", 0x4028),
  date("holidayEnd", "Last day of the holidays", 0x402a),
  tariff("holidayTariff", "Tariff of the holidays", 0x402c),
];
