// Scans that the editor started. One whose browser stops asking is cancelled.
import type { NodeAPI } from "node-red";
import { invalid, MeterError } from "../../lib/base/errors";
import { type Found, scanBus, type ScanControl, type ScanResult } from "../../lib/meters/scan";
import { settledWithin } from "../../lib/base/time";
import { timeLeft } from "../helpers/status-text";
import { type Failure, failureOf, type Properties } from "./routes";
import { asUnsaved, resolved, withBus } from "./unsaved";

export const SCAN_LEASE = 10_000;
export const MOST_SCANS = 8;
/** An answer is held back this many ms, so that the browser needs no timer, which a hidden tab would slow down. */
const HOLD = 400;

export interface ScanState {
  id: string;
  running: boolean;
  fraction: number;
  /** Such as `42 %, 3 min left`. */
  progress: string;
  /** So far; a scan that is cancelled or fails keeps them. */
  found: readonly Found[];
  notice?: string;
  error?: Failure["failure"];
}

interface Job {
  state: ScanState;
  cancel: AbortController;
  ended: Promise<unknown>;
  lease?: NodeJS.Timeout;
}

export class Scans {
  private readonly jobs = new Map<unknown, Job>();

  start(scan: (control: ScanControl) => Promise<ScanResult>): Promise<ScanState> {
    if (this.jobs.size >= MOST_SCANS) throw new MeterError("BUSY", `${MOST_SCANS} scans are already under way.`);
    const state: ScanState = { id: crypto.randomUUID(), running: true, fraction: 0, progress: "0 %", found: [] };
    const cancel = new AbortController();
    const startedAt = performance.now();
    const ended = scan({
      signal: cancel.signal,
      onProgress: (now) =>
        Object.assign(state, now, { progress: timeLeft(now.fraction, performance.now() - startedAt) }),
    }).then(
      (result) => Object.assign(state, result, { running: false, fraction: 1 }),
      (error) => Object.assign(state, { running: false, error: failureOf(error) }),
    );
    this.jobs.set(state.id, { state, cancel, ended });
    return this.follow({ id: state.id });
  }

  async follow({ id, cancel }: Properties): Promise<ScanState> {
    const job = this.jobs.get(id);
    if (!job) throw invalid("The scan was given up, because the editor lost touch with Node-RED. Start it again.");
    clearTimeout(job.lease);
    job.lease = setTimeout(() => this.drop(job), SCAN_LEASE).unref();
    if (cancel === true) job.cancel.abort();
    await settledWithin(HOLD, job.ended);
    if (!job.state.running) this.drop(job);
    return { ...job.state };
  }

  private drop({ state, cancel, lease }: Job): void {
    clearTimeout(lease);
    cancel.abort();
    this.jobs.delete(state.id);
  }
}

export function scanOf(RED: NodeAPI, { bus, node }: Properties): (control: ScanControl) => Promise<ScanResult> {
  return (control) => withBus(RED, bus, (opened) => scanBus(opened, resolved(RED, asUnsaved(node)), control));
}
