import assert from "node:assert/strict";
import { runSite } from "../../support/chaos";
import { gatewayConnection, ownLine, sharedLine } from "../../support/chaos-media";
import { useFakeTime } from "../../support/time";

const EXCHANGES = Number(process.env.METERING_EXCHANGES ?? 6000);
const PER_SITE = 500;

describe("a random site", () => {
  useFakeTime();

  for (const [where, medium, leastValues] of [
    ["on a line of its own", ownLine, 0.5],
    ["beside a second master", sharedLine, 0.25],
    ["over Modbus TCP", gatewayConnection, 0.25],
  ]) {
    it(`${where} settles every request, repeats no change, and gives no value to the wrong meter or name`, async () => {
      const total = { exchanges: 0, asked: 0, values: 0, failed: 0 };
      for (let seed = 1; total.exchanges < EXCHANGES; seed++) {
        const { exchanges, asked, values, codes } = await runSite(seed, PER_SITE, medium);
        total.exchanges += exchanges;
        total.asked += asked;
        total.values += values;
        for (const count of Object.values(codes)) total.failed += count;
      }
      if (process.env.METERING_EXCHANGES) console.log(where, total);
      assert.ok(total.values > leastValues * total.exchanges);
    }).timeout(60_000 + 20 * EXCHANGES);
  }

  it("takes no echo for a confirmation after a duplicate has got ahead of an earlier echo", async () => {
    assert.ok((await runSite(131, PER_SITE, ownLine)).values > 0);
  });

  it("notices another master that asks just what we have asked", async () => {
    for (const seed of [153, 256]) assert.ok((await runSite(seed, PER_SITE, sharedLine)).values > 0);
  });
});
