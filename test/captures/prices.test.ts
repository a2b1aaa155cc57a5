// Dynamic prices as suppliers and other nodes give them. The expected values are model-labelled.
import assert from "node:assert/strict";
import { pricesIn } from "../../lib/readings/bills/price-message";
import { converter } from "../../lib/base/units";
import { captures } from "../support/captures";

/** The currency of each, and whether its prices include tax. */
const FACTS = [
  [/^aWATTar|^Energy-Charts/, "EUR", false],
  [/^Tibber|power-saver/, "EUR", true],
  [/^Nord Pool \(Home Assistant/, "NOK", undefined],
  [/^Nord Pool/, "SEK", false],
  [/^Octopus/, "GBP", true],
];

describe("suppliers' messages of prices", () => {
  const { prices } = captures("outside-messages.json");
  it("are there", () => assert.ok(prices.length >= 10));

  for (const { supplier, payload, expected } of prices) {
    it(`of ${supplier} give their times, prices and tax`, () => {
      const [, currency, taxIncluded] = FACTS.find(([name]) => name.test(supplier));
      // A zone far from the suppliers' shows whether a time is read in the wrong one.
      const read = (msg) => pricesIn(msg, { name: "Power", unit: "kWh" }, { currency, zone: "America/Denver" });
      if (taxIncluded === undefined) assert.throws(() => read({ payload }), /Set taxIncluded/);
      for (const form of [payload, JSON.stringify(payload)]) {
        const found = read({ payload: form, ...(taxIncluded === undefined && { taxIncluded: true }) });
        const perKilowattHour = converter("kWh", found.unit);
        assert.deepEqual(
          found.entries.map((entry) => ({ ...entry, price: perKilowattHour(entry.price) })),
          expected,
        );
        assert.equal(found.taxIncluded, taxIncluded ?? true);
      }
    });
  }
});
