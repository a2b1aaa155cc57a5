// All reading and writing of the file's two tables.
import type { Accepted } from "../counters/judge";
import type { Database, PreparedSql } from "./file";

export interface CounterName {
  /** Empty where there is none, and so is `unit`. */
  site: string;
  meter: string;
  field: string;
  unit: string;
}

export interface CounterRow extends CounterName {
  id: number;
  net: boolean;
  /** The judge's, as JSON. */
  state: string | null;
}

/** A counter's value at a quarter hour, or a reading at the edge of a gap or a seam. */
export type Point = Accepted;

function toPoint(row: unknown): Point | undefined {
  if (!row) return undefined;
  const [time, value, seam] = row as [number, number, number | null];
  return seam === null ? { time, value } : { time, value, seam };
}

const POINTS = "SELECT time, value, seam FROM points";

/** The first write begins a transaction, which stays open until `commit`. Reads see what is in it. */
export class Tables {
  private writing = false;
  private readonly statements = new Map<string, PreparedSql>();

  constructor(readonly db: Database) {}

  counters(): CounterRow[] {
    const rows = this.db.prepare("SELECT id, site, meter, field, unit, net, state FROM counters").all([]);
    return (rows as CounterRow[]).map((row) => ({ ...row, net: Boolean(row.net) }));
  }

  addCounter({ site, meter, field, unit }: CounterName, net: boolean): CounterRow {
    const sql = "INSERT INTO counters (site, meter, field, unit, net) VALUES (?, ?, ?, ?, ?)";
    const id = this.write(sql, site, meter, field, unit, Number(net));
    return { id, site, meter, field, unit, net, state: null };
  }

  saveState(counter: number, net: boolean, state: string): void {
    this.write("UPDATE counters SET net = ?, state = ? WHERE id = ?", Number(net), state, counter);
  }

  atOrBefore(counter: number, time: number): Point | undefined {
    return toPoint(
      this.read(`${POINTS} WHERE counter = ? AND time <= ? ORDER BY time DESC LIMIT 1`).get([counter, time]),
    );
  }

  after(counter: number, time: number): Point | undefined {
    return toPoint(this.read(`${POINTS} WHERE counter = ? AND time > ? ORDER BY time LIMIT 1`).get([counter, time]));
  }

  seams(counter: number, after: number, upTo: number): Point[] {
    const sql = `${POINTS} INDEXED BY seams WHERE counter = ? AND time > ? AND time <= ? AND seam IS NOT NULL ORDER BY time`;
    return this.read(sql).all([counter, after, upTo]).map(toPoint) as Point[];
  }

  /** A point that is there already stays as it is. */
  add(counter: number, { time, value, seam }: Point): void {
    this.write("INSERT OR IGNORE INTO points VALUES (?, ?, ?, ?)", counter, time, value, seam ?? null);
  }

  setSeam(counter: number, time: number, seam: number | undefined): void {
    this.write("UPDATE points SET seam = ? WHERE counter = ? AND time = ?", seam ?? null, counter, time);
  }

  setValues(counter: number, since: number, value: number): void {
    this.write("UPDATE points SET value = ? WHERE counter = ? AND time >= ?", value, counter, since);
  }

  remove(counter: number, after: number, upTo = Number.MAX_SAFE_INTEGER): void {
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
    this.statements.clear();
    this.db.close();
  }

  private read(sql: string): PreparedSql {
    let statement = this.statements.get(sql);
    if (!statement) this.statements.set(sql, (statement = this.db.prepare(sql).raw()));
    return statement;
  }

  private write(sql: string, ...parameters: unknown[]): number {
    this.begin();
    let statement = this.statements.get(sql);
    if (!statement) this.statements.set(sql, (statement = this.db.prepare(sql)));
    return statement.run(parameters).lastInsertRowid;
  }
}
