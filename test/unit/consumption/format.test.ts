import assert from "node:assert/strict";
import { copyFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { loadSqlite } from "../../../lib/readings/consumption/sqlite";
import { checkPublishingSettings } from "../../../lib/readings/homeassistant/options";
import { Publisher } from "../../../lib/readings/homeassistant/publisher";
import { checkSumSettings } from "../../../lib/readings/sum/settings";
import { Sum } from "../../../lib/readings/sum/sum";
import { at, FIELD, HOUR, MINUTE, reading, useBooks } from "../../support/consumption";

const T = at("2026-11-02");
const fixture = (name) => join(__dirname, "../../fixtures", name);
const released = () => JSON.parse(readFileSync(fixture("format-1.json"), "utf8"));
const house = checkSumSettings({ name: "House", terms: [{ meter: "Main" }, { meter: "Flat", factor: -1 }] });

function sql(path, text) {
  const db = loadSqlite()(path);
  try {
    return /^SELECT/.test(text) ? db.prepare(text).raw().all([]) : db.exec(text);
  } finally {
    db.close();
  }
}

const shapeOf = (path) => [
  ...sql(path, "SELECT * FROM pragma_application_id, pragma_user_version").map(String),
  ...sql(
    path,
    `SELECT m.name, group_concat(c.name, ' ') FROM sqlite_master m, pragma_table_info(m.name) c
    WHERE m.name NOT LIKE 'sqlite%' GROUP BY m.name`,
  ).map((row) => row.join(": ")),
];

describe("the file's format", () => {
  const open = useBooks();
  const ofFirstRelease = () => {
    const books = open();
    copyFileSync(fixture("format-1.db"), books.path);
    return books;
  };
  const used = async (books, meters) => {
    const [row] = await books.rows(T, T + 6 * HOUR, { meters, fields: [FIELD, "heatEnergy"] });
    return `${row.consumption} ${row.quality}`;
  };

  it("has these tables, whether it is new or migrated", async () => {
    for (const books of [open(), ofFirstRelease()]) {
      await books.events();
      books.restart();
      const owned = /^(\d|consumption|corrections|counters|events|former_counters|points)/;
      assert.deepEqual(
        shapeOf(books.path).filter((line) => owned.test(line)),
        [
          "1296389202,2",
          "consumption: site meter field unit time start end opening closing consumption quality",
          "corrections: id time user action site meter start end details",
          "counters: id site meter field unit net state facts",
          "events: id counter since time kind before after shift quality settled serials term",
          "former_counters: id site meter field unit net state facts removal successor",
          "points: counter time value wrap",
        ],
      );
    }
  });

  it("stores a counter, an event and its settlement like this", async () => {
    const books = open();
    books.record(reading(T, 900, { serial: "A", medium: "electricity" }));
    books.record(reading(T + HOUR, 5, { serial: "B" }));
    const state = () => (
      books.restart(),
      sql(books.path, "SELECT state, facts FROM counters")[0].map((text) => JSON.parse(text))
    );
    const [from, to] = [
      { time: T, value: 900, offset: 0 },
      { time: T + HOUR, value: 5 },
    ];
    assert.deepEqual(state(), [
      {
        last: { ...to, offset: 895 },
        serial: "B",
        spacing: HOUR,
        settledAt: to.time,
        events: [{ from, to, kind: "exchange" }],
        held: [],
      },
      { medium: "electricity" },
    ]);
    books.settle({ id: 1 }, { as: "exchange", closing: 901, opening: 3 }, { user: "anna", now: 7 });
    books.restart();
    const settled = '{"as":"exchange","closing":901,"opening":3,"time":7,"user":"anna"}';
    assert.deepEqual(sql(books.path, "SELECT * FROM events"), [
      [1, 1, T, T + HOUR, "exchange", 900, 5, 898, "measured", settled, '["A","B"]', null],
    ]);
    assert.deepEqual(sql(books.path, "SELECT consumption FROM consumption"), [[3]]);
  });

  it("gives the same rows for a file of the first release, and leaves a copy that it can open", async () => {
    const books = ofFirstRelease();
    const view = "SELECT * FROM consumption ORDER BY meter, field, start";
    const before = [shapeOf(books.path), sql(books.path, view)];
    for (const [step, expected] of Object.entries(released().rows)) {
      const rows = await books.rows(T - 15 * MINUTE, T + 375 * MINUTE, { step, fields: [FIELD, "heatEnergy"] });
      const lines = rows.map((row) => [row.meter, row.period, row.opening, row.closing, row.consumption, row.quality]);
      assert.deepEqual(
        lines.map((line) => line.join("|")),
        expected,
      );
    }
    books.restart();
    await books.events();
    assert.deepEqual(sql(books.path, view), before[1]);
    assert.deepEqual(
      readdirSync(dirname(books.path)).filter((name) => name.includes("format")),
      ["metering.db.format-1"],
    );
    const copy = `${books.path}.format-1`;
    assert.deepEqual([shapeOf(copy), sql(copy, view)], before);
  });

  it("never replaces an earlier copy", async () => {
    const books = ofFirstRelease();
    writeFileSync(`${books.path}.format-1`, "earlier");
    await books.events();
    assert.equal(readFileSync(`${books.path}.format-1`, "utf8"), "earlier");
    assert.ok(existsSync(`${books.path}.format-1.2`));
  });

  it("leaves the file as it was if the migration fails half way", async () => {
    const books = ofFirstRelease();
    sql(books.path, "CREATE TABLE wraps (mine)");
    const before = [shapeOf(books.path), sql(books.path, "SELECT * FROM points")];
    await assert.rejects(books.events(), { code: "STORAGE" });
    assert.deepEqual([shapeOf(books.path), sql(books.path, "SELECT * FROM points")], before);
    assert.ok(!existsSync(`${books.path}.format-1`));
  });

  it("makes events of what the first release left out, so that a coarse counter comes back in one step", async () => {
    const books = ofFirstRelease();
    const all = await books.events();
    assert.deepEqual(
      [...new Set(all.map(({ meter, kind }) => `${meter} ${kind}`))],
      ["Coarse unknown", "Flat unknown", "Reset unknown"],
    );
    assert.equal(await used(books, "Coarse"), "0 partial");
    const decisions = all.filter(({ meter }) => meter === "Coarse").map(({ id }) => ({ id, as: "use" }));
    books.run("settle", { decisions });
    books.record(reading(T + 6 * HOUR + MINUTE, 50120, { label: "Coarse" }, "heatEnergy"));
    assert.equal(await used(books, "Coarse"), "120 measured");
  });

  it("lets a sum of the first release go on, and a correction reach its past", async () => {
    const books = ofFirstRelease();
    const sum = new Sum(house, released().sum);
    const [main, flat] = [
      ["Main", 5025, "M"],
      ["Flat", 3.25, "B"],
    ].map(([label, value, serial]) => sum.take(reading(T + 375 * MINUTE, value, { label, serial }), 0));
    assert.deepEqual([main.payload[FIELD], flat.payload[FIELD]], [null, 4120.75]);
    books.record(flat);
    assert.equal(await used(books, "House"), "20 partial");
    const [event] = await books.events({ meters: "Flat" });
    assert.deepEqual(books.settle(event, { as: "exchange", closing: 903, opening: 0 }).sums, ["House"]);
    assert.deepEqual([await used(books, "Flat"), await used(books, "House")], ["6 measured", "18 measured"]);
  });

  it("lets a sum of the first release go on without a jump if a term had just been taken out", () => {
    const saved = released().sum;
    delete saved.terms.Flat;
    const sum = new Sum(checkSumSettings({ name: "House", terms: [{ meter: "Main" }] }), saved);
    assert.equal(sum.take(reading(T + 375 * MINUTE, 5025, { label: "Main", serial: "M" }), 0).payload[FIELD], 4121);
  });

  it("lets Home Assistant's counters of the first release go on", () => {
    const published = (...values) => {
      const publisher = new Publisher(checkPublishingSettings({}), released().homeAssistant);
      const sent = values.flatMap((value, n) =>
        publisher.take(reading(T + (375 + n) * MINUTE, value, { name: "Reset" }), 0),
      );
      return sent.filter(({ topic }) => topic.endsWith(`state/${FIELD}`)).map(({ payload }) => payload);
    };
    assert.deepEqual(published(99999, 5), ["5"]);
    assert.deepEqual(published(725, 725.1), ["725.1"]);
  });
});
