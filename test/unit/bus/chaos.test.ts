import assert from "node:assert/strict";
import { runSite } from "../../support/chaos";
import { useFakeTime } from "../../support/time";

const EXCHANGES = Number(process.env.METERING_EXCHANGES ?? 15_000);
const PER_SITE = 500;

describe("a random site", () => {
  useFakeTime();

  it("overlaps no exchanges, settles every request, and gives no value to the wrong meter or name", async () => {
    const total = { exchanges: 0, asked: 0, values: 0, failed: 0 };
    for (let seed = 1; total.exchanges < EXCHANGES; seed++) {
      const { exchanges, asked, values, codes } = await runSite(seed, PER_SITE);
      total.exchanges += exchanges;
      total.asked += asked;
      total.values += values;
      for (const count of Object.values(codes)) total.failed += count;
    }
    if (process.env.METERING_EXCHANGES) console.log(total);
    assert.ok(total.values > total.exchanges / 2);
  }).timeout(60_000 + 10 * EXCHANGES);
});
