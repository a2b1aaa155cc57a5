// The two ways to exchange, behind one interface: a line, where a reply is known by its time and its shape, and a
// connection, where it is known by its id.
import type { MeterError } from "../../base/errors";
import type { Device } from "./device";
import type { Request } from "./link";
import type { Timing } from "./timing";

/** A reply that may be another request's. It counts only if asking again brings the same. */
export interface Doubtful {
  is: "doubtful";
  frame: Buffer;
  /** How often in a row it has come. */
  times: number;
  mayBe: "duplicate" | "foreign";
}

export type Failure =
  /** Nothing came but an echo, a glitch or other requests' late replies; or a gateway's `exception` said so. */
  | { is: "silence"; exception?: number; detail?: string }
  /** The device answered, but the frame was broken or cut short. `detail` is a sentence. */
  | { is: "damaged"; detail?: string }
  /** Bytes came that may or may not have been the device's. */
  | { is: "noise"; detail?: string }
  /** A reply came, but it may have been meant for another master or another request. */
  | { is: "contested" }
  /** The line never fell silent, so nothing was sent. */
  | { is: "jammed" }
  /** The port was lost or closed, or the request was cancelled. `routine`: a connection ended, and that is no fault. */
  | { is: "interrupted"; error: MeterError; sent: boolean; routine?: boolean };

export type Outcome = { is: "reply"; frame: Buffer; latency?: number } | Doubtful | Failure;

/** One sending of a request. */
export interface Attempt {
  device: Device;
  request: Request;
  timing: Timing;
  /** A scan's question, for which any answer will do. */
  probe: boolean;
  /** The reply that this attempt is to confirm. */
  confirms?: Doubtful;
}

/** What a channel needs of its dispatcher. */
export interface ChannelHost {
  send(bytes: Buffer, device: Device): void;
  /** A whole reply has come. */
  replied(): void;
  /** A reply has come after its time-out, so a request that waited for it may go. */
  lateReply(): void;
  /** A frame of the expected kind has come, whatever was wrong with it. */
  recognised(): void;
  /** Ends a network connection that has gone bad, and makes a new one. */
  renew(): void;
  device(key: string): Device;
}

export interface Channel {
  /** Whether the adapter returns what is sent; undefined if that is not known. */
  readonly echoes: boolean | undefined;
  /** A request has gone out, and its reply is awaited. */
  readonly awaiting: boolean;
  /** Milliseconds until no earlier request's reply could pass for this one's. */
  delayFor(device: Device, request: Request): number;
  /** One attempt: the silence before it, the request, and the wait for its reply. Never rejects. */
  run(attempt: Attempt): Promise<Outcome>;
  receive(bytes: Buffer): void;
  /** The port is open. `afterFault` if the last connection did not end in good order. */
  opened(afterFault: boolean): void;
  /** Ends every attempt that is under way. */
  interrupt(error: MeterError, routine?: boolean): void;
  /** Withdraws the device's attempt if its request has not gone out yet. */
  withdraw(device: Device, error: MeterError): void;
  /** A request has used up its attempts without an answer. */
  gaveUp(): void;
}

/** A network connection that brings no byte in this many attempts may be dead without knowing it. */
export const DEAD_ATTEMPTS = 3;
/** Beyond the echo and two replies, this many more bytes are waited for; babble cannot hold an attempt open. */
export const NOISE_ALLOWANCE = 64;
export const NOTHING = Buffer.alloc(0);
