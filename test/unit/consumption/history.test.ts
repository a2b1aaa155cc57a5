import assert from "node:assert/strict";
import { at, batch, DAY, FIELD, HOUR, MINUTE, reading, useBooks } from "../../support/consumption";

const T = at("2026-11-02");
/** One kilowatt. */
const steady = (time) => 5000 + (time - T) / HOUR;
const every = (since, until, step, valueAt) =>
  Array.from({ length: (until - since) / step + 1 }, (_, n) => [since + n * step, valueAt(since + n * step)]);

describe("recorded consumption", () => {
  const open = useBooks();
  const feed = (books, values, step = 15 * MINUTE) =>
    values.forEach((given, n) => books.record(reading(T + n * step, [given].flat()[0], { serial: given?.[1] })));

  describe("of a counter that leaves its course", () => {
    it("is 0.1 kWh for 13423.7, 0, 13423.8, also with a restart in the dip", async () => {
      const books = open();
      books.record(reading(T, 13423.7));
      books.record(reading(T + 5 * MINUTE, 0));
      books.restart();
      books.record(reading(T + 10 * MINUTE, 0));
      assert.equal(books.record(reading(T + 15 * MINUTE, 13423.8)).consumption[FIELD].today, 0.1);
      assert.deepEqual(await books.used(T, T + 15 * MINUTE), ["0.1 measured"]);
    });

    it("is 1 kWh, and partial, for a meter that was exchanged", async () => {
      const books = open();
      feed(books, [
        [9000, "A"],
        [120, "B"],
        [121, "B"],
      ]);
      const [{ opening, closing, consumption, quality }] = await books.rows(T, T + 30 * MINUTE);
      assert.deepEqual([opening, closing, consumption, quality], [9000, 121, 1, "partial"]);
    });

    it("is partial only where a reset lost some", async () => {
      const books = open();
      feed(books, [900, 901, 0.5, 1.5, 2.5]);
      assert.deepEqual(await books.used(T, T + HOUR, "15min"), ["1 measured", "0 partial", "1 measured", "1 measured"]);
    });

    it("is whole across a wrap", async () => {
      const books = open();
      feed(books, [99996, 99997, 99998, 99999, 1, 2, 3], 10 * MINUTE);
      assert.deepEqual(
        await books.used(T, T + HOUR, "15min"),
        ["1.5", "1.5", "2.5", "1.5"].map((n) => `${n} measured`),
      );
    });

    it("is mended when a reset proves to have been a dip", async () => {
      const books = open();
      feed(books, [900, 901, 0, 1, 2, 905, 906]);
      assert.deepEqual(await books.used(T, T + 90 * MINUTE), ["6 measured"]);
    });

    it("may be negative for a net counter, and ignores what is no value", async () => {
      const books = open();
      [1, null, "x", NaN, -2].forEach((value, n) =>
        books.record(reading(T + n * 5 * MINUTE, value, {}, "activeEnergy")),
      );
      assert.deepEqual(await books.used(T, T + 20 * MINUTE), ["-3 measured"]);
    });

    it("is never mixed across two units", async () => {
      const books = open();
      feed(books, [1, 2]);
      for (const n of [2, 3]) books.record({ ...reading(T + n * 15 * MINUTE, 1000 * n), units: { [FIELD]: "WH" } });
      const rows = await books.rows(T, T + DAY);
      assert.deepEqual(
        rows.map((row) => `${row.consumption} ${row.unit}`),
        ["1 kWh", "1000 Wh"],
      );
    });
  });

  describe("has a quality", () => {
    it("that tells of its ends", async () => {
      const books = open();
      books.poll(T + 12 * HOUR, T + 2 * DAY + 20 * HOUR, 5 * MINUTE, steady);
      books.poll(T + 4 * DAY + 4 * HOUR, T + 5 * DAY + 6 * HOUR, 5 * MINUTE, steady);
      // prettier-ignore
      assert.deepEqual(await books.used(T - DAY, T + 7 * DAY, "day"), [
        "null missing", "12 partial", "24 measured", "24 estimated", "24 estimated", "24 estimated", "6 partial", "null missing",
      ]);
      assert.deepEqual(await books.used(T + DAY, T + 5 * DAY), ["96 measured"]);
    });

    it("that is measured for a running period, whose later steps are left out", async () => {
      const books = open();
      books.poll(T, T + 150 * MINUTE, 5 * MINUTE, steady);
      books.now = T + 152 * MINUTE;
      const rows = await books.rows(undefined, undefined, { period: "today", step: "hour" });
      assert.deepEqual(
        rows.map((row) => `${row.consumption} ${row.quality}`),
        ["1 measured", "1 measured", "0.5 measured"],
      );
    });

    it("that is partial while readings are held back, but for an inverter's zero", async () => {
      for (const [last, expected] of [
        [120, "1 partial"],
        [0, "1 measured"],
      ]) {
        const books = open();
        feed(books, [9000, 9001, last, last], MINUTE);
        books.now = T + 4 * MINUTE;
        assert.deepEqual(await books.used(T, T + DAY), [expected]);
      }
    });

    it("that takes a period with no end for one that is still running", async () => {
      const books = open();
      feed(books, [1, 2], HOUR);
      books.now = T + 100 * MINUTE;
      assert.deepEqual(await books.used(T), ["1 measured"]);
    });

    it("that is measured for daily readings only if they are near midnight", async () => {
      for (const [late, quality] of [
        [10 * MINUTE, "measured"],
        [6 * HOUR, "estimated"],
      ]) {
        const books = open();
        books.poll(T - DAY + late, T + 2 * DAY, DAY, steady);
        assert.deepEqual(await books.used(T, T + DAY), [`24 ${quality}`]);
      }
    });

    it("that is missing for a meter that was named but never recorded", async () => {
      const books = open();
      feed(books, [1, 2]);
      const rows = await books.rows(T, T + DAY, { meters: "Flat 1, Flat 2", fields: [FIELD] });
      assert.deepEqual(
        rows.map((row) => [row.meter, row.field, row.consumption]),
        [
          ["Flat 1", FIELD, 1],
          ["Flat 2", FIELD, null],
        ],
      );
    });
  });

  describe("with an archive", () => {
    /** Nothing until noon, and then 2 kW. */
    const uneven = (time) => 5000 + (2 * Math.max(0, time - T - 12 * HOUR)) / HOUR;
    const withGap = (last = uneven(T + DAY)) => {
      const books = open();
      books.poll(T - HOUR, T, 5 * MINUTE, uneven);
      books.poll(T + DAY, T + DAY + HOUR, 5 * MINUTE, (time) => last + uneven(time) - uneven(T + DAY));
      return books;
    };
    const halves = async (books) => [
      ...(await books.used(T, T + 12 * HOUR)),
      ...(await books.used(T + 12 * HOUR, T + DAY)),
    ];

    it("replaces the estimate, in any order of batches, and overlaps do no harm", async () => {
      const books = withGap();
      assert.deepEqual(await halves(books), ["12 estimated", "12 estimated"]);
      const records = every(T - HOUR, T + DAY + HOUR, 15 * MINUTE, uneven);
      for (const part of [records.slice(70), records.slice(0, 40), records.slice(30, 80), records])
        books.record(batch(part));
      assert.deepEqual(await halves(books), ["0 measured", "24 measured"]);
    });

    it("corrects the figures beside the next reading", () => {
      const books = open();
      books.record(reading(T - 12 * HOUR, 5000));
      assert.equal(books.record(reading(T + 12 * HOUR, 5010)).consumption[FIELD].today, 5);
      books.record(batch([[T, 5001]]));
      const { today, yesterday } = books.record(reading(T + 13 * HOUR, 5011)).consumption[FIELD];
      assert.deepEqual([today, yesterday], [10, 1]);
    });

    it("leaves out its dips and spikes, and values of another scale", async () => {
      const books = withGap();
      books.record(batch(every(T, T + DAY, HOUR, (time) => uneven(time) / 1000)));
      assert.deepEqual(await halves(books), ["12 estimated", "12 estimated"]);
      const wrong = { [T + 2 * HOUR]: 0, [T + 3 * HOUR]: 5020, [T + 4 * HOUR]: 1e9 };
      books.record(batch(every(T, T + DAY, HOUR, (time) => wrong[time] ?? uneven(time))));
      assert.deepEqual(await halves(books), ["0 measured", "24 measured"]);
    });

    it("finds what a reset in the gap had lost", async () => {
      const books = withGap(6);
      assert.deepEqual(await halves(books), ["0 partial", "null missing"]);
      const records = every(T, T + DAY, HOUR, (time) => uneven(time) - (time < T + 21 * HOUR ? 0 : 5018));
      for (const part of [records.slice(0, 10), records.slice(10)]) books.record(batch(part));
      assert.deepEqual(await halves(books), ["0 measured", "22 partial"]);
    });

    it("reaches back before the first reading, month by month", async () => {
      const books = open();
      books.record(reading(at("2026-12-19T10:00"), 90_400));
      books.record(
        batch([
          [at("2026-10-01"), 60_000],
          [at("2026-11-01"), 71_000],
          [at("2026-12-01"), 83_000],
        ]),
      );
      assert.deepEqual(await books.used("2026-10-01", "2026-12-01", "month"), ["11000 measured", "12000 measured"]);
    });

    it("fills the gap behind a reading that is still held back", async () => {
      const books = open();
      books.poll(T - HOUR, T, 5 * MINUTE, uneven);
      books.record(reading(T + DAY + MINUTE, 0));
      books.record(batch(every(T, T + DAY, HOUR, uneven)));
      assert.deepEqual(await halves(books), ["0 measured", "24 measured"]);
    });

    it("leaves out, and says so, amounts for each day and records with no usable time", async () => {
      const books = withGap();
      const amounts = { ...batch([]), payload: [{ timestamp: T + HOUR, period: "2026-11-02", [FIELD]: 5001 }] };
      assert.match(books.record(amounts).notice, /amounts for each period/);
      assert.match(
        books.record(
          batch([
            [null, 5001],
            [1000, 5001],
            [Date.UTC(2099, 0), 5100],
          ]),
        ).notice,
        /no time/,
      );
      assert.match(books.record(reading(null, 5100)).notice, /no time/);
      assert.match(books.record(reading(T / 1000, 5100)).notice, /in ms/);
      assert.deepEqual(await halves(books), ["12 estimated", "12 estimated"]);
      assert.deepEqual(await books.used(0, Date.UTC(2100, 0)), ["26 partial"]);
    });

    it("takes late readings one by one, as from a site that was cut off", async () => {
      const books = withGap();
      books.poll(T + MINUTE, T + DAY, 2 * MINUTE, uneven);
      assert.deepEqual(await halves(books), ["0.016667 measured", "23.983333 measured"]);
    });
  });

  describe("with a wrong clock", () => {
    const week = async (books) => (await books.used(T, T + 8 * DAY, "day")).join();
    const trueWeek = Array(8).fill("24 measured").join();

    it("books nothing twice when the host starts with last week's time", async () => {
      const books = open();
      const restart = T + 7 * DAY + 6 * HOUR;
      books.poll(T, restart, 15 * MINUTE, steady);
      books.restart();
      for (let time = restart + MINUTE; time < restart + HOUR; time += MINUTE) {
        books.now = time - 7 * DAY;
        assert.match(books.record(reading(books.now, steady(time))).notice, /until the clock is right/);
      }
      books.now = T + 9 * DAY;
      books.poll(restart + HOUR, T + 8 * DAY, 15 * MINUTE, steady);
      assert.equal(await week(books), trueWeek);
    });

    it("puts no present value of a falling counter before its first", async () => {
      const books = open();
      for (const [time, value] of [
        [T, 100],
        [T + HOUR, 95],
        [T + 2 * HOUR - 7 * DAY, 90],
        [T + 3 * HOUR, 85],
      ])
        books.record(reading(time, value, {}, "activeEnergy"));
      assert.deepEqual(await books.used(T - 8 * DAY, T + 3 * HOUR), ["-15 partial"]);
    });

    it("keeps a history that is younger than the clock is behind", async () => {
      const books = open();
      for (let time = T; time <= T + 2 * HOUR; time += 5 * MINUTE) {
        books.now = time - (time > T + HOUR && time < T + 90 * MINUTE ? 7 * DAY : 0);
        books.record(reading(books.now, steady(time)));
      }
      assert.deepEqual(await books.used(T - 8 * DAY, T), ["null missing"]);
      assert.deepEqual(await books.used(T, T + 2 * HOUR), ["2 measured"]);
    });

    for (const minutes of [4, 50]) {
      it(`spreads a week's use over that week when the host runs ${minutes} minutes on the time at which it stopped`, async () => {
        const books = open();
        books.poll(T, T + HOUR, MINUTE, steady);
        books.poll(T + 61 * MINUTE, T + (60 + minutes) * MINUTE, MINUTE, (time) => steady(time + 7 * DAY));
        books.poll(T + 7 * DAY + (65 + minutes) * MINUTE, T + 8 * DAY + HOUR, 5 * MINUTE, steady);
        assert.equal(await week(books), trueWeek.replaceAll("measured", "estimated"));
      });
    }

    for (const [what, ahead] of [
      ["ten years", 3650 * DAY],
      ["two hours", 2 * HOUR],
    ]) {
      it(`goes on after the clock was ${what} ahead for a moment`, async () => {
        const books = open();
        for (let time = T; time <= T + 8 * DAY; time += 10 * MINUTE) {
          books.now = time + (time === T + HOUR ? ahead : 0);
          books.record(reading(books.now, steady(time)));
        }
        assert.equal(await week(books), trueWeek.replace("measured", "estimated"));
        assert.deepEqual(await books.used(T + 2 * HOUR, T + 3 * HOUR), ["1 measured"]);
        assert.deepEqual(await books.used(T + 9 * DAY, T + 9999 * DAY), ["null missing"]);
      });
    }
  });
});
