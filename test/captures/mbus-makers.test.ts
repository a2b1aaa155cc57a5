import assert from "node:assert/strict";
import { captures } from "../support/captures";
import { decodeAll } from "../support/mbus";

/** The sources print a real with more digits than it has, and round powers to a thousandth of a watt. */
function agrees(name, value, expected) {
  if (typeof expected === "string") return typeof value === "string" && value.startsWith(expected);
  if (typeof expected !== "number" || typeof value !== "number") return value === expected;
  const isReal = Math.abs(value - expected) <= 2e-7 * Math.abs(expected);
  return isReal || Math.abs(value - expected) <= (name.includes("Power") ? 0.0011 : 1e-6);
}

describe("the telegrams of many makers", () => {
  const telegrams = captures("mbus-makers.json");

  it("are all there", () => assert.equal(telegrams.length, 290));

  telegrams.forEach(({ meter, hex, expected }, at) => {
    it(`${at}, ${meter}: has its source's values, and every generic name that is not wrong`, () => {
      const [{ payload, records }] = decodeAll(hex, { model: "auto" });
      for (const [name, value] of Object.entries(expected))
        assert.ok(agrees(name, payload[name], value), `${name} is ${payload[name]}, not ${value}`);

      const [generic] = decodeAll(hex);
      const replaced = generic.records.filter((_, at) =>
        /^(coolingEnergy|operatingTimeInError)/.test(records[at].name),
      );
      for (const [name, value] of Object.entries(generic.payload))
        if (!replaced.some((record) => record.name === name)) assert.equal(payload[name], value, name);
    });
  });
});
