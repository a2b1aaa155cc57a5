// The times for which a download wants rows. All are seconds since 1970.
import { DateTime } from "luxon";
import { SECONDS_A_DAY } from "../../../base/time";
import { invalid, quote } from "../../../base/errors";
import { checkTime } from "../../../base/wall-clock";
import type { Context, Options } from "../../model/definition";

const ROWS_PER_REQUEST = 500;
/** Listed times go into the URL, which a small web server keeps short. */
const TIMES_PER_REQUEST = 80;
const MOST_TIMES = 10_000;

/** So many minutes, hours or days. */
export interface Spacing {
  unit: "m" | "h" | "d";
  every: number;
}

export interface Schedule {
  /** Its first time after this one. */
  after(time: number): number;
  /** Its last time that is not after this one. */
  upTo(time: number): number;
  pageSize: number;
  /** Its times are equally far apart, so a request need not list them. */
  even: boolean;
  /** The step in the device's own terms, where it has them. */
  spacing?: Spacing;
}

const listing = { pageSize: TIMES_PER_REQUEST, even: false };

function regular(unit: "m" | "h", every: number, zone: string, stored: number): Schedule {
  const step = every * (unit === "m" ? 60 : 3600);
  // Every minute means every row, also if they lie between whole minutes. Some zones' hours start at half past.
  const shift = step === 60 ? -(stored % 60) : (60 * DateTime.now().setZone(zone).offset) % 3600;
  const upTo = (time: number): number => Math.floor((time + shift) / step) * step - shift;
  return {
    upTo,
    after: (time) => upTo(time) + step,
    pageSize: ROWS_PER_REQUEST,
    even: true,
    spacing: { unit, every },
  };
}

/** Days and months differ in length, so their starts are listed one by one. */
function calendar(unit: "day" | "month", every: number, zone: string): Schedule {
  const startOf = (time: number, ahead: number): number => {
    const { year, month, day } = DateTime.fromSeconds(time, { zone });
    const count =
      unit === "month" ? 12 * (year - 1970) + month - 1 : Date.UTC(year, month - 1, day) / 1000 / SECONDS_A_DAY;
    const start = DateTime.utc(1970).plus({ [unit]: (Math.floor(count / every) + ahead) * every });
    return start.setZone(zone, { keepLocalTime: true }).toSeconds();
  };
  return {
    ...listing,
    upTo: (time) => startOf(time, 0),
    after: (time) => startOf(time, 1),
    spacing: unit === "day" ? { unit: "d", every } : undefined,
  };
}

function listed(given: unknown, zone: string): Schedule {
  if (!Array.isArray(given) || given.length === 0 || given.length > MOST_TIMES) {
    throw invalid(`times must be a list of 1 to ${MOST_TIMES} times, but is ${quote(given)}.`);
  }
  const times = Array.from(given, (time) => Math.floor(checkTime("Each of times", time, zone) / 1000));
  times.sort((a, b) => a - b);
  return {
    ...listing,
    upTo: (time) => times.findLast((known) => known <= time) ?? -Infinity,
    after: (time) => times.find((known) => known > time) ?? Infinity,
  };
}

/** `stored` is the time of any of the device's minute rows. */
export function scheduleOf(args: Options, { options, timeZone }: Context, stored = 0): Schedule {
  if (args.times !== undefined) {
    if (args.step === undefined && args.every === undefined) return listed(args.times, timeZone);
    throw invalid("msg.options has both times and a step. Give one of them.");
  }
  const step = options.step ?? args.step;
  const every = Number(options.every ?? args.every ?? 1);
  if (step === "day" || step === "month") return calendar(step, every, timeZone);
  return regular(step === "hour" ? "h" : "m", every, timeZone, stored);
}
