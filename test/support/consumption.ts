import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as correcting from "../../lib/readings/consumption/correcting";
import { entryOf } from "../../lib/readings/consumption/intake";
import { Ledger } from "../../lib/readings/consumption/ledger";
import { questionOf } from "../../lib/readings/consumption/options";
import { rowsOf } from "../../lib/readings/consumption/query";

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
export const FIELD = "activeEnergyImport";
export const at = (text) => Date.parse(/(Z|[+-]\d\d:\d\d)$/.test(text) || !text.includes("T") ? text : `${text}Z`);

export const reading = (timestamp, value, meter = {}, field = FIELD) => ({
  payload: { [field]: value, activePower: 1000 },
  units: { [field]: "kWh", activePower: "W" },
  meter: { family: "gavazzi", model: "em21", label: "Flat 1", ...meter },
  timestamp,
});

/** `records` are pairs of a time and a value. */
export const batch = (records, meter = {}, field = FIELD) => ({
  ...reading(Date.UTC(2040, 0), 0, meter, field),
  payload: records.map(([timestamp, value]) => ({ timestamp, [field]: value })),
});

/** Returns `newFile()`, a path in a folder that is removed after the test. */
export function useFiles() {
  const folders = [];
  after(() => folders.forEach((folder) => rmSync(folder, { recursive: true, force: true })));
  return () => {
    folders.push(mkdtempSync(join(tmpdir(), "metering-consumption-")));
    return join(folders.at(-1), "metering.db");
  };
}

/** A file worked on in this thread. Its host's clock shows `now`. */
export class Books {
  now = Date.UTC(2040, 0);

  constructor(path, zone = "UTC") {
    Object.assign(this, { path, zone, ledger: new Ledger(path) });
  }

  record(msg) {
    const { entry, notice } = entryOf(msg, this.zone, this.now);
    return { notice, ...this.ledger.record(entry) };
  }

  /** Readings from `since` up to and including `until`. */
  poll(since, until, every, valueAt, meter) {
    for (let time = since; time <= until; time += every) this.record(reading(time, valueAt(time), meter));
  }

  async rows(since, until, more = {}) {
    const question = questionOf({ timeZone: this.zone }, { since, until, ...more }, this.now);
    return (await this.ledger.read((records) => rowsOf(records, question, () => undefined))).rows;
  }

  /** Such as `24 measured`, for each step. */
  async used(since, until, step) {
    return (await this.rows(since, until, { step })).map((row) => `${row.consumption} ${row.quality}`);
  }

  /** One of the operations on events and corrections. */
  run(name, args = {}) {
    const { kind, run } = correcting[name];
    return this.ledger[kind === "reading" ? "read" : "change"]((records) => run(records, { now: this.now, ...args }));
  }

  events(query) {
    return this.run("events", query);
  }

  settle({ id }, decision, more) {
    return this.run("settle", { decisions: [{ id, ...decision }], ...more });
  }

  enter(readings, more) {
    return this.run("enter", { readings: [readings].flat(), zone: this.zone, ...more });
  }

  restart() {
    this.ledger.close();
    this.ledger = new Ledger(this.path);
  }
}

/** Returns `open(zone)`. */
export function useBooks() {
  const newFile = useFiles();
  const opened = [];
  afterEach(() => opened.splice(0).forEach((books) => books.ledger.close()));
  return (zone) => opened[opened.push(new Books(newFile(), zone)) - 1];
}
