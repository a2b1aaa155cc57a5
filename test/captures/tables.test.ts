// Register lists as people have them, read in place. Each goes through the importer, and then reads literal bytes.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { imported, slaveWith } from "../support/imports";
import { useRig } from "../support/rig";
import { tablesFolder } from "../support/captures";
import { settle, useFakeTime } from "../support/time";

const [VOLTS, KWH] = ["4366 199A", "4640 E6B6"];
const high = { wordOrder: "high-first" };
const eastron = { input: { 0: VOLTS, 72: KWH, 346: KWH } };

const samples = {
  "abb-a43-manual.tsv": {
    answers: { addressStyle: "zero-based", table: "holding", ...high },
    slave: { holding: { 0x5000: "0000 0000 0012 D687", 0x5008: "FFFF FFFF FFFF FF38", 0x5010: "0000 0000 0000 0064" } },
    values: { activeEnergyImport: "12345.67 kWh", activeEnergy: "-2 kWh", reactiveEnergyExport: "1 kvarh" },
    count: 6,
  },
  "eastron-manual-pdf-paste.txt": {
    answers: { type: "float32", ...high },
    options: { unit: "first" },
    slave: eastron,
    values: { voltageL1: "230.1 V", activeEnergyImport: "12345.68 kWh", activeEnergyImportL1: "12345.68 kWh" },
    count: 86,
  },
  "goe-controller-web-paste.tsv": {
    answers: high,
    slave: { input: { 1002: VOLTS, 1056: "40C8 1CC0 0000 0000" } },
    values: { voltageL2: "230.1 V", "Category Home Energy In": "12345.5 Wh" },
    count: 29,
  },
  "hiking-dds238-web-paste.tsv": {
    answers: { table: "holding", ...high },
    slave: { holding: { 10: "0012 D687 08FD 01F4 FF9C 0000 03E6 1389", 21: "0701" } },
    values: {
      ...{ activeEnergyImport: "12345.67 kWh", voltage: "230.1 V", current: "5 A", activePower: "-100 W" },
      ...{ powerFactor: "0.998", frequency: "50.01 Hz", "station address": "7", "baud rate": "1" },
    },
    count: 12,
  },
  "homeassistant-sdm630.yaml": {
    slave: eastron,
    values: { voltageL1: "230.1 V", "Import Wh since last reset": "12345.68 kWh/MWh" },
    count: 86,
  },
  "iobroker-sdm72.tsv": {
    answers: { addressStyle: "modicon" },
    slave: eastron,
    values: { voltageL1: "230.1 V", activeEnergyImport: "12345.68 kWh" },
    count: 41,
  },
  "iobroker-solaredge-meter.tsv": {
    answers: { addressStyle: "one-based" },
    slave: {
      holding: {
        40004: "536F 6C61 7245 6467 6500",
        40196: "59E2",
        40203: "FFFE",
        40206: "FB2E",
        40210: "0001",
        40234: "00BC 614E",
      },
    },
    values: {
      Manufacturer: "SolarEdge",
      voltageL1: "230.1 V",
      activePower: "-12340 W",
      activeEnergyImport: "12345.678 kWh",
    },
    count: 80,
  },
  "janitza-umg96s2-manual.tsv": {
    answers: { addressStyle: "zero-based", table: "holding", ...high },
    slave: { holding: { 19102: "4640 E400", 19110: "4020 0000" } },
    values: { reactiveEnergyCapacitiveL1: "12.345 kvarh", voltageThdL1: "2.5 %" },
    count: 5,
  },
  "modpoll-sdm120.csv": {
    slave: { ...eastron, holding: { 28: "4000 0000", 64512: "0012 D687" } },
    values: { voltage: "230.1 V", activeEnergyImport: "12345.68 kWh", baud: "2", serial_number: "1234567" },
    count: 36,
  },
  "schneider-iem3255-manual.tsv": {
    answers: { addressStyle: "one-based", table: "holding", ...high },
    slave: { holding: { 45099: "4640 E400", 45107: "447A 0000" } },
    values: { activeEnergyImport: "12.345 kWh", activeEnergyImportPartial: "1 kWh" },
    count: 6,
  },
  "victron-grid-meter-sheet.tsv": {
    answers: { addressStyle: "zero-based", table: "holding", scale: "divide", ...high },
    slave: { holding: { 2609: "4142 4344 4546 4748 494A 4B4C 4D4E 08FD FFCE", 2634: "0012 D687" } },
    values: { Serial: "ABCDEFGHIJKLMN", voltageL1: "230.1 V", currentL1: "-5 A", activeEnergyImport: "12345.67 kWh" },
    count: 33,
  },
};

describe("the sample lists", () => {
  const rig = useRig();
  useFakeTime();

  it("are all tested", () => {
    assert.deepEqual(
      readdirSync(tablesFolder())
        .filter((name) => name !== "README.md")
        .sort(),
      Object.keys(samples),
    );
  });

  for (const [file, { answers, options, slave, values, count }] of Object.entries(samples)) {
    it(`read a meter through ${file}`, async () => {
      const { map } = imported(readFileSync(join(tablesFolder(), file)), answers, options);
      const { meter } = rig({ family: "modbus", address: 1, map }, slaveWith(slave));
      const { payload, units } = await settle(meter.read());
      const shown = Object.keys(values).map((name) => [name, `${payload[name]} ${units[name] ?? ""}`.trim()]);
      assert.deepEqual(Object.fromEntries(shown), values);
      assert.equal(Object.keys(payload).length, count);
    });
  }
});
