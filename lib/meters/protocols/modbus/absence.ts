import { hasCode, type MeterError } from "../../../base/errors";

/** Exceptions up to this one say that there is no such function or register; the others, only that it cannot answer now. */
export const LAST_ABSENCE = 3;

export function isAbsence(error: unknown): error is MeterError {
  return hasCode(error, "REFUSED") && (error.details.exception ?? 0) <= LAST_ABSENCE;
}

/** Undefined where the device says that it has no such thing. */
export async function unlessAbsent<T>(question: Promise<T>): Promise<T | undefined> {
  try {
    return await question;
  } catch (error) {
    if (isAbsence(error)) return undefined;
    throw error;
  }
}
