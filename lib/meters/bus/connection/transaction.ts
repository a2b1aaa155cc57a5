import type { Attempt, Outcome } from "../channel";

/** A transaction in Modbus TCP's sense: one request with its id. It has nothing to do with `Link.transaction`. */
export class Transaction {
  readonly bytes: Buffer;
  id = 0;
  answered = false;
  sentAt = 0;
  deadline = 0;
  timer?: NodeJS.Timeout;
  /** How many pieces of an unfinished frame have arrived while it waited. */
  pieces = 0;
  /** A later request was answered first, so this one is not waiting its turn in a gateway. */
  overtaken = false;
  /** Another request was in flight at the same time. */
  accompanied = false;
  /** What came from its device in place of its reply. `late` if that was the first reply to an earlier request. */
  stray?: { detail: string; late: boolean };

  constructor(
    readonly attempt: Attempt,
    readonly finish: (outcome: Outcome) => void,
  ) {
    this.bytes = attempt.request.bytes;
  }
}
