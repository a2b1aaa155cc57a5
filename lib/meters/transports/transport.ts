export type Parity = "none" | "even" | "odd";

export interface LineSettings {
  baudRate: number;
  dataBits: number;
  parity: Parity;
  stopBits: number;
  /** Levels of the control lines, for a port that draws its power from them. Left alone if not given. */
  rts?: boolean;
  dtr?: boolean;
}

export interface TransportEvents {
  data(bytes: Buffer): void;
  /** The connection is gone. The transport's owner then closes it, and may open it again. */
  lost(reason: string): void;
}

/**
 * Where the wire is, which decides the timing.
 * - `wire`: at this end.
 * - `remote`: behind a serial server, which may hold a reply back until it is whole.
 * - `gateway`: behind a device that also keeps the silent interval.
 * - `none`: bytes take no time.
 */
export type Reach = "wire" | "remote" | "gateway" | "none";

export interface ExpectedDevice {
  family: string;
  model: string;
  /** The key under which the bus knows it. */
  key: string;
  address?: number | string;
  timeZone?: string;
  /** How many ms it is given to answer. */
  timeout?: number;
  /** The family's own properties. */
  options?: Readonly<Record<string, unknown>>;
}

/** Bytes in and out. A transport has no retries and no notion of a frame. */
export interface Transport {
  /** The path or the host, for messages. */
  readonly name: string;
  readonly reach: Reach;
  /** Each arrival is one whole message, and there is no connection for the far end to close. */
  readonly datagrams?: boolean;
  /** Opening it costs money, so that is done only for a request. */
  readonly onDemand?: boolean;
  /** Milliseconds that it adds to the time of every reply. */
  readonly delay?: number;
  /** No device answers over it any more. It may report itself `lost` for that. */
  nobodyAnswers?(): void;
  /** What to check after it failed for this reason, in place of the usual advice. */
  advice?(reason: string): string;
  open(line: LineSettings, events: TransportEvents): Promise<void>;
  /** Absent where the line cannot be set from this end. Given the settings that it has, it applies them afresh. */
  configure?(line: LineSettings): Promise<void>;
  /** Tells a simulated line which device is about to be addressed, so that it can provide one. */
  expect?(device: ExpectedDevice): void;
  /** Never throws: a failure is reported as `lost`. */
  write(bytes: Buffer): void;
  /** Also ends an `open` that is under way. Never rejects. */
  close(): Promise<void>;
}

export const defaultLine: LineSettings = { baudRate: 9600, dataBits: 8, parity: "none", stopBits: 1 };

/** What to check after a transport could not be opened, or was lost, for this reason. */
export function adviceOn(transport: Transport, reason: string): string {
  if (transport.advice) return transport.advice(reason);
  if (transport.reach !== "wire") return "Check the host, the port number and the network.";
  if (/serialport package/.test(reason)) return "Install the package again on this machine, or use a serial server.";
  if (/permission denied/i.test(reason)) return "Add the user that runs Node-RED to the port's group, often dialout.";
  if (/lock|busy|access denied/i.test(reason)) return "Another program, or a node of another package, has the port.";
  return "Check the path and that the adapter is plugged in.";
}

/** The time of one character on the wire, in ms. */
export function characterTime(line: LineSettings): number {
  return (1000 * (1 + line.dataBits + (line.parity === "none" ? 0 : 1) + line.stopBits)) / line.baudRate;
}

export function sameFraming(a: LineSettings, b: LineSettings): boolean {
  return a.dataBits === b.dataBits && a.parity === b.parity && a.stopBits === b.stopBits;
}

export function sameLine(a: LineSettings, b: LineSettings): boolean {
  return a.baudRate === b.baudRate && sameFraming(a, b) && a.rts === b.rts && a.dtr === b.dtr;
}

/** As on a meter's label: `9600 8N1`. */
export function describeLine(line: LineSettings): string {
  return `${line.baudRate} ${line.dataBits}${line.parity.charAt(0).toUpperCase()}${line.stopBits}`;
}
