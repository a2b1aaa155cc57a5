// A bus is traced only while a browser keeps asking, so one that vanishes leaves nothing running.
import type { TraceEntry } from "../../lib/meters/bus/dispatcher";
import type { Bus } from "../../lib/meters/bus/bus";

export const TRACE_LEASE = 5000;
export const MOST_LINES = 1000;
export const LONGEST_LINE = 512;

export interface TraceLine extends Omit<TraceEntry, "bytes"> {
  hex: string;
  /** The number of bytes, which is more than `hex` has if it was cut. */
  length: number;
}

export interface TracePage {
  lines: TraceLine[];
  /** Lines that were dropped before they were fetched. */
  lost: number;
  /** To send back for what follows. */
  recording: string;
  next: number;
}

class Recording {
  readonly id = crypto.randomUUID();
  private readonly lines: TraceLine[] = [];
  private readonly untrace: () => void;
  private lease?: NodeJS.Timeout;
  private count = 0;

  constructor(private readonly bus: Bus) {
    this.untrace = bus.trace(({ bytes, ...entry }) => {
      this.count++;
      this.lines.push({ ...entry, hex: bytes.toString("hex", 0, LONGEST_LINE), length: bytes.length });
      if (this.lines.length > MOST_LINES) this.lines.shift();
    });
  }

  page(from = this.count): TracePage {
    clearTimeout(this.lease);
    this.lease = setTimeout(() => this.end(), TRACE_LEASE).unref();
    const oldest = this.count - this.lines.length;
    const lines = this.lines.slice(Math.max(0, from - oldest));
    return { lines, lost: Math.max(0, oldest - from), recording: this.id, next: this.count };
  }

  private end(): void {
    this.untrace();
    recordings.delete(this.bus);
  }
}

const recordings = new WeakMap<Bus, Recording>();

/** What passed since the page that gave `recording` and `next`. Without them it starts from now. */
export function traceOf(bus: Bus, { recording: id, next }: { recording?: unknown; next?: unknown }): TracePage {
  const recording = recordings.get(bus) ?? new Recording(bus);
  recordings.set(bus, recording);
  return recording.page(id === recording.id && Number.isSafeInteger(next) ? Math.max(0, Number(next)) : undefined);
}
