import assert from "node:assert/strict";
import { captures } from "../support/captures";
import { reading, useBooks } from "../support/consumption";

const HANDFUL = 3;

describe("years of real readings", () => {
  const open = useBooks();

  for (const { about, field, unit, timeZone, total, readings } of captures("counters.json")) {
    async function check(books) {
      const [row] = await books.rows(readings[0][0] - 1, Date.UTC(2030, 0));
      assert.equal(row.consumption, total);
      const events = await books.events();
      assert.ok(events.length <= HANDFUL, JSON.stringify(events));
    }

    it(`gives the total, and only a handful of events: ${about}`, async function () {
      this.timeout(120_000);
      const books = open(timeZone);
      for (const [time, value] of readings)
        books.record({ ...reading(time, value, {}, field), units: { [field]: unit } });
      await check(books);
    });

    if (!about.includes("by hand")) continue;
    it(`gives the same when they are pasted in: ${about}`, async function () {
      this.timeout(120_000);
      const books = open(timeZone);
      books.enter(readings.map(([time, value]) => ({ meter: "House", field, unit, time, value })));
      await check(books);
    });
  }
});
