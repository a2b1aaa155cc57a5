import assert from "node:assert/strict";
import { Board, MOST_ROWS, summaryOf } from "../../lib/readings/overview/board";
import { amount } from "../../lib/readings/overview/words";
import { chartOfRows, forWidget, gaugeOfRows } from "../../nodes/helpers/widget-feeds";
import { pass, useFakeTime } from "../support/time";

const units = { activePower: "W", activeEnergyImport: "kWh", voltage: "V" };
const reading = (label, values = {}, meter = {}) => ({
  payload: { voltage: 229.84, activePower: 5540, activeEnergyImport: 10701.84, ...values },
  units,
  meter: { label, ...meter },
  timestamp: Date.now(),
  consumption: { activeEnergyImport: { today: 8.4, thisMonth: 190.5, lastMonth: 301.7 } },
});
const words = ({ text }) => Object.values(text).join(" | ").replace(/\s+/g, " ").trim();

describe("the overview", () => {
  useFakeTime();

  it("shows a meter's power, use, counter and details, in the order of a house's bell board", () => {
    const board = new Board(() => undefined);
    for (const label of ["Flat 10", "Flat 2"]) board.take(reading(label), 0);
    const rows = board.rows(0);
    assert.equal(words(rows[0]), "5.54 kW | 8.4 kWh | 190.5 kWh | 301.7 kWh | 10701.8 kWh | Voltage 229.8 V");
    assert.deepEqual([rows[1].meter, rows[1].now, rows[1].nowUnit, rows[1].today], ["Flat 10", 5540, "W", 8.4]);
    assert.deepEqual(summaryOf(rows), { state: "online", text: "All 2 meters are online." });
  });

  it("shows nothing of a silent meter but its counter, until it is back", async () => {
    const board = new Board(() => undefined);
    board.take(reading("Flat 1", {}, { interval: 10 }), 0);
    assert.equal(board.rows(30_000)[0].state, "online");
    await pass(31_000);
    const [row] = board.rows(31_000);
    assert.equal(words(row), "offline | – | – | – | 10701.8 kWh | Last reading 31 s ago");
    assert.deepEqual([row.now, row.today, row.trend], [null, null, []]);
    board.take(reading("Flat 1"), 32_000);
    assert.equal(board.rows(32_000)[0].state, "online");
  });

  it("takes an alarm, and a sum without values, for offline, and misses a meter that never answered", () => {
    const board = new Board(() => undefined);
    for (const label of ["A", "Sum"]) board.take(reading(label), 0);
    board.expect(["A", "B"]);
    for (const label of ["A", "Stranger"]) board.take({ payload: "offline", meter: { label } }, 0);
    board.take(reading("Sum", { voltage: null, activePower: null, activeEnergyImport: null }), 0);
    assert.deepEqual(summaryOf(board.rows(0)), { state: "offline", text: "Offline: A, Sum. No reading yet: B." });
  });

  it("writes figures so that a table sorts them by size", () => {
    const board = new Board(() => undefined);
    const powers = [0, 95, 132, 1400, 5180, 11_050];
    for (const activePower of powers) board.take(reading(`M${-activePower}`, { activePower }), 0);
    const sorted = board
      .rows(0)
      .reverse()
      .sort((a, b) => a.text.now.localeCompare(b.text.now, "en"));
    assert.deepEqual(
      sorted.map(({ now }) => now),
      powers,
    );
  });

  /** `used` has each counter's use today. */
  function rowFor(payload, used, meter = {}, more = {}) {
    const board = new Board(() => undefined);
    const consumption = Object.fromEntries(Object.entries(used).map(([name, today]) => [name, { today }]));
    board.take({ payload, consumption, meter: { label: "M", ...meter }, ...more }, 0);
    return board.rows(0)[0];
  }
  const today = (...given) =>
    rowFor(...given)
      .text.today.trim()
      .replaceAll("\u00a0", " ");

  it("says what a solar house has exported, and not that it has used nothing", () => {
    const grid = (activePower, activeEnergyImport, activeEnergyExport) =>
      today({ activePower, activeEnergyImport: 9, activeEnergyExport: 9 }, { activeEnergyImport, activeEnergyExport });
    assert.deepEqual(
      [grid(-4000, 0, 14.2), grid(300, 3.1, 14.2), grid(-4000, 0, 0.01), grid(300, 3.1, 0.01)],
      ["14.2 kWh out", "3.1 kWh in,\n14.2 kWh out", "0.0 kWh out", "3.1 kWh"],
    );
  });

  it("shows a sum's net energy, and both counters and powers of a meter of heat and cooling", () => {
    const counters = { activeEnergyImport: 5, activeEnergyExport: 2, activeEnergy: 3 };
    assert.equal(today(counters, counters, { family: "sum" }), "3.0 kWh");
    const thermal = { heatEnergy: 90, coolingEnergy: 26, volume: 7, heatPower: 0, coolingPower: 1500 };
    const used = { heatEnergy: 4, coolingEnergy: 26, volume: 1 };
    assert.equal(today(thermal, used), "4.0 kWh heat,\n26.0 kWh cooling");
    assert.match(words(rowFor(thermal, used)), /^0 W .* Cooling power 1.50 kW$/);
    assert.equal(rowFor(thermal, used, { medium: "cooling (outlet)" }).now, 1500);
  });

  it("names the meters whose events wait for the owner", () => {
    const row = rowFor({ volume: 1 }, { volume: 1 }, {}, { openEvents: 2 });
    const { state, text } = summaryOf([row]);
    assert.deepEqual([row.openEvents, state], [2, "waiting"]);
    assert.match(text, /^The meter is online\. A counter has jumped or started anew: M\. .*Records/);
  });

  it("joins the values that two nodes read of one meter, until one of them stops", () => {
    const board = new Board(() => undefined);
    const take = (payload, interval, now) => board.take({ ...reading("A", {}, { interval }), payload }, now);
    take({ activeEnergyImport: 7 }, 60, 0);
    take({ activePower: 500 }, 1, 0);
    assert.equal(words(board.rows(0)[0]), "500 W | 8.4 kWh | 190.5 kWh | 301.7 kWh | 7.0 kWh |");
    take({ activeEnergyImport: 8 }, 60, 60_000);
    assert.deepEqual([board.rows(60_000)[0].now, board.rows(60_000)[0].reading], [null, 8]);
  });

  it("feeds a gauge in kW under the meter's present name, and a chart with as many lines as can be read", () => {
    const board = new Board(() => undefined);
    board.take(reading("Grid", { activePower: -4004 }), 0);
    const [gauge, chart] = [gaugeOfRows({ meter: "Mains", twoWay: true }), chartOfRows()];
    assert.deepEqual(gauge(), { payload: "", ui_update: { prefix: "–", units: "", label: "Mains", min: -1, max: 1 } });
    assert.deepEqual(gauge(board.rows(0)[0]), {
      payload: -4,
      ui_update: { prefix: "", units: "kW", label: "Grid", min: -5, max: 5 },
    });
    const lines = (now) => {
      const rows = board.rows(now);
      return chart(rows, rows.slice(0, 1), now)?.payload.map(({ meter, value }) => `${meter}=${value}`);
    };
    board.take(reading("Shop"), 0);
    assert.deepEqual([lines(0), lines(2000)], [["Grid=-4.004", "Shop=5.54"], undefined]);
    board.take({ payload: "offline", meter: { label: "Shop" } }, 0);
    assert.deepEqual(lines(10_000), ["Grid=-4.004", "Shop=null"]);
    for (let index = 0; index < 7; index++) board.take(reading(`M${index}`), 0);
    assert.deepEqual(lines(20_000), ["Grid=-4.004"]);
  });

  it("drops the old name of a meter that was renamed", () => {
    const board = new Board(() => undefined);
    board.expect(["Old"]);
    board.take(reading("Old"), 0);
    board.expect(["New"]);
    assert.deepEqual(
      board.rows(0).map(({ meter }) => meter),
      ["New"],
    );
  });

  it("refuses what is no reading, two meters of one name, and too many", () => {
    const board = new Board(() => undefined);
    assert.throws(() => board.take({ payload: 1 }, 0), /not a reading/);
    const byTurns = () =>
      [1, 2, 1, 2].forEach((address, turn) => board.take(reading("A", {}, { address }), 1000 * turn));
    assert.throws(byTurns, /Two meters are called "A"/);
    for (let index = 1; index < MOST_ROWS; index++) board.take(reading(`M${index}`), 0);
    assert.throws(() => board.take(reading("One more"), 0), /at most 1000/);
  });

  it("writes figures with the decimals that suit their unit", () => {
    const written = [amount(195.4, "W"), amount(-1234, "W"), amount(-0.2, "W"), amount(12.3456, "m³"), amount(0.98)];
    assert.deepEqual(written, ["195 W", "-1.23 kW", "0 W", "12.346 m³", "0.98"]);
  });
});

