// A command is a call for attention and then words, each of which the monitor acknowledges.
import type { Link, Request } from "../../bus/link";
import { hasCode, MeterError } from "../../../base/errors";
import { describeLine } from "../../transports/transport";
import { LONG_PACKET, type Packet, parseSettings, type Settings } from "./binary";
import { ACK, findAck, findPackets, findSettings } from "./framing";

const ATTEMPTS = 3;
/** Milliseconds for which an acknowledgement that may never come is awaited. */
const LAST_ACK_WAIT = 500;
/** The host's acknowledgement is also the first unit's call for attention, so that unit may answer it. */
const AFTER_HOST_ACK = 100;
const MOST_HEARD = 1024;

type Ending = Pick<Request, "find" | "changes" | "timeout">;

export class Monitor {
  private readonly attention: Buffer;

  /** `address` runs from 1 to 4. */
  constructor(
    private readonly link: Link,
    address: number,
  ) {
    this.attention = Buffer.of(ACK - 1 + address);
  }

  async packet(): Promise<Packet> {
    const frame = await this.insist([], async (link) => {
      const reply = await say(link, "SPK", { find: (received) => findPackets(received)[0] });
      return findPackets(reply)[0];
    });
    return frame.packet;
  }

  settings(): Promise<Settings> {
    return this.insist(["SET"], takeSettings);
  }

  /** One attempt, whose failure is not held against the monitor. */
  settingsIfGiven(): Promise<Settings | undefined> {
    return this.link.transaction(async (link) =>
      (await this.open(link, ["SET"], false)) ? takeSettings(link) : undefined,
    );
  }

  /** Resolves with whether the last word was acknowledged. That word is sent once. */
  command(first: string, last: string, changes: boolean): Promise<boolean> {
    const timeout = Math.min(LAST_ACK_WAIT, this.link.timeout);
    return this.insist([first], async (link) => (await say(link, last, { changes, timeout })).length > 0);
  }

  /** Resolves with whether the value was acknowledged. */
  setInterval(seconds: number): Promise<boolean> {
    return this.insist(["SET"], async (link) => {
      // The value follows even without an acknowledgement: a waiting monitor would take the next FC for 252 s.
      await say(link, "IV2", { changes: true, timeout: Math.min(LAST_ACK_WAIT, link.timeout) });
      return (await say(link, Buffer.of(seconds), { changes: true })).length > 0;
    });
  }

  /** A word means nothing out of its place, so it is the whole dialogue that is tried again. */
  private async insist<T>(words: string[], finish: (link: Link) => Promise<T | undefined>): Promise<T> {
    for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
      const result = await this.link.transaction(async (link) =>
        (await this.open(link, words, attempt === ATTEMPTS)) ? finish(link) : undefined,
      );
      if (result !== undefined) return result;
    }
    const line = describeLine(this.link.line);
    throw new MeterError(
      "TIMEOUT",
      `The command got no answer (${ATTEMPTS} attempts). Check its power, its address, the wire to it, and that it is set to ${line}.`,
    );
  }

  /** Only a `judged` call tells the bus of silence; the bus then holds the next word back, for longer than a monitor waits. */
  private async open(link: Link, words: string[], judged: boolean): Promise<boolean> {
    try {
      const call = { ...asking(this.attention), optional: !judged, repeatable: false };
      if ((await link.exchange(call)).length === 0) return false;
    } catch (error) {
      // To the bus, packets in place of an acknowledgement are garbled replies.
      if (hasCode(error, "TIMEOUT", "CORRUPT")) return false;
      throw error;
    }
    for (const word of words) if ((await say(link, word)).length === 0) return false;
    return true;
  }
}

function asking(bytes: Buffer): Request {
  return { bytes, find: findAck, echo: "never", replyLength: LONG_PACKET, optional: true };
}

/** The reply, which is empty if none came. */
function say(link: Link, word: string | Buffer, ending: Ending = {}): Promise<Buffer> {
  return link.exchange({ ...asking(Buffer.from(word)), ...ending });
}

async function takeSettings(link: Link): Promise<Settings | undefined> {
  let heard: Buffer = Buffer.alloc(0);
  const leave = link.listen((bytes) => (heard = Buffer.concat([heard, bytes]).subarray(-MOST_HEARD)));
  const found = await say(link, "RCV", { find: (received) => findSettings(received) }).finally(leave);
  const span = findSettings(heard, true);
  const block = found.length > 0 ? found : span && heard.subarray(span.start, span.end);
  if (!block) return undefined;
  await link.exchange({ bytes: Buffer.of(ACK), settle: AFTER_HOST_ACK });
  return parseSettings(block);
}
