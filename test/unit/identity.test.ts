import assert from "node:assert/strict";
import { isFailure, labelOf } from "../../lib/base/identity";
import { Spacing } from "../../lib/base/spacing";
import { MergeGuard } from "../../lib/base/identity/merge-guard";

const places = {
  A: { bus: "10.0.0.1:502", address: 1 },
  B: { bus: "10.0.0.2:502", address: 1 },
  C: { bus: "10.0.0.1:502", address: 2 },
  s: { serial: "111" },
  t: { serial: "222" },
  x: { bus: "RS-485", address: 1, serial: "111" },
  y: { bus: "RS-485", address: 1, serial: "222" },
  n: {},
};

/** A letter for each reading, ten seconds apart: `.` is the same place, `m` a move and `X` a refusal. */
function verdicts(readings, guard = new MergeGuard()) {
  return [...readings]
    .map((place, index) => {
      try {
        const verdict = guard.check("Meter", { meter: { label: "Meter", ...places[place] } }, 10_000 * index);
        return verdict === "moved" ? "m" : ".";
      } catch (error) {
        assert.equal(error.code, "INVALID");
        return "X";
      }
    })
    .join("");
}

describe("two meters under one identity", () => {
  it("takes the readings around an exchange a second time", () => {
    const guard = new MergeGuard();
    const history = [..."sstt"].map((place, timestamp) => ({ meter: places[place], timestamp: timestamp + 1 }));
    for (const msg of [...history, ...history]) guard.check("Meter", msg, 0);
    assert.equal(guard.check("Meter", { meter: places.t, timestamp: 5 }, 0), "same");
  });

  for (const [what, readings, expected] of [
    ["refuses two buses that are heard by turns", "ABABAB", ".mmXXX"],
    ["refuses two addresses", "ACACAC", ".mmXXX"],
    ["refuses two telegrams' serial numbers", "ststst", ".mmXXX"],
    ["refuses two serial numbers on buses of one name", "xyxyxy", "...XXX"],
    ["refuses three", "ABCABCAB", ".mmmXXXX"],
    ["refuses a slow meter beside a fast one", "ABBBBBBABBBBBBAB", ".m.....mXXXXXXXX"],
    ["lets a meter move", "AAABBBCCC", "...m..m.."],
    ["lets a meter move back", "AAABBBAAA", "...m..m.."],
    ["lets one stray reading pass", "AAABAAAAA", "...mm...."],
    ["goes on once one of the two has stopped", "ABABAAAAAAAA", ".mmXXXXXXX.."],
    ["lets a meter be both polled and decoded", "AsAsAnAn", "........"],
  ]) {
    it(what, () => assert.equal(verdicts(readings), expected));
  }

  it("names both, and the cure", () => {
    const guard = new MergeGuard();
    verdicts("ABA", guard);
    assert.throws(
      () => guard.check("Meter", { meter: { label: "Meter", ...places.B } }, 30_000),
      /"Meter": one at address 1 on the bus "10.0.0.1:502", and one at address 1 on the bus "10.0.0.2:502".*name of its own/,
    );
  });
});

describe("the meter of a message", () => {
  it("is its deviceId, else its label, else its name", () => {
    const meter = { label: "Flats 3", name: "Flats" };
    assert.deepEqual(
      [{ meter, deviceId: 7 }, { meter, deviceId: {} }, { meter: { name: "Flats" } }, { deviceId: "x" }].map(labelOf),
      ["7", "Flats 3", "Flats", undefined],
    );
  });

  it("has failed only if the message holds no reading", () => {
    assert.deepEqual([{ error: {} }, { error: {}, units: {} }, {}].map(isFailure), [true, false, false]);
  });
});

describe("the spacing of readings", () => {
  const staleAfter = (seconds, interval = 0) => {
    const spacing = new Spacing();
    for (const at of seconds) spacing.heard(1000 * at, 1000 * interval);
    return spacing.staleAfter / 1000;
  };

  it("makes a meter stale after three readings", () => assert.equal(staleAfter([0, 10, 20]), 30));
  it("takes two nodes' readings of one round as one", () => assert.equal(staleAfter([0, 0.1, 10, 10.1]), 30));
  it("is not stretched by an outage", () => assert.equal(staleAfter([0, 10, 3600, 3610]), 30));
  it("follows polls that have become slower", () => assert.equal(staleAfter([0, 10, 70, 130, 190, 250, 310]), 180));
  it("is the node's interval from the first reading", () => assert.equal(staleAfter([0], 5), 15));
});
