import assert from "node:assert/strict";
import { pricingOf } from "../../../lib/readings/bills/pricing";
import { settingsOf } from "../../../lib/readings/bills/biller";
import { at, HOUR, reading } from "../../support/consumption";
import { EXPORT, hourOf, IMPORT, said, useHistory } from "../../support/history";

const DAY = "date=2026-03-03";
const [BEFORE, AFTER] = ["2026-03-02", "2026-03-05"];
const night = { name: "Night", days: [1, 2, 3, 4, 5, 6, 7], from: "22:00", to: "06:00", price: 0.1 };

function priced(meters, version = {}) {
  const tariffs = [
    { name: "Power", unit: "kWh", tax: 25, versions: [{ from: "2020-01-01", price: 0.4, monthly: 10, ...version }] },
  ];
  const accounts = meters.map((meter) => ({ name: meter, items: [{ meter, tariff: "Power" }] }));
  return { pricing: pricingOf(settingsOf({ timeZone: "UTC", currency: "CHF", tariffs, accounts })) };
}
const costOf = ({ overview }) => said(overview.media[0].cost);

describe("the history page's cost", () => {
  const open = useHistory();

  it("is that of the main meter, with tax, and not of its parts again", async () => {
    const site = open();
    site.meter("House", BEFORE, AFTER, 3);
    site.meter("Flat", BEFORE, AFTER, 1);
    const roles = [{ meter: "Flat", role: "part", of: "House" }];
    const view = await site.view(DAY, roles, priced(["House", "Flat"]));
    assert.deepEqual(
      [view.currency, costOf(view), said(view.overview.media[0].ranking[0].parts[0].cost)],
      ["CHF", "36 measured", "12 measured"],
    );
    assert.equal(costOf(await site.view(DAY, roles, priced(["Flat"]))), "12 partial");
    assert.equal((await site.view(DAY, roles)).overview.media[0].cost, undefined);
  });

  it("follows a tariff's bands, and takes off the credit for export", async () => {
    const site = open();
    site.meter("Grid", BEFORE, AFTER, { [IMPORT]: 1, [EXPORT]: 2 });
    const prices = priced(["Grid"], { bands: [night], feedIn: 0.05 });
    // (16 × 0.40 + 8 × 0.10) × 1.25, less 48 × 0.05.
    assert.equal(costOf(await site.view(DAY, [{ meter: "Grid", role: "grid" }], prices)), "6.6 measured");
    assert.equal(said((await site.view(`${DAY}&meter=Grid`, [], prices)).meter.cost), "6.6 measured");
  });

  it("is estimated where a band lies over a gap, and partial where the tariff begins within the period", async () => {
    const site = open();
    site.meter("Flat", BEFORE, AFTER, 1, { skip: (time) => hourOf(time) > 3 && hourOf(time) < 9 });
    assert.equal(costOf(await site.view(DAY, [], priced(["Flat"], { bands: [night] }))), "9 estimated");
    assert.equal(
      costOf(await site.view("from=2026-03-02&to=2026-03-04", [], priced(["Flat"], { from: "2026-03-04" }))),
      "12 partial",
    );
  });

  it("is partial where the tariff or the tenant begins within a bar, unless nothing was used before", async () => {
    const site = open();
    const [from, since, until] = ["2026-03-31", "2026-03-01", "2026-06-03"];
    site.meter("Flat", since, until, 1);
    site.meter("Empty", since, until, (time) => Number(time >= at("2026-04-01")));
    const costFor = async (meter, prices) =>
      (await site.view(`from=${since}&to=2026-06-02&meter=${meter}`, [], prices)).meter.cost;
    const movedIn = priced(["Flat"]);
    movedIn.pricing.items[0].start = at(from);
    // The bars are months. 64 days of 24 kWh at 0.50.
    assert.equal(said(await costFor("Flat", movedIn)), "768 partial");
    assert.equal(said(await costFor("Flat", priced(["Flat"], { from }))), "768 partial");
    assert.equal((await costFor("Empty", priced(["Empty"], { from }))).quality, "measured");
  });

  it("is left out, with a notice, where it would take every quarter hour of too many meters", async () => {
    const site = open();
    const flats = [1, 2, 3, 4, 5, 6].map((flat) => `Flat ${flat}`);
    for (const flat of flats) site.meter(flat, BEFORE, "2026-03-02T01:00", 1);
    const { notices, overview } = await site.view(
      "from=2020-01-01&to=2029-12-31",
      [],
      priced(flats, { bands: [night] }),
    );
    assert.deepEqual([notices[0].kind, overview.media[0].cost], ["noCost", undefined]);
  });
});

describe("the history page's notice of events", () => {
  const open = useHistory();

  it("names the meter whose counter has jumped, on the site's page and on its own", async () => {
    const site = open();
    site.meter("Calm", BEFORE, AFTER, 1);
    for (let hour = 0; hour <= 48; hour++)
      site.books.record(reading(at(BEFORE) + hour * HOUR, 500 + hour + (hour > 30 ? 900_000 : 0)));
    const notice = [{ kind: "events", meters: ["Flat 1"] }];
    const view = await site.view(DAY);
    assert.deepEqual([view.notices, view.overview.media[0].use.total.quality], [notice, "partial"]);
    assert.deepEqual(
      [(await site.view("meter=Flat 1")).notices, (await site.view("meter=Calm")).notices],
      [notice, []],
    );
  });
});
