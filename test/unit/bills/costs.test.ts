import assert from "node:assert/strict";
import { costsOf } from "../../../lib/readings/bills/costs";
import { pricingOf } from "../../../lib/readings/bills/pricing";
import { flat, local, night, power, useSites } from "../../support/bills";

describe("the cost of a meter's use, for a chart", () => {
  const newSite = useSites();
  const days = [1, 2, 3, 4].map((day) => ({ start: local(`2026-11-0${day}`), end: local(`2026-11-0${day + 1}`) }));
  const costs = (site, field = "activeEnergyImport") =>
    site.books.ledger.read((records) =>
      costsOf(records, pricingOf(site.biller.settings), { site: "", meter: "Flat 1", field, unit: "kWh" }, days),
    );

  it("follows versions and bands, with tax, and is null without a price or readings", async () => {
    const versions = [
      { from: "2026-11-02", price: 0.5, monthly: 30 },
      { from: "2026-11-03", price: 0.3, bands: [night] },
    ];
    const site = newSite({ tariffs: [power({}, { tax: 25, versions })] }).record("2026-11-01", "2026-11-03T23:30");
    assert.deepEqual(await costs(site), [null, 15, 1.25 * (4.8 + 1.5), null]);
  });

  it("is for the whole meter, however many share it, and a credit for what is exported", async () => {
    const site = newSite({
      tariffs: [power({ feedIn: 0.1 })],
      accounts: ["A", "B"].map((name) => flat({ name }, { share: 0.5 })),
    });
    for (const field of ["activeEnergyImport", "activeEnergyExport", "apparentEnergy"])
      site.record("2026-11-01", "2026-11-05", { field });
    assert.deepEqual(
      [(await costs(site))[0], (await costs(site, "activeEnergyExport"))[0], await costs(site, "apparentEnergy")],
      [7.2, -2.4, undefined],
    );
  });

  it("adds dynamic prices, and is null where one is missing", async () => {
    const site = newSite({ tariffs: [power({ dynamic: true }, { tax: 25 })] }).record("2026-11-01", "2026-11-05");
    await site.biller.storePrices({
      tariff: "Power",
      payload: [{ start: "2026-11-01", end: "2026-11-02T12:00", price: 0.125 }],
      taxIncluded: true,
    });
    assert.deepEqual(await costs(site), [12, null, null, null]);
  });

  it("rests on nothing personal", () => {
    const { settings } = newSite({
      sender: "Owner",
      accounts: [flat({ name: "Anna", address: "Street", email: "a@example.com" })],
    }).biller;
    assert.doesNotMatch(JSON.stringify(pricingOf(settings)), /Owner|Anna|Street|example/);
  });
});
