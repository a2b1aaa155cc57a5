// Takes the counters out of a reading or an archive's batch.
import { counterKind, isNegativeExport, isSum } from "../counters/kinds";
import { type TermCounter, type TermEvent, termEventsIn, termsIn } from "../counters/terms";
import { type Message, namesIn, type Values } from "../../base/reading";
import { invalid, quote } from "../../base/errors";
import { labelOf, LONGEST_LABEL, nameIn } from "../../base/identity";
import { isRecord } from "../../base/parse";
import { checkTime } from "../../base/wall-clock";
import { QUARTER } from "../../base/time";
import type { Source } from "./recording";

export const MOST_RECORDS = 10_000;
export const MOST_VALUES = 5000;
/** Earlier times come from a clock that was never set, or are in seconds. */
export const EARLIEST_TIME = Date.UTC(2000, 0);
const MOST_VALUES_A_BATCH = 1_000_000;

/** No register holds more, and above it a JavaScript number loses digits. */
export const LARGEST_VALUE = 2 ** 53;

/** The counters of one reading or one batch, as they are sent to the process that has the file. */
export interface Entry extends Source {
  site: string;
  meter: string;
  zone: string;
  /** The moment whose day is "today". */
  time: number;
  /** In rising order. Each counter has a value for each of these times. */
  times: number[];
  counters: EntryCounter[];
  medium?: string;
  /** Its counters are worked out from power. */
  estimated?: boolean;
  /** It has values, but no counter among them. */
  uncounted?: boolean;
}

export interface EntryCounter {
  field: string;
  unit: string;
  net: boolean;
  summed?: boolean;
  values: (number | null)[];
  /** What a sum says about this counter. */
  terms?: TermCounter[];
  termEvents?: TermEvent[];
}

type Counter = Omit<EntryCounter, "values">;

function countersOf(msg: Message, names: readonly string[]): [string, Counter][] {
  const units = isRecord(msg.units) ? msg.units : {};
  const counters: [string, Counter][] = [];
  for (const name of names) {
    if (name.length > LONGEST_LABEL) throw invalid(`The name ${quote(name)} is over ${LONGEST_LABEL} characters long.`);
    const kind = counterKind(msg, name, units[name]);
    if (!kind) continue;
    counters.push([
      name,
      { field: storable(name), unit: storable(kind.unit ?? ""), net: kind.net, summed: kind.summed },
    ]);
  }
  return counters;
}

/** Replaces what SQLite would not give back unchanged: a NUL character, or half of a surrogate pair. */
export const storable = (name: string): string =>
  /[\0\uD800-\uDFFF]/.test(name) ? name.replace(/[\0\p{Cs}]/gu, "\uFFFD") : name;

interface Dated {
  time: number;
  values: Message;
}

function recordsOf(payload: readonly unknown[], fetchedAt: number): { records: Dated[]; notice?: string } {
  if (payload.length > MOST_RECORDS) {
    throw invalid(`The batch has ${payload.length} records, but at most ${MOST_RECORDS} are accepted.`);
  }
  const stray = payload.findIndex((record) => !isRecord(record));
  if (stray >= 0) throw invalid(`msg.payload must hold records, but holds ${quote(payload[stray])}.`);
  const all = payload as Message[];
  // A record that names its period holds what was used in it, under the names of the counters.
  if (all.some(({ period }) => typeof period === "string")) {
    return {
      records: [],
      notice: "This archive holds amounts for each period rather than counters, so it is not recorded.",
    };
  }
  const records = all
    .map((values) => ({ time: typeof values.timestamp === "number" ? Math.round(values.timestamp) : NaN, values }))
    .filter(({ time }) => time >= EARLIEST_TIME && time <= fetchedAt + QUARTER)
    .sort((a, b) => a.time - b.time);
  if (records.length === all.length) return { records };
  return {
    records,
    notice:
      "Records with no time, or one in the future or before 2000, are not recorded. Check the meter's clock and time zone.",
  };
}

/** Throws `INVALID` for what is not a reading. `notice` says what was left out. */
export function entryOf(msg: Message, zone: string, now: number): { entry: Entry; notice?: string } {
  const { meter, payload, timestamp } = msg;
  if (!isRecord(meter))
    throw invalid("The message is not a reading, since it has no msg.meter. Wire a meter node to this one.");
  const label = labelOf(msg);
  if (!label) throw invalid("The reading has no msg.meter.label or msg.meter.name. Give the meter's node a name.");
  const archive = Array.isArray(payload);
  if (!archive && !isRecord(payload))
    throw invalid(`msg.payload must hold a meter's values, but is ${quote(payload)}.`);
  const time =
    timestamp === undefined || timestamp === null ? now : Math.round(checkTime("msg.timestamp", timestamp, zone));
  const { records, notice } = archive
    ? recordsOf(payload, Math.max(time, now))
    : timestamp !== null && time >= EARLIEST_TIME
      ? { records: [{ time, values: payload }], notice: undefined }
      : {
          records: [],
          notice:
            "A reading with no time, or one before 2000, is not recorded. Check the clock, and that msg.timestamp is in ms.",
        };

  const names = archive ? [...namesIn(records.map(({ values }) => values as Values))] : Object.keys(payload);
  if (names.length > MOST_VALUES)
    throw invalid(`The reading has ${names.length} values, but at most ${MOST_VALUES} are accepted.`);
  if (names.length * records.length > MOST_VALUES_A_BATCH) {
    throw invalid(`The batch has more than ${MOST_VALUES_A_BATCH} values. Send it in parts.`);
  }
  let refusal: string | undefined;
  const [terms, termEvents] = isSum(meter) && !archive ? [termsIn(msg.terms), termEventsIn(msg.termEvents)] : [];
  const counters = countersOf(msg, names).map(([name, { field, unit, net, summed }]): EntryCounter => {
    const values = records.map(({ values: { [name]: value } }) => {
      // A counter that an input repeats beside a new power was measured earlier, and would shift use between quarter hours.
      if (typeof value !== "number" || Number.isNaN(value) || meter.repeated === true) return null;
      if (value < 0 && isNegativeExport(name, value, { net }) && -value < LARGEST_VALUE) {
        refusal = `${quote(label)} gives ${name} as a negative number, which is booked as a positive one.`;
        return -value;
      }
      if (Math.abs(value) < LARGEST_VALUE && (net || value >= 0)) return value;
      refusal = `${quote(label)} gives ${name} as ${value < 0 ? "a negative" : "too large a"} number, which is not recorded.`;
      return null;
    });
    if (!terms) return { field, unit, net, summed, values };
    const isOwn = ({ of }: TermCounter): boolean => of === name;
    return { field, unit, net, summed, values, terms: terms.filter(isOwn), termEvents: termEvents?.filter(isOwn) };
  });
  const times = records.map((record) => record.time);
  const site = storable(nameIn(msg.site) ?? "");
  const entry: Entry = {
    site,
    meter: storable(label),
    serial: nameIn(meter.serial),
    archive,
    zone,
    time,
    now,
    times,
    counters,
  };
  if (meter.medium !== undefined) entry.medium = nameIn(meter.medium);
  if (meter.estimated === true) entry.estimated = true;
  if (counters.length === 0 && names.length > 0) entry.uncounted = true;
  return { entry, notice: notice ?? refusal };
}
