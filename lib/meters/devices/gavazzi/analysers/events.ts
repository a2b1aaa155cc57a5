// The event log: a ring of 480 events in the EEPROM.
import { upTo } from "../../../../base/numbers";
import type { WallClock } from "../../../../base/wall-clock";
import { DAY } from "../../../../base/time";
import { staleCursor } from "../../../model/cursors";
import type { Archive, ArchiveChunk, ArchiveRecord, Session } from "../../../model/definition";
import { field } from "../../../model/fields";
import type { RegisterMap } from "../../../model/registers/map";
import type { Analyser } from "./analyser";
import { CENTURY, noticeOfClock, readClock } from "./clock";
import { type Image, readBlock, readImage, words } from "./memory";
import { checkPosition, fingerprint, Timeline } from "./timeline";
import { addStored, SCALES, storedFields, type Variable } from "./variables";

const FIRST_EVENT = 0x2300;
const EVENT_BYTES = 8;
export const EVENT_COUNTER = 0x080c;
const SLOTS = 480;
const scales = [{ needs: [SCALES] }];

export interface StoredEvent {
  slot: number;
  bytes: Buffer;
}

export const eventAddress = (slot: number): number => FIRST_EVENT + slot * EVENT_BYTES;
const typeOf = (bytes: Buffer): number => bytes.readUInt8(1) & 0x1f;

function clockOf(bytes: Buffer): Required<WallClock> {
  const [time, date] = [bytes.readUInt16BE(0), bytes.readUInt16BE(2)];
  const [year, month, day] = [CENTURY + (date & 0x7f), date >> 12, (date >> 7) & 0x1f];
  return {
    year,
    month,
    day,
    hour: time >> 11,
    minute: (time >> 5) & 0x3f,
    second: (bytes.readUInt16BE(4) >> 6) & 0x3f,
  };
}

function wallTime({ bytes }: StoredEvent): number {
  const { year, month, day, hour, minute, second } = clockOf(bytes);
  return Date.UTC(year, month - 1, day, hour, minute, second);
}

/** The oldest follows the empty slots; in a full ring, it is where time runs backwards, which the counter should show. */
function inOrder(log: Buffer, counter: number): StoredEvent[] {
  const events = upTo(SLOTS)
    .map((slot) => ({ slot, bytes: log.subarray(slot * EVENT_BYTES, (slot + 1) * EVENT_BYTES) }))
    .filter(({ bytes }) => typeOf(bytes) !== 0 && bytes.readUInt16BE() !== 0xffff);
  if (events.at(-1)?.slot !== SLOTS - 1) return events;
  const setbacks = events.map((event, index) => wallTime(events.at(index - 1) ?? event) - wallTime(event));
  const counted = events.findIndex(({ slot }) => slot === counter % SLOTS);
  const step = setbacks[counted] ?? 0;
  // If the clock was set back by more than the ring spans, the oldest event looks much the later of the two.
  const isBorneOut = step > 0 || (counter % SLOTS > 0 && step < -DAY && step === Math.min(...setbacks));
  const oldest = isBorneOut ? counted : setbacks.indexOf(Math.max(...setbacks));
  return [...events.slice(oldest), ...events.slice(0, oldest)];
}

