// Where a download of the log resumes, and whether it still can.
import { isRecord } from "../../../base/parse";
import { SECONDS_A_DAY } from "../../../base/time";
import { alteredCursor, staleCursor } from "../../model/cursors";

/** In seconds. Without the right to view settings, JSON tells the epoch only to within this. */
const EPOCH_ACCURACY = SECONDS_A_DAY;

/** Users store this, so every later release must accept it. Times are seconds since 1970. */
export interface Position {
  time: number;
  epoch?: number;
  configuration?: string;
}

export function checkPosition(after: unknown): Position | undefined {
  if (after === undefined) return undefined;
  const isTime = (value: unknown): boolean => Number.isInteger(value) && Number(value) >= 0 && Number(value) < 2 ** 32;
  if (isRecord(after) && isTime(after.time) && isTime(after.epoch ?? 0)) {
    const { configuration = "" } = after;
    if (typeof configuration === "string" && configuration.length <= 40) return after as unknown as Position;
  }
  throw alteredCursor();
}

export function positionAt(time: number, { epoch, configuration }: Omit<Position, "time">): Position {
  return { time, ...(epoch !== undefined && { epoch }), ...(configuration !== undefined && { configuration }) };
}

/** The owner can move the epoch, which changes no row. Only one that has passed the cursor loses records. */
export function checkEpoch(known: Position | undefined, epoch: number | undefined): void {
  if (known?.epoch === undefined || epoch === undefined || epoch <= Math.max(known.epoch, known.time)) return;
  throw staleCursor(
    "Its recording now starts after the cursor: the log was erased, its start date was moved, or this is another eGauge.",
  );
}

export function epochNotice(known: number | undefined, epoch: number | undefined): string | undefined {
  if (known === undefined || epoch === undefined || Math.abs(epoch - known) < EPOCH_ACCURACY) return undefined;
  return "The start date of the eGauge's recording has moved. That changes no record, unless this is another eGauge.";
}
