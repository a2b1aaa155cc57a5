// Thins out a stream: the newest value of each name, at most once in a period.
import type { MeterError } from "../../base/errors";
import type { Reading } from "../../base/reading";

/** One stream can carry several meters, as a utility meter's telegram does. The readings of any more pass unthinned. */
const MOST_METERS = 64;
/** When so many names wait, they are sent early. */
const MOST_NAMES = 5000;
/** In ms. Values that are further apart share no reading, or a counter would be booked at a time when it had moved on. */
const LONGEST_SPREAD = 10_000;

/** One meter's running period. */
interface Period {
  timer: NodeJS.Timeout;
  /** For each name, the newest reading that has it. The newest reading's names come last. */
  waiting: Map<string, Reading>;
}

/** Splits what waits into the parts that can each go under the time of their newest value, oldest first. */
function byTime(waiting: Period["waiting"]): Period["waiting"][] {
  const parts: [string, Reading][][] = [];
  let newest = Infinity;
  for (const entry of [...waiting].reverse()) {
    const { timestamp } = entry[1];
    if (Math.abs(newest - timestamp) > LONGEST_SPREAD) {
      parts.push([]);
      newest = timestamp;
    }
    parts.at(-1)?.push(entry);
  }
  return parts.reverse().map((part) => new Map(part.reverse()));
}

function merged(waiting: Period["waiting"]): Reading {
  const readings = [...new Set(waiting.values())];
  const notice = [...new Set(readings.flatMap((reading) => reading.notice ?? []))].join(" ");
  const counters = readings.map((reading) => reading.counters).filter(Boolean);
  return Object.assign(
    {},
    ...readings,
    notice && { notice },
    counters[0] && { counters: Object.assign({}, ...counters) },
    {
      payload: Object.fromEntries([...waiting].map(([name, { payload }]) => [name, payload[name]])),
      units: Object.fromEntries(
        [...waiting].flatMap(([name, { units }]) => (units[name] ? [[name, units[name]]] : [])),
      ),
    },
  ) as Reading;
}

export class Throttle {
  private readonly periods = new Map<string, Period>();

  /** `length` is in ms. A meter's first reading, and its first after a silent period, is sent at once. */
  constructor(
    private readonly length: number,
    private readonly send: (reading: Reading) => void,
  ) {}

  take(reading: Reading): void {
    const { model, serial, channel } = reading.meter;
    const key = JSON.stringify([model, serial, channel]);
    const waiting = this.periods.get(key)?.waiting;
    if (!waiting) return this.sendAndWait(key, [reading]);
    for (const name of Object.keys(reading.payload)) {
      waiting.delete(name);
      waiting.set(name, reading);
    }
    if (waiting.size >= MOST_NAMES) this.endPeriod(key);
  }

  /** Drops the waiting values of a lost meter, since sending them later would make it seem to be back. */
  failed({ code }: MeterError): void {
    if (code === "TIMEOUT" || code === "PORT") for (const { waiting } of this.periods.values()) waiting.clear();
  }

  stop(): void {
    for (const { timer } of this.periods.values()) clearTimeout(timer);
    this.periods.clear();
  }

  private sendAndWait(key: string, readings: Reading[]): void {
    if (this.periods.size < MOST_METERS)
      this.periods.set(key, { timer: setTimeout(() => this.endPeriod(key), this.length), waiting: new Map() });
    for (const reading of readings) this.send(reading);
  }

  private endPeriod(key: string): void {
    const { timer, waiting } = this.periods.get(key) as Period;
    clearTimeout(timer);
    this.periods.delete(key);
    if (waiting.size > 0) this.sendAndWait(key, byTime(waiting).map(merged));
  }
}
