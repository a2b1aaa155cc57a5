// Recognition on the identity blocks of real meters, and on siblings that must not pass for each other.
import assert from "node:assert/strict";
import { scanBus } from "../../../../lib";
import { marks } from "../../../support/meter-marks";
import { writesAmong } from "../../../support/modbus-requests";
import { useRig } from "../../../support/rig";
import { ascii, sparseSlave } from "../../../support/sparse-slave";
import { failure, settle, useFakeTime } from "../../../support/time";

const padded = (text) => ascii(text.padEnd(40), 20);

/** The slave, the model, and whether that is only a guess. */
const devices = {
  "an iEM3255, which pads with spaces": [
    { holding: { 29: padded("Energy Meter") + padded("iEM3255") + padded("Schneider Electric") }, gaps: "FFC0" },
    "schneider-iem3000",
  ],
  "a PM5330, which pads with zeros": [
    { holding: { 49: `${ascii("PM5330", 20)} ${ascii("Schneider Electric", 20)} 3BA9` }, gaps: "8000" },
    "schneider-pm5000",
  ],
  "a PRO380": [
    { holding: { 0x4000: "12345678 0102 0001 2580 404CCCCD 400B851F 3FA8F5C3 0064" }, gaps: "0000" },
    "inepro-pro380",
  ],
  "a DTSU666": [
    { holding: { 0: "0067 02BD 0000 0000 0001 0000 00C8 000A", 0x2044: "459C499A" } },
    "chint-dtsu666",
    true,
  ],
  "a PZEM-004T": [
    { holding: { 1: "59D8 0001" }, input: { 0: "08D1 006C 0000 00F4 0000 0026 0000 01F4 0064 0000" } },
    "peacefair-pzem",
    true,
  ],
  "a Veris E51C2": [
    { holding: { 40_000: `53756E53 0001 0041 ${ascii("Veris Industries", 65)} 00CB 0069` }, gaps: "0000" },
    "sunspec",
  ],
  "an ABB B23, whose gaps hold ones": [{ ...marks.abb, gaps: "FFFF" }, "abb"],
  "Janitza's B23": [{ ...marks["janitza-b23"], gaps: "FFFF" }, "janitza-b23"],
};

describe("recognition on literal registers", () => {
  const rig = useRig();
  useFakeTime();
  const node = (family, model) => ({ family, model, address: 1, allowWrite: true });

  for (const [what, [registers, model, guessed]] of Object.entries(devices)) {
    it(`${guessed ? "guesses" : "names"} ${what}`, async () => {
      const { bus, meter, sent } = rig(node("modbus", "auto"), sparseSlave(registers));
      const [found] = (await settle(scanBus(bus, { from: 1, to: 1 }))).found;
      assert.deepEqual([found.model, found.guess?.model], guessed ? ["unknown", model] : [model, undefined]);
      assert.equal((await settle(meter.read())).meter.model, model);
      assert.deepEqual(writesAmong(sent), []);
    });
  }

  it("reads neither Chint by the other's table, and no PZEM for DC by that for AC", async () => {
    const pzem017 = { input: { 0: "04D2 0064 0000 0000 0000 0000 0000 0000" }, holding: { 2: "0001" } };
    for (const [model, registers] of [
      ["chint-dtsu666", { ...marks["chint-ddsu666"], gaps: "0000" }],
      ["chint-ddsu666", { ...marks["chint-dtsu666"], gaps: "0000" }],
      ["peacefair-pzem", pzem017],
    ]) {
      assert.equal((await failure(rig(node("modbus", model), sparseSlave(registers)).meter.read())).code, "MISMATCH");
    }
  });

  it("does not take one constant for an Orno's code and its address", async () => {
    const { meter, sent } = rig(node("modbus", "orno-514"), sparseSlave({ gaps: "00A2" }));
    assert.deepEqual([(await failure(meter.write({ address: 7 }))).code, writesAmong(sent)], ["MISMATCH", []]);
  });
});
