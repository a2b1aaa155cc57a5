// The real-time clock, and the PQT-90's tariff calendar beside it. Words here have their low byte first.
import { invalid } from "../../../errors";
import { upTo } from "../../../numbers";
import type { Rule, Value } from "../../../parse";
import { fromWallClock, toWallClock, type WallClock } from "../../../time";
import { clockValues, setClockCommand } from "../../../model/clock";
import type { Action, Session } from "../../../model/definition";
import { clientFor, type RegisterMap } from "../../../model/registers/map";
import { type Entry, entry } from "./entries";
import { readBlock, words } from "./memory";

export const CENTURY = 2000;
const CLOCK = 0x4000;
/** Setting it takes four writes, which must not straddle the full hour. */
const LAST_SAFE_SECOND = 54;

export async function readClock(session: Session, map: RegisterMap): Promise<WallClock | null> {
  const [second, minute, hour = 0, , day = 0, month = 0, year = 0] = await readBlock(session, map, words(CLOCK, 4));
  return hour > 23 || year > 99 ? null : { year: CENTURY + year, month, day, hour, minute, second };
}

export function setClock(map: RegisterMap): Action {
  const command = setClockCommand([CENTURY, CENTURY + 99], async (session, asked) => {
    const { timeZone } = session;
    let clock = asked;
    if (clock.minute === 59 && clock.second > LAST_SAFE_SECOND) {
      const wait = 1000 * (60 - clock.second);
      clock = toWallClock((fromWallClock(clock, timeZone, Date.now() - 60_000) ?? 0) + wait, timeZone);
      await session.wait(wait);
    }
    const { year, month, day, weekday, hour, minute, second } = clock;
    const bytes = Buffer.of(second, minute, hour, weekday, day, month, year - CENTURY, 0);
    // The minutes go first, so that nothing carries into the rest; the year precedes the date, for 29 February.
    for (const offset of [0, 2, 6, 4]) {
      await clientFor(session, map).writeWord(CLOCK + offset, bytes.readUInt16BE(offset), { repeatable: offset > 0 });
    }
    return { values: clockValues(session.broadcast ? clock : await readClock(session, map), timeZone) };
  });
  return { ...command, broadcast: true };
}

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
