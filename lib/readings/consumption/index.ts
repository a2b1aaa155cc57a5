import { cancelled, MeterError } from "../../base/errors";
import { entryOf } from "./intake";
import type { Recorded } from "./ledger";
import { questionOf, zoneOf } from "./options";
import { nameOfSpan } from "./periods";
import { queryRecords } from "./queries";
import type { Row } from "./query";
import { RecordsFile } from "./records-file";
import type { Listener } from "./store";

type Properties = Readonly<Record<string, unknown>>;

export interface ConsumptionResult {
  payload: Row[] | string;
  /** How many rows it has. */
  count: number;
  /** A name for the CSV, such as `consumption-2026-11.csv`. */
  filename: string;
  notice?: string;
}

/** What `meter-consumption` does, without Node-RED. It must be closed, which commits. */
export class Consumption {
  private readonly zone: string;
  private readonly file: RecordsFile;
  private closed = false;

  /** `onError` hears of a commit that fails. */
  constructor({ file, timeZone, onError }: { file: string; timeZone?: unknown; onError?: Listener }) {
    this.zone = zoneOf({ timeZone });
    this.file = new RecordsFile(file, onError);
  }

  /** Takes a reading or an archive's batch. It rejects with `INVALID` for anything else, or with the file's fault. */
  async record(msg: object): Promise<Recorded> {
    if (this.closed) throw cancelled();
    const { entry, notice } = entryOf(msg as Properties, this.zone, Date.now());
    if (entry.counters.length > 0) {
      const place = this.file.store.guard.check(`${entry.site}\n${entry.meter}`, msg as Properties, performance.now());
      if (place === "moved") entry.moved = true;
    }
    const result = await this.file.store.record(entry);
    if (result instanceof MeterError) throw result;
    return notice ? { ...result, notice } : result;
  }

  /** `properties` are those of the node, and `msg` fills what they leave blank. */
  async query(properties: Properties, msg: Properties = properties): Promise<ConsumptionResult> {
    if (this.closed) throw cancelled();
    const question = questionOf({ ...properties, timeZone: this.zone }, msg, Date.now());
    const filename = `consumption-${nameOfSpan(question, this.zone).replaceAll(" ", "-").replaceAll(":", "")}.csv`;
    return { ...(await queryRecords(this.file, question)), filename };
  }

  close(): Promise<void> {
    this.closed = true;
    return this.file.close();
  }
}
