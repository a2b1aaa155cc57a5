// The log comes in one run, from its oldest record: a preamble, the records, and an end mark.
import type { Link } from "../../bus/link";
import { MeterError } from "../../../base/errors";
import { ask, interrupt } from "./dialogue";
import { Inbox } from "./inbox";
import { isDataRecord, isPreamble, numberOf } from "./packets";

/** The largest memory holds about 262,000. */
const MOST_RECORDS = 300_000;
/** After an abort, records are let pass until none has come for so many ms, but no longer than the limit. */
const DRAINED_AFTER = 300;
const DRAIN_LIMIT = 3000;

export interface Preamble {
  /** In seconds. */
  interval: number;
  count: number;
}

/** It needs the line to itself from `begin` to `close`. */
export class Dump {
  private readonly inbox: Inbox;
  private ended = false;

  constructor(
    private readonly link: Link,
    signal: AbortSignal,
  ) {
    this.inbox = new Inbox(link, signal);
  }

  async begin(): Promise<Preamble> {
    const args = await ask(this.link, ["D", "R"], isPreamble, { repeatable: false });
    const [interval, count] = [numberOf(args[1]) ?? 0, numberOf(args[2]) ?? -1];
    if (count >= 0 && count <= MOST_RECORDS && interval >= (count > 0 ? 1 : 0)) return { interval, count };
    throw new MeterError("CORRUPT", `The meter announced ${count} records at ${interval} s, which cannot be.`);
  }

  /** The arguments of `count` records, some at a time. Their place is all that dates them, so none may be missing. */
  async *records(count: number): AsyncGenerator<string[][]> {
    let [begun, taken] = [false, 0];
    let progressAt = performance.now();
    while (!this.ended) {
      const packets = await this.inbox.take(this.link.timeout);
      const records: string[][] = [];
      let damaged = false;
      for (const packet of packets) {
        if (!begun) begun = isPreamble(packet);
        else if (packet?.command === "l") this.ended = true;
        else if (taken + records.length === count) continue;
        else if (packet && isDataRecord(packet)) records.push(packet.args);
        else damaged = true;
        if (damaged || this.ended) break;
      }
      taken += records.length;
      if (records.length > 0) {
        yield records;
        progressAt = performance.now();
      }
      const stalled = packets.length === 0 || performance.now() - progressAt > this.link.timeout;
      if (taken === count && stalled) return;
      if (taken === count || !(damaged || stalled || this.ended)) continue;
      // A lost port is the better explanation, and throws here.
      await this.link.connection();
      const fault = damaged || this.ended ? "has a damaged or missing record" : "stopped";
      throw new MeterError(
        damaged || this.ended ? "CORRUPT" : "TIMEOUT",
        `The download ${fault} after ${taken} of ${count}. Check the cable, and resume with the last cursor.`,
      );
    }
  }

  /** Aborts the run unless it has ended. Never rejects. */
  async close(): Promise<void> {
    this.inbox.close();
    if (this.ended) return;
    const stragglers = new Inbox(this.link);
    try {
      await interrupt(this.link);
      const limit = performance.now() + DRAIN_LIMIT;
      while (performance.now() < limit && (await stragglers.take(DRAINED_AFTER)).length > 0);
    } catch {
      // Without a port there is nothing to abort, and the download's own error says so.
    } finally {
      stragglers.close();
    }
  }
}
