import assert from "node:assert/strict";
import { decode, ELECTRICITY, HEAT, slave, WATER } from "../../support/mbus";
import { useRig } from "../../support/rig";
import { settle, useFakeTime } from "../../support/time";

const auto = (records, kind, properties = {}) => decode(records, { kind, model: "auto", ...properties });
const [SCHNEIDER, ABB, NZR] = ["A3 4C 15 02", "42 04 20 02", "52 3B 00 02"];

describe("an M-Bus maker's table", () => {
  // prettier-ignore
  const tables = {
    Schneider: [SCHNEIDER, [
      ["02 FD C9 FF 02 E6 00", "voltageL2", 230, "V"],
      ["02 FD C9 FF 07 90 01", "voltageL3L1", 400, "V"],
      ["02 FD C9 FF 08 90 01", "voltageLL", 400, "V"],
      ["85 80 40 2E 00 00 C0 3F", "apparentPower", 1500, "VA"],
      ["85 40 83 FF 09 00 00 C0 3F", "reactiveEnergyExport", 1.5, "kvarh"],
      ["02 83 FF 0D DC 05", "activeEnergyImportPartial", 1.5, "kWh"],
      ["05 FF 0A 00 00 00 BF", "powerFactor", 0.5, undefined],
      ["05 FF 0A 00 00 A0 3F", "powerFactor", 0.75, undefined],
    ]],
    ABB: [ABB, [
      ["8E 50 84 00 55 08 00 00 00 00", "activeEnergyExportT1", 8.55, "kWh"],
      ["8E 40 84 FF F2 00 55 08 00 00 00 00", "activeEnergyExportPartial", 8.55, "kWh"],
      ["84 80 40 A9 FF 83 00 B3 FE FF FF", "reactivePowerL3", -3.33, "var"],
      ["04 FD C8 FF 82 15 00 00 00 00", "voltageL2", null, "V"],
      ["02 FF E0 FF 82 00 15 FE", "powerFactorL2", 0.491, undefined],
      ["07 FF A6 00 04 00 00 00 00 00 00 00", "errorFlags", 4, undefined],
    ]],
    Finder: ["2E 19 23 02", [
      ["02 AC FF 00 62 00", "activePower", 980, "W"],
      ["82 40 AC FF 01 EE FF", "reactivePowerL1", -180, "var"],
    ]],
    EMU: ["B5 15 10 02", [["22 FD C8 FF 01 52 07", "voltageL1Min", 187.4, "V"]]],
    "IME Nemo": ["A5 25 1D 02", [
      ["8E A0 40 04 00 89 00 00 00 00", "reactiveEnergyImportPartial", 89, "kvarh"],
      ["02 FD C8 FF 04 A9 0F", "voltageL1L2", 400.9, "V"],
    ]],
    IME: ["A5 25 66 02", [
      ["84 90 10 FF 80 84 3B 36 2A 0C 00", "activeEnergyImport", 7972.38, "kWh"],
      ["84 20 FF 81 84 3C 06 00 00 00", "reactiveEnergyExportT2", 0.06, "kvarh"],
      ["84 A0 20 FF 89 59 26 00 00 00", "currentL3", 0.038, "A"],
    ]],
    NZR: [NZR, [
      ["82 02 FD 49 E9 00", "voltageL2", 233, "V"],
      ["8C 10 05 85 76 49 00", "activeEnergyImport", 49_768.5, "kWh"],
    ]],
    gas: ["A5 11 30 03", [
      ["0C 93 3E 84 27 84 06", "volume", 6842.784, "m³"],
      ["0C 93 3E 84 27 84 06 0C 94 3A 00 17 09 00", "volume", 917, "m³"],
      ["0C 94 3A 00 17 09 00 01 16 05", "volume", 5, "m³"],
    ]],
  };

  for (const [maker, [kind, rows]] of Object.entries(tables)) {
    it(`names ${maker}'s records, beside their generic names`, () => {
      for (const [records, name, value, unit] of rows) {
        const { payload, units } = auto(records, kind);
        assert.deepEqual([payload[name], units[name]], [value, unit], name);
        for (const [name, value] of Object.entries(decode(records, { kind }).payload))
          assert.equal(payload[name], value, name);
      }
    });
  }

  it("is not applied to another maker, medium or version", () => {
    for (const kind of [ELECTRICITY, "A3 4C 15 07", "A5 25 01 02"])
      assert.deepEqual(auto("02 FD C9 FF 02 E6 00", kind).payload, { voltageCode02: 230 });
  });

  it("takes no tariff for the total beside another tariff", () => {
    assert.deepEqual(auto("81 10 06 01 81 20 06 02", NZR).payload, {
      activeEnergyImport: 3,
      activeEnergyImportT1: 1,
      activeEnergyImportT2: 2,
    });
  });

  it("has Schneider's reals in kWh under every model, and prefers its exact integers", () => {
    assert.equal(decode("05 03 00 00 C0 3F", { kind: SCHNEIDER }).payload.activeEnergyImport, 1.5);
    assert.equal(decode("05 03 00 00 C0 3F", { kind: ELECTRICITY }).payload.activeEnergyImport, 0.0015);
    assert.equal(auto("02 83 FF 09 DD 05 05 83 FF 09 00 00 C0 3F", SCHNEIDER).payload.activeEnergyExport, 1.501);
  });

  const cooling = {
    "Zenner C5": ["49 6A 88 0D", "81 10 06 02 C1 10 06 03"],
    "Sharky 774": ["A5 11 41 0D", "81 10 06 02 C1 10 06 03"],
    "Hydrocal M4": ["B4 09 1A 0D", "81 10 06 02 C1 10 06 03"],
    "Hydrocal M3": ["B4 09 0B 0D", "01 06 02 41 06 03"],
    "Elf 2": ["01 06 42 0D", "81 40 06 02 C1 40 06 03"],
    "Kamstrup 302": ["2D 2C 30 04", "01 86 FF 02 02 41 86 FF 02 03"],
  };
  for (const [meter, [kind, records]] of Object.entries(cooling)) {
    it(`does not call the ${meter}'s cooling energy heat`, () => {
      const reading = auto(`01 06 09 41 06 08 ${records}`, kind);
      const wanted = { heatEnergy: 9, heatEnergyStorage1: 8, coolingEnergy: 2, coolingEnergyStorage1: 3 };
      assert.deepEqual([reading.payload, reading.records.map(({ name }) => name)], [wanted, Object.keys(wanted)]);
    });
  }

  it("leaves a tariff alone on a meter for heat only", () => {
    assert.deepEqual(auto("81 10 06 02", "A5 11 41 04").payload, { heatEnergyT1: 2 });
  });

  it("has Diehl's hours in error", () => {
    const { payload, units } = auto("0A A6 18 12 00", "A5 11 41 04");
    assert.deepEqual([payload, units], [{ operatingTimeInError: 12 }, { operatingTimeInError: "h" }]);
  });
});

