// All reading and writing of counters, their points and their events.
import type { Sample } from "../counters/state";
import { type EventRow, qualityOf, shiftOf } from "./booking";
import type { Database, PreparedSql } from "./sqlite";

export interface CounterName {
  /** Empty where there is none, and so is `unit`. */
  site: string;
  meter: string;
  field: string;
  unit: string;
}

export const keyOf = ({ site, meter, field, unit }: CounterName): string => `${site}\0${meter}\0${field}\0${unit}`;

/** A counter that is part of a sum, from `since` until it was taken out. */
export interface TermSpan extends Omit<CounterName, "unit"> {
  factor: number;
  since: number;
  until?: number;
}

/** What its readings have said about a counter. It is stored as JSON. */
export interface Facts {
  summed?: boolean;
  medium?: string;
  /** The time of its last reading that was worked out from power. */
  estimatedUntil?: number;
  terms?: TermSpan[];
  /** The number of the last event that its sum has reported. */
  lastEvent?: number;
  /** The times between which the host's clock went back when readings were dropped, until `from` has come again. */
  rewound?: { from: number; to: number };
}

export interface CounterRow extends CounterName, Facts {
  id: number;
  net: boolean;
  /** The judge's, as JSON. */
  state: string | null;
}

/** A counter's value at a quarter hour, or a reading at the edge of a gap or an event. */
export interface Point extends Sample {
  /** The range at which the register ran over since the point before. */
  wrap?: number;
  /** A sum's value that rests on an old reading of one of its terms. It is stored as a wrap of 0. */
  stale?: boolean;
}

function toPoint(row: unknown): Point | undefined {
  if (!row) return undefined;
  const [time, value, wrap] = row as [number, number, number | null];
  return wrap === null ? { time, value } : wrap === 0 ? { time, value, stale: true } : { time, value, wrap };
}

function toEvent(row: unknown): EventRow {
  const [id, counter, since, time, kind, before, after, ...texts] = row as unknown[];
  const [settled, serials, term] = texts.map((text) => (text === null ? undefined : JSON.parse(text as string)));
  return { id, counter, since, time, kind, before, after, settled, serials, term } as EventRow;
}

const toJson = (value: unknown): string | null => (value === undefined ? null : JSON.stringify(value));

export const END_OF_TIME = Number.MAX_SAFE_INTEGER;
export const COUNTER_COLUMNS = "id, site, meter, field, unit, net, state, facts";
const POINTS = "SELECT time, value, wrap FROM points";
const EVENTS = 'SELECT id, counter, since, time, kind, "before", "after", settled, serials, term FROM events';

/** The first write begins a transaction, which stays open until `commit`. Reads see what is in it. */
export class Tables {
  private writing = false;
  private readonly cache = new Map<string, PreparedSql>();

  constructor(readonly db: Database) {}

  counters(from = "counters", ...parameters: unknown[]): CounterRow[] {
    // As bytes, since libsql aborts on text that is not UTF-8, such as a name that was typed into SQL on Windows.
    const texts = ["site", "meter", "field", "unit", "state", "facts"].map((column) => `hex(${column})`);
    const rows = this.read(`SELECT id, net <> 0, ${texts.join(", ")} FROM ${from}`).all(parameters);
    return (rows as [number, number, ...string[]][]).map(([id, net, ...bytes]) => {
      const [site = "", meter = "", field = "", unit = "", state, facts] = bytes.map((hex) =>
        Buffer.from(hex, "hex").toString(),
      );
      return {
        ...(JSON.parse(facts || "{}") as Facts),
        id,
        site,
        meter,
        field,
        unit,
        net: net === 1,
        state: state || null,
      };
    });
  }

  addCounter({ site, meter, field, unit }: CounterName, net: boolean): CounterRow {
    const highest = (table: string): string => `(SELECT coalesce(max(id), 0) FROM ${table})`;
    const sql = `INSERT INTO counters (id, site, meter, field, unit, net)
      VALUES (max(${highest("counters")}, ${highest("former_counters")}) + 1, ?, ?, ?, ?, ?)`;
    const id = this.write(sql, site, meter, field, unit, Number(net));
    // A counter with this id may have been deleted by hand.
    this.write("DELETE FROM events WHERE counter = ?", id);
    return { id, site, meter, field, unit, net, state: null };
  }

  saveCounter({ id, net, summed, medium, estimatedUntil, terms, lastEvent, rewound }: CounterRow, state: string): void {
    const facts = JSON.stringify({ summed, medium, estimatedUntil, terms, lastEvent, rewound });
    this.write("UPDATE counters SET net = ?, state = ?, facts = ? WHERE id = ?", Number(net), state, facts, id);
  }

  atOrBefore(counter: number, time: number): Point | undefined {
    return toPoint(
      this.read(`${POINTS} WHERE counter = ? AND time <= ? ORDER BY time DESC LIMIT 1`).get([counter, time]),
    );
  }

