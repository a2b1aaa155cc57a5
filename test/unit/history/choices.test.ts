import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { languages } from "../../../lib/base/languages";
import { History, MOST_WAITING } from "../../../lib/readings/history";
import { Calendar } from "../../../lib/readings/history/calendar";
import { choiceIn } from "../../../lib/readings/history/choice";
import { LiveValues } from "../../../lib/readings/history/live";
import { checkRoles } from "../../../lib/readings/history/roles";
import { builtHistoryPage } from "../../../nodes/history-page/build";
import { wordsIn } from "../../../nodes/history-page/words";
import { at, HOUR, useFiles } from "../../support/consumption";
import { archive, writeRecords } from "../../support/recorded-site";

const periodOf = (query, zone = "Europe/Rome") =>
  new Calendar(choiceIn(new URLSearchParams(query)), zone, at("2026-11-17T23:30")).period;
const outline = ({ first, last, step, bars, before }) =>
  `${first} ${last}, ${bars.length} by ${step}, after ${before.first}`;

describe("the history page's period", () => {
  for (const [query, expected] of Object.entries({
    "": "2026-11-18 2026-11-18, 24 by hour, after 2026-11-17",
    "date=2026-10-25": "2026-10-25 2026-10-25, 25 by hour, after 2026-10-24",
    "period=week&date=2027-01-03": "2026-12-28 2027-01-03, 7 by day, after 2026-12-21",
    "period=month&date=2024-03-31": "2024-03-01 2024-03-31, 31 by day, after 2024-02-01",
    "period=year": "2026-01-01 2026-12-31, 12 by month, after 2025-01-01",
    "from=2026-11-01&to=2026-11-10": "2026-11-01 2026-11-10, 10 by day, after 2026-10-22",
    "from=2026-01-15&to=2026-11-10": "2026-01-15 2026-11-10, 11 by month, after 2025-03-21",
    "from=2017-01-01&to=2026-12-31": "2017-01-01 2026-12-31, 10 by year, after 2007-01-02",
  })) {
    it(`is ${expected} for "${query}"`, () => assert.equal(outline(periodOf(query)), expected));
  }

  it("begins a day at 01:00 where the clocks skip midnight", () => {
    const { start, end } = periodOf("date=2026-09-06", "America/Santiago");
    assert.deepEqual([start, end - start], [at("2026-09-06T01:00-03:00"), 23 * HOUR]);
  });

  for (const [query, reason] of [
    ["period=decade", /period must be one of day, week, month, year/],
    ["date=2026-02-30", /date must be a day/],
    ["date=9999-01-01", /date must be a day/],
    ["from=2026-01-01", /to must be a day/],
    ["from=2026-02-01&to=2026-01-01", /last day is before the first/],
    ["from=2001-01-01&to=2026-01-01", /at most ten years/],
    [`meter=${"x".repeat(256)}`, /meter must be text of at most 255/],
  ]) {
    it(`refuses ${query.slice(0, 40)}`, () =>
      assert.throws(() => periodOf(query), { code: "INVALID", message: reason }));
  }
});

describe("the history page's roles", () => {
  const part = (meter, of) => ({ meter, role: "part", of });

  it("are stored as a list of meters with their roles", () => {
    const stored =
      '[{"meter":"Grid","role":"grid","reversed":true},{"meter":"Flat 1","role":"part","site":"North","of":"House"}]';
    assert.equal(JSON.stringify(checkRoles(JSON.parse(stored))), stored);
  });

  for (const [roles, reason] of [
    ["Grid", /roles must be a list/],
    [[{ role: "grid" }], /needs the name of its meter/],
    [[{ meter: "A", role: "wind" }], /The role of "A" must be one of grid, solar, battery, part/],
    [[part("A", "")], /Choose the meter that "A" is a part of/],
    [[part("A", "B"), { meter: "A", role: "grid" }], /"A" has two roles/],
    [[part("A", "B"), part("B", "C"), part("C", "B")], /"B" cannot be a part of itself/],
  ]) {
    it(`refuse ${JSON.stringify(roles)}`, () =>
      assert.throws(() => checkRoles(roles), { code: "INVALID", message: reason }));
  }
});