describe("an M-Bus meter's fault", () => {
  const rig = useRig();
  useFakeTime();
  const faults = [
    [HEAT, "04 FF 22 60 00 01 00", 65_632],
    [HEAT, "02 FF 22 00 80", 32_768],
    [HEAT, "01 FD 17 00 02 FF 22 10 00", 16],
    [HEAT, "02 FF 22 00 00 01 FD 17 02", 2],
    ["2D 2C 1B 16", "02 FF 20 71 00", 113],
    ["33 30 03 1A", "02 FD 97 1D 04 00", 4],
    [WATER, "02 FF 22 10 00", undefined],
  ];
  for (const model of ["auto", "generic"]) {
    it(`is in the group status under ${model}`, async () => {
      for (const [kind, records, errorFlags] of faults) {
        const { meter } = rig(
          { family: "mbus", model, address: 1 },
          slave(1, [records], { kind: kind.replaceAll(" ", "") }),
        );
        assert.equal((await settle(meter.read({ target: "status" }))).payload.errorFlags, errorFlags, records);
      }
    });
  }
});

describe("an M-Bus meter's odd value", () => {
  const payloadOf = (records, properties) => decode(records, properties).payload;

  it("is no date in the next century", () => {
    for (const hour of ["08", "28", "48", "68"])
      assert.equal(payloadOf(`04 6D 22 ${hour} 41 36`).localTime, "2026-06-01T08:34:00");
  });

  it("is an hour earlier with the summer-time bit, in the hour that comes twice only", () => {
    const utc = (record) => new Date(payloadOf(record, { timeZone: "Europe/Rome" }).time).toISOString().slice(5, 16);
    assert.deepEqual(["04 6D 1E 82 59 3A", "04 6D 1E 02 59 3A"].map(utc), ["10-25T00:30", "10-25T01:30"]);
    assert.deepEqual(["06 6D 40 1E 02 59 3A 00", "06 6D 00 1E 02 59 3A 00"].map(utc), ["10-25T00:30", "10-25T01:30"]);
    assert.deepEqual(["04 6D 1E 82 41 36", "04 6D 1E 02 41 36"].map(utc), ["06-01T00:30", "06-01T00:30"]);
  });

  it("is null where a counter has every bit set, but not where a measurement is −1", () => {
    for (const record of [
      "44 13 FF FF FF FF",
      "43 06 FF FF FF",
      "42 6E FF FF",
      "04 22 FF FF FF FF",
      "44 93 3C FF FF FF FF",
    ])
      assert.deepEqual(Object.values(payloadOf(record)), [null], record);
    assert.deepEqual(Object.values(payloadOf("04 2B FF FF FF FF 42 5B FF FF 04 13 FE FF FF FF")), [-1, -1, -0.002]);
  });

  it("is a yearly due date in its record", () => {
    assert.equal(decode("42 6C E1 F1").records[0].recurring, "--01-01");
  });

  it("is a negative power where export has a record of its own", () => {
    const powers = [
      ["04 2B 00 00 00 00 04 AB 3C E8 03 00 00", { activePower: -1000, activePowerExport: 1000 }],
      ["01 AB 3C 00 01 2B 05", { activePower: 5, activePowerExport: 0 }],
      ["01 2B FB 01 AB 3C 05", { activePower: -5, activePowerExport: 5 }],
      ["01 2B 00 01 AB 3C FB", { activePower: -5, activePowerExport: -5 }],
      ["01 2B 00 01 AB BC 15 00", { activePower: null, activePowerExport: null }],
      ["01 AB 3B 02 01 AB 3C 05", { activePower: -3, activePowerImport: 2, activePowerExport: 5 }],
      ["01 AB FC 02 00 01 AB BC FC 02 05", { activePowerL2: -5, activePowerExportL2: 5 }],
      ["01 FB 14 00 01 FB 94 3C 05", { reactivePower: -5, reactivePowerExport: 5 }],
      ["11 2B 09 11 AB 3C 05", { activePowerMax: 9, activePowerExportMax: 5 }],
    ];
    for (const [records, wanted] of powers) assert.deepEqual(payloadOf(records, { kind: ELECTRICITY }), wanted);
  });
});
