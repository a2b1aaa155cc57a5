import { hasCode } from "../../errors";

/** Exceptions up to this one say that there is no such function or register; the others, only that it cannot answer now. */
export const LAST_ABSENCE = 3;

/** Undefined where the device says that it has no such thing. */
export async function unlessAbsent<T>(question: Promise<T>): Promise<T | undefined> {
  try {
    return await question;
  } catch (error) {
    if (hasCode(error, "REFUSED") && (error.details.exception ?? 0) <= LAST_ABSENCE) return undefined;
    throw error;
  }
}
