// The bus's errors, in words that say what to check.
import { invalid, MeterError } from "../errors";
import { describeLine } from "../transports/transport";
import type { LinkSettings } from "./timing";
import type { Outcome } from "./wire";

export type Failed = Exclude<Outcome, { is: "reply" | "twin" }>;

export function offline(rest: number): MeterError {
  return new MeterError(
    "OFFLINE",
    `It has stopped answering, and is tried again in ${Math.ceil(rest / 1000)} s. Check its power, wiring and address.`,
  );
}

export function listenOnly(): MeterError {
  return invalid('Its bus is set to "Listen only" (listenOnly) and sends nothing. Only a node with stream can use it.');
}

export function busy(limit: number): MeterError {
  return new MeterError(
    "BUSY",
    `${limit} requests are already waiting for the bus. Ask less often, or for fewer values.`,
  );
}

export function unconfirmed(outcome: Failed): MeterError {
  const cause = outcome.is === "interrupted" ? "the connection ended before a reply" : "no valid reply came";
  return new MeterError(
    "UNCONFIRMED",
    `The change was sent, but ${cause}, so it may or may not have taken effect. Read the meter before you repeat it.`,
  );
}

export function failure(outcome: Failed, attempts: number, { line, timeout }: LinkSettings): MeterError {
  const tries = attempts === 1 ? "1 attempt" : `${attempts} attempts`;
  switch (outcome.is) {
    case "interrupted":
      return outcome.error;
    case "silence":
      return new MeterError(
        "TIMEOUT",
        `No reply within ${timeout} ms (${tries}). Check its power, wiring and address, and that it is set to ${describeLine(line)}.`,
      );
    case "jammed":
      return new MeterError(
        "CORRUPT",
        "The line never fell silent. Check for a second master, a faulty device or noise.",
      );
    default:
      return new MeterError(
        "CORRUPT",
        `Bytes came, but no valid reply (${tries}). Check that it is set to ${describeLine(line)}, that no other device has its address, and the line's termination.`,
      );
  }
}
