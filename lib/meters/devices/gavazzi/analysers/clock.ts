// The real-time clock, from which every archive takes its times.
import { MeterError } from "../../../../base/errors";
import { fromWallClock, toWallClock, type WallClock } from "../../../../base/wall-clock";
import { MINUTE } from "../../../../base/time";
import { clockFields, clockValues, setClockCommand } from "../../../model/clock";
import type { Action, Group, Session } from "../../../model/definition";
import { clientFor, type RegisterMap } from "../../../model/registers/map";
import { afterChange } from "./after-change";
import { readBlock, words } from "./memory";

export const CENTURY = 2000;
const CLOCK = 0x4000;
/** Setting it takes four writes, which must not straddle the full hour. */
const LAST_SAFE_SECOND = 54;
/** In ms. Beyond this a record lands in another quarter of an hour. */
const TOLERATED_ERROR = 15 * MINUTE;
/** In ms. The clock counts whole seconds, and may tick while it is written or read. */
const READ_BACK_SLACK = 3000;

export async function readClock(session: Session, map: RegisterMap): Promise<WallClock | null> {
  const [second, minute, hour = 0, , day = 0, month = 0, year = 0] = await readBlock(session, map, words(CLOCK, 4));
  return hour > 23 || year > 99 ? null : { year: CENTURY + year, month, day, hour, minute, second };
}

/** How many ms `clock` is ahead of `other`, whatever the zone; NaN if it holds no valid time. */
function leadOver(clock: WallClock | null, other: WallClock): number {
  return ((clock && fromWallClock(clock, "UTC")) ?? NaN) - (fromWallClock(other, "UTC") ?? NaN);
}

const shown = (clock: WallClock | null): string =>
  String(clockValues(clock, "UTC").localTime ?? "no valid time").replace("T", " ");

/** A sentence, if the clock has been reset, has stopped or is in another zone. */
export function noticeOfClock(clock: WallClock | null, zone: string): string | undefined {
  const now = toWallClock(Date.now(), zone);
  if (Math.abs(leadOver(clock, now)) <= TOLERATED_ERROR) return undefined;
  return (
    `Its clock shows ${shown(clock)}, but it is ${shown(now)} in ${zone}, so its records may have wrong times ` +
    "and its energy the wrong tariff. Check the node's time zone, or send the command setClock."
  );
}

export function checkedClockGroup(map: RegisterMap): Group {
  return {
    fields: clockFields,
    async read(session) {
      const clock = await readClock(session, map);
      return { values: clockValues(clock, session.timeZone), notice: noticeOfClock(clock, session.timeZone) };
    },
  };
}

/** The meter echoes any write, also where it has no clock, so only reading it back shows that it was set. */
export function setClock(map: RegisterMap): Action {
  return setClockCommand([CENTURY, CENTURY + 99], async (session, asked) => {
    const { timeZone } = session;
    let clock = asked;
    if (clock.minute === 59 && clock.second > LAST_SAFE_SECOND) {
      const wait = 1000 * (60 - clock.second);
      clock = toWallClock((fromWallClock(clock, timeZone, Date.now() - MINUTE) ?? 0) + wait, timeZone);
      await session.wait(wait);
    }
    const { year, month, day, weekday, hour, minute, second } = clock;
    const bytes = Buffer.of(second, minute, hour, weekday, day, month, year - CENTURY, 0);
    const write = (offset: number): Promise<void> =>
      clientFor(session, map).writeWord(CLOCK + offset, bytes.readUInt16BE(offset), { repeatable: offset > 0 });
    const startedAt = performance.now();
    // The minutes go first, so that nothing carries into the rest; the year precedes the date, for 29 February.
    await write(0);
    const readBack = await afterChange("The clock may be only partly set: send setClock again.", async () => {
      for (const offset of [2, 6, 4]) await write(offset);
      return session.broadcast ? clock : readClock(session, map);
    });
    const lead = leadOver(readBack, clock);
    if (lead >= -READ_BACK_SLACK && lead <= performance.now() - startedAt + READ_BACK_SLACK) {
      return { values: clockValues(readBack, timeZone) };
    }
    throw new MeterError(
      "UNCONFIRMED",
      `Its clock was set to ${shown(clock)}, but shows ${shown(readBack)}. ` +
        "Check hasClock in its info, and set the clock on its keypad.",
    );
  });
}
