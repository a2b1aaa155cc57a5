import assert from "node:assert/strict";
import { copyFileSync } from "node:fs";
import { Consumption } from "../../../lib";
import { at, batch, Books, DAY, FIELD, HOUR, reading, useFiles } from "../../support/consumption";

const T = at("2025-11-01");

describe("the class Consumption", () => {
  const newFile = useFiles();
  let consumption, file;
  before(() => (consumption = new Consumption({ file: (file = newFile()), timeZone: "Europe/Rome" })));
  after(() => consumption.close());
  const used = async (query) =>
    (await consumption.query({ since: T, until: T + DAY, billing: true, ...query })).payload.map(
      (row) => `${row.site} ${row.meter} ${row.consumption} ${row.quality}`,
    );

  it("lists and settles the events of one site", async () => {
    for (const site of ["north", "south"]) {
      await consumption.record({ ...reading(T, 100, { serial: "A" }), site });
      await consumption.record({ ...reading(T + DAY, 7, { serial: "B" }), site });
    }
    const [event, ...others] = await consumption.events({ meters: "Flat 1", site: "south" });
    assert.deepEqual([event.before, event.after, event.settled, others], [100, 7, null, []]);
    await consumption.settle(event.id, { as: "exchange", closing: 110, opening: 2, site: "south", user: "anna" });
    assert.equal((await used({ site: "south" })).join(), "south Flat 1 15 measured");
    assert.deepEqual(
      (await consumption.events()).map(({ settled }) => settled?.user),
      [undefined, "anna"],
    );
  });

  it("enters readings in its time zone, and renames and removes a meter", async () => {
    const garden = { site: "east", meter: "Garden", field: "waterVolume", unit: "m³" };
    await consumption.enter({ ...garden, time: "2025-11-01T01:00", value: 5 });
    await consumption.enter([{ ...garden, time: new Date(T + DAY), value: 6.5 }]);
    await consumption.rename({ site: "east", from: "Garden", to: "Yard" });
    assert.deepEqual(await used({ site: "east" }), ["east Yard 1.5 measured"]);
    await consumption.remove({ site: "east", meter: "Yard" });
    assert.deepEqual(await used({ site: "east" }), []);
  });

  it("has an archive's batch on disk by the time that it answers", async () => {
    await consumption.record(
      batch(
        [
          [T, 40],
          [T + DAY, 47],
        ],
        { label: "Archive" },
      ),
    );
    const afterPowerCut = new Books(newFile());
    for (const part of ["", "-wal"]) copyFileSync(file + part, afterPowerCut.path + part);
    const [row] = await afterPowerCut.rows(T, T + DAY, { meters: "Archive" });
    afterPowerCut.ledger.close();
    assert.equal(row.consumption, 7);
  });

  it("rejects what it cannot use as INVALID, and records on", async () => {
    const calls = [
      () => consumption.record(null),
      () => consumption.query(),
      () => consumption.settle(1),
      () => consumption.settle(999, { as: "use" }),
      () => consumption.enter(),
      () => consumption.enter({ meter: "A", field: FIELD, time: T, value: () => 1 }),
      () => consumption.rename({ from: "Nobody", to: "A" }),
      () => consumption.remove("Flat 1"),
    ];
    for (const call of calls) await assert.rejects(call, { code: "INVALID" }, String(call));
    await consumption.record(reading(T + HOUR, 1, { label: "New" }));
  });

  it("ends a query that is cancelled, and finishes one that is under way when it is closed", async () => {
    const long = { since: T - 300 * DAY, until: T + DAY, step: "15min", site: "south" };
    const cancel = new AbortController();
    const cancelled = consumption.query(long, long, cancel);
    setImmediate(() => cancel.abort());
    await assert.rejects(cancelled, { code: "CANCELLED" });
    const [{ count }] = await Promise.all([consumption.query({ ...long, since: T - 99 * DAY }), consumption.close()]);
    assert.equal(count, 9600);
  });
});
