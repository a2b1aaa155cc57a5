import assert from "node:assert/strict";
import { families } from "../../../lib/meters/devices";
import { definedField } from "../../../lib/meters/devices/look-up";
import { withCounters } from "../../../lib/meters/engine/counters";
import { counterKind } from "../../../lib/readings/counters";

/** A reading of these values, as the engine would give it. */
function readingOf(family, id, ...names) {
  const model = families.find((one) => one.id === family).models.find((one) => one.id === id);
  const fields = Object.values(model.groups).flatMap((group) => group.fields);
  return withCounters({ payload: Object.fromEntries(names.map((name) => [name, 1])) }, model, fields);
}

describe("which values are counters", () => {
  const cases = [
    ["activeEnergyImport", "kWh", { net: false, unit: "kWh" }],
    ["activeEnergy", undefined, { net: true, unit: "kWh" }],
    ["Grid activeEnergy", "kWh", { net: true, unit: "kWh" }],
    ["Total import", "KWH", { net: false, unit: "kWh" }],
    ["Zähler", "m3", { net: true, unit: "m³" }],
    ["pulses", undefined, { net: false, unit: undefined }],
    ["activePower", "W", undefined],
    ["heatEnergyStorage1", "kWh", undefined],
    ["chargeEnergyToday", "kWh", undefined],
  ];
  for (const [name, unit, kind] of cases) {
    it(`knows ${name} by its name`, () => assert.deepEqual(counterKind({ meter: {} }, name, unit), kind));
  }

  it("lends a user's table no meaning from another maker's model", () => {
    for (const name of ["serialNumber", "address", "product", "activeTariff"])
      assert.deepEqual(definedField({ family: "modbus", model: "generic" }, name), { groups: [] });
    assert.ok(definedField({ family: "modbus", model: "abb" }, "activeEnergyImport").field);
  });

  it("goes by what a reading says of its model's own names", () => {
    assert.equal(counterKind(readingOf("eastron", "sdm230", "energyPerPulse"), "energyPerPulse", "kWh"), undefined);
    const { id } = families.find((one) => one.id === "esmart").models[0];
    assert.deepEqual(counterKind(readingOf("esmart", id, "co2Saved"), "co2Saved", "kg"), { net: true, unit: "kg" });
  });

  it("is told where activeEnergy can only rise, and nothing that the names say already", () => {
    const names = ["activeEnergy", "activeEnergyL1", "activeEnergyImport", "activePower"];
    assert.deepEqual(readingOf("eastron", "sdm630", ...names).counters, {
      activeEnergy: "rising",
      activeEnergyL1: "rising",
    });
    assert.equal(readingOf("modbus", "abb", ...names).counters, undefined);
  });

  it("ignores a msg.counters that is something else", () => {
    for (const counters of [7, "rising", { volume: 3 }, null])
      assert.deepEqual(counterKind({ counters }, "volume"), { net: true, unit: "m³" });
  });
});
