import assert from "node:assert/strict";
import { at, DAY, FIELD, HOUR, MINUTE, reading, useBooks } from "../../support/consumption";
import { RecordedSum } from "../../support/summed";

const T = at("2026-10-01");
const of = (label, time, value, serial?) => reading(T + time, value, { label, serial });

describe("a recorded sum", () => {
  const open = useBooks();
  const used = async (books, until, meters = "House", since = 0) => {
    const [row] = await books.rows(T + since, T + until, { meters, fields: FIELD });
    return `${row.consumption} ${row.quality}`;
  };
  const listed = async (books, query?) =>
    (await books.events(query)).map((e) => `${e.meter} ${e.term ?? "own"} ${e.kind}`);

  for (const alone of [false, true]) {
    describe(alone ? "whose meters are not recorded" : "whose meters are recorded too", () => {
      it("keeps the others' use when a dead meter is taken out", async () => {
        const books = open();
        const house = new RecordedSum(books, { A: 1, B: 1 }, { alone });
        for (const msg of [of("A", 0, 1000), of("B", 0, 500), of("A", 10 * DAY, 1100), of("B", 10 * DAY, 600)])
          house.give(msg);
        house.sum.take({ payload: "offline", meter: { label: "B" } }, T + 11 * DAY);
        assert.equal(house.give(of("A", 20 * DAY, 1200)), null);
        house.deploy({ A: 1 });
        assert.equal(house.give(of("A", 31 * DAY, 1310)), 1910);
        assert.equal(await used(books, 31 * DAY), "410 partial");
        const [event] = await books.events();
        assert.deepEqual([event.kind, event.term, event.since, event.before], ["absence", "B", T + 10 * DAY, 600]);
        books.settle(event, { as: "exchange", closing: 640, opening: 600 });
        assert.equal(await used(books, 31 * DAY), "450 measured");
      });

      it("keeps the others' use while a term that was added is not yet wired", async () => {
        const books = open();
        const house = new RecordedSum(books, { A: 1 }, { alone });
        for (const msg of [of("A", 0, 1000), of("A", 10 * DAY, 1100)]) house.give(msg);
        house.deploy({ A: 1, B: 1 });
        assert.equal(house.give(of("A", 15 * DAY, 1150)), null);
        house.deploy();
        for (const msg of [
          of("A", 20 * DAY, 1200),
          of("B", 20 * DAY, 500),
          of("A", 31 * DAY, 1310),
          of("B", 31 * DAY, 600),
        ])
          house.give(msg);
        assert.equal(await used(books, 31 * DAY), "410 partial");
        books.settle((await books.events())[0], { as: "use" });
        assert.equal(await used(books, 31 * DAY), "410 measured");
      });

      it("stays measured when its terms are edited between two readings", async () => {
        const books = open();
        const house = new RecordedSum(books, { A: 1, B: 1 }, { alone });
        for (let hour = 0; hour <= 6; hour++) {
          if (hour === 2) house.deploy({ A: 2, B: 1 });
          if (hour === 4) house.deploy({ A: 2, C: 1 });
          for (const label of "ABC") house.give(of(label, hour * HOUR, 100 * label.charCodeAt(0) + hour));
        }
        assert.deepEqual([await used(books, 6 * HOUR), await listed(books)], [`${1 + 2 * 5 + 3 + 2} measured`, []]);
      });

      /** The main meter takes 48 kWh a day. The flat takes 24, is dead from day 5, and is exchanged on day 15. */
      function mainLessFlat(books, more = {}) {
        const house = new RecordedSum(books, { Main: 1, Flat: -1 }, { alone, ...more });
        for (let hour = 0; hour <= 480; hour += 6) {
          house.give(of("Main", hour * HOUR, 9000 + 2 * hour, "M"));
          if (hour <= 120) house.give(of("Flat", hour * HOUR, 700 + hour, "old"));
          if (hour >= 360) house.give(of("Flat", hour * HOUR, hour - 357, "new"));
        }
      }

      it("is partial where a term was exchanged, and right once that is settled, and settled again", async () => {
        const books = open();
        mainLessFlat(books);
        assert.equal(await used(books, 20 * DAY), "720 partial");
        assert.equal(await used(books, 5 * DAY), "120 measured");
        assert.deepEqual(await listed(books), [alone ? "House Flat exchange" : "Flat own exchange"]);
        const [event] = await books.events();
        assert.deepEqual(books.settle(event, { as: "exchange", closing: 1060, opening: 3 }), {
          settled: 1,
          sums: ["House"],
        });
        books.restart();
        assert.equal(await used(books, 20 * DAY), "480 measured");
        assert.match(await used(books, 126 * HOUR), /estimated/);
        const [copy] = await books.events({ meters: "House" });
        books.settle(copy, { as: "exchange" });
        assert.equal(await used(books, 20 * DAY), "720 partial");
        if (!alone) assert.equal(await used(books, 20 * DAY, "Flat"), "240 partial");
      });

      it("passes a term's event on to a sum of sums", async () => {
        const books = open();
        mainLessFlat(books, { next: new RecordedSum(books, { House: 0.5 }, { name: "Half", alone: true }) });
        assert.equal(await used(books, 20 * DAY, "Half"), "360 partial");
        const events = await books.events();
        assert.equal(events.length, 1);
        books.settle(events[0], { as: "exchange", closing: 1060, opening: 3 });
        assert.equal(await used(books, 20 * DAY, "Half"), "240 measured");
      });

      for (const step of [10, 1000]) {
        it(`has all of a term that counts in steps of ${step}, and of its other term, each at its time`, async () => {
          const books = open();
          const house = new RecordedSum(books, { A: 1, B: 1 }, { alone });
          for (let minute = 0; minute <= 240; minute += 5) {
            house.give(of("A", minute * MINUTE, 50000 + step * Math.floor((minute + 30) / 60)));
            house.give(of("B", minute * MINUTE, 300 + minute / 5));
          }
          const hours = await books.rows(T, T + 4 * HOUR, { meters: "House", fields: FIELD, step: "hour" });
          assert.deepEqual(
            hours.map((row) => `${row.consumption} ${row.quality}`),
            Array(4).fill(`${step + 12} measured`),
          );
          assert.deepEqual(await listed(books), []);
        });
      }

      it("is estimated where a term that is read rarely is", async () => {
        const books = open();
        const house = new RecordedSum(books, { A: 1, B: 1 }, { alone });
        for (let hour = -12; hour <= 36; hour++) {
          if (hour % 24 === 12 || hour === -12)
            house.give(reading(T + hour * HOUR, 500 + hour, { label: "B", interval: 86_400 }));
          house.give(of("A", hour * HOUR, 100 + hour));
        }
        assert.equal(await used(books, DAY), "48 estimated");
        assert.equal(await used(books, 36 * HOUR, "House", 12 * HOUR), "48 measured");
      });

      it("goes on below zero after the meter that it subtracted is taken out", async () => {
        const books = open();
        const house = new RecordedSum(books, { A: 1, B: -1 }, { alone });
        for (let hour = 0; hour <= 4; hour++) {
          if (hour === 2) house.deploy({ A: 1 });
          for (const msg of [of("A", hour * HOUR, 10 + 3 * hour), of("B", hour * HOUR, 900 + hour)]) house.give(msg);
        }
        assert.equal(await used(books, 4 * HOUR), "11 measured");
      });

      it("does not count a leap twice that was settled as use before a like one came", async () => {
        const books = open();
        const house = new RecordedSum(books, { A: 1 }, { alone });
        for (const [hour, value] of [9000, 9000, 9800, 9800, 9800, 10600, 10600].entries()) {
          if (hour === 5) books.settle((await books.events())[0], { as: "use" });
          house.give(of("A", hour * HOUR, value));
        }
        assert.equal(await used(books, 6 * HOUR), "1600 measured");
      });
    });
  }

  it("is reached by a reading that is entered for a term's gap, and by a correction after the term was renamed", async () => {
    const books = open();
    const house = new RecordedSum(books, { Flat: 1 });
    for (const msg of [of("Flat", 0, 700, "old"), of("Flat", 10 * DAY, 3, "new"), of("Flat", 11 * DAY, 27, "new")])
      house.give(msg);
    books.enter({ meter: "Flat", field: FIELD, time: T + 5 * DAY, value: 820 });
    assert.deepEqual(
      [await used(books, 11 * DAY, "Flat"), await used(books, 11 * DAY)],
      ["144 partial", "144 partial"],
    );
    books.run("rename", { from: "Flat", to: "Flat 1" });
    assert.deepEqual(await listed(books), ["Flat 1 own exchange"]);
    books.settle((await books.events())[0], { as: "exchange", closing: 930, opening: 0 });
    assert.deepEqual(
      [await used(books, 11 * DAY, "Flat 1"), await used(books, 11 * DAY)],
      ["257 measured", "257 measured"],
    );
  });

  it("takes a settlement in its term's own unit", async () => {
    const books = open();
    const house = new RecordedSum(books, { Heat: 1 });
    for (const [day, value, serial] of [
      [0, 7, "old"],
      [1, 0.001, "new"],
    ])
      house.give({ ...of("Heat", day * DAY, value, serial), units: { [FIELD]: "MWh" } });
    books.settle((await books.events())[0], { as: "exchange", closing: 7.02, opening: 0 });
    assert.deepEqual([await used(books, DAY, "Heat"), await used(books, DAY)], ["0.021 measured", "21 measured"]);
  });
});
