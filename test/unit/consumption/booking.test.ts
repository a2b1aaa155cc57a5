import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { quartersOf } from "../../../lib/readings/consumption/usage";
import { RULES } from "../../../lib/readings/counters/rules";
import { at, DAY, FIELD, HOUR, MINUTE, reading, useBooks } from "../../support/consumption";

const T = at("2026-11-02");
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const repeated = (...pairs) => pairs.flatMap(([value, count]) => times(count, () => value));

describe("what is booked", () => {
  const open = useBooks();

  /** Each value may be `[ms since the start, value]`. Gives such as `30 measured`, and then the kinds of the events. */
  async function booked(
    values,
    { every = MINUTE, field = FIELD, unit = "kWh", more = () => ({}), books = open() } = {},
  ) {
    let time;
    for (const [index, given] of values.entries()) {
      const [since, value] = Array.isArray(given) ? given : [index * every, given];
      books.record({ ...reading((time = T + since), value, {}, field), units: { [field]: unit }, ...more(index) });
    }
    return [...(await books.used(T, time)), ...(await books.events()).map(({ kind }) => kind)].join(" ");
  }

  it("follows the manual's table of rules, in its order", () => {
    const page = readFileSync(join(__dirname, "../../../docs/booking.md"), "utf8");
    const table = page.slice(page.indexOf("## The rules")).split("\n## ")[0];
    const rows = [...table.matchAll(/^\| \*\*(\w+)\*\*/gm)].map(([, name]) => name.toLowerCase());
    assert.deepEqual(
      rows,
      RULES.map(({ name }) => name),
    );
  });

  describe("of a counter that does not fall", () => {
    for (const [step, unit, field] of [
      [10, "kWh", "heatEnergy"],
      [1, "m³", "volume"],
      [0.1, "GJ", "heatEnergy"],
      [1, "MWh", "heatEnergy"],
      [100, "m³", "gasVolume"],
    ]) {
      it(`is all of it, in steps of ${step} ${unit} read each minute`, async () => {
        const values = repeated([50000, 5], [50000 + step, 10], [50000 + 2 * step, 10], [50000 + 3 * step, 1]);
        assert.equal(await booked(values, { unit, field }), `${Number((3 * step).toFixed(6))} measured`);
      });
    }

    it("is all of it where 30 kW show only once an hour", async () => {
      assert.equal(await booked(times(181, (n) => 7000 + 30 * Math.floor(n / 60))), "90 measured");
    });

    it("is all of it for irrigation that runs now and then", async () => {
      const values = [10000, 10000, 10480, 10480, 10480, 10960, 10960];
      const options = { every: DAY, field: "volume", unit: "m³" };
      assert.equal(await booked(values.slice(0, 5), options), "0 partial leap");
      assert.equal(await booked(values, options), "960 measured");
    });

    it("is all of it for a large plant that is read once a month", async () => {
      assert.equal(await booked([0, 400_000, 750_000], { every: 30 * DAY }), "750000 measured");
    });

    it("is all of it while the serial number changes at every reading, or now and then", async () => {
      for (const readings of [1, 10]) {
        const more = (index) => ({ meter: { label: "Flat 1", serial: String(Math.floor(index / readings)) } });
        assert.equal(
          await booked(
            times(41, (n) => 500 + n / 4),
            { every: 15 * MINUTE, more },
          ),
          "10 measured",
        );
      }
    });

    it("is not changed by a reading that arrives twice", async () => {
      const values = [
        [0, 100],
        [MINUTE, 100.1],
        [2 * MINUTE, 200],
        [2 * MINUTE, 200],
        [3 * MINUTE, 100.2],
      ];
      assert.equal(await booked(values), "0.2 measured");
    });

    it("leaves a leap out again when the like one that followed proves to be a spike", async () => {
      const values = [9000, 9001, 9501, 9502, 9503, 10004, 10004, 9505, 9506];
      assert.equal(await booked(values, { every: HOUR }), "6 partial leap doubt");
    });
  });

  describe("of a meter that starts again at zero after a gap", () => {
    for (const [field, unit, before, after, expected] of [
      ["volume", "m³", [40, 40.3], [0, 0.01, 0.02, 0.03, 0.04, 0.05], 0.35],
      ["activeEnergy", "kWh", [59, 60], [0, 0.5, 1], 2],
      ["Total energy", "kWh", [59, 60], [0.2, 0.5, 1], 1.8],
    ]) {
      for (const days of [1, 90]) {
        it(`is never negative, for ${field} after ${days} days`, async () => {
          const values = [
            ...before.map((value, n) => [n * HOUR, value]),
            ...after.map((value, n) => [days * DAY + n * HOUR, value]),
          ];
          assert.equal(await booked(values, { field, unit }), `${expected} partial reset`);
        });
      }
    }

    it("is no wrap for an idle meter that happens to stand near the end of a register", async () => {
      const values = [98000, 99000, 99900, 99900, 99900, 99900, 0, 0, 0];
      assert.equal(await booked(values, { every: 7 * DAY }), "1900 partial reset");
    });

    it("is never negative for an activeEnergy that its model says can only rise", async () => {
      const [values, options] = [[60, 61, 45, 46, 47], { field: "activeEnergy", every: HOUR }];
      assert.equal(await booked(values, options), "-13 measured");
      const more = () => ({ counters: { activeEnergy: "rising" } });
      assert.equal(await booked(values, { ...options, more }), "3 partial fall");
    });
  });

  describe("is not measured, and is an event, for", () => {
    const house = (from, count, shown = (used) => 4000 + used) =>
      times(count, (n) => [from + n * 15 * MINUTE, shown(from / HOUR + n / 4)]);

    it("a first reading of zero", async () => {
      assert.equal(await booked([0, 96.12, 96.13, 96.14]), "0.02 partial leap");
    });

    it("3,000 kWh in ten days off, at a house that takes 1 kW", async () => {
      const values = [...house(0, 9), ...house(10 * DAY, 5, (used) => 6762 + used)];
      assert.equal(await booked(values), "3003 estimated doubt");
    });

    it("a CT ratio that goes from 40 to 50", async () => {
      const values = [...house(0, 9), ...house(135 * MINUTE, 5, (used) => 1.25 * (4000 + used))];
      assert.equal(await booked(values), "3.25 partial leap");
    });

    it("a counter that falls back by 1.5 kWh and counts on", async () => {
      assert.equal(
        await booked([...house(0, 9), ...house(135 * MINUTE, 9, (used) => 3998.5 + used)]),
        "4 partial fall",
      );
      assert.equal(await booked([10, 11, 9.5, 10.5, 11.5, 12.5], { every: HOUR }), "4 partial fall");
    });
  });

  for (const [field, every, perHour] of [
    ["gasVolume", 5 * MINUTE, 0.12],
    ["volume", 5 * MINUTE, 0.12],
    ["gasVolume", HOUR, 0.3],
    ["gasVolume", 15 * MINUTE, 0],
  ]) {
    it(`is not the 1 m³ that a camera adds to ${field} for some hours, read every ${every / MINUTE} minutes`, async () => {
      const values = times((12 * HOUR) / every + 1, (n) => {
        const hours = (n * every) / HOUR;
        return 800 + perHour * hours + (hours >= 3 && hours < 7 ? 1 : 0);
      });
      assert.equal(
        await booked(values, { every, field, unit: "m³" }),
        `${Number((12 * perHour).toFixed(6))} estimated doubt`,
      );
    });
  }

  describe("of a running month", () => {
    const thisMonth = async (books) => {
      const [{ consumption, quality, end }] = await books.rows(undefined, undefined, { period: "thisMonth" });
      return [consumption, quality, end];
    };
    const first = at("2026-11-01");

    it("ends at the last reading, and is partial once the meter is dead", async () => {
      for (const every of [HOUR, DAY]) {
        const books = open();
        books.poll(first, first + 3 * DAY, every, (time) => 100 + (time - first) / HOUR);
        books.now = first + 3 * DAY + 0.9 * every;
        assert.deepEqual(await thisMonth(books), [72, "measured", first + 3 * DAY]);
        books.now = first + 18 * DAY;
        assert.deepEqual(await thisMonth(books), [72, "partial", first + 3 * DAY]);
      }
    });
  });

  for (const [field, every] of [
    [FIELD, HOUR],
    ["activeEnergy", HOUR],
    [FIELD, 6 * HOUR],
  ]) {
    it(`is all the ${field} when the host's clock was a month ahead for two days, read every ${every / HOUR} h`, async () => {
      const books = open();
      for (let time = T; time <= T + 6 * DAY; time += every) {
        books.now = time + (time > T + 2 * DAY && time <= T + 4 * DAY ? 30 * DAY : 0);
        books.record(reading(books.now, 100 + (time - T) / HOUR, {}, field));
      }
      books.now = T + 60 * DAY;
      assert.deepEqual(await books.used(T, T + 6 * DAY), ["144 estimated"]);
      assert.deepEqual(await books.used(T + 7 * DAY, T + 50 * DAY), ["null missing"]);
    });
  }

  for (const [when, serialWhileAhead, valueWhileAhead] of [
    ["while", "B", 175],
    ["just after", "A", 125],
  ]) {
    it(`leaves out an exchange that was made ${when} the host's clock was ahead`, async () => {
      const books = open();
      const live = (time, value, serial) => books.record(reading((books.now = time), value, { serial }));
      for (let hour = 0; hour <= 24; hour++) live(T + hour * HOUR, 100 + hour, "A");
      live(T + 30 * DAY, valueWhileAhead, serialWhileAhead);
      for (let hour = 26; hour <= 48; hour++) live(T + hour * HOUR, 150 + hour, "B");
      books.now = T + 60 * DAY;
      assert.deepEqual(await books.used(T, T + 2 * DAY), ["44 partial"]);
      const [{ kind, serialBefore, serialAfter }, ...more] = await books.events();
      assert.deepEqual([kind, serialBefore, serialAfter, more], ["exchange", "A", "B", []]);
    });
  }

  it("stays in the weeks after an idle summer when the host then starts with a date in that summer", async () => {
    const books = open();
    const live = (time, value) => books.record(reading((books.now = time), value, {}, "heatEnergy"));
    const autumn = T + 150 * DAY;
    live(T, 5000);
    for (let hour = 0; hour <= 21 * 24; hour++) live(autumn + hour * HOUR, 5002 + hour);
    for (const minute of [1, 2, 3, 4]) live(T + 90 * DAY + minute * MINUTE, 5506 + minute / 10);
    books.now = autumn + 30 * DAY;
    assert.deepEqual(await books.used(autumn, autumn + 21 * DAY), ["504 measured"]);
  });

  it("stays at its time when the clock falls a week behind just after the first readings", async () => {
    const behind = [500, 500.1, 500.2, 500.3].map((value, n) => [(2 + n) * MINUTE - 7 * DAY, value]);
    assert.equal(await booked([[0, 500], [MINUTE, 500], ...behind, [6 * MINUTE, 500.4]]), "0.4 measured");
  });

  it("is an export that the meter gives as a negative number, with a notice", async () => {
    const books = open();
    assert.equal(await booked([-100, -101, -103], { books, field: "activeEnergyExport", every: HOUR }), "3 measured");
    assert.match(books.record(reading(T + DAY, -104, {}, "activeEnergyExport")).notice, /booked as a positive/);
    assert.match(books.record(reading(T + DAY, -104)).notice, /activeEnergyImport as a negative number, which is not/);
  });

  it("is nothing for a reading with no counter, which is said unless its meter has one", () => {
    const books = open();
    const power = { ...reading(T, 1), payload: { activePower: 5, Total: 17 } };
    assert.match(books.record(power).notice, /"Flat 1" has no counter/);
    books.record(reading(T, 1));
    assert.equal(books.record(power).notice, undefined);
  });

  it("is estimated where the counter is worked out from power", async () => {
    const more = () => ({ meter: { label: "Plug", estimated: true } });
    assert.equal(await booked([1, 2, 3], { more }), "2 estimated");
  });

  it("is told by the quarter hour, of which none in a gap is measured", async () => {
    const books = open();
    await booked(
      [
        [0, 10],
        [15 * MINUTE, 11],
        [75 * MINUTE, 15],
        [90 * MINUTE, 17],
      ],
      { books },
    );
    const span = { start: T, end: T + 90 * MINUTE };
    const { used, quality } = await books.ledger.read(({ series }) =>
      quartersOf([...series.values()][0], span, books.now),
    );
    assert.deepEqual(
      [[...used], [...quality]],
      [
        [1, 1, 1, 1, 1, 2],
        [0, 1, 1, 1, 1, 0],
      ],
    );
  });
});