describe("a value for a widget", () => {
  function feed(kind, wired = []) {
    const shaped = forWidget(kind, { take: (msg) => msg, due: () => [] }, () => wired);
    const notice = (payload) => payload === null && { notice: "It is offline." };
    const take = (payload, label = "A") =>
      shaped.take({ payload, unit: "kW", meter: { label }, ...notice(payload) }, 0);
    return { take, due: shaped.due };
  }

  it("clears a gauge at the start, and makes it say offline rather than 0", () => {
    const { take, due } = feed("gauge");
    assert.deepEqual(
      [...due(0), take(0), ...due(500), take(null)].map(({ payload, ui_update }) => [payload, ui_update]),
      [
        ["", { prefix: "–", units: "" }],
        [0, { prefix: "", units: "kW" }],
        ["", { prefix: "offline", units: "" }],
      ],
    );
  });

  it("widens a gauge's range to round numbers, and puts zero in the middle once power flows both ways", () => {
    const { take } = feed("auto-gauge");
    const ranges = [0.4, 5.5, -0.01, 3, -3, 480].map((value) => take(value).ui_update);
    assert.equal(
      ranges.map(({ min, max }) => `${min}..${max}`).join(" "),
      "0..1 0..10 0..10 0..10 -10..10 -1000..1000",
    );
  });

  it("gives a chart all its meters in rounds, with a gap for one that is gone", () => {
    const { take, due } = feed("chart", ["C"]);
    const round = (now) => due(now).flatMap(({ payload }) => payload.map(({ meter, value }) => `${meter}=${value}`));
    assert.deepEqual([take(2, "B"), take(1, "A")], [undefined, undefined]);
    assert.deepEqual(round(500), ["A=1", "B=2", "C=null"]);
    take(null, "B");
    assert.deepEqual([round(9000), round(10_500), round(30_000)], [[], ["A=1", "B=null", "C=null"], []]);
  });
});
