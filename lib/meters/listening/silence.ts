// Says why a meter on a listening bus gives no values, from the bytes up.
import { hexWord } from "../../base/numbers";
import type { Tap } from "./tap";
import type { PollFigures } from "./unit-log";

const MOST_NAMED = 4;

function some(items: readonly string[]): string {
  return items.slice(0, MOST_NAMED).join(", ") + (items.length > MOST_NAMED ? " and more" : "");
}

const describe = ({ table, start, count }: PollFigures): string => `${count} ${table} at ${hexWord(start)}`;

export class SilenceReport {
  private since = 0;
  private counts = { bytes: 0, frames: 0 };
  /** The meter has answered since then. */
  answered = false;

  constructor(
    private readonly tap: Tap,
    private readonly unit: number,
  ) {
    this.restart();
  }

  /** What came before now no longer counts. */
  restart(): void {
    this.since = Date.now();
    this.counts = { ...this.tap.counts };
    this.answered = false;
  }

  get cause(): string {
    const { bytes, frames, units } = this.tap.traffic;
    if (bytes === this.counts.bytes)
      return "The line is silent. Check that the other master is polling, and the wiring.";
    if (frames === this.counts.frames) {
      return "Bytes arrive, but no Modbus frames. Check the baud rate and the parity, and that A and B are not swapped.";
    }
    const recent = units
      .map(({ address, polls }) => ({ address, polls: polls.filter(({ lastAsked }) => lastAsked > this.since) }))
      .filter(({ polls }) => polls.length > 0);
    const polls = recent.find(({ address }) => address === this.unit)?.polls;
    if (!polls) {
      if (recent.length === 0) return "Replies are heard, but no requests. Check the wiring.";
      return `The other master polls address ${some(recent.map(({ address }) => String(address)))}, but not this one. Check the address.`;
    }
    if (this.answered) {
      return `The other master reads other registers (${some(polls.map(describe))}). Check the model, the group and the values.`;
    }
    const exception = polls.find((poll) => poll.exception !== undefined)?.exception;
    if (exception !== undefined) return `It refuses the other master's requests, with Modbus exception ${exception}.`;
    return "The other master asks it, but no sound reply is heard. Check its power and its cable.";
  }
}
