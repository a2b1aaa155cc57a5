import type { Bus } from "../bus/bus";
import type { Address } from "../model/definition";
import type { LineSettings } from "../transports/transport";
import type { ScanSettings } from "./properties";

export const UNKNOWN = "unknown";

/** A device that answered. Its family and model are `unknown` unless it said what it is. */
export interface Finding {
  family: string;
  model: string;
  address: Address;
  /** What an unknown device looks like. */
  guess?: { family: string; model: string };
  [more: string]: unknown;
}

/** One pass over the addresses, with one setting of the line. */
export interface Sweep extends Omit<ScanSettings, "lines"> {
  bus: Bus;
  line: LineSettings;
  signal: AbortSignal;
  /** What earlier passes have found. */
  known: readonly Finding[];
  onProgress(fraction: number): void;
  /** Bytes came from this address, but never a valid reply. */
  onGarbled(address: Address): void;
}
