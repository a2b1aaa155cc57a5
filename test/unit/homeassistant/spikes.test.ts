import assert from "node:assert/strict";
import { Counters } from "../../../lib/readings/homeassistant/counters";
import { entityFor } from "../../../lib/readings/homeassistant/entities";

const entity = entityFor({ family: "gavazzi" }, "activeEnergyImport", 1, "kWh");

/** Of hourly readings, with a restart before each. */
function published(values) {
  let saved;
  return values.map((value, hour) => {
    const counters = new Counters(saved);
    const state = counters.pass("meter", entity, value, { time: hour * 3_600_000, moved: false, summed: false });
    saved = JSON.parse(JSON.stringify(counters.save()));
    return state ?? "held";
  });
}

describe("a spike that was small enough to reach Home Assistant", () => {
  it("is not followed by a fall that it would take for a reset", () => {
    assert.deepEqual(published([100, 101, 125, 103, 104, 110, 116]), [100, 101, 125, "held", "held", "held", 116]);
  });

  it("is corrected at once where the fall is too slight for that", () => {
    assert.deepEqual(published([9000, 9001, 9020, 9003, 9004]), [9000, 9001, 9020, "held", 9004]);
  });

  it("does not keep out a true reset", () => {
    assert.equal(published([100, 101, 125, 103, 104, 0, 1, 2]).at(-1), 2);
  });
});
