import assert from "node:assert/strict";
import { at, reading } from "../../support/consumption";
import { EXPORT, hourOf, IMPORT, said, useHistory } from "../../support/history";

const DAY = "date=2026-03-03";
const [BEFORE, AFTER] = ["2026-03-02", "2026-03-05"];
const part = (meter, of) => ({ meter, role: "part", of });
const lines = (ranks) =>
  ranks.flatMap((rank) => [`${rank.meter ?? "remainder"} ${said(rank.total)}`, ...lines(rank.parts)]);
const layers = ({ layers }, index = 0) =>
  layers.map((layer) => `${layer.meter ?? layer.is} ${said(layer.bars[index])}`);

describe("the history page's view of a site", () => {
  const open = useHistory();

  it("adds up the meters of each medium, and ranks them", async () => {
    const site = open();
    site.meter("Flat 2", BEFORE, AFTER, 1);
    site.meter("Flat 10", BEFORE, AFTER, 2);
    site.meter("Boiler", BEFORE, AFTER, { heatEnergy: 5 });
    site.meter("Tap", BEFORE, AFTER, { waterVolume: 0.02 });
    const { overview, notices } = await site.view(DAY);
    assert.deepEqual(
      overview.media.map(({ medium, use, unit, added }) => `${medium} ${said(use.total)} ${unit} of ${added}`),
      ["electricity 72 measured kWh of 2", "heat 120 measured kWh of 1", "water 0.48 measured m³ of 1"],
    );
    assert.deepEqual(lines(overview.media[0].ranking), ["Flat 10 48 measured", "Flat 2 24 measured"]);
    assert.deepEqual(notices, []);
  });

  it("adds a heat meter that counts in MWh to one that counts in kWh", async () => {
    const site = open();
    site.meter("Small", BEFORE, AFTER, { heatEnergy: 5 });
    for (const [day, value] of Object.entries({ "02": 6.8, "03": 7, "04": 7.2, "05": 7.4 }))
      site.books.record({
        ...reading(at(`2026-03-${day}`), value, { label: "Large" }, "heatEnergy"),
        units: { heatEnergy: "MWh" },
      });
    assert.equal(said((await site.view(DAY)).overview.media[0].use.total), "320 measured");
  });

  it("splits a main meter into its parts and a remainder, and counts none of them twice", async () => {
    const site = open();
    for (const [name, power] of Object.entries({ House: 10, Flat: 4, Shop: 3, Oven: 1 }))
      site.meter(name, BEFORE, AFTER, power);
    const [medium] = (await site.view(DAY, [part("Flat", "House"), part("Shop", "House"), part("Oven", "Shop")]))
      .overview.media;
    assert.equal(said(medium.use.total), "240 measured");
    assert.deepEqual(layers(medium), ["Flat 4 measured", "Shop 3 measured", "remainder 3 measured"]);
    // prettier-ignore
    assert.deepEqual(lines(medium.ranking), [
      "House 240 measured", "Flat 96 measured", "Shop 72 measured", "Oven 24 measured", "remainder 48 measured", "remainder 72 measured",
    ]);
  });

  it("takes every other meter to be behind the grid meter", async () => {
    const site = open();
    site.meter("Grid", BEFORE, AFTER, 5);
    site.meter("Pump", BEFORE, AFTER, 2);
    const [medium] = (await site.view(DAY, [{ meter: "Grid", role: "grid" }])).overview.media;
    assert.equal(said(medium.use.total), "120 measured");
    assert.deepEqual(lines(medium.ranking), ["Pump 48 measured", "remainder 72 measured"]);
  });

  it("lists a sum apart, since it repeats its meters", async () => {
    const site = open();
    site.meter("A", BEFORE, AFTER, 1);
    site.meter("B", BEFORE, AFTER, 2);
    site.meter("Both", BEFORE, AFTER, 3, { meter: { family: "sum" } });
    site.books.restart();
    const [medium] = (await site.view(DAY)).overview.media;
    assert.equal(said(medium.use.total), "72 measured");
    assert.deepEqual(lines(medium.apart), ["Both 72 measured"]);
  });

  it("gives the five largest of forty meters a layer each, and one to all the others", async () => {
    const site = open();
    for (let flat = 1; flat <= 40; flat++) site.meter(`Flat ${flat}`, "2026-03-03", "2026-03-03T01:00", flat);
    const [medium] = (await site.view(DAY)).overview.media;
    assert.deepEqual(layers(medium), [
      "others 630 measured",
      ...[36, 37, 38, 39, 40].map((n) => `Flat ${n} ${n} measured`),
    ]);
    assert.equal(medium.ranking.length, 40);
  });

  it("says so when the parts exceed their main meter, or a role names no recorded meter", async () => {
    const site = open();
    site.meter("House", BEFORE, AFTER, 1);
    site.meter("Flat", BEFORE, AFTER, 2);
    const { notices, overview } = await site.view(DAY, [part("Flat", "House"), { meter: "Roof", role: "solar" }]);
    assert.deepEqual(notices, [
      { kind: "unrecorded", meters: ["Roof"] },
      { kind: "partsExceed", meters: ["House"] },
    ]);
    assert.equal(lines(overview.media[0].ranking).at(-1), "remainder 0 measured");
  });

  it("makes a total partial while one of its meters is dead, until that has long been out of service", async () => {
    const site = open();
    site.meter("Dead", BEFORE, "2026-03-03T12:00", 1);
    site.meter("Alive", BEFORE, AFTER, 2);
    site.meter("Alive", "2026-07-01", "2026-07-02", 2, { start: 7000 });
    const [medium] = (await site.view(DAY)).overview.media;
    assert.deepEqual([medium.use.total, medium.use.bars[11], medium.use.bars[12]].map(said), [
      "60 partial",
      "3 measured",
      "2 partial",
    ]);
    const [later] = (await site.view("date=2026-07-01")).overview.media;
    assert.deepEqual([said(later.use.total), ...lines(later.ranking)], ["48 measured", "Alive 48 measured"]);
  });

  it("does not hold a meter that was added later against the time before it", async () => {
    const site = open();
    site.meter("Flat", BEFORE, AFTER, 2);
    site.meter("House", "2026-03-04", AFTER, 5);
    site.meter("Shed", "2026-03-04", AFTER, 1);
    assert.equal(said((await site.view(DAY)).overview.media[0].use.total), "48 measured");
    // The main meter's part stands in for it, and cannot be the whole.
    assert.equal(said((await site.view(DAY, [part("Flat", "House")])).overview.media[0].use.total), "48 partial");
  });

  it("leaves the hours before the first reading empty, and estimates those within a gap", async () => {
    const site = open();
    site.meter("Flat", "2026-03-03T02:00", AFTER, 1, { skip: (time) => hourOf(time) >= 6 && hourOf(time) < 10 });
    const { bars } = (await site.view(DAY)).overview.media[0].use;
    assert.deepEqual(
      [1, 2, 7].map((hour) => said(bars[hour])),
      ["null missing", "1 measured", "1 estimated"],
    );
  });

  it("compares a running period with the one before up to the same point", async () => {
    const site = open();
    site.books.now = at("2026-03-03T06:00");
    site.meter("Flat", BEFORE, "2026-03-03T06:00", (time) => (time < at("2026-03-03") ? 1 : 2));
    const { use } = (await site.view("compare=1")).overview.media[0];
    assert.deepEqual([use.total, use.before].map(said), ["12 measured", "6 measured"]);
    assert.deepEqual([use.bars.length, use.barsBefore.length], [6, 24]);
  });

  it("shows what a meter without a role has exported", async () => {
    const site = open();
    site.meter("Grid", BEFORE, AFTER, { [IMPORT]: 0, [EXPORT]: 4 });
    assert.equal(said((await site.view(DAY)).overview.media[0].ranking[0].exported), "96 measured");
  });

  it("lists a meter with several channels and no total, without adding it", async () => {
    const site = open();
    site.meter("Panel", BEFORE, AFTER, { activeEnergyImportCh1: 1, activeEnergyImportCh2: 2 });
    const { overview } = await site.view(DAY);
    assert.deepEqual([overview.media, lines(overview.others)], [[], ["Panel null missing"]]);
    assert.equal(
      said((await site.view(`${DAY}&meter=Panel&field=activeEnergyImportCh2`)).meter.use.total),
      "48 measured",
    );
  });

  it("keeps sites apart, and shows the first unless another is asked for", async () => {
    const site = open();
    site.meter("Main", BEFORE, AFTER, 1, { site: "North" });
    site.meter("Main", BEFORE, AFTER, 2, { site: "South" });
    const [north, south] = [await site.view(DAY), await site.view(`${DAY}&site=South`)];
    assert.deepEqual([north.site, north.sites], ["North", ["North", "South"]]);
    assert.deepEqual(
      [north, south].map(({ overview }) => overview.media[0].use.total.value),
      [24, 48],
    );
  });
});
