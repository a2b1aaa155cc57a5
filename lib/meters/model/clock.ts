// The `clock` group and the `setClock` command, which are the same on every device that has a clock.
import { invalid } from "../../base/errors";
import { checkTime, fromWallClock, toWallClock, type WallClock } from "../../base/wall-clock";
import { MINUTE } from "../../base/time";
import type { Action, Context, Options, Result, Session, Values } from "./definition";
import { field } from "./fields";

export const clockFields = [field("time"), field("localTime")];

export function clockValues(clock: WallClock | null, zone: string): Values {
  const time = clock && fromWallClock(clock, zone, Date.now() - 30 * MINUTE);
  if (!clock || time === null) return { time: null, localTime: null };
  const { year, month, day, hour = 0, minute = 0, second = 0 } = clock;
  return { time, localTime: new Date(Date.UTC(year, month - 1, day, hour, minute, second)).toISOString().slice(0, 19) };
}

/** `years` are the first and last that the device can hold. `set` may return what the device then reads back. */
export function setClockCommand(
  years: readonly [number, number],
  set: (session: Session, clock: ReturnType<typeof toWallClock>) => Promise<Result | void>,
): Action {
  const wanted = (args: Options, { timeZone }: Context): ReturnType<typeof toWallClock> => {
    const clock = toWallClock(args.time === undefined ? Date.now() : checkTime("time", args.time, timeZone), timeZone);
    if (clock.year >= years[0] && clock.year <= years[1]) return clock;
    throw invalid(`The meter's clock holds the years ${years[0]} to ${years[1]}, not ${clock.year}.`);
  };
  return {
    description: "Sets the meter's clock, in the node's time zone.",
    changes: true,
    arguments: [
      { name: "time", label: "The time", description: "Ms since 1970 or ISO 8601; by default now.", optional: true },
    ],
    check: (args, context) => void wanted(args, context),
    async run(session, args) {
      const clock = wanted(args, session);
      return (await set(session, clock)) ?? { values: clockValues(clock, session.timeZone) };
    },
  };
}
