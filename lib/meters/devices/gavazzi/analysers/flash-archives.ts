// The PQT-90's data log and load profile.
import { MeterError } from "../../../../base/errors";
import { upTo } from "../../../../base/numbers";
import { readFlash } from "../../../protocols/modbus/flash";
import { DAY } from "../../../../base/time";
import { fromWallClock, toWallClock } from "../../../../base/wall-clock";
import { staleCursor } from "../../../model/cursors";
import type { Archive, ArchiveRecord, Session } from "../../../model/definition";
import { field } from "../../../model/fields";
import { clientFor, type RegisterMap } from "../../../model/registers/map";
import type { Analyser } from "./analyser";
import { noticeOfClock, readClock } from "./clock";
import { FlashRing } from "./flash-ring";
import {
  candidateAt,
  clockOfSample,
  type Content,
  layouts,
  type SampleLayout,
  SampleSieve,
  WITH_EXTREMES,
} from "./log-layout";
import { LOG_PAGES, noticeOfFill, readLogCount, readLogSettings } from "./log-state";
import { readBlock, readImage, words } from "./memory";
import { sentences } from "./remarks";
import { checkPosition, Timeline } from "./timeline";
import { addStored, fromPowerWord, SCALES, storedFields } from "./variables";

/** Its size is not documented, and one word holds all that the area can. */
export const PROFILE_COUNT = words(0x09ec);

const LONGEST_READ = 264;
const scales = [{ needs: [SCALES] }];
const LAYOUT_CHANGED =
  "loggedVariables or logExtremes was changed after the log began, and samples of the new layout cannot be read " +
  "from it. Send the reset log once you have the old ones.";

/** What the first samples hold, since the settings may have been changed after they were logged. */
async function findContent(session: Session, map: RegisterMap, count: number, set?: Content): Promise<Content> {
  const start = await readFlash(clientFor(session, map), 0, 0, LONGEST_READ);
  const rate = (layout: SampleLayout): { content?: Content; fit: number } => {
    const places = Math.min(count, Math.floor(start.length / layout.bytes));
    const found = upTo(places).flatMap((place) => candidateAt(start, place * layout.bytes, layout) ?? []);
    return { content: found[0], fit: found.reduce((sum, { time }) => sum + (time === null ? 0.5 : 1), 0) / places };
  };
  const rated = layouts.map(rate);
  const best = Math.max(...rated.map(({ fit }) => fit));
  const fitting = rated.filter(({ fit }) => fit === best).flatMap(({ content }) => content ?? []);
  const content = fitting.find(({ layout }) => layout === set?.layout) ?? fitting[0];
  if (content) return content;
  throw new MeterError("CORRUPT", "Its log begins with no sample that can be decoded. Check the model.");
}

/** How many ms the meter's clock is ahead of ours, which is none if it has no valid time. */
async function checkClock(session: Session, map: RegisterMap): Promise<{ lead: number; notice?: string }> {
  const clock = await readClock(session, map);
  const lead = ((clock && fromWallClock(clock, session.timeZone)) ?? Date.now()) - Date.now();
  return { lead, notice: noticeOfClock(clock, session.timeZone) };
}

export function logArchive({ map, variables }: Analyser): Archive {
  return {
    description:
      "The averages of the variables that loggedVariables chooses, with their extremes if logExtremes is set.",
    fields: storedFields(variables, WITH_EXTREMES),
    async *fetch(session, query) {
      const after = checkPosition(query.after);
      const clock = await checkClock(session, map);
      const count = (): Promise<number> => readLogCount(session, map);
      const samples = await count();
      if (samples === 0 && after) throw staleCursor();
      if (samples === 0) return yield { entries: [], notice: clock.notice };
      const image = await readImage(session, map, scales);
      const set = await readLogSettings(session, map);
      const first = await findContent(session, map, samples, set);
      const { layout } = first;
      const setLayout = set?.layout ?? layout;
      const timeline = new Timeline(session.timeZone);
      const sieve = new SampleSieve(first, set);
      const ring = new FlashRing(clientFor(session, map), {
        name: "log",
        firstPage: 0,
        pages: LOG_PAGES,
        sampleBytes: layout.bytes,
        count,
        now: () => Date.now() + clock.lead,
        notice: async () =>
          sentences(setLayout === layout ? undefined : LAYOUT_CHANGED, noticeOfFill(samples, setLayout), clock.notice),
        sift: (...page) => sieve.sift(...page),
        timeOf: (sample, previous = -Infinity) =>
          layout.variablesIn(sample) ? timeline.instant(clockOfSample(sample), previous + 1) : null,
        decode(sample, timestamp) {
          const record: ArchiveRecord = { timestamp };
          for (const [variable, at] of layout.variablesIn(sample) ?? []) {
            layout.suffixes.forEach((end, n) =>
              addStored(record, variable, end, sample.readUInt16BE(at + 2 * n), image),
            );
          }
          return record;
        },
      });
      yield* ring.download(samples, { ...query, after });
    },
  };
}

/** A sample may be this much later than the meter's clock, if that was set back, and still be of this year. */
const CLOCK_SLACK = 7 * DAY;

/** A sample has no year, so it gets the latest that does not put it more than `ahead` ms after now. */
function profileTimes(zone: string, ahead: number): (sample: Buffer, previous?: number) => number | null {
  let limitAt = Date.now();
  let limit = toWallClock(limitAt + ahead, zone);
  const timeline = new Timeline(zone);
  return (sample, previous = -Infinity) => {
    if (Date.now() - limitAt > DAY) limit = toWallClock((limitAt = Date.now()) + ahead, zone);
    const [date, time] = [sample.readUInt16BE(2), sample.readUInt16BE(4)];
    const [month, day] = [(date >> 5) & 0x0f, date & 0x1f];
    let year = limit.year - Number(100 * month + day > 100 * limit.month + limit.day);
    if (month === 2 && day === 29) year -= year % 4;
    const clock = { year, month, day, hour: (time >> 6) & 0x1f, minute: time & 0x3f, second: date >> 9 };
    return timeline.instant(clock, previous + 1);
  };
}

const PROFILE_STOPPED =
  "Its load profile is full, and has taken no sample for over a day. Fetch the log too, and then send the reset log.";

export function loadProfileArchive({ map }: Analyser): Archive {
  return {
    description: "The demand of active power, with the tariff in force: the last 8,800 samples.",
    fields: [field("activePowerDemand"), field("tariff", { label: "Tariff, as the meter numbers it" })],
    async *fetch(session, query) {
      const after = checkPosition(query.after);
      const { lead, notice } = await checkClock(session, map);
      const count = async (): Promise<number> => (await readBlock(session, map, PROFILE_COUNT)).readUInt16LE();
      const ring = new FlashRing(clientFor(session, map), {
        name: "load profile",
        firstPage: 3996,
        pages: 100,
        sampleBytes: 6,
        count,
        now: () => Date.now() + lead,
        async notice(newestIfFull) {
          const hasStopped = ((await newestIfFull()) ?? Infinity) < Date.now() + lead - DAY;
          return sentences(hasStopped ? PROFILE_STOPPED : undefined, notice);
        },
        timeOf: profileTimes(session.timeZone, lead + CLOCK_SLACK),
        decode: (sample, timestamp) => ({
          timestamp,
          activePowerDemand: fromPowerWord(sample.readUInt16BE()),
          tariff: sample.readUInt8(4) >> 3,
        }),
      });
      yield* ring.download(await count(), { ...query, after });
    },
  };
}
