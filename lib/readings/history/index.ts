// What `meter-history` answers, without Node-RED or HTTP. Each method takes the query of a visitor's URL.
import { existsSync } from "node:fs";
import { cancelled, invalid, MeterError } from "../../base/errors";
import { check, oneOf } from "../../base/parse";
import { DAY } from "../../base/time";
import type { Pricing } from "../bills/pricing";
import { operationsIn } from "../consumption/operation";
import { questionOf } from "../consumption/options";
import { nameOfSpan } from "../consumption/periods";
import { queryRecords } from "../consumption/queries";
import { RecordsFile } from "../consumption/records-file";
import { Calendar, dateAt } from "./calendar";
import { choiceIn } from "./choice";
import type { Question } from "./operations";
import type { Role } from "./roles";
import type { View } from "./view";

const operations = operationsIn<typeof import("./operations")>(require.resolve("./operations"));

export const MOST_WAITING = 24;
const MOST_CSV_FIELDS = 2;
const MOST_DAYS_BY_HOUR = 400;

export class History {
  private readonly file: RecordsFile;
  private waiting = 0;
  private turn: Promise<unknown> = Promise.resolve();

  /** It must be closed. */
  constructor(private readonly settings: { path: string; zone: string; roles: Role[]; pricing?: Pricing }) {
    this.file = new RecordsFile(settings.path);
  }

  /** A `View`, as JSON. */
  async view(query: URLSearchParams, gone?: AbortSignal): Promise<string> {
    const question = this.questionIn(query);
    if (this.isRecorded) return this.inTurn(gone, () => this.file.run(operations, "view", question, { signal: gone }));
    const { zone, now } = question;
    const { period } = new Calendar(question, zone, now);
    const empty: View = { now, today: dateAt(now, zone), zone, period, sites: [], site: "", meters: [], notices: [] };
    return JSON.stringify(empty);
  }

  /** A `HeatMap` or null, as JSON. */
  async year(query: URLSearchParams, gone?: AbortSignal): Promise<string> {
    const question = this.questionIn(query);
    if (!this.isRecorded) return "null";
    return this.inTurn(gone, () => this.file.run(operations, "year", question, { signal: gone }));
  }

  /** One meter's rows, just as `meter-consumption` gives them. */
  async csv(query: URLSearchParams, gone?: AbortSignal): Promise<{ filename: string; text: string }> {
    const { meter, site, zone, now, ...choice } = this.questionIn(query);
    if (meter === undefined || !this.isRecorded) throw invalid("Choose a meter that has been recorded.");
    const { period } = new Calendar(choice, zone, now);
    const properties = {
      timeZone: zone,
      step: check("step", oneOf("15min", "hour", "day", "month"), query.get("step") ?? "day"),
      format: check("format", oneOf("csv", "csv-semicolon"), query.get("format") ?? "csv"),
      meters: [meter],
      fields: query.getAll("field").slice(0, MOST_CSV_FIELDS),
    };
    if (/15min|hour/.test(String(properties.step)) && period.end - period.start > MOST_DAYS_BY_HOUR * DAY)
      throw invalid(`Hours and quarter hours can be downloaded for at most ${MOST_DAYS_BY_HOUR} days at a time.`);
    const asked = questionOf(properties, { since: period.start, until: period.end }, now);
    const question = { ...asked, site: site ?? "", untilNow: true };
    const { payload } = await this.inTurn(gone, () => queryRecords(this.file, question, gone));
    return { filename: `${meter} ${nameOfSpan(period, zone)}.csv`, text: String(payload) };
  }

  close(): Promise<void> {
    return this.file.close();
  }

  /** Asking about a file that is not there would create it. */
  private get isRecorded(): boolean {
    return existsSync(this.settings.path);
  }

  private questionIn(query: URLSearchParams): Question {
    const { zone, roles, pricing } = this.settings;
    return { ...choiceIn(query), zone, roles, pricing, now: Date.now() };
  }

  /** Visitors queue here and not at the file, so that a flow's query never waits for more than one of theirs. */
  private inTurn<T>(gone: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
    if (this.waiting >= MOST_WAITING) throw new MeterError("BUSY", "Too many visitors are asking at once. Try again.");
    this.waiting++;
    const done = this.turn.then(() => (gone?.aborted ? Promise.reject(cancelled()) : work()));
    this.turn = done.catch(() => undefined).then(() => this.waiting--);
    return done;
  }
}
