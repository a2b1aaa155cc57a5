import assert from "node:assert/strict";
import { Meter } from "../../lib";
import { captures } from "../support/captures";

describe("eGauge captures", () => {
  const capture = (number) => captures("egauge.json").find(({ id }) => id === `egauge-${number}`);
  const decode = (number) => ({
    ...new Meter({ family: "egauge" }).decode(capture(number).text)[0],
    ...capture(number),
  });
  const newestFirst = ({ registers }, name) => registers.map((row) => row[name]).reverse();

  it("decodes every one", () => {
    for (const { id, text } of captures("egauge.json")) {
      assert.ok(Object.keys(new Meter({ family: "egauge" }).decode(text)[0].payload).length > 0, id);
    }
  });

  it("reads a push of one row", () => {
    const { payload, registers } = decode("03");
    assert.deepEqual(registers, [{ heater: "-373553", lamp: "1350248", "lamp+": "2748" }]);
    assert.equal(payload[0].timestamp, 1000 * 0x55036a88);
  });

  it("runs the deltas of a push on into its second block", () => {
    const { payload } = decode("04");
    const rates = payload.map((record) => record["heater activePower"]);
    assert.deepEqual([rates[1], rates.at(-1)], [-4.93333333333333, -62]);
    assert.equal(payload.at(-1)["heater activeEnergy"], -0.105479444444444);
    assert.ok(payload.slice(0, 7).every((record) => record["heater activeEnergy"] < -0.1));
  });

  it("adds deltas to the row before", () => {
    const reading = decode("11");
    for (const name of ["PowerS", "I11"])
      assert.deepEqual(newestFirst(reading, name).map(Number), reading.expected[name]);
    assert.equal(reading.payload.at(-1).timestamp, 1000 * reading.expected["first timestamp"]);
  });

  it("reads one block for each listed time", () => {
    const { payload, registers } = decode("12");
    assert.deepEqual([payload.length, payload[0].timestamp, registers[0].Solar], [13, 1000 * 0x59a8db40, "1267002"]);
    assert.equal(payload[12].averagedOver, 0x5b880045 - 0x5b613040);
  });

  it("reads CSV", () => {
    const { payload, expected } = decode("13");
    assert.equal(payload[0].timestamp, 1000 * expected["Date & Time"]);
    assert.equal(payload[0]["Total Generation activeEnergy"], Number(expected["Generation [kWh]"]));
    assert.equal(payload[0]["Solar+ activeEnergy"], Number(expected["Solar+ [kWh]"]));
  });

  it("unescapes an ampersand", () => assert.equal(decode("15").registers[0]["Grg&Bth (PHEV)"], "17598176060"));

  it("reads live values with totals", () => {
    const { payload, registers, expected } = decode("16");
    assert.equal(payload["Grid activePower"], expected["Grid rate"]);
    assert.equal(Object.keys(registers).length, expected.registers);
    assert.deepEqual([payload["Total Usage activePower"], registers["PV  Array 2"]], [451, "-281442840500341"]);
  });

  it("averages hourly rows", () => {
    const { payload, registers, expected } = decode("17");
    assert.equal(Number(registers.at(-2).Grid), expected["Grid second row"]);
    assert.equal(payload.at(-2).timestamp, Date.parse(expected["its time"]));
    assert.equal(Math.round(payload.at(-1)["Grid activePower"]), expected["average W up to the next hour"]);
  });

  it("reads rows of a second", () => {
    const reading = decode("18");
    for (const name of ["Grid", "CT1", "CT2", "CT3"])
      assert.deepEqual(newestFirst(reading, name), reading.expected[name]);
    assert.equal(reading.payload[1].timestamp, 1000 * reading.expected.time_stamp);
  });

  it("reads a live voltage in volts", () => {
    const { payload, timestamp, expected } = decode("24");
    assert.deepEqual([payload["L1 Voltage voltage"], timestamp], [235.971, 1000 * expected.ts]);
  });
});
