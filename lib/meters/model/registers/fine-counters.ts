// For meters that have each counter twice, in coarse steps and in fine ones.
import type { Session } from "../definition";
import type { RegisterMap } from "./map";
import type { Part, Row } from "./register";
import { asideOf, FACT_LASTS, factOf } from "./variants";

const FINE = "fine counters";

/** The table, with `finer` in place of the rows that have the same names. */
export const refined = (rows: readonly Row[], finer: readonly Row[]): Row[] =>
  rows.map((row) => finer.find(({ name }) => name === row.name) ?? row);

/**
 * Firmware that lacks the fine counters may give zeros there, so they are used only where they agree with the coarse
 * ones, which count in `step`s. Once they have, that stands: a return to the coarse ones would make a counter fall.
 */
export async function fineCountersAgree(
  session: Session,
  map: RegisterMap,
  { coarse, fine, step }: { coarse: Part; fine: Part; step: number },
): Promise<boolean> {
  // Another master may poll the two at different times, or only one of them.
  if (session.listensOnly) return Boolean(await asideOf(session, map, fine));
  if (session.memory.has(FINE)) return true;
  const agree = await session.remember(`${FINE} agree`, FACT_LASTS, async () => {
    const [rough, exact] = [await factOf(session, map, coarse, 0), await asideOf(session, map, fine, 0)];
    if (typeof rough !== "number" || typeof exact !== "number" || exact === 0) return false;
    return Math.abs(exact - rough) <= 2 * step + 1e-4 * rough;
  });
  if (agree) session.memory.set(FINE, true);
  return agree;
}
