import assert from "node:assert/strict";
import { billingCounters } from "../../../lib/readings/counters/billing";
import { questionOf } from "../../../lib/readings/consumption/options";
import { rowsOf } from "../../../lib/readings/consumption/query";
import { at, DAY, FIELD, HOUR, MINUTE, reading, useBooks } from "../../support/consumption";

const T = at("2026-11-01");

describe("the counters that go on a meter's bill", () => {
  const unitOf = (field) => (/volume|water/i.test(field) ? "m³" : /^reactive/.test(field) ? "kvarh" : "kWh");
  // prettier-ignore
  const meters = {
    "an electricity meter that also totals both directions": [["activeEnergy", FIELD, "activeEnergyExport", `${FIELD}T1`, `${FIELD}L1`, "reactiveEnergyImport"], {}, [`${FIELD} electricity`]],
    "a meter with only a total": [["activeEnergy"], {}, ["activeEnergy electricity"]],
    "a sum": [[FIELD, "activeEnergyExport", "activeEnergy"], { summed: true }, ["activeEnergy electricity"]],
    "a heat meter, whose volume is not water": [["volume", "heatEnergy"], {}, ["heatEnergy heat"]],
    "a heat and cooling meter": [["coolingEnergy", "volume", "heatEnergy"], {}, ["heatEnergy heat", "coolingEnergy cooling"]],
    "a water meter": [["volume"], { medium: "cold water" }, ["volume water"]],
    "a gas meter that calls its counter a volume": [["volume"], { medium: "gas" }, ["volume gas"]],
    "an oil meter": [["volume"], { medium: "oil" }, ["volume other"]],
    "a meter with inputs for gas and water": [[FIELD, "gasVolume", "waterVolume"], {}, [`${FIELD} electricity`, "gasVolume gas", "waterVolume water"]],
    "a monitor with one register": [["Grid activeEnergy"], {}, ["Grid activeEnergy electricity"]],
    "a monitor with several channels and no total": [[`${FIELD}Ch1`, `${FIELD}Ch2`], {}, []],
    "a user's table with one energy": [["Total energy", "Water through it"], {}, ["Total energy other"]],
    "a user's table with two energies": [["Day energy", "Night energy"], {}, []],
    "a meter that gives only its export": [["activeEnergyExport"], {}, []],
  };
  for (const [what, [fields, facts, expected]] of Object.entries(meters)) {
    it(`are ${expected.join(" and ") || "none"} for ${what}`, () => {
      const counters = fields.map((field) => ({ field, unit: unitOf(field) }));
      assert.deepEqual(
        billingCounters(counters, facts).map(({ counter, medium }) => `${counter.field} ${medium}`),
        expected,
      );
    });
  }
});

