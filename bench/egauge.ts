// How long the costliest eGauge documents, and a flood of reads, hold the event loop.
import { underLoad } from "../test/support/egauge-documents";

export async function egauge(): Promise<string> {
  const { documents, flood } = await underLoad();
  const cases = Object.entries<{ outcome: unknown; ms: number }>({ ...documents, "100,000 reads at once": flood });
  const usual = cases[0][1].ms;
  const lines = cases.map(
    ([name, { outcome, ms }]) =>
      `\n  ${name}: ${JSON.stringify(outcome)} in ${ms.toFixed(0)} ms, ${(ms / usual).toFixed(1)} times the first`,
  );
  return lines.join("");
}
