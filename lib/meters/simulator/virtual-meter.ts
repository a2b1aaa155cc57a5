import type { ExpectedDevice, LineSettings } from "../transports/transport";

/** A device on a virtual line. */
export interface VirtualMeter {
  /** Milliseconds from the end of a request to its reply, on a paced line. */
  turnaround?: number;
  /** It understands only a host with these settings. By default it understands any. */
  line?: Partial<LineSettings>;
  /** Gets every request on the line, whole, and returns its reply if the request was for it. */
  receive(request: Buffer): Buffer | undefined;
  /** Whether it would answer this device's requests, although it was seated under another address. */
  answersTo?(device: ExpectedDevice): boolean;
  /** A node is about to address it, perhaps with other options than the one that it was made for. */
  expect?(device: ExpectedDevice): void;
  /** For a device that sends unasked: called when the line opens. Returns what stops its timers. */
  attach?(send: (bytes: Buffer) => void): () => void;
}

/** By the id of the model that is simulated. */
export type VirtualModels = Readonly<Record<string, (device: ExpectedDevice) => VirtualMeter>>;
