import assert from "node:assert/strict";
import { runSite } from "../../support/chaos";
import { gatewayConnection, gatewayWithLine, ownLine, serialServer, sharedLine } from "../../support/chaos-media";
import { useFakeTime } from "../../support/time";

const EXCHANGES = Number(process.env.METERING_EXCHANGES ?? 1000);
const FIRST_SEED = Number(process.env.METERING_SEED ?? 1);
const PER_SITE = 250;

describe("a random site settles every request, repeats no change, gives no wrong value, and recovers", () => {
  useFakeTime();

  for (const [where, medium, leastValues] of [
    ["on a line of its own", ownLine, 0.5],
    ["behind a serial server", serialServer, 0.5],
    ["beside a second master", sharedLine, 0.25],
    ["over Modbus TCP", gatewayConnection, 0.25],
    ["behind a gateway with a line and slow meters", gatewayWithLine, 0.4],
  ]) {
    it(where, async () => {
      const total = { exchanges: 0, asked: 0, values: 0, failed: 0 };
      for (let seed = FIRST_SEED; total.exchanges < EXCHANGES; seed++) {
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
});