describe("a query", () => {
  const open = useBooks();
  const ask = (books, properties, since = T, until = T + DAY) => {
    const question = questionOf({ timeZone: books.zone, ...properties }, { since, until }, books.now);
    return books.ledger.read((records) => rowsOf(records, question, () => undefined));
  };
  const lines = ({ rows }) => rows.map((row) => `${row.meter} ${row.field} ${row.consumption} ${row.quality}`);
  /** Each counter rises by so much a day, and is read every six hours. */
  function record(books, meter, perDay, since = T, until = T + DAY) {
    for (let timestamp = since; timestamp <= until; timestamp += 6 * HOUR) {
      const values = Object.entries(perDay).map(([field, rate]) => [field, 1000 + (rate * (timestamp - T)) / DAY]);
      books.record({ meter, timestamp, payload: Object.fromEntries(values) });
    }
  }

  it("for billing gives one row each to a grid meter, a PV meter and their sum", async () => {
    const books = open();
    record(books, { label: "Grid" }, { [FIELD]: 8, activeEnergyExport: 12, activeEnergy: 20 });
    record(books, { label: "PV" }, { [FIELD]: 16, activeEnergyExport: 0, activeEnergy: 16 });
    record(books, { label: "House", family: "sum" }, { [FIELD]: 24, activeEnergyExport: 12, activeEnergy: 12 });
    books.restart();
    const answer = await ask(books, { billing: true, price: 0.3 });
    assert.deepEqual(lines(answer), [
      `Grid ${FIELD} 8 measured`,
      "House activeEnergy 12 measured",
      `PV ${FIELD} 16 measured`,
    ]);
    assert.equal(answer.notice, undefined);
  });

  it("for billing gives a missing row and a notice for a meter that has nothing to bill", async () => {
    const books = open();
    record(books, { label: "Monitor" }, { [`${FIELD}Ch1`]: 4, [`${FIELD}Ch2`]: 8 });
    const answer = await ask(books, { billing: true });
    assert.deepEqual(lines(answer), ["Monitor null null missing"]);
    assert.match(answer.notice, /No counter of the meter "Monitor" is clearly the one to bill/);
  });

  it("warns of one price for electricity and heat, although both are in kWh", async () => {
    const books = open();
    record(books, { label: "Flat" }, { [FIELD]: 8 });
    record(books, { label: "Heat" }, { heatEnergy: 40, coolingEnergy: 4, volume: 2 });
    const answer = await ask(books, { billing: true, price: 0.3 });
    assert.equal(answer.rows.length, 3);
    assert.match(answer.notice, /One price is applied to electricity in kWh and to heat in kWh and to cooling in kWh/);
    assert.equal((await ask(books, { billing: true })).notice, undefined);
  });

  it("takes either billing or fields", () => {
    assert.throws(() => questionOf({ billing: true, period: "today" }, { fields: FIELD }, T), /billing or fields/);
  });

  for (const properties of [{ billing: true }, { fields: [FIELD, "activeEnergy"], firstField: true }]) {
    it(`with ${Object.keys(properties).at(-1)} follows a counter that has ended to the one that took its place`, async () => {
      const books = open();
      record(books, { label: "Flat" }, { [FIELD]: 8 }, T, T + 2 * DAY);
      record(books, { label: "Flat" }, { activeEnergy: 4 }, T + 2 * DAY, T + 6 * DAY);
      const days = async (first, last) => lines(await ask(books, properties, T + first * DAY, T + last * DAY));
      assert.deepEqual(await days(0, 1), [`Flat ${FIELD} 8 measured`]);
      assert.deepEqual(await days(1, 3), [`Flat ${FIELD} 8 partial`, "Flat activeEnergy 4 partial"]);
      assert.deepEqual(await days(4, 5), ["Flat activeEnergy 4 measured"]);
      assert.deepEqual(await days(8, 9), ["Flat activeEnergy null missing"]);
    });
  }

  it("begins a day whose midnight comes twice at the first", () => {
    for (const [timeZone, since, start] of [
      ["America/Havana", "2026-11-01", "2026-11-01T04:00Z"],
      ["Atlantic/Azores", "2026-10-25", "2026-10-25T00:00Z"],
      ["America/Havana", "2026-11-01T00:00-05:00", "2026-11-01T05:00Z"],
    ]) {
      assert.equal(questionOf({ timeZone }, { since }, at("2027-01-01")).start, at(start));
    }
  });

  describe("for the peak", () => {
    const peaks = ({ rows }) => rows.map(({ peak, peakTime }) => [peak, peakTime]);

    it("gives each row its highest quarter hour in kW", async () => {
      const books = open();
      const extra = (time) => (time > T + 8 * HOUR ? 0.5 : 0) + (time > T + DAY + 19 * HOUR ? 0.75 : 0);
      books.poll(T, T + 2 * DAY, 15 * MINUTE, (time) => 100 + (time - T) / HOUR + extra(time));
      assert.deepEqual(peaks(await ask(books, { peak: true, step: "day" }, T, T + 3 * DAY)), [
        [3, T + 8 * HOUR],
        [4, T + DAY + 19 * HOUR],
        [null, null],
      ]);
      assert.equal("peak" in (await ask(books, {})).rows[0], false);
    });

    it("takes none from a gap or an exchange of the meter", async () => {
      const books = open();
      books.poll(T, T + 2 * HOUR, 15 * MINUTE, (time) => 100 + (time - T) / HOUR, { serial: "A" });
      books.poll(T + 6 * HOUR, T + 8 * HOUR, 15 * MINUTE, (time) => 108 + (time - T) / HOUR, { serial: "A" });
      books.poll(T + 8.25 * HOUR, T + 9 * HOUR, 15 * MINUTE, (time) => 500 + (time - T) / HOUR, { serial: "B" });
      assert.deepEqual(peaks(await ask(books, { peak: true })), [[1, T]]);
    });

    it("converts other units of energy, and has none for a volume", async () => {
      const books = open();
      for (const quarter of [0, 1, 2]) {
        const payload = { heatEnergy: 50 + quarter * 0.002, volume: 7 + quarter * 0.1 };
        books.record({ ...reading(T + quarter * 15 * MINUTE, 0), payload, units: { heatEnergy: "MWh", volume: "m³" } });
      }
      assert.deepEqual(peaks(await ask(books, { peak: true })), [
        [8, T],
        [null, null],
      ]);
    });
  });
});
