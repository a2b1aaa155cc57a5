import assert from "node:assert/strict";
import fc from "fast-check";
import { toNumber } from "../../lib/meters/model/user-table/decimal";
import { tidy } from "../../lib/base/numbers";
import { seeded } from "../support/fuzz";

describe("rounding by arithmetic", () => {
  const often = { ...seeded(), numRuns: 20_000 };

  it("gives what rounding through text gives", () => {
    const scaled = fc.tuple(fc.integer(), fc.integer({ min: -12, max: 9 })).map(([raw, power]) => raw * 10 ** power);
    const values = fc.oneof(scaled, scaled.map(Math.fround), fc.double({ min: -1e14, max: 1e14, noNaN: true }));
    const property = (value, digits) => {
      fc.pre(digits < 15 || !Number.isSafeInteger(value));
      assert.equal(tidy(value, digits), Number(value.toPrecision(digits)) + 0);
    };
    fc.assert(fc.property(values, fc.constantFrom(7, 15), property), often);
  });

  it("turns a decimal into the number that its text is", () => {
    const property = (digits, exponent) => toNumber({ digits, exponent }) === Number(`${digits}e${exponent}`);
    fc.assert(fc.property(fc.bigInt(-(2n ** 54n), 2n ** 54n), fc.integer({ min: -25, max: 25 }), property), often);
  });
});
