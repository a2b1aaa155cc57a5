import assert from "node:assert/strict";
import { at, DAY, HOUR, MINUTE, reading, useBooks } from "../../support/consumption";
import { RecordedSum } from "../../support/summed";

const T = at("2026-03-01");

describe("readings that are dropped for a clock that seems to have run ahead", () => {
  const open = useBooks();
  const kinds = async (books) => (await books.events()).map(({ meter, kind }) => `${meter} ${kind}`);
  /** A meter at 1 kW, read each hour for six days. The clock is a month ahead on the third and the fourth. */
  function aheadForTwoDays(books, give = (msg) => books.record(msg), valueAt = (hour) => 100 + hour) {
    const results = Array.from({ length: 145 }, (_, hour) => {
      books.now = T + hour * HOUR + (hour > 48 && hour <= 96 ? 30 * DAY : 0);
      return give(reading(books.now, valueAt(hour)));
    });
    books.now = T + 60 * DAY;
    return results;
  }

  it("raise an event, are in the log, and leave their period estimated until that is settled", async () => {
    const books = open();
    assert.equal(aheadForTwoDays(books).filter(({ newEvents }) => newEvents).length, 1);
    const [event, ...others] = await books.events();
    assert.deepEqual(
      [event.kind, event.since, event.time, event.booked, others],
      ["clock", T + 48 * HOUR, T + 99 * HOUR, 51, []],
    );
    const [{ action, start, end, details }] = await books.run("corrections");
    assert.deepEqual(
      [action, start, end, details.before, details.after],
      ["drop", T + 30 * DAY + 49 * HOUR, T + 34 * DAY, 149, 196],
    );
    assert.deepEqual(await books.used(T, T + 6 * DAY), ["144 estimated"]);
    assert.throws(() => books.settle(event, { as: "exchange" }), {
      code: "INVALID",
      message: /only be settled as use/,
    });
    books.settle(event, { as: "use" });
    assert.deepEqual(await books.used(T, T + 6 * DAY), ["144 measured"]);
  });

  it("are stored like this", async () => {
    const books = open();
    aheadForTwoDays(books);
    books.restart();
    const sql = "SELECT facts, action, details, kind, shift, quality FROM counters, corrections, events";
    assert.deepEqual(
      { ...(await books.ledger.read(({ tables }) => tables.rows(sql)))[0] },
      {
        facts: '{"rewound":{"to":1772679600000,"from":1775260800000}}',
        action: "drop",
        details: '{"field":"activeEnergyImport","unit":"kWh","before":149,"after":196,"time":1772679600000}',
        kind: "clock",
        shift: 0,
        quality: "estimated",
      },
    );
  });

  it("raise no event for a counter that stood still", async () => {
    const books = open();
    aheadForTwoDays(books, undefined, () => 100);
    assert.deepEqual([await books.used(T, T + 6 * DAY), await kinds(books)], [["0 measured"], []]);
  });

  it("raise an event in both counters of a sum too, and settling all counts nothing twice", async () => {
    const books = open();
    const house = new RecordedSum(books, { "Flat 1": 1 });
    aheadForTwoDays(books, (msg) => house.give(msg));
    assert.deepEqual(await kinds(books), ["Flat 1 clock", "House clock", "House clock"]);
    for (const event of await books.events()) books.settle(event, { as: "use" });
    assert.deepEqual(await books.used(T, T + 6 * DAY), Array(3).fill("144 measured"));
  });

  it("are not spoken of where a sum's terms merely come out of order", () => {
    const books = open();
    const house = new RecordedSum(books, { A: 1, B: 1 });
    const take = (label, minutes, value) => house.sum.take(reading(T + minutes * MINUTE, value, { label }), T);
    const sent = [take("A", 0, 1), take("B", 0, 1), take("A", 10, 2), take("B", 5, 2)];
    assert.deepEqual(sent.map((msg) => books.record(msg).notice).slice(2), [undefined, undefined]);
  });

  it("keep their use where the whole history was ahead", async () => {
    const books = open();
    for (let hour = 0; hour <= 72; hour++)
      books.record(reading((books.now = T + hour * HOUR + (hour <= 48 ? 3650 * DAY : 0)), 100 + hour));
    assert.deepEqual([await books.used(T, T + 3 * DAY), await kinds(books)], [["72 partial"], ["Flat 1 clock"]]);
  });

  it("leave no period measured that lacks their use if the clock was really behind, also over a restart", async () => {
    const books = open();
    const live = (time, value) => books.record(reading((books.now = time), value));
    live(T - 20 * DAY, 5000);
    for (let hour = 0; hour <= 72; hour++) live(T + 10 * DAY + hour * HOUR, 5002 + hour);
    for (let minute = -50; minute <= 10; minute += 10) live(T + minute * MINUTE, 5075 + minute / 100);
    books.restart();
    for (let hour = 74; hour <= 120; hour++) live(T + 10 * DAY + hour * HOUR, 5002 + hour);
    assert.deepEqual(await books.used(T, T + 15 * DAY), ["47 estimated"]);
    assert.deepEqual(await books.used(T - 20 * DAY, T), ["75 estimated"]);
  });
});