/** Yields the share that is read, and returns the events, oldest first. */
async function* readLog(session: Session, map: RegisterMap): AsyncGenerator<ArchiveChunk, StoredEvent[]> {
  const perRead = Math.floor((2 * map.maxRead) / EVENT_BYTES);
  const total = Math.ceil(SLOTS / perRead);
  const log = Buffer.alloc(SLOTS * EVENT_BYTES);
  const refresh = async (block: number): Promise<boolean> => {
    const offset = block * perRead * EVENT_BYTES;
    const count = Math.min(perRead * EVENT_BYTES, log.length - offset) / 2;
    const bytes = await readBlock(session, map, words(FIRST_EVENT + offset, count));
    const changed = !bytes.equals(log.subarray(offset, offset + bytes.length));
    bytes.copy(log, offset);
    return changed;
  };
  const readCounter = async (): Promise<number> => (await readBlock(session, map, words(EVENT_COUNTER))).readUInt16LE();
  const counterBefore = await readCounter();
  for (let block = 0; block < total; block++) {
    await refresh(block);
    yield { entries: [], progress: { done: block + 1, total } };
  }
  // A counter that has moved meanwhile says nothing about what was read.
  const counter = (await readCounter()) === counterBefore ? counterBefore : NaN;
  // An event may have landed in a block already read and its successor in the next, which would hide the first for ever.
  let block = Math.floor((inOrder(log, counter).at(-1)?.slot ?? 0) / perRead);
  while (block > 0 && (await refresh(--block)));
  return inOrder(log, counter);
}

export async function readEvents(session: Session, map: RegisterMap): Promise<StoredEvent[]> {
  const reading = readLog(session, map);
  for (;;) {
    const step = await reading.next();
    if (step.done) return step.value;
  }
}

/** Types 3 to 26 come in fours, one for each output. */
const outputEvents = ["diagnosticOn", "diagnosticOff", "remoteOn", "remoteOff", "alarmOn", "alarmOff"];

function describe(
  variables: readonly Variable[],
  bytes: Buffer,
  timestamp: number | null,
  image: Image,
): ArchiveRecord {
  const type = typeOf(bytes);
  const [code, word] = [bytes.readUInt8(5) & 0x3f, bytes.readUInt16BE(6)];
  const ofOutput = outputEvents[(type - 3) >> 2];
  const event = ofOutput ?? { 1: "maximum", 2: "minimum", 27: "inputChange" }[type] ?? "unknown";
  const record: ArchiveRecord = { timestamp, event, output: ofOutput ? ((type - 3) % 4) + 1 : null, variable: null };
  const variable = type <= 2 || event.startsWith("alarm") ? variables[code] : undefined;
  if (variable) {
    record.variable = variable.name;
    addStored(record, variable, "", word, image);
  } else if (!ofOutput) record.eventCode = type;
  // Which variable a code means is inferred, so the user gets what is needed to read it otherwise.
  return { ...record, variableCode: code, rawValue: word };
}

// prettier-ignore
const eventFields = [
  field("event", { label: "What happened", description: `One of maximum, minimum, ${outputEvents.join(", ")}, inputChange, unknown.` }),
  field("output", { label: "Which output, from 1 to 4" }),
  field("variable", { label: "The name under which the record has its value" }),
  field("eventCode", { label: "The event's type as stored", description: "Only where the document does not explain the event." }),
  field("variableCode", { label: "The event's variable as stored" }),
  field("rawValue", { label: "The event's value as stored" }),
];

/** `variables` are in the order in which this model's events count them. */
export function eventsArchive({ map }: Analyser, variables: readonly Variable[]): Archive {
  return {
    description: "The last 480 events: new extremes, alarms, and changes of the outputs.",
    fields: [...eventFields, ...storedFields(variables, [""])],
    async *fetch(session, query) {
      const after = checkPosition(query.after);
      const image = await readImage(session, map, scales);
      const notice = noticeOfClock(await readClock(session, map), session.timeZone);
      const events = yield* readLog(session, map);
      const last = events.findIndex(({ slot, bytes }) => slot === after?.slot && fingerprint(bytes) === after.check);
      if (after && last < 0) throw staleCursor();
      const timeline = new Timeline(session.timeZone);
      let time = after?.time ?? null;
      const entries = events.slice(last + 1).map(({ slot, bytes }) => {
        const timestamp = timeline.instant(clockOf(bytes), time ?? undefined);
        time = timestamp ?? time;
        return {
          record: describe(variables, bytes, timestamp, image),
          position: { slot, time, check: fingerprint(bytes) },
        };
      });
      yield { entries, progress: { done: 1, total: 1 }, notice };
    },
  };
}
