// What every archive's driver needs to judge a position that a user has sent back.
import { invalid, MeterError } from "../../base/errors";

export function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && Number(value) >= 0;
}

export function alteredCursor(): MeterError {
  return invalid(
    "msg.cursor has been altered. Send it back as it came, or leave it out to start from the oldest record.",
    "cursor",
  );
}

/** `cause` is a sentence. */
export function staleCursor(cause = "The log was erased, or has wrapped past the last record fetched."): MeterError {
  return new MeterError(
    "STALE_CURSOR",
    `${cause} Records may be missing. Leave out msg.cursor to fetch what is there now.`,
  );
}
