import assert from "node:assert/strict";
import { Meter, openBus } from "../../../lib";
import { rtu } from "../../support/bytes";
import { floats, poll, request, useOverheardLines } from "../../support/overheard";
import { failure, pass, settle, timersPending, useFakeTime } from "../../support/time";

const sdm230 = { family: "eastron", model: "sdm230" };
const voltage = poll(0x00, floats(230));
const power = (watts = 1500) => poll(0x0c, floats(watts));
const energy = poll(0x48, floats(5, 6));
const times = (count, steps) => Array.from({ length: count }, (_, index) => steps(index));

describe("listening: rounds and silence", () => {
  const newLine = useOverheardLines();
  useFakeTime();
  let line, heard;
  beforeEach(async () => (heard = await (line = newLine()).listen(sdm230)));
  const names = () => heard.payloads().map((payload) => Object.keys(payload).length);

  it("emits a round soon after its last reply", async () => {
    await line.play(times(3, () => [voltage, power(), energy, 5000]));
    await line.play(voltage, power(7), energy, 200);
    assert.deepEqual(names(), [4, 4, 4, 4]);
    assert.equal(heard.payloads()[3].activePower, 7);
  });

  it("falls into step when it starts in the middle of a round", async () => {
    await line.play(
      energy,
      900,
      times(4, () => [voltage, power(), energy, 900]),
    );
    assert.deepEqual(names().slice(-2), [4, 4]);
    assert.ok(Date.now() - heard.readings.at(-1).timestamp < 1000);
  });

  for (const gap of [0, 300, 1200]) {
    it(`gathers the rounds of a master that asks evenly, with ${gap} ms between requests`, async () => {
      await line.play(times(6, () => [voltage, gap, power(), gap, energy, gap]));
      assert.deepEqual(names().slice(-4), [4, 4, 4, 4]);
    });
  }

  it("gives a value that is polled slowly only in the rounds that hold it", async () => {
    await line.play(
      times(9, (index) => [power(index), index % 4 === 0 ? energy : [], 500]),
      2000,
    );
    const counters = { activeEnergyImport: 5, activeEnergyExport: 6 };
    assert.deepEqual(
      heard.payloads(),
      times(9, (index) => ({ activePower: index, ...(index % 4 === 0 && counters) })),
    );
  });

  it("gives only the chosen values, and no reading for a round without them", async () => {
    const chosen = await line.listen(sdm230, { fields: ["activeEnergyImport"] });
    await line.play(power(), 1500, power(), energy, 1500);
    assert.deepEqual(chosen.payloads(), [{ activeEnergyImport: 5 }]);
  });

  it("refuses at once what can never be overheard, and every other operation", async () => {
    const table = { family: "modbus", map: "name,address,type\na,1,int16" };
    await assert.rejects(line.listen(sdm230, { fields: ["volts"] }), { code: "INVALID" });
    await assert.rejects(line.listen(table, { fields: ["b"] }), { code: "INVALID" });
    await assert.rejects(line.listen(sdm230, { target: "tariffs" }), { code: "INVALID" });
    assert.equal((await failure(heard.meter.read())).code, "INVALID");
  });

  it("says that a meter has gone, and takes it up again", async () => {
    const state = () => line.bus.statistics().devices[0].state;
    await line.play(
      times(3, () => [power(), 1000]),
      8000,
    );
    assert.deepEqual([heard.errors, state()], [[], "online"]);
    await line.play(2500);
    assert.deepEqual([heard.errors.map(({ code }) => code), state()], [["TIMEOUT"], "offline"]);
    await line.play(power(), 1500);
    assert.deepEqual([heard.readings.length, state()], [4, "online"]);
  });

  it("learns the pace of a slow master", async () => {
    await line.play(times(5, () => [power(), 120_000]));
    assert.deepEqual(heard.errors, []);
  });

  const causes = [
    [/line is silent/, []],
    [/baud rate/, "F8 80 78 00 F8 80 80"],
    [/polls address 2, but not this one/, poll(0, floats(1), { unit: 2 })],
    [/no sound reply/, request(0, 2)],
    [/exception 2/, [request(0, 2), rtu("01 84 02")]],
    [/other registers \(2 holding at 0000h\)/, poll(0, floats(230), { code: 3 })],
  ];
  for (const [cause, steps] of causes) {
    it(`names the cause of silence: ${cause.source}`, async () => {
      await line.play(times(31, () => [steps, 1000]));
      assert.deepEqual(heard.readings, []);
      assert.match(heard.errors[0].message, cause);
    });
  }

  it("leaves no timer behind", async () => {
    await line.play(power());
    await settle(line.bus.close());
    assert.equal(timersPending(), 0);
  });

  it("hears the simulator's own master, which lets auto find the model", async () => {
    const bus = openBus({ transport: "simulator", listenOnly: true, meters: "em21@4", paced: true });
    const readings = [];
    new Meter({ bus, family: "gavazzi", address: 4 }).listen((reading) => readings.push(reading), assert.fail);
    await pass(8000);
    await settle(bus.close());
    assert.equal(readings.at(-1).meter.model, "em21");
    assert.ok(Math.abs(readings.at(-1).payload.voltageL1 - 230) < 15);
  });
});