describe("the history page's live values", () => {
  const reading = (payload) => ({ payload, meter: { label: "Flat", interval: 10 }, timestamp: 5 });
  const seen = (live, now, { opened, offline = [], running = true } = {}) => {
    const [{ silent, values }] = live.at("", opened, { now, offline: new Set(offline), isRunning: () => running });
    return silent ? ["silent", ...values] : values.map(({ name, value, unit }) => `${name} ${value} ${unit}`);
  };

  it("are the main value of each meter, and all phases of the one that is open, from all of its nodes", () => {
    const live = new LiveValues();
    live.take("a", reading({ activePower: 900, serialNumber: "7" }), 0);
    live.take("b", reading({ voltageL2: 231, currentL2: null }), 0);
    assert.deepEqual(seen(live, 1000), ["activePower 900 W"]);
    assert.deepEqual(seen(live, 1000, { opened: "Flat" }), ["activePower 900 W", "voltageL2 231 V"]);
  });

  it("go when three readings are missing, the meter is offline, or its node is gone", () => {
    const live = new LiveValues();
    live.take("a", reading({ activePower: 900 }), 0);
    assert.deepEqual(seen(live, 29_000), ["activePower 900 W"]);
    for (const values of [seen(live, 31_000), seen(live, 0, { offline: ["Flat"] }), seen(live, 0, { running: false })])
      assert.deepEqual(values, ["silent"]);
  });

  it("go when a sum has lost a term", () => {
    const live = new LiveValues();
    live.take("a", reading({ activePower: null }), 0);
    assert.deepEqual(seen(live, 0), ["silent"]);
  });
});

describe("the history page's visitors", () => {
  const newFile = useFiles();

  it("do not create a file by looking", async () => {
    const path = newFile();
    const history = new History({ path, zone: "UTC", roles: [] });
    assert.deepEqual(JSON.parse(await history.view(new URLSearchParams())).meters, []);
    await history.close();
    assert.equal(existsSync(path), false);
  });

  it("are turned away when too many wait, and cost nothing once they have left", async () => {
    const path = newFile();
    await writeRecords(path, [archive("Flat", at("2026-03-03"), at("2026-03-04"), { activeEnergyImport: () => 1 })]);
    const history = new History({ path, zone: "UTC", roles: [] });
    const [query, leaving] = [new URLSearchParams("date=2026-03-03"), new AbortController()];
    const asked = Array.from({ length: MOST_WAITING + 1 }, (_, index) =>
      history.view(query, index > 0 ? leaving.signal : undefined),
    );
    leaving.abort();
    const outcomes = (await Promise.allSettled(asked)).map(({ reason }) => reason?.code ?? "answered");
    assert.deepEqual(outcomes, ["answered", ...Array(MOST_WAITING - 1).fill("CANCELLED"), "BUSY"]);
    assert.equal(JSON.parse(await history.view(query)).overview.media[0].use.total.value, 24);
    await history.close();
  });
});

describe("the history page's files", () => {
  it("are at most 400 KB compressed", () => {
    const size = Object.values(builtHistoryPage()).reduce((sum, text) => sum + gzipSync(text).length, 0);
    assert.ok(size > 50_000 && size <= 400_000, `${size} bytes`);
  });

  it("have every sentence in every language, with the same placeholders", () => {
    const shape = (words) =>
      Object.entries(words)
        .map(([key, text]) => [key, text.length > 0, text.match(/\{\w+\}/g)])
        .sort();
    for (const language of languages) assert.deepEqual(shape(wordsIn[language]), shape(wordsIn.en), language);
  });
});
