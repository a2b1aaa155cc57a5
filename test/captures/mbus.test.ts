import assert from "node:assert/strict";
import { hex } from "../support/bytes";
import { captures } from "../support/captures";
import { decodeAll } from "../support/mbus";

const functions = {
  "Instantaneous value": "instantaneous",
  "Actual value": "instantaneous",
  "Maximum value": "maximum",
  "Minimum value": "minimum",
  "Value during error state": "error",
};

/** libmbus's units, as ours and the factor to them. */
const units = { "m^3": ["m³", 1], "m^3/h": ["m³/h", 1], l: ["m³", 0.001], kWh: ["Wh", 1000] };

describe("the telegrams of libmbus", () => {
  const telegrams = captures("mbus-libmbus.json");

  it("are all there", () => assert.equal(telegrams.length, 57));

  for (const { name, hex: sent, header, records, doNotCompare } of telegrams) {
    it(name, () => {
      const [reading] = decodeAll(sent);
      const { id, manufacturer = null, version = null, accessNumber, statusCode } = reading.meter;
      assert.deepEqual(
        [id, manufacturer, version, accessNumber, statusCode],
        [header.id.padStart(8, "0"), header.manufacturer, header.version, header.accessNumber, header.status],
      );
      const closing = records.find((record) => /^(Manufacturer specific|More records follow)$/.test(record.function));
      assert.equal(reading.records.length, records.length - (closing ? 1 : 0));
      assert.equal(hex(reading.manufacturerData), closing?.value ?? "");
      assert.equal(reading.moreRecordsFollow, closing?.function === "More records follow");
      const twoWay = reading.meter.manufacturer === "SBC" && reading.records.some(({ vif }) => vif === "FF 14");
      assert.match(reading.notice ?? "", twoWay ? /import and export, not tariffs/ : /^$/);
      assert.equal(new Set(reading.records.map((record) => record.name)).size, reading.records.length);

      reading.records.forEach((record, at) => {
        const expected = records[at];
        if (doNotCompare.includes(at)) return;
        const where = `record ${at}: ${JSON.stringify(record)}`;
        const [unit, factor] = units[expected.unit] ?? [expected.unit, 1];
        assert.deepEqual(
          [record.function, record.storage, record.tariff, record.subunit],
          [functions[expected.function], expected.storage ?? 0, expected.tariff ?? 0, expected.subunit ?? 0],
          where,
        );
        assert.equal(
          record.unit,
          unit !== "-" ? unit : record.quantity === "plainText" ? expected.quantity : "",
          where,
        );
        if (typeof expected.value === "string")
          return assert.equal(record.value, expected.value.replace(/Z$/, ""), where);
        const wanted = expected.value * factor;
        assert.ok(typeof record.value === "number", where);
        assert.ok(Math.abs(record.value - wanted) <= 1e-6 + 1e-7 * Math.abs(wanted), where);
      });
    });
  }
});

describe("the telegrams of newer Gavazzi and Garo meters", () => {
  const telegrams = captures("mbus-gavazzi.json");
  const named = (prefix) => telegrams.filter(({ name }) => name.startsWith(prefix));
  const read = (prefix, model) =>
    decodeAll(
      named(prefix)
        .map(({ hex }) => hex)
        .join(""),
      { model },
    )[0];

  it("have the values that their sources give", () => {
    const withValues = telegrams.filter(({ expected }) => expected?.byDibVib);
    assert.equal(withValues.length, 4);
    for (const { hex: sent, expected } of withValues) {
      const { records } = decodeAll(sent)[0];
      for (const [code, value] of Object.entries(expected.byDibVib)) {
        const record = records.find(({ dif, vif }) => `${dif} ${vif}` === code);
        assert.equal(record.unit === "s" ? record.value / 3600 : record.value, value, code);
      }
      for (const [dif, subunit] of Object.entries(expected.subunitByDib ?? {}))
        assert.equal(records.find((record) => record.dif === dif).subunit, subunit);
    }
  });

  for (const model of ["auto", "vmu-b"]) {
    it(`get the VMU-B's names under ${model}`, () => {
      const [{ expected }] = named("gavazzi-em340");
      const { payload, meter } = read("gavazzi-em340", model);
      const names = {
        activeEnergyImport: "energy_import",
        reactiveEnergyImport: "reactive_energy_import",
        activePower: "power",
        reactivePower: "reactive_power",
        apparentPower: "apparent_power",
        powerFactor: "power_factor",
        voltageLL: "voltage_ll",
        voltage: "voltage_ln",
        currentL1: "current_l1",
        currentL2: "current_l2",
        currentL3: "current_l3",
      };
      for (const [ours, theirs] of Object.entries(names)) assert.equal(payload[ours], expected[theirs], ours);
      assert.equal(meter.model, "vmu-b");
      const garo = read("garo", model).payload;
      assert.deepEqual([garo.activePowerL1, garo.powerFactorL1, garo.activeEnergyImport], [246.4, 0.994, 7823.6]);
      const em530 = read("gavazzi-em530", model).payload;
      assert.deepEqual([em530.voltageL1, em530.voltageL1L2, em530.frequency], [238.6, 120.1, 50]);
      assert.deepEqual([em530.operatingTimeSubunit2, em530.currentSubunit4], [92.61, 1]);
    });
  }

  it("keep every generic name and value under auto", () => {
    for (const prefix of ["garo", "gavazzi-em340", "gavazzi-em530"]) {
      const { payload } = read(prefix, "auto");
      for (const [name, value] of Object.entries(read(prefix, "generic").payload))
        assert.equal(payload[name], value, name);
    }
  });
});
