import assert from "node:assert/strict";
import { metersInPlace } from "../../../lib/readings/consumption/events";
import { correctedSince } from "../../../lib/readings/consumption/log";
import { counterWithId } from "../../../lib/readings/consumption/renaming";
import { at, batch, DAY, FIELD, HOUR, reading, useBooks } from "../../support/consumption";
import { RecordedSum } from "../../support/summed";

const T = at("2026-11-02");
const invalid = (message) => ({ code: "INVALID", message });

describe("the owner's corrections", () => {
  const open = useBooks();
  const used = async (books, meters = "Flat 1", days = 4) => {
    const [row] = await books.rows(T, T + days * DAY, { meters });
    return `${row.consumption} ${row.quality}`;
  };
  /** A value a day, each perhaps with a serial number. */
  function daily(values, { books = open(), label = "Flat 1", from = 0 } = {}) {
    for (const [day, given] of values.entries()) {
      const [value, serial] = [given].flat();
      books.record(reading(T + (from + day) * DAY, value, { label, serial }));
    }
    return books;
  }
  const exchanged = () =>
    daily([
      [900, "A"],
      [910, "A"],
      [4, "B"],
      [14, "B"],
      [24, "B"],
    ]);

  describe("of an event", () => {
    it("start from a list that tells what the meter showed", async () => {
      const books = exchanged();
      assert.deepEqual(await books.events({ meters: ["Flat 1"] }), [
        {
          id: 1,
          meter: "Flat 1",
          field: FIELD,
          unit: "kWh",
          kind: "exchange",
          since: T + DAY,
          time: T + 2 * DAY,
          before: 910,
          after: 4,
          booked: 0,
          quality: "partial",
          settled: null,
          canBeUse: false,
          serialBefore: "A",
          serialAfter: "B",
        },
      ]);
      for (const query of [{ meters: "Flat 2" }, { site: "north" }, { since: T + 2 * DAY }, { until: T + DAY }])
        assert.deepEqual(await books.events(query), []);
      assert.deepEqual(
        (await books.run("around", { id: 1 })).points.map(({ value }) => value),
        [900, 910, 4, 14, 24],
      );
    });

    it("are asked for by the reading that raises it", () => {
      const books = daily([[900, "A"]]);
      const counts = [1, 2].map((day) => books.record(reading(T + day * DAY, day, { serial: "B" })));
      assert.deepEqual(
        counts.map(({ openEvents, newEvents }) => [openEvents, newEvents]),
        [
          [1, 1],
          [1, undefined],
        ],
      );
    });

    it("book an exchange, may be made again, and keep what the meter showed", async () => {
      const books = exchanged();
      const [event] = await books.events();
      books.settle(event, { as: "exchange", closing: 916, opening: 0 }, { user: "anna" });
      assert.deepEqual(
        [await used(books), await books.run("openEvents"), await books.events({ open: true })],
        ["40 measured", 0, []],
      );
      assert.equal(books.record(reading(T + 5 * DAY, 34, { serial: "B" })).consumption[FIELD].thisMonth, 50);
      const span = { start: T, end: T + 4 * DAY };
      assert.deepEqual(await books.ledger.read(({ series }) => metersInPlace([...series.values()][0], span)), [
        { serial: "A", start: T, end: T + 2 * DAY, opening: 900, closing: 916 },
        { serial: "B", start: T + 2 * DAY, end: T + 4 * DAY, opening: 0, closing: 24 },
      ]);
      books.settle(event, { as: "exchange" }, { now: books.now + 1 });
      books.restart();
      assert.equal(await used(books), "30 partial");
      assert.deepEqual(await books.events(), [{ ...event, settled: { as: "exchange", time: books.now + 1 } }]);
      const log = await books.run("corrections");
      assert.deepEqual(
        log.map(({ time, user, action, details }) => [time - books.now, user, action, details.booked]),
        [
          [1, undefined, "settle", 0],
          [0, "anna", "settle", 10],
        ],
      );
      const corrected = (end, moment) =>
        books.ledger.read((all) => correctedSince(all, { meter: "Flat 1", start: T, end }, moment));
      const answers = [
        await corrected(T + 2 * DAY, books.now),
        await corrected(T + DAY, 0),
        await corrected(T + 2 * DAY, books.now + 1),
      ];
      assert.deepEqual(answers, [true, false, false]);
    });

    it("book a leap as use, after which a like one is no event", async () => {
      const books = daily([9000, 9010, 14010, 14020, 14030]);
      books.settle((await books.events())[0], { as: "use" });
      daily([19030], { books, from: 5 });
      assert.deepEqual([await used(books, "Flat 1", 5), await books.run("openEvents")], ["10030 measured", 0]);
    });

    it("are not overruled by a like leap", async () => {
      const books = daily([9000, 9010, 14010, 14020, 14030]);
      books.settle((await books.events())[0], { as: "exchange" });
      daily([19030, 19040, 19050], { books, from: 5 });
      assert.equal(await used(books, "Flat 1", 7), "50 partial");
    });

    it("take a doubted step out", async () => {
      const books = daily([9000, 9010, 9510, 9520, 9530]);
      assert.equal(await used(books), "530 estimated");
      books.settle((await books.events())[0], { as: "exchange", closing: 9020, opening: 9510 });
      assert.equal(await used(books), "40 measured");
    });

    it("outlast an archive that narrows the step", async () => {
      const books = exchanged();
      books.settle({ id: 1 }, { as: "exchange", closing: 916, opening: 0 });
      books.record(
        batch([
          [T + 30 * HOUR, 912],
          [T + 42 * HOUR, 1],
        ]),
      );
      const [{ id, before, after, booked }] = await books.events();
      assert.deepEqual([id, before, after, booked, await used(books)], [1, 912, 1, 5, "40 measured"]);
    });

    for (const [decision, words] of [
      [{ as: "use" }, /can only rise/],
      [{ as: "gift" }, /"use" or "exchange"/],
      [{ as: "exchange", closing: 916 }, /both closing and opening/],
      [{ as: "exchange", closing: "916", opening: NaN }, /as numbers/],
      [{ as: "exchange", closing: 900, opening: 0 }, /was 910 already/],
      [{ as: "exchange", closing: 916, opening: 5 }, /cannot be 5/],
      [{ as: "exchange", id: 2 }, /no event 2/],
    ]) {
      it(`are all refused if one is ${JSON.stringify(decision)}`, async () => {
        const books = exchanged();
        const decisions = [
          { id: 1, as: "exchange", closing: 916, opening: 0 },
          { id: 1, ...decision },
        ];
        assert.throws(() => books.run("settle", { decisions }), invalid(words));
        assert.deepEqual([await used(books), await books.run("corrections")], ["30 partial", []]);
      });
    }
  });

  describe("by readings that were taken by hand", () => {
    const hand = (day, value, more = {}) => ({ meter: "Flat 1", field: FIELD, time: T + day * DAY, value, ...more });
    const told = (results) =>
      results.map(({ outcome, used, event }) => [outcome, used, event].filter((x) => x !== undefined).join(" "));

    it("make a meter that has no node, in any order", async () => {
      const books = open();
      const garden = (day, value) => hand(day, value, { meter: "Garden", field: "volume" });
      assert.deepEqual(told(books.enter([garden(400, 130), garden(200, 100)])), ["added 30", "added "]);
      for (const [day, value] of [
        [0, 0],
        [300, 111],
      ])
        books.enter({ ...garden(day, value), time: new Date(T + day * DAY).toISOString() });
      const [row] = await books.rows(T, T + 300 * DAY);
      assert.deepEqual([row.consumption, row.unit, row.quality, await books.events()], [111, "m³", "measured", []]);
    });

    it("replace the estimate in a gap, also in another unit", async () => {
      const books = daily([140], { books: daily([100]), from: 4 });
      assert.equal(await used(books, "Flat 1", 1), "10 estimated");
      books.enter(hand(1, 0.131, { unit: "MWh" }));
      assert.equal(await used(books, "Flat 1", 1), "31 measured");
    });

    it("raise an event at once, which goes when the slip is put right", async () => {
      const books = open();
      assert.deepEqual(told(books.enter([hand(0, 100), hand(2, 120), hand(4, 14)])), [
        "added ",
        "added 20",
        "added 0 reset",
      ]);
      assert.deepEqual(told(books.enter(hand(4, 140))), ["replaced 20"]);
      assert.deepEqual(told(books.enter([hand(2, 125), hand(0, 101), hand(4, 140)])), [
        "replaced 24",
        "replaced ",
        "known",
      ]);
      assert.deepEqual([await used(books), await books.events()], ["39 measured", []]);
    });

    const remove = (books, day, more = {}) => books.run("deleteReading", { ...hand(day, 0), unit: "kWh", ...more });

    for (const [which, day, value] of [
      ["the first", -1, 9000],
      ["one in a gap", 1, 101],
      ["the last", 5, 14],
      ["one just after the last reading", 4 + 20 / 1440, 150],
    ]) {
      it(`can be deleted, which leaves the records as they were: ${which}`, async () => {
        const books = daily([140], { books: daily([100]), from: 4 });
        const all = async () => [await books.rows(T - DAY, T + 6 * DAY, { step: "day" }), await books.events()];
        const [before, time] = [await all(), Math.round(T + day * DAY)];
        books.enter(hand(day, value, { time }));
        assert.notDeepEqual(await all(), before);
        remove(books, day, { time, user: "anna" });
        books.restart();
        assert.deepEqual(await all(), before);
        const [{ action, user, details }] = await books.run("corrections");
        assert.deepEqual([action, user, details], ["delete", "anna", { field: FIELD, unit: "kWh", time, value }]);
      });
    }

    it("take their counter along when the only one is deleted, and no other reading can be deleted", async () => {
      const books = daily([100, 110]);
      books.enter(hand(0, 5, { meter: "Falt 1" }));
      remove(books, 0, { meter: "Falt 1" });
      assert.deepEqual(
        (await books.rows(T, T + DAY)).map(({ meter }) => meter),
        ["Flat 1"],
      );
      for (const meter of ["Flat 1", "Falt 1"]) assert.throws(() => remove(books, 0, { meter }), invalid(/by hand/));
    });

    it("are taken out of a sum's records too when they are deleted", async () => {
      const books = open();
      const house = new RecordedSum(books, { "Flat 1": 1 });
      house.give(reading(T, 700, { serial: "old" }));
      house.give(reading(T + 4 * DAY, 30, { serial: "new" }));
      const both = async () => [await used(books), await used(books, "House")];
      books.enter([hand(1, 720), hand(3, 25)]);
      assert.deepEqual(await both(), ["25 partial", "25 partial"]);
      const [{ term }] = await books.ledger.read(({ tables }) =>
        tables.rows("SELECT term FROM events WHERE term NOT NULL"),
      );
      assert.match(term, /"included":-25,"reported":\{"before":700,"after":30,"included":0\}/);
      remove(books, 1);
      assert.deepEqual(await both(), ["5 partial", "5 partial"]);
      remove(books, 3);
      assert.deepEqual(await both(), ["0 partial", "0 partial"]);
    });

    it("never leave a fall booked as use when one that was settled so is deleted", async () => {
      const books = open();
      books.enter([hand(0, 1000), hand(1, 90_000), hand(4, 3)]);
      books.settle((await books.events())[0], { as: "use" });
      remove(books, 1);
      assert.deepEqual([await used(books), (await books.events()).map(({ kind }) => kind)], ["0 partial", ["reset"]]);
    });

    it("are previewed without a trace", async () => {
      const books = daily([100, 110]);
      const results = books.enter([hand(2, 120), hand(0.5, 500), hand(1, 150), hand(1, 7, { meter: "New" }), null], {
        dryRun: true,
      });
      assert.deepEqual(told(results), ["added 10", "refused", "refused", "added ", "refused"]);
      assert.match(results[1].reason, /500 does not fit .* 100 and then 110/);
      assert.deepEqual(
        [(await books.rows(T, T + DAY)).length, await used(books), await books.run("corrections")],
        [1, "10 partial", []],
      );
    });

    for (const [more, words] of [
      [{ meter: " " }, /meter must be a name/],
      [{ meter: "x".repeat(256) }, /at most 255/],
      [{ field: "voltage" }, /no counter/],
      [{ unit: "m³" }, /kept in kWh/],
      [{ time: "soon" }, /time/],
      [{ time: 1_700_000_000 }, /before 2000/],
      [{ time: Date.UTC(2050, 0) }, /future/],
      [{ value: "12" }, /must be a number/],
      [{ value: -1 }, /negative/],
      [{ time: T + 2 * DAY }, /two readings for one time/],
    ]) {
      it(`are all refused if one has ${JSON.stringify(more).slice(0, 40)}`, async () => {
        const books = daily([100, 110]);
        assert.throws(() => books.enter([hand(2, 120), hand(3, 130, more)]), invalid(words));
        assert.equal(await used(books), "10 partial");
      });
    }
  });

  describe("of a meter's name", () => {
    it("take its history, its events and its log along", async () => {
      const books = exchanged();
      books.settle({ id: 1 }, { as: "exchange", closing: 916, opening: 0 });
      assert.deepEqual(books.run("rename", { from: "Flat 1", to: "Miller" }), { joined: false });
      daily([[34, "B"]], { books, label: "Miller", from: 5 }).restart();
      assert.deepEqual([await used(books, "Miller", 5), await used(books)], ["50 measured", "null missing"]);
      assert.deepEqual(
        (await books.run("corrections", { meters: "Miller" })).map(({ action }) => action),
        ["rename", "settle"],
      );
    });

    for (const [from, to] of [
      ["Flat 1", "New"],
      ["New", "Flat 1"],
    ]) {
      it(`join two histories, from ${from} to ${to}`, async () => {
        const books = daily([130, 140], { books: daily([100, 110]), label: "New", from: 3 });
        assert.deepEqual(books.run("rename", { from, to }), { joined: true });
        daily([150], { books, label: to, from: 5 }).restart();
        assert.deepEqual([await used(books, to, 5), (await books.rows(T, T + DAY)).length], ["50 measured", 1]);
        assert.equal(await books.ledger.read((records) => counterWithId(records, 1).row.meter), to);
      });
    }

    it("make an event where the joined histories are of two meters", async () => {
      const books = daily(
        [
          [130, "B"],
          [140, "B"],
        ],
        {
          books: daily([
            [100, "A"],
            [110, "A"],
          ]),
          label: "New",
          from: 3,
        },
      );
      books.run("rename", { from: "New", to: "Flat 1" });
      const [{ kind, serialBefore, serialAfter }] = await books.events();
      assert.deepEqual([await used(books), kind, serialBefore, serialAfter], ["20 partial", "exchange", "A", "B"]);
    });

    it("refuse histories that overlap, and a meter that is not there", async () => {
      const books = daily([5, 6], { books: daily([100, 110, 120]), label: "New", from: 1 });
      assert.throws(
        () => books.run("rename", { from: "New", to: "Flat 1" }),
        invalid(/2026-11-03 to 2026-11-04, so they overlap/),
      );
      assert.throws(() => books.run("rename", { from: "Old", to: "New" }), invalid(/Nothing has been recorded/));
      assert.equal((await books.rows(T, T + DAY)).length, 2);
    });

    it("concern one site only", async () => {
      const books = daily([100]);
      books.record({ ...reading(T, 5), site: "north" });
      books.run("rename", { site: "north", from: "Flat 1", to: "Shop" });
      assert.deepEqual(
        (await books.rows(T, T + DAY)).map(({ site, meter }) => [site, meter]),
        [
          [undefined, "Flat 1"],
          ["north", "Shop"],
        ],
      );
    });
  });

  it("remove a meter, and bring it back with what was recorded meanwhile", async () => {
    const books = exchanged();
    books.run("remove", { meter: "Flat 1", user: "anna" });
    daily([1, 2], { books, label: "Other" }).restart();
    assert.deepEqual(
      [await used(books), await books.events(), await used(books, "Other", 1)],
      ["null missing", [], "1 measured"],
    );
    assert.deepEqual(await books.run("removed"), [{ meter: "Flat 1", removedAt: books.now }]);
    daily([[44, "B"]], { books, from: 6 }).run("restore", { meter: "Flat 1" });
    books.restart();
    assert.deepEqual(
      [await used(books, "Flat 1", 6), (await books.events()).length, await books.run("removed")],
      ["50 partial", 1, []],
    );
    assert.throws(() => books.run("restore", { meter: "Flat 1" }), invalid(/has been removed/));
  });
});
