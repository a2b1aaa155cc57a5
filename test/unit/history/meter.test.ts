import assert from "node:assert/strict";
import { at, DAY, HOUR } from "../../support/consumption";
import { EXPORT, hourOf, IMPORT, said, useHistory } from "../../support/history";

const PEAK = at("2026-03-03T18:15");
const household = (time) => (time === PEAK ? 7.2 : hourOf(time) < 5 ? 0.2 : 1);

describe("the history page's view of one meter", () => {
  const open = useHistory();

  it("has a point for each quarter hour, the peak that a query gives, and the base load", async () => {
    const site = open();
    site.meter("Flat", "2026-03-01", "2026-03-06", household);
    const { load } = (await site.view("date=2026-03-03&meter=Flat")).meter;
    assert.deepEqual([load.points.length, ...[0, 72, 73].map((index) => load.points[index].value)], [96, 0.2, 1, 7.2]);
    assert.deepEqual([load.unit, load.peak, load.base], ["kW", { value: 7.2, time: PEAK }, 0.2]);
    const [row] = await site.books.rows("2026-03-01", "2026-04-01", { peak: true });
    const month = (await site.view("period=month&date=2026-03-03&meter=Flat")).meter.load;
    assert.deepEqual(month.peak, { value: row.peak, time: row.peakTime });
  });

  it("takes no peak from a gap, and draws nothing after the last reading", async () => {
    const site = open();
    const inGap = (time) => hourOf(time) >= 6 && hourOf(time) < 10;
    site.meter(
      "Flat",
      "2026-03-03",
      "2026-03-03T20:00",
      (time) => (hourOf(time) === 7 ? 20 : hourOf(time) === 15 ? 2 : 0),
      { skip: inGap },
    );
    const { load } = (await site.view("date=2026-03-03&meter=Flat")).meter;
    assert.equal(load.points[30].quality, "estimated");
    assert.deepEqual(
      [79, 80].map((index) => said(load.points[index])),
      ["0 measured", "null missing"],
    );
    assert.deepEqual(load.peak, { value: 2, time: at("2026-03-03T15:00") });
  });

  it("has neither peak nor base load for a meter that is read once a day", async () => {
    const site = open();
    site.books.poll(at("2026-03-01"), at("2026-03-06"), DAY, (time) => (time - at("2026-03-01")) / HOUR);
    const { load, use } = (await site.view("date=2026-03-03&meter=Flat 1")).meter;
    assert.deepEqual([said(use.total), load.peak, load.base], ["24 measured", undefined, undefined]);
  });

  it("does not take a coarse counter's still quarter hours for no base load", async () => {
    const site = open();
    site.meter("Flat", "2026-03-03", "2026-03-04", (time) => (new Date(time).getUTCMinutes() === 0 ? 0.4 : 0));
    assert.equal((await site.view("date=2026-03-03&meter=Flat")).meter.load.base, 0.1);
  });

  it("draws each day's highest quarter hour for a year", async () => {
    const site = open();
    site.meter("Flat", "2026-03-01", "2026-03-06", household);
    const { load } = (await site.view("period=year&date=2026-03-03&meter=Flat")).meter;
    assert.deepEqual([load.step, load.points.length], ["day", 365]);
    assert.deepEqual(load.points.slice(58, 62).map(said), ["null missing", "1 measured", "1 measured", "7.2 measured"]);
  });

  it("shows both directions of a meter that exports, and a main meter's parts", async () => {
    const site = open();
    site.meter("House", "2026-03-03", "2026-03-04", { [IMPORT]: 3, [EXPORT]: 1 });
    site.meter("Flat", "2026-03-03", "2026-03-04", 2);
    const { meter } = await site.view("date=2026-03-03&meter=House", [{ meter: "Flat", role: "part", of: "House" }]);
    assert.deepEqual([meter.exported.total, meter.load.exported[0]].map(said), ["24 measured", "1 measured"]);
    assert.deepEqual(
      meter.ranking.map(({ total }) => total.value),
      [48, 24],
    );
  });

  it("has no view of a meter that has not been recorded", async () => {
    const site = open();
    site.meter("Flat", "2026-03-03", "2026-03-04", 1);
    const view = await site.view("meter=__proto__");
    assert.deepEqual([view.meter, view.overview, await site.year("meter=Shed")], [undefined, undefined, null]);
  });

  it("maps a year by the hours that the clock showed, also when the clocks change", async () => {
    const site = open("Europe/Rome");
    site.meter("Spring", "2026-03-28", "2026-03-31", (time) => hourOf(time));
    site.meter("Autumn", "2026-10-24", "2026-10-27", (time) => hourOf(time));
    const hours = async (meter, day) =>
      (await site.year(`date=2026-06-01&meter=${meter}`)).days[day].map(({ value }) => value);
    assert.deepEqual((await hours("Spring", 87)).slice(0, 5), [23, 0, null, 1, 2]);
    assert.deepEqual((await hours("Autumn", 297)).slice(0, 5), [22, 23, 0.5, 2, 3]);
  });

  it("lets readings in while it works, and gives the same figures", async () => {
    const site = open();
    site.meter("Flat", "2026-03-01", "2026-03-06", household);
    let pauses = 0;
    const pause = () => (++pauses % 50 === 0 ? Promise.resolve() : undefined);
    const query = "period=week&date=2026-03-03&meter=Flat";
    assert.deepEqual(await site.view(query, [], { pause }), await site.view(query));
    assert.ok(pauses >= 4 * 96);
  });
});
