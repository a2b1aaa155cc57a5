import assert from "node:assert/strict";
import { MOST_ROWS } from "../../../lib/readings/consumption/options";
import { nameOfSpan, spanOfPeriod, stepsOf } from "../../../lib/readings/consumption/periods";
import { at, DAY, HOUR, MINUTE, reading, useBooks } from "../../support/consumption";

describe("the calendar of consumption", () => {
  const open = useBooks();

  const clockChanges = [
    ["Europe/Rome", "2026-03", "2026-03-29", 23],
    ["Europe/Rome", "2026-10", "2026-10-25", 25],
    ["America/St_Johns", "2026-11", "2026-11-01", 25],
    ["Australia/Lord_Howe", "2026-04", "2026-04-05", 24.5],
    ["America/Santiago", "2026-09", "2026-09-06", 23],
    ["America/Havana", "2026-11", "2026-11-01", 25],
    ["Asia/Kathmandu", "2026-02", "2026-02-10", 24],
  ];
  for (const [zone, month, day, hours] of clockChanges) {
    it(`gives ${day} ${hours} hours in ${zone}, and every step adds up to the month`, async () => {
      const books = open(zone);
      const { start, end } = spanOfPeriod("thisMonth", at(`${month}-15`), zone);
      books.poll(start - HOUR, end + HOUR, 27 * MINUTE, (time) => (time - start + DAY) / HOUR);
      const [whole] = await books.rows(start, end);
      assert.deepEqual([whole.period, whole.consumption], [month, (end - start) / HOUR]);
      for (const step of ["15min", "hour", "day", "week"]) {
        const rows = await books.rows(start, end, { step });
        assert.equal(
          rows.reduce((sum, row) => sum + Math.round(1e6 * row.consumption), 0),
          1e6 * whole.consumption,
        );
        assert.equal(new Set(rows.map((row) => row.period)).size, rows.length, `each ${step} has a name of its own`);
        if (step === "day") assert.equal(rows.find((row) => row.period === day).consumption, hours);
      }
    });
  }

  it("knows the named periods", () => {
    const expected = {
      today: "2027-01-01",
      yesterday: "2026-12-31",
      thisWeek: "2026-W53",
      thisMonth: "2027-01",
      lastMonth: "2026-12",
      thisYear: "2027",
      lastYear: "2026",
      last30Days: "2026-12-03 to 2027-01-01",
      last12Months: "2026-02-01 to 2027-01-31",
    };
    for (const [period, name] of Object.entries(expected)) {
      assert.equal(nameOfSpan(spanOfPeriod(period, at("2026-12-31T23:30"), "Europe/Rome"), "Europe/Rome"), name);
    }
  });

  it("begins hours as the zone does, and tells the two passes of an hour apart", () => {
    const hours = (since, zone) => [...stepsOf({ start: at(since), end: at(since) + 2 * HOUR }, "hour", zone)];
    assert.deepEqual(
      hours("2026-10-25T00:00", "Europe/Rome").map((step) => step.period),
      ["2026-10-25 02:00", "2026-10-25 02:00 +01:00"],
    );
    assert.deepEqual(
      hours("2026-10-25T00:00", "Asia/Kathmandu").map(({ start, end }) => (end - start) / MINUTE),
      [15, 60, 45],
    );
  });

  it("gives rows up to its limit, and refuses more", async () => {
    const books = open();
    const start = at("2026-01-01");
    for (let flat = 0; flat < 100; flat++) books.record(reading(start, 1, { label: `Flat ${flat}` }));
    const end = start + (MOST_ROWS / 100) * HOUR;
    assert.equal((await books.rows(start, end, { step: "hour" })).length, 100_000);
    await assert.rejects(books.rows(start, end + 1, { step: "hour" }), { code: "INVALID", message: /100000 rows/ });
    await assert.rejects(books.rows(0, "9000-01-01", { step: "15min" }), /100000 rows/);
  });
});
