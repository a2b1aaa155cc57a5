/** Every failure has one of these codes. Flows depend on them: add, never rename. */
export const errorCodes = {
  TIMEOUT: "no reply",
  OFFLINE: "offline",
  CORRUPT: "garbled replies",
  REFUSED: "refused",
  PORT: "port unavailable",
  AUTH: "login rejected",
  BUSY: "bus overloaded",
  INVALID: "invalid setting",
  LOCKED: "change not allowed",
  MISMATCH: "another model",
  UNCONFIRMED: "change unconfirmed",
  CANCELLED: "cancelled",
  STALE_CURSOR: "stale cursor",
  STORAGE: "file unusable",
} as const;

export type ErrorCode = keyof typeof errorCodes;

export interface ErrorDetails {
  /** The settings that were written before a write failed. */
  written?: string[];
  /** The meter's own reason for a `REFUSED`, such as a Modbus exception code. */
  exception?: number;
  /**
   * What an `INVALID` is about, where a caller acts on that.
   * - `cursor`: the cursor does not fit this archive.
   * - `portSettings`: another bus has the port open with other settings.
   * - `unknownName`: the model has no such operation, target, setting or value.
   */
  problem?: "cursor" | "portSettings" | "unknownName";
}

export class MeterError extends Error {
  override readonly name = "MeterError";

  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly details: ErrorDetails = {},
  ) {
    super(message);
  }

  /** The same failure in other words. */
  reworded(message: string, details: ErrorDetails = {}): MeterError {
    const error = new MeterError(this.code, message, { ...this.details, ...details });
    if (this.cause !== undefined) error.cause = this.cause;
    return error;
  }
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is MeterError {
  return error instanceof MeterError && codes.includes(error.code);
}

export function reasonOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Anything else that a driver throws comes from data that it could not make sense of. */
export function asMeterError(error: unknown): MeterError {
  if (error instanceof MeterError) return error;
  const wrapped = new MeterError("CORRUPT", `The data could not be decoded (${reasonOf(error)}). Check the model.`);
  wrapped.cause = error;
  return wrapped;
}

export function invalid(message: string, problem?: ErrorDetails["problem"]): MeterError {
  return new MeterError("INVALID", message, problem && { problem });
}

export function cancelled(): MeterError {
  return new MeterError("CANCELLED", "The request was cancelled by a deploy, a shutdown or msg.cancel.");
}

const LONGEST_QUOTE = 60;

/** Shows a value from a user or a device in an error: on one line and of bounded length. */
export function quote(value: unknown): string {
  if (typeof value === "string") {
    return JSON.stringify(value.length > LONGEST_QUOTE ? `${value.slice(0, LONGEST_QUOTE)}…` : value);
  }
  if (Array.isArray(value)) return "a list";
  if (value === undefined) return "nothing";
  return value !== null && ["object", "function"].includes(typeof value) ? "an object" : String(value);
}
