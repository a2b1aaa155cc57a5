// SunSpec's chain, scales and dialects, on literal registers.
import assert from "node:assert/strict";
import { bytes, rtu } from "../../../support/bytes";
import { except } from "../../../support/modbus-requests";
import { ascii } from "../../../support/sparse-slave";
import { failure, settle } from "../../../support/time";
import { useMeters } from "./support";

const word = (number) => number.toString(16).padStart(4, "0");

/** A model of the chain: zeros, but for the hex at these offsets from its number. */
function model(number, length, contents = {}) {
  const data = Buffer.alloc(4 + 2 * length);
  for (const [offset, text] of Object.entries({ 0: word(number) + word(length), ...contents }))
    bytes(text).copy(data, 2 * Number(offset));
  return data.toString("hex");
}

const common = (maker = "Maker", firmware = "1.0", length = 65) =>
  model(1, length, { 2: ascii(maker, 16), 42: ascii(firmware, 8) });
/** The power, with a scale of 0. */
const meterOf = (watts, more = {}) => model(203, 105, { 18: word(watts), ...more });
const chain = (...models) => `53756E53 ${models.join(" ")} FFFF 0000`;

describe("SunSpec", () => {
  const open = useMeters();
  const at = (base, registers, options?) =>
    open("sunspec", { holding: { [base]: registers }, gaps: undefined }, options);
  const device = (...models) => at(40_000, chain(...models));

  it("finds its marker at each usual base, and at another that the user gives", async () => {
    const registers = chain(common(), meterOf(500));
    for (const base of [40_000, 50_000, 0]) assert.deepEqual(await at(base, registers).values("activePower"), [500]);
    assert.deepEqual(await at(4096, registers, { base: 4096 }).values("activePower"), [500]);
    assert.match((await failure(at(4096, registers).read("activePower"))).message, /no SunSpec marker/);
  });

  it("goes on to the next base where the device refuses one with exception 4", async () => {
    const wrap = (slave) => except(slave, (request) => (request.startsWith("01039C40") ? rtu("01 83 04") : undefined));
    assert.deepEqual(await at(50_000, chain(common(), meterOf(500)), { wrap }).values("activePower"), [500]);
  });

  it("finds each meter behind an inverter, under its own maker", async () => {
    const registers = chain(
      common("SolarEdge"),
      model(103, 50),
      common("WattNode"),
      meterOf(500),
      common("Other", "1", 66),
      meterOf(70),
    );
    assert.deepEqual(await at(40_000, registers).values("activePower"), [-500]);
    assert.deepEqual(await at(40_000, registers, { reverse: true }).values("activePower"), [500]);
    assert.deepEqual(await at(40_000, registers, { index: 2 }).values("activePower"), [70]);
    assert.deepEqual(await at(40_000, registers, { index: 2, reverse: true }).values("activePower"), [-70]);
    assert.match((await failure(at(40_000, registers, { index: 3 }).read("activePower"))).message, /only 2 meters/);
  });

  it("reads nothing from the place that a meter has left, and then finds it again", async () => {
    const { values, read, slave } = device(common(), meterOf(500));
    await values("activePower");
    slave.set(40_000, chain(common(), model(103, 50, { 18: "0007" }), meterOf(600)));
    assert.equal((await failure(read("activePower"))).code, "MISMATCH");
    assert.deepEqual(await values("activePower"), [600]);
  });

  it("gives up on a chain that has no end, or that runs past the last register", async () => {
    for (const [holding, gaps] of [
      [{ 40_000: "53756E53" }, "0002"],
      [{ 40_000: "53756E53 0001 FFF0" }, "00CB"],
    ]) {
      const { read, sent } = open("sunspec", { holding, gaps });
      assert.match((await failure(read("activePower"))).message, /has no meter/);
      assert.ok(new Set(sent).size <= 100, `${new Set(sent).size} different requests`);
    }
  });

  it("goes by the length that a short model announces", async () => {
    const short = model(204, 81, { 46: "000003E8", 72: "00000007" });
    const { payload, notice } = await settle(device(common(), short, meterOf(1)).meter.read());
    assert.deepEqual([payload.activeEnergyImport, payload.reactiveEnergyImport, notice], [1, undefined, undefined]);
  });

  it("reads a value and its scale in one request, so that they may move together", async () => {
    let requests = 0;
    const wrap = (slave) => ({
      receive(request) {
        slave.set(40_069 + 18, ++requests % 2 === 0 ? "3034 0000 0000 0000 FFFF" : "04D2 0000 0000 0000 0000");
        return slave.receive(request);
      },
    });
    // The limit cuts a whole reading into several requests.
    const { meter } = open("sunspec", { holding: { 40_000: chain(common(), meterOf(0)) }, maxRead: 40 }, { wrap });
    for (let poll = 0; poll < 4; poll++, requests++)
      assert.equal((await settle(meter.read())).payload.activePower, 1234);
  });

  it("gives null for a value or a scale that is not implemented", async () => {
    const { values } = device(common(), meterOf(0x8000, { 16: "1388 8000", 46: "FFFFFFFF", 105: "FFFFFFFF" }));
    assert.deepEqual(await values("activePower", "frequency", "activeEnergyImport"), [null, null, null]);
    assert.deepEqual(await values("eventBits"), [null]);
  });

  it("adds up the quadrants", async () => {
    const quadrants = { 72: "00000001", 80: "00000002", 88: "00000004", 96: "00000008", 104: "0003" };
    const { values } = device(common(), meterOf(0, quadrants));
    assert.deepEqual(await values("reactiveEnergyImport", "reactiveEnergyExport"), [3, 12]);
  });

  it("takes a power factor in percent, or as a fraction", async () => {
    for (const [raw, scale, expected] of [
      ["DED7", "FFFE", 0.8489],
      ["0032", "FFFE", 0.005],
      ["26C5", "FFFC", 0.9925],
      ["0062", "0000", 0.98],
    ]) {
      assert.deepEqual(await device(common(), meterOf(0, { 33: raw, 37: scale })).values("powerFactor"), [expected]);
    }
  });

  it("drops the sign of TQ's and old Kostals' counters, and knows their marker", async () => {
    const counters = meterOf(0, { 38: "FFFFFC18", 46: "80000000" });
    const read = (...maker) => device(common(...maker), counters).values("activeEnergyExport", "activeEnergyImport");
    assert.deepEqual(await read("TQ-Systems"), [1, null]);
    assert.deepEqual(await read("KOSTAL", "2.5.1"), [1, null]);
    assert.deepEqual(await read("KOSTAL", "2.6.0"), [4_294_966.296, 2_147_483.648]);
  });

  it("reads a WattNode's line voltages without a sign", async () => {
    const { values } = device(common("WattNode"), meterOf(0, { 11: "9C40 FFFF", 15: "FFFE" }));
    assert.deepEqual(await values("voltageLL", "voltageL1L2"), [400, null]);
  });

  const NAMES = ["voltageL1", "activePower", "powerFactor", "activeEnergyImport", "reactiveEnergyExport", "currentL2"];
  const floats = (frequency) => ({
    6: "7FC00000",
    12: "43668000",
    26: frequency,
    28: "C3960000",
    52: "BF000000",
    68: "447A0000",
    108: "44FA0000",
    116: "453B8000",
  });
  const swapped = (contents) =>
    Object.fromEntries(Object.entries(contents).map(([offset, text]) => [offset, text.slice(4) + text.slice(0, 4)]));

  for (const [what, frequency] of [
    ["a plain frequency", "42480000"],
    ["a frequency that is one in both orders", "42484250"],
    ["no frequency", "7FC00000"],
  ]) {
    it(`reads floats in either order of their words, with ${what}`, async () => {
      for (const contents of [floats(frequency), swapped(floats(frequency))]) {
        const { values } = device(common(), model(213, 124, contents));
        assert.deepEqual(await values(...NAMES), [230.5, -300, 0.5, 1, 5, null]);
      }
    });
  }
});
