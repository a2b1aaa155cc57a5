// Three tables, which hold every counter as it stood at the start of the last three months.
import { upTo } from "../../../../base/numbers";
import { fromWallClock } from "../../../../base/wall-clock";
import { staleCursor } from "../../../model/cursors";
import type { Archive, ArchiveRecord, Session } from "../../../model/definition";
import { field } from "../../../model/fields";
import type { RegisterMap } from "../../../model/registers/map";
import type { Analyser } from "./analyser";
import { CENTURY, noticeOfClock, readClock } from "./clock";
import { counterNames, counterValue, tariffField, TARIFFS } from "./energy";
import { readBlock, words } from "./memory";
import { checkPosition, fingerprint } from "./timeline";

const TABLES = [0x3220, 0x33e0, 0x35a0];
const PAGE_BYTES = 32;
const TOP_BYTES = 13 * PAGE_BYTES;
/** The year and the month, with which a table ends. */
const STAMP = TOP_BYTES + 14;
const HALF = (STAMP + 2) / 2;
/** A tariff's page has its counters in another order than the totals. */
const placesInPage = [0, 10, 5, 15];

const counters = [
  ...counterNames.map((name, index) => ({ ...field(name), low: 4 * index, top: TOP_BYTES + index })),
  ...upTo(TARIFFS).flatMap((tariff) =>
    counterNames.map((name, index) => {
      const low = (tariff + 1) * PAGE_BYTES + (placesInPage[index] ?? 0);
      return { ...tariffField(name, tariff), low, top: low + 4 };
    }),
  ),
];

/** The stamp is read first and last, so that a table which is being stored is not taken half old and half new. */
async function readTable(session: Session, map: RegisterMap, start: number): Promise<Buffer> {
  const half = (index: number): Promise<Buffer> => readBlock(session, map, words(start + index * HALF, HALF / 2));
  const stamp = await readBlock(session, map, words(start + STAMP));
  const table = Buffer.concat([await half(0), await half(1)]);
  return table.subarray(STAMP).equals(stamp) ? table : Buffer.concat([await half(0), await half(1)]);
}

export function monthlyArchive({ map }: Analyser): Archive {
  return {
    description: "Every energy counter as it stood at the start of each of the last three months.",
    fields: counters,
    async *fetch(session, query) {
      // The months make a ring of their own: a position's slot counts them from January 2000.
      const after = checkPosition(query.after);
      const entries = [];
      for (const [index, start] of TABLES.entries()) {
        const table = await readTable(session, map, start);
        yield { entries: [], progress: { done: index + 1, total: TABLES.length } };
        const [year = 0, month = 0] = table.subarray(STAMP);
        const time = year > 99 ? null : fromWallClock({ year: CENTURY + year, month, day: 1 }, session.timeZone);
        if (time === null) continue;
        const record: ArchiveRecord = { timestamp: time };
        for (const { name, low, top } of counters) record[name] = counterValue(name, table, low, top);
        const check = fingerprint(table.subarray(0, 4 * counterNames.length));
        entries.push({ record, position: { slot: 12 * year + month - 1, time, check } });
      }
      entries.sort((a, b) => a.position.slot - b.position.slot);
      if (after) {
        const isThere = entries.some(({ position }) => position.slot === after.slot && position.check === after.check);
        const followsOn = entries.length === TABLES.length && entries[0]?.position.slot === after.slot + 1;
        if (!isThere && !followsOn) throw staleCursor();
      }
      yield {
        entries: entries.filter(({ position }) => position.slot > (after?.slot ?? -1)),
        progress: { done: 1, total: 1 },
        notice: noticeOfClock(await readClock(session, map), session.timeZone),
      };
    },
  };
}