  after(counter: number, time: number): Point | undefined {
    return toPoint(this.read(`${POINTS} WHERE counter = ? AND time > ? ORDER BY time LIMIT 1`).get([counter, time]));
  }

  /** Those after one time and up to another, oldest first. With a negative `most`, the newest so many. */
  points(counter: number, after: number, upTo: number, most = END_OF_TIME): Point[] {
    const sql = `${POINTS} WHERE counter = ? AND time > ? AND time <= ? ORDER BY time ${most < 0 ? "DESC" : ""} LIMIT ?`;
    const points = this.read(sql)
      .all([counter, after, upTo, Math.abs(most)])
      .map(toPoint) as Point[];
    return most < 0 ? points.reverse() : points;
  }

  wraps(counter: number): Point[] {
    const sql = `${POINTS} INDEXED BY wraps WHERE counter = ? AND wrap > 0 ORDER BY time`;
    return this.read(sql).all([counter]).map(toPoint) as Point[];
  }

  /** A point that is there already stays as it is. */
  add(counter: number, { time, value, wrap }: Point): void {
    this.write("INSERT OR IGNORE INTO points VALUES (?, ?, ?, ?)", counter, time, value, wrap ?? null);
  }

  setWrap(counter: number, time: number, wrap: number | undefined): void {
    this.write("UPDATE points SET wrap = ? WHERE counter = ? AND time = ?", wrap ?? null, counter, time);
  }

  /** Those that end after one time and up to another, oldest first. */
  events(counter: number, after: number, upTo: number): EventRow[] {
    const sql = `${EVENTS} WHERE counter = ? AND time > ? AND time <= ? ORDER BY time, id`;
    return this.read(sql).all([counter, after, upTo]).map(toEvent);
  }

  event(id: number): EventRow | undefined {
    return this.read(`${EVENTS} WHERE id = ?`).all([id]).map(toEvent)[0];
  }

  countEvents(counter: number): { all: number; open: number } {
    const sql = "SELECT count(*), total(settled IS NULL AND kind <> 'cleared') FROM events WHERE counter = ?";
    const [all, open] = this.read(sql).all([counter])[0] as [number, number];
    return { all, open };
  }

  /** Without an `id` it is a new one. Its shift and its quality are stored for the view. */
  putEvent(event: Omit<EventRow, "id"> & { id?: number }): number {
    const { id = null, counter, since, time, kind, before, after, settled, serials, term } = event;
    const values = [id, counter, since, time, kind, before, after, shiftOf(event), qualityOf(event)];
    const sql = "INSERT OR REPLACE INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
    return this.write(sql, ...values, ...[settled, serials, term].map(toJson));
  }

  setStale(counter: number, since: number, upTo: number, stale: boolean): void {
    const sql = "UPDATE points SET wrap = ? WHERE counter = ? AND time >= ? AND time <= ?";
    this.write(sql, stale ? 0 : null, counter, since, upTo);
  }

  setValues(counter: number, since: number, value: number): void {
    this.write("UPDATE points SET value = ? WHERE counter = ? AND time >= ?", value, counter, since);
  }

  remove(counter: number, after: number, upTo = END_OF_TIME): void {
    this.write("DELETE FROM points WHERE counter = ? AND time > ? AND time <= ?", counter, after, upTo);
  }

  begin(): void {
    if (!this.writing) this.db.exec("BEGIN IMMEDIATE");
    this.writing = true;
  }

  commit(): void {
    if (this.writing) this.db.exec("COMMIT");
    this.writing = false;
  }

  /** It changes whenever another program has written to the file. */
  version(): number {
    return (this.read("PRAGMA data_version").all([])[0] as [number])[0];
  }

  /** Drops what was not committed. `emptyLog` moves the write-ahead log into the file, which is then whole by itself. */
  close(emptyLog: boolean): void {
    for (const sql of ["ROLLBACK", ...(emptyLog ? ["PRAGMA wal_checkpoint(TRUNCATE)"] : [])]) {
      try {
        this.db.exec(sql);
      } catch {
        // There may be no transaction, and a log that cannot be emptied is read at the next start.
      }
    }
    this.cache.clear();
    this.db.close();
  }

  rows<Row>(sql: string, ...parameters: unknown[]): Row[] {
    return this.prepared(sql).all(parameters) as Row[];
  }

  /** Returns the id of the row that it has added. */
  write(sql: string, ...parameters: unknown[]): number {
    this.begin();
    return Number(this.prepared(sql).run(parameters).lastInsertRowid);
  }

  private read(sql: string): PreparedSql {
    let query = this.cache.get(sql);
    if (!query) this.cache.set(sql, (query = this.db.prepare(sql).raw()));
    return query;
  }

  private prepared(sql: string): PreparedSql {
    let query = this.cache.get(sql);
    if (!query) this.cache.set(sql, (query = this.db.prepare(sql)));
    return query;
  }
}
