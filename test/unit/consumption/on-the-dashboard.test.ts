// What reaches the dashboard's table and its statement, from a meter's bytes on.
import assert from "node:assert/strict";
import { Board } from "../../../lib/readings/overview/board";
import { checkSumSettings } from "../../../lib/readings/sum/settings";
import { Sum } from "../../../lib/readings/sum/sum";
import { at, HOUR, MINUTE, reading, useBooks } from "../../support/consumption";
import { decode } from "../../support/mbus";

const START = at("2026-03-02T08:00");

describe("a meter on the dashboard", () => {
  const open = useBooks();

  /** Records a telegram an hour, and returns the statement's rows and the table's cell for today. */
  async function shown(kind, ...telegrams) {
    const [books, board] = [open(), new Board(() => undefined)];
    telegrams.forEach((records, hour) => {
      const decoded = decode(records, { kind, model: "auto" });
      const msg = { ...decoded, meter: { ...decoded.meter, label: "M" }, timestamp: START + hour * HOUR };
      board.take({ ...msg, consumption: books.record(msg).consumption }, 0);
    });
    const rows = await books.rows(START, START + HOUR, { billing: true });
    const today = board.rows(0)[0].text.today.trim().replace(/\s/g, " ");
    return [...rows.map(({ field, consumption }) => `${field} ${consumption}`).sort(), today];
  }

  it("is there with the total of its tariffs, if it counts only by tariff", async () => {
    const tariffs = ["8C 10 04 00 02 00 00 8C 20 04 00 01 00 00", "8C 10 04 50 03 00 00 8C 20 04 50 01 00 00"];
    assert.deepEqual(await shown("94 15 01 02", ...tariffs), ["activeEnergyImport 2", "2.0 kWh"]);
  });

  it("is there with its heat and its cooling, and not with the water that flows through it", async () => {
    const before = "04 06 64 00 00 00 84 10 06 17 00 00 00 04 13 00 00 00 00";
    const after = "04 06 68 00 00 00 84 10 06 1A 00 00 00 04 13 E8 03 00 00";
    assert.deepEqual(await shown("C5 14 00 0D", before, after), [
      "coolingEnergy 3",
      "heatEnergy 4",
      "4.0 kWh heat, 3.0 kWh cooling",
    ]);
  });
});

describe("a reading that arrives by a wire and as a copy", () => {
  const open = useBooks();
  // One value is a spike, and then the meter is reset.
  const values = [100, 100.5, 101, 9000, 102, 102.5, 0.1, 0.6, 1.1, 1.6, 2.1, 2.6, 3.1, 3.6, 4.1, 4.6];

  async function booked(times) {
    const books = open();
    const sum = new Sum(checkSumSettings({ terms: [{ meter: "Flat 1" }] }));
    const notices = values.flatMap((value, index) => {
      const msg = reading(START + 15 * MINUTE * index, value);
      return Array.from({ length: times }, () => {
        const summed = sum.take(structuredClone(msg), 15 * MINUTE * index);
        return [msg, summed, summed].map((each) => books.record(each).notice ?? []);
      }).flat(2);
    });
    const rows = await books.rows(START, START + 4 * HOUR, { step: "15min", fields: ["activeEnergyImport"] });
    return { rows, notices: [...new Set(notices)], events: (await books.events()).length };
  }

  it("is booked once, for its meter and for a sum, and confirms no spike", async () => {
    const once = await booked(1);
    assert.deepEqual([...new Set(once.rows.map(({ meter }) => meter))], ["Flat 1", "Sum"]);
    assert.ok(once.rows.every(({ consumption }) => consumption < 2));
    assert.deepEqual(await booked(2), once);
  });
});
