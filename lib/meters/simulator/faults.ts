// What goes wrong on real lines, as it can be switched on for a simulated one.

export const faults = {
  silent: "The meter does not hear the request.",
  lost: "The meter obeys, but its reply is lost.",
  late: "The reply comes after the time-out.",
  doubled: "The reply comes twice.",
  corrupt: "A bit of the reply is flipped.",
  truncated: "The reply stops short.",
  noise: "Stray bytes come before and after the reply.",
  split: "The reply comes in pieces.",
  stale: "Earlier replies are left in the receive buffer.",
  refused: "A Modbus meter answers with an exception.",
  busy: "A Modbus meter says that it is busy.",
  "second-master": "Another master's read crosses ours, and is answered first.",
  unplugged: "The port vanishes mid-reply, and returns after a second.",
  echo: "The adapter returns every request.",
  slow: "Every reply takes 300 ms.",
  deaf: "The meters ignore requests for 100 ms after any traffic.",
} as const;

export type Fault = keyof typeof faults;

/** These are properties of the line; the others strike single exchanges. */
export const lastingFaults: readonly Fault[] = ["echo", "slow", "deaf"];

/** What goes wrong in serial servers and gateways. Only `meter-simulator` has one. */
export const serverFaults = {
  "hang-up": "It closes the connection after every reply.",
  "idle-close": "It closes a connection that has been idle for a second.",
  "slow-start": "It ignores the first 5 s of a connection.",
  "one-client": "It turns a second client away.",
  copied: "A serial server copies each reply to all its clients.",
  cached: "A gateway answers reads from a cache for a second.",
  "unit-zero": "A gateway puts unit 0 in every reply.",
  dropped: "A gateway's reply is lost in the network.",
  duplicated: "A gateway's reply comes twice.",
  reordered: "A gateway's reply is overtaken by later ones.",
  "wrong-id": "A gateway's reply has another transaction id.",
  "wrong-length": "A gateway's reply announces one byte too many.",
  "out-of-step": "From now on each reply on the connection has the id of the request before.",
  "no-path": "A gateway answers with exception 0Ah.",
  cut: "A gateway closes the connection in place of a reply.",
} as const;

export type ServerFault = keyof typeof serverFaults;

/** These are properties of the server; the others strike single exchanges. */
export const lastingServerFaults: readonly ServerFault[] = [
  "hang-up",
  "idle-close",
  "slow-start",
  "one-client",
  "copied",
  "cached",
  "unit-zero",
];

export interface ServerFaults {
  conditions: readonly ServerFault[];
  /** Asked before each exchange. */
  chance?(): ServerFault | undefined;
}

/** Draws one of these faults in `rate` cases of a hundred. */
export function drawing<T>(among: readonly T[], rate: number): () => T | undefined {
  return () => (100 * Math.random() < rate ? among[Math.floor(Math.random() * among.length)] : undefined);
}

/** Bytes, and how many ms after the reply would have begun. */
export interface Piece {
  after: number;
  bytes: Buffer;
  /** They come out of a buffer, all at once with the last of the bytes. */
  buffered?: Buffer;
}

export interface Mishap {
  fault: Fault;
  /** For `late` and `doubled` the delay; for `split` the gap; for `unplugged` the absence. */
  ms?: number;
  /** For `corrupt`, `truncated`, `split` and `unplugged`: at which byte. By default in the middle. */
  at?: number;
}

const LATE_BY = 1000;
const USB_GAP = 16;

/** What arrives in place of the reply. `earlier` are the replies before it. */
export function mangle(reply: Buffer, mishap: Mishap | undefined, earlier: readonly Buffer[]): Piece[] {
  const { fault, ms, at = reply.length >> 1 } = mishap ?? {};
  const now = (bytes: Buffer): Piece => ({ after: 0, bytes });
  switch (fault) {
    case "lost":
      return [];
    case "late":
      return [{ after: ms ?? LATE_BY, bytes: reply }];
    case "doubled":
      return [now(reply), { after: ms ?? 0, bytes: reply }];
    case "corrupt":
      return [now(Buffer.from(reply.map((byte, index) => (index === at % reply.length ? byte ^ 0x10 : byte))))];
    case "truncated":
    case "unplugged":
      return [now(reply.subarray(0, at % reply.length))];
    case "noise":
      return [now(Buffer.concat([Buffer.of(0x00), reply, Buffer.of(0xff)]))];
    case "split":
      return [now(reply.subarray(0, at)), { after: ms ?? USB_GAP, bytes: reply.subarray(at) }];
    case "stale":
      return [{ ...now(reply), buffered: Buffer.concat([Buffer.of(0xff), ...earlier]) }];
    default:
      return [now(reply)];
  }
}
