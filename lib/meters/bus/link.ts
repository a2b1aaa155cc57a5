// What a protocol sees of the bus.
import type { LineSettings } from "../transports/transport";

/** Where a frame lies in the bytes received; `end` is exclusive. */
export interface Span {
  start: number;
  end: number;
}

/** What a reply says about the exchange itself. `detail` is for the user. */
export type ReplyStatus =
  | { is: "busy" }
  /** A gateway's word. If it has `asked` the device and given up, the device's reply may still come. */
  | { is: "unreachable"; exception: number; detail: string; asked?: boolean };

/** A frame on a Modbus line, whichever master it belongs to. A write's reply may repeat its request, and is then `either`. */
export interface TrafficFrame extends Span {
  is: "request" | "reply" | "either";
  /** A text that is equal for a request and every reply that could answer it. A refusal has only the start of it. */
  shape: string;
}

/** What the bus may ask about frames, in a protocol that gateways and other masters speak too. */
export interface Protocol {
  status(reply: Buffer): ReplyStatus | undefined;
  /** The first whole, checked frame, whoever sent it. */
  nextFrame(bytes: Buffer): TrafficFrame | undefined;
  replyShape(request: Buffer): string;
  /** Whether a reply holds nothing but zeros. */
  isBlank(reply: Buffer): boolean;
  /** A reply without its address and checksum. */
  content?(reply: Buffer): Buffer;
  /** Says in a sentence why a whole frame is not the reply to this request. */
  misfit(request: Buffer, reply: Buffer): string;
  /** Advice for when nothing has ever answered over a serial server, or over a gateway. */
  otherTransport: { remote: string; gateway: string };
}

/** The value that was last written to one address of a device, and when. */
export interface RecentWrite {
  value: number;
  at: number;
  /** What it held until then, if that was read. */
  before?: number;
  /** The reads that have shown the new value. */
  shownTo?: Set<string>;
  /** `begun`: another change has begun since this write. `misled`: that change has read the old value from a cache. */
  laterChange?: "begun" | "misled";
}

/** By address. */
export type RecentWrites = Map<number, RecentWrite>;

export interface Request {
  /** If there are none, the port is only opened and set to the line. */
  bytes: Buffer;
  protocol?: Protocol;
  /**
   * Finds the first whole, checked reply in all that has arrived, past any noise. It must be pure: it is also used
   * to recognise a late reply. Without it the bytes are sent and nothing is awaited.
   */
  find?(received: Buffer): Span | undefined;
  /** The length of the longest reply. */
  replyLength?: number;
  /** Whether these bytes start as the reply would. If so, a failed attempt was answered, and no reply is still to come. */
  begins?(received: Buffer): boolean;
  /** The request changes the meter: it needs permission, is sent once, and without a reply is `UNCONFIRMED`. */
  changes?: boolean;
  /** Overrides whether it may be sent again, which by default is whenever it changes nothing. */
  repeatable?: boolean;
  /**
   * It is still sent after the job was cancelled, to leave the device in order. For a link that is held.
   * On a full-duplex line it does not wait for silence either.
   */
  cleanup?: boolean;
  /** Silence is an answer: one attempt, which yields an empty buffer if nothing is found. */
  optional?: boolean;
  /** The operation can do without the reply: it is retried as usual, but silence does not count as a miss of the device. */
  dispensable?: boolean;
  /**
   * - `mirrored`: the reply repeats the request, so it cannot be told from an adapter's echo by its bytes.
   * - `never`: a full-duplex line, where nothing is taken for an echo unless the bus is set so.
   */
  echo?: "mirrored" | "never";
  /** The reply does not say which request it answers, so the bus may send the request again to confirm a doubtful one. */
  anonymous?: boolean;
  /** Whether to take this reply at once, although it equals an earlier request's and so may be a duplicate. */
  needsNoConfirming?(reply: Buffer): boolean;
  /** Replaces the link's time-out, in ms. */
  timeout?: number;
  /** Replaces some of the link's line settings. */
  line?: Partial<LineSettings>;
  /** Characters of silence before it, where the protocol asks for other than Modbus's 3.5. */
  silence?: number;
  /** Milliseconds of silence to keep after it, for a device that is busy then. */
  settle?: number;
}

/** A link that holds the line until it is released. */
export interface HeldLink extends Link {
  release(): void;
}

export interface Connection {
  /** Differs each time the port is opened. */
  id: number;
  /** The first bytes received since then, for a device that speaks first. */
  greeting: Buffer;
}

/** The way to one device. */
export interface Link {
  readonly line: LineSettings;
  /** Milliseconds from the end of a request to the first byte of its reply. */
  readonly timeout: number;
  /** Milliseconds of silence before each request. */
  readonly pause: number;
  /** False where the line's settings belong to a serial server or a gateway. */
  readonly canChangeLine: boolean;
  /** Within a job: fires when nobody wants its result any more, but never once a change has begun. */
  readonly signal?: AbortSignal;
  /** Present during a change over a network, where a gateway may answer reads from a cache. */
  readonly recentWrites?: RecentWrites;
  /** Whether an echo can be told from a `mirrored` reply. Any ordinary exchange settles that. */
  echoKnown(): boolean;
  /** Sends the request, with retries, and returns the frame that `find` found. */
  exchange(request: Request): Promise<Buffer>;
  /** Runs several exchanges that nothing may come between. Use the link that `work` is given. */
  transaction<T>(work: (link: Link) => Promise<T>): Promise<T>;
  /** A transaction that spans the yields of a generator. Release it in a `finally`. */
  hold(): Promise<HeldLink>;
  /** Sleeps, or rejects if cancelled. Outside a transaction other devices have the line meanwhile. */
  wait(ms: number): Promise<void>;
  /** Hears every byte from the line until the returned function is called. */
  listen(hear: (bytes: Buffer) => void): () => void;
  /** Opens the port if need be. */
  connection(): Promise<Connection>;
}

/** An `interactive` read is one that a person is waiting for. It ranks with the changes. */
export type Priority = "change" | "interactive" | "read" | "background";

/** A device as the bus knows it. */
export interface Target {
  /** The same for everything that talks to this device, such as `modbus 3`. */
  key: string;
  /** The model's time-out. The bus's own setting wins, except over a probe's. */
  timeout: number;
  pause?: number;
  line?: Partial<LineSettings>;
  /** A scan's question: asked once, also of a device that is offline, and silence does not count as a miss. */
  probe?: boolean;
}

/** The link with a `release` that acts once. */
export function heldLink(link: Link, onRelease: () => void): HeldLink {
  let released = false;
  const release = (): void => {
    if (!released) onRelease();
    released = true;
  };
  return { ...forwarding(link), release };
}

/** A plain object that passes everything on to the link, to spread and extend. */
export function forwarding(link: Link): Link {
  return {
    line: link.line,
    timeout: link.timeout,
    pause: link.pause,
    canChangeLine: link.canChangeLine,
    recentWrites: link.recentWrites,
    echoKnown: () => link.echoKnown(),
    exchange: (request) => link.exchange(request),
    transaction: (work) => link.transaction(work),
    hold: () => link.hold(),
    wait: (ms) => link.wait(ms),
    listen: (hear) => link.listen(hear),
    connection: () => link.connection(),
  };
}
