import assert from "node:assert/strict";
import { checkSumSettings } from "../../../lib/readings/sum/settings";
import { Sum } from "../../../lib/readings/sum/sum";
import { at, DAY, HOUR, MINUTE, reading, useBooks } from "../../support/consumption";

const T = at("2026-11-02");
const ROUNDS = 12;

describe("the recorded consumption of a sum", () => {
  const open = useBooks();

  /** The sum's readings, of a meter that takes 150 kW and one that takes 100 kW and is read `lag` ms later. */
  function readingsOf(factor, every, lag) {
    const sum = new Sum(checkSumSettings({ name: "Site", terms: [{ meter: "A" }, { meter: "B", factor }] }));
    return Array.from({ length: ROUNDS + 1 }, (_, round) => round * every).flatMap((since) => [
      sum.take(reading(T + since, 90_000 + (150 * since) / HOUR, { label: "A" }), since),
      sum.take(reading(T + since + lag, 7000 + (100 * since) / HOUR, { label: "B" }), since),
    ]);
  }

  for (const [step, every, lag] of [
    ["15min", 15 * MINUTE, 0],
    ["hour", HOUR, 0],
    ["hour", HOUR, 900],
    ["day", DAY, 900],
    ["day", DAY, -900],
  ]) {
    for (const factor of [1, -1]) {
      it(`has both terms in each ${step}, with a factor of ${factor} and ${lag} ms between them`, async () => {
        const books = open();
        const readings = readingsOf(factor, every, lag);
        // The first step of so large a meter waits for the second.
        const rows = () => books.rows(T + 2 * every, T + ROUNDS * every, { step, fields: "activeEnergyImport" });
        readings.forEach((msg) => books.record(msg));
        const once = await rows();
        assert.equal(once.length, ROUNDS - 2);
        for (const { consumption, quality, period } of once) {
          const wrongBy = Math.abs(consumption - ((150 + 100 * factor) * every) / HOUR);
          assert.ok(wrongBy < 0.1 && quality === "measured", `${period} is ${consumption}, ${quality}`);
        }
        readings.forEach((msg) => books.record(msg));
        assert.deepEqual(await rows(), once, "the same data again changes nothing");
      });
    }
  }

  it("loses nothing where large terms come a moment apart", async () => {
    const books = open();
    readingsOf(1, 15 * MINUTE, 900).forEach((msg) => books.record(msg));
    const [row] = await books.rows(T, T + 4 * HOUR, { fields: "activeEnergyImport" });
    assert.equal(row.consumption, 750);
  });
});
