import assert from "node:assert/strict";
import { Billing, Consumption } from "../../lib";
import { counted, flat, local, power, textOf, ZONE } from "../support/bills";
import { HOUR, useFiles } from "../support/consumption";

describe("bills without Node-RED", () => {
  const newFile = useFiles();

  it("are previewed, issued, listed, given again and cancelled, beside recording", async () => {
    const file = newFile();
    const consumption = new Consumption({ file });
    const billing = new Billing({
      file,
      timeZone: ZONE,
      tariffs: [power({ dynamic: true })],
      accounts: [flat({ from: "2025-11-01" })],
    });
    try {
      const query = { account: "Flat 1", since: "2025-11-01", until: "2025-11-02" };
      await consumption.record(counted(local(query.since), local(query.until)));
      await assert.rejects(billing.issue(query), { code: "INVALID", message: /no dynamic price/ });
      const prices = Buffer.from(JSON.stringify([{ start: query.since, end: query.until, price: 20 }]));
      const stored = await billing.storePrices(prices, { tariff: "Power", priceUnit: "ct/kWh" });
      assert.deepEqual(stored, { count: 1, start: local(query.since), end: local(query.since) + 24 * HOUR });
      assert.equal((await billing.preview(query)).bill.total, 12);

      const { pdf } = await billing.issue({ ...query, pdf: true });
      assert.match(textOf(pdf), /Bill no. 1.*Total €12.00/s);
      await billing.cancel(1);
      assert.deepEqual(
        (await billing.issued()).map(({ number, cancelled }) => [number, cancelled > 0]),
        [[1, true]],
      );
      assert.deepEqual((await billing.bill(1)).pdf, pdf);
      await assert.rejects(
        billing.preview({ ...query, since: "2025-10-01", until: "2025-11-01" }),
        /has no day in this period/,
      );
    } finally {
      await Promise.all([billing.close(), consumption.close()]);
    }
  });
});
