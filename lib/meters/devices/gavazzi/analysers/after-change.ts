import { MeterError, reasonOf } from "../../../../base/errors";

/** Runs what follows the first change, so that a failure there cannot read as if nothing had been changed. */
export async function afterChange<T>(doubt: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw new MeterError("UNCONFIRMED", `${reasonOf(error)} ${doubt}`);
  }
}
