// The trace as text, for the screen and for a bug report.
import type { TraceLine, TracePage } from "../admin/trace";

export const MOST_KEPT = 500;
/** Bytes that arrive within this many ms of each other are shown on one line. */
const SAME_BURST = 25;
const LONGEST_JOINED = 1024;

function describe({ time, direction, hex, length, device }: TraceLine): string {
  const bytes = hex.toUpperCase().replace(/..(?!$)/g, "$& ");
  const cut = length > hex.length / 2 ? ` … ${length} bytes in all` : "";
  const clock = new Date(time).toISOString().slice(11, 23);
  return `${clock} ${direction === "sent" ? ">" : "<"} ${bytes}${cut}${device ? ` (${device})` : ""}`;
}

export class TraceLog {
  /** Where the next page starts. */
  position: Partial<Pick<TracePage, "recording" | "next">> = {};
  private entries: (TraceLine | string)[] = [];
  private lastTime = 0;

  add({ lines, lost, recording, next }: TracePage): void {
    const resumed = recording !== this.position.recording && this.entries.length > 0;
    if (resumed) this.remark("not traced for a while");
    if (lost > 0) this.remark(`${lost} lines were dropped`);
    this.position = { recording, next };
    for (const line of lines) {
      const last = this.entries.at(-1);
      const joins =
        typeof last === "object" &&
        [last, line].every(({ direction, hex, length }) => direction === "received" && hex.length === 2 * length) &&
        line.time - this.lastTime <= SAME_BURST &&
        last.hex.length + line.hex.length <= LONGEST_JOINED;
      if (joins) Object.assign(last, { hex: last.hex + line.hex, length: last.length + line.length });
      else this.entries.push({ ...line });
      this.lastTime = line.time;
    }
    this.entries = this.entries.slice(-MOST_KEPT);
  }

  clear(): void {
    this.entries = [];
  }

  text(): string {
    return this.entries.map((entry) => (typeof entry === "string" ? `-- ${entry} --` : describe(entry))).join("\n");
  }

  private remark(text: string): void {
    if (this.entries.at(-1) !== text) this.entries.push(text);
  }
}
