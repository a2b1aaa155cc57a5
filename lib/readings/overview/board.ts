// The latest of many meters, as the rows of a table.
import { invalid } from "../../base/errors";
import type { Message } from "../../base/reading";
import { Spacing } from "../../base/spacing";
import { MergeGuard } from "../../base/identity/merge-guard";
import { listed } from "../../base/text";
import { arrivalOf } from "../arrival";
import { Present } from "./present";
import { type Row, rowOf } from "./row";
import { byLabel } from "./words";

/** A model's main values. */
type Main = readonly string[] | undefined;

export const MOST_ROWS = 1000;
const MOST_NAMED = 8;

interface Entry {
  present: Present;
  spacing: Spacing;
  reportedOffline: boolean;
}

/** Times are in ms, on any steady clock. */
export class Board {
  private readonly entries = new Map<string, Entry>();
  private readonly guard = new MergeGuard();
  private wired: readonly string[] = [];

  /** `staleAfter` replaces what each meter's own spacing gives. */
  constructor(
    private readonly mainOf: (meter: Message) => Main,
    private readonly staleAfter?: number,
  ) {}

  /** These get a row even if nothing is heard of them. One that is no longer among them was renamed or removed. */
  expect(labels: readonly string[]): void {
    const kept = new Set(labels);
    for (const label of this.wired) if (!kept.has(label)) this.entries.delete(label);
    this.wired = labels;
  }

  /** Takes a reading, an alarm or a failure. Throws `INVALID`. */
  take(msg: Message, now: number): void {
    const arrival = arrivalOf(msg);
    if (arrival.is === "other") return;
    const { identity } = arrival;
    if (arrival.is === "lost") {
      // An alarm tells of every meter of the site, also of those that do not belong here.
      if (this.entries.has(identity) || this.wired.includes(identity)) this.entry(identity).reportedOffline = true;
      return;
    }
    this.guard.check(identity, msg, now);
    const entry = this.entry(identity);
    // A sum goes on sending while one of its terms is missing, but with no value.
    entry.reportedOffline = Object.values(arrival.values).every((value) => value === null);
    if (entry.reportedOffline) return;
    entry.spacing.heard(now, arrival.interval);
    entry.present.take(arrival, msg, this.mainOf(arrival.meter), now);
  }

  rows(now: number): Row[] {
    const labels = [...new Set([...this.entries.keys(), ...this.wired])].slice(0, MOST_ROWS).sort(byLabel);
    return labels.map((label) => {
      const entry = this.entries.get(label);
      if (!entry) return rowOf(label, "waiting", new Present());
      const stale = now - entry.spacing.lastAt > (this.staleAfter ?? entry.spacing.staleAfter);
      return rowOf(label, entry.reportedOffline || stale ? "offline" : "online", entry.present);
    });
  }

  private entry(label: string): Entry {
    const known = this.entries.get(label);
    if (known) return known;
    if (this.entries.size >= MOST_ROWS) throw invalid(`An overview holds at most ${MOST_ROWS} meters.`);
    const entry = { present: new Present(), spacing: new Spacing(), reportedOffline: false };
    this.entries.set(label, entry);
    return entry;
  }
}

/** Sentences on who is missing and whose figures are in doubt, and the state whose colour suits the worst of that. */
export function summaryOf(rows: readonly Row[]): { state: Row["state"]; text: string } {
  if (rows.length === 0) return { state: "waiting", text: "No meter has been read yet." };
  const labelsOf = (wanted: (row: Row) => boolean): string =>
    listed(
      rows.filter(wanted).map(({ meter }) => meter),
      MOST_NAMED,
    );
  const offline = labelsOf(({ state }) => state === "offline");
  const waiting = labelsOf(({ state }) => state === "waiting");
  const doubted = labelsOf(({ openEvents }) => openEvents > 0);
  const sentences = [
    offline && `Offline: ${offline}.`,
    waiting && `No reading yet: ${waiting}.`,
    !offline && !waiting && (rows.length === 1 ? "The meter is online." : `All ${rows.length} meters are online.`),
    doubted && `A counter has jumped or started anew: ${doubted}. Settle that in the editor, under Records.`,
  ];
  const state = offline ? "offline" : waiting || doubted ? "waiting" : "online";
  return { state, text: sentences.filter(Boolean).join(" ") };
}
