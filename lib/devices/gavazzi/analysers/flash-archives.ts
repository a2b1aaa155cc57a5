// The PQT-90's data log and load profile.
import { MeterError } from "../../../errors";
import { upTo } from "../../../numbers";
import { readFlash } from "../../../protocols/modbus/flash";
import { DAY, fromWallClock, toWallClock } from "../../../time";
import { staleCursor } from "../../../model/cursors";
import type { Archive, ArchiveRecord, Session } from "../../../model/definition";
import { field } from "../../../model/fields";
import { clientFor } from "../../../model/registers/map";
import { CENTURY, readClock } from "./clock";
import { FlashRing } from "./flash-ring";
import { type Analyser, readBlock, readImage, words } from "./memory";
import { LOG_CONTENT } from "./pqt90-settings";
import { checkPosition, Timeline } from "./timeline";
import { addStored, fromPowerWord, SCALES, storedFields, type Variable } from "./variables";

export const LOG_COUNT = words(0x0210, 2);
/** Its size is not documented, and one word holds all that the area can. */
export const PROFILE_COUNT = words(0x09ec);

const MOST_VARIABLES = 8;
const TIME_BYTES = 5;
const LONGEST_READ = 264;
const scales = [{ needs: [SCALES] }];
const PLAIN = [""];
const WITH_EXTREMES = ["", "Max", "Min"];

/** A sample is the number of its variables, then each one's code and its words, then the time. */
class SampleLayout {
  readonly bytes: number;
  private readonly step: number;

  constructor(
    private readonly known: readonly Variable[],
    private readonly count: number,
    readonly suffixes: readonly string[],
  ) {
    this.step = 1 + 2 * suffixes.length;
    this.bytes = 1 + count * this.step + TIME_BYTES;
  }

  /** Each with the offset of its first word; undefined if the sample is not of this layout. */
  variablesIn(sample: Buffer): [Variable, number][] | undefined {
    if (sample[0] !== this.count) return undefined;
    const found: [Variable, number][] = [];
    for (let at = 1; found.length < this.count; at += this.step) {
      const variable = this.known[sample.readUInt8(at)];
      if (!variable) return undefined;
      found.push([variable, at + 1]);
    }
    return found;
  }
}

function timeOfSample(timeline: Timeline, sample: Buffer, previous = -Infinity): number | null {
  const [high = 0, low = 0, hour = 0, minute = 0, second = 0] = sample.subarray(-TIME_BYTES);
  const date = { year: CENTURY + (high >> 1), month: ((high & 1) << 3) | (low >> 5), day: low & 0x1f };
  return timeline.instant({ ...date, hour, minute, second }, previous + 1);
}

/** The layout that the first samples have, since the settings may have been changed after they were logged. */
async function findLayout(session: Session, { map, variables }: Analyser, count: number): Promise<SampleLayout> {
  const start = await readFlash(clientFor(session, map), 0, 0, LONGEST_READ);
  const timeline = new Timeline("UTC");
  const fitOf = (layout: SampleLayout): number => {
    const samples = upTo(Math.min(count, Math.floor(start.length / layout.bytes)))
      .map((index) => start.subarray(index * layout.bytes, (index + 1) * layout.bytes))
      .map((sample) => (layout.variablesIn(sample) ? (timeOfSample(timeline, sample) === null ? 0.5 : 1) : 0));
    return samples.reduce<number>((sum, fit) => sum + fit, 0) / samples.length;
  };
  const rated = upTo(MOST_VARIABLES)
    .flatMap((index) => [PLAIN, WITH_EXTREMES].map((suffixes) => new SampleLayout(variables, index + 1, suffixes)))
    .map((layout) => ({ layout, fit: fitOf(layout) }));
  const best = Math.max(...rated.map(({ fit }) => fit));
  const [first, ...rivals] = rated.filter(({ fit }) => fit === best).map(({ layout }) => layout);
  if (!first || best === 0) {
    throw new MeterError("CORRUPT", "Its log begins with no sample that can be decoded. Check the model.");
  }
  if (rivals.length === 0) return first;
  const extremes = (await readBlock(session, map, words(LOG_CONTENT))).readUInt16BE() & 1;
  return [first, ...rivals].find(({ suffixes }) => suffixes === (extremes ? WITH_EXTREMES : PLAIN)) ?? first;
}

/** How many ms the meter's clock is ahead of ours; none if it has no valid time. */
async function clockLead(session: Session, map: Analyser["map"]): Promise<number> {
  const clock = await readClock(session, map);
  return ((clock && fromWallClock(clock, session.timeZone)) ?? Date.now()) - Date.now();
}

export function logArchive(analyser: Analyser): Archive {
  const { map, variables } = analyser;
  return {
    description:
      "The averages of the variables that loggedVariables chooses, with their extremes if logExtremes is set.",
    fields: storedFields(variables, WITH_EXTREMES),
    async *fetch(session, query) {
      const after = checkPosition(query.after);
      const count = async (): Promise<number> => (await readBlock(session, map, LOG_COUNT)).readUInt32LE();
      const samples = await count();
      if (samples === 0 && after) throw staleCursor();
      if (samples === 0) return;
      const image = await readImage(session, map, scales);
      const layout = await findLayout(session, analyser, samples);
      const timeline = new Timeline(session.timeZone);
      const ring = new FlashRing(clientFor(session, map), {
        name: "log",
        firstPage: 0,
        pages: 3994,
        sampleBytes: layout.bytes,
        count,
        now: async () => (await clockLead(session, map)) + Date.now(),
        timeOf: (sample, previous) => timeOfSample(timeline, sample, previous),
        decode(sample, timestamp) {
          const found = layout.variablesIn(sample);
          const record: ArchiveRecord = { timestamp };
          for (const [variable, at] of found ?? []) {
            layout.suffixes.forEach((end, n) =>
              addStored(record, variable, end, sample.readUInt16BE(at + 2 * n), image),
            );
          }
          return found && record;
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

export function loadProfileArchive({ map }: Analyser): Archive {
  return {
    description: "The demand of active power, with the tariff in force: the last 8,800 samples.",
    fields: [field("activePowerDemand"), field("tariff", { label: "Tariff, as the meter numbers it" })],
    async *fetch(session, query) {
      const after = checkPosition(query.after);
      const lead = await clockLead(session, map);
      const count = async (): Promise<number> => (await readBlock(session, map, PROFILE_COUNT)).readUInt16LE();
      const ring = new FlashRing(clientFor(session, map), {
        name: "load profile",
        firstPage: 3996,
        pages: 100,
        sampleBytes: 6,
        count,
        now: async () => Date.now() + lead,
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
