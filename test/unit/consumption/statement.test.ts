import assert from "node:assert/strict";
import { questionOf } from "../../../lib/readings/consumption/options";
import { queryFor } from "../../../nodes/types/statement";
import { at } from "../../support/consumption";

describe("the query for a statement that is downloaded from the dashboard", () => {
  const between = (first, last) => queryFor({ period: "dates", step: "day", first, last });

  it("includes the whole of its last day", () => {
    const { start, end } = questionOf(
      { timeZone: "Europe/Rome" },
      between("2024-02-01", "2024-02-29"),
      at("2025-01-01"),
    );
    assert.deepEqual([start, end], [at("2024-02-01T00:00+01:00"), at("2024-03-01T00:00+01:00")]);
    assert.deepEqual(between("2025-12-31", "2025-12-31"), { since: "2025-12-31", until: "2026-01-01", step: "day" });
  });

  it("needs two days in their order", () => {
    assert.throws(() => between("2025-03-02", "2025-03-01"), /last day is before the first/);
    assert.throws(() => between("", "2025-03-01"), /Choose the first day/);
  });

  it("takes nothing from the browser but the period and the detail", () => {
    const choice = { period: "lastMonth", step: "total", meters: "Flat 1", ticket: "1" };
    assert.deepEqual(queryFor(choice), { period: "lastMonth", step: "total" });
  });
});
