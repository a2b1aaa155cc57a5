import assert from "node:assert/strict";
import { Alarm } from "../../../lib/readings/alarms/offline";
import { useSite } from "../../support/readings";
import { pass } from "../../support/time";

const bus = (more = {}) => ({ id: "bus", type: "meter-bus", transport: "simulator", ...more });
const alarm = (more = {}) => ({ id: "alarm", type: "meter-bus-status", report: "changes", interval: 10, ...more });
const meter = (id, more = {}) => ({
  id,
  name: id,
  type: "meter-gavazzi",
  bus: "bus",
  address: 1,
  interval: 5,
  wires: [],
  ...more,
});
const seat = (site, address = 1, id = "bus") => site.node(id).bus().transport.seat(`modbus ${address}`);
const told = (site) => site.outputs.map(({ topic, payload }) => `${topic} ${payload}`);

describe("the alarm", () => {
  const start = useSite();

  it("sends one message when a meter goes and one when it is back, however many nodes read it", async () => {
    const site = await start([
      bus(),
      alarm(),
      meter("Flat"),
      meter("Flat too", { interval: 7 }),
      meter("Shop", { address: 2 }),
    ]);
    await pass(21_500);
    await site.give("alarm", {});
    assert.deepEqual([told(site), site.status("alarm")], [[], "2 online"]);
    seat(site).silent = true;
    await pass(600_000);
    assert.equal(site.status("alarm"), "1 offline: Flat");
    seat(site).silent = false;
    await pass(60_000);
    assert.deepEqual(told(site), ["Flat offline", "Flat online"]);
    assert.deepEqual([site.outputs[0].meter.address, site.outputs[1].meter.label], [1, "Flat"]);
    assert.match(site.outputs[0].notice, /address 1/);
  });

  for (const between of ["redeploy", "restart"]) {
    it(`gives no all-clear and no second alarm at a ${between}, and the all-clear after it`, async () => {
      const site = await start([bus(), alarm(), meter("Flat")]);
      for (let times = 0; times < 3; times++) {
        seat(site).silent = true;
        await pass(60_000);
        await site[between]();
      }
      assert.deepEqual(told(site), ["Flat offline"]);
      await pass(10_000);
      assert.deepEqual(told(site), ["Flat offline", "Flat online"]);
    });
  }

  it("ends an alarm under its own topic, when the cure was another address or the model is only now known", async () => {
    const flow = (address) => [bus(), alarm(), meter("Flat", { address }), meter("x", { name: "", address: 3 })];
    const site = await start(flow(1));
    seat(site).silent = seat(site, 3).silent = true;
    await pass(60_000);
    await site.redeploy(flow(2));
    await pass(10_000);
    assert.deepEqual(told(site).sort(), [
      "Carlo Gavazzi 3 offline",
      "Carlo Gavazzi 3 online",
      "Flat offline",
      "Flat online",
    ]);
  });

  it("keeps to its bus if it has one, and tells the addresses of one node apart", async () => {
    const nodes = [meter("Flats", { address: "", interval: "" }), meter("Roof", { bus: "other" })];
    const site = await start([bus(), bus({ id: "other" }), alarm({ bus: "bus" }), ...nodes]);
    await site.give("Flats", { address: 7 }, { address: 8 });
    await pass(1000);
    seat(site, 7).silent = seat(site, 1, "other").silent = true;
    await site.give("Flats", { address: 7 }, { address: 8 });
    await pass(60_000);
    await site.give("Flats", { address: 8 }, { address: 8, operation: "reset" });
    await pass(60_000);
    assert.deepEqual(told(site), ["Flats 7 offline"]);
  });

  it("misses a meter that has stopped pushing its readings", async () => {
    const site = await start([
      alarm(),
      { id: "Plug", name: "Plug", type: "meter-wattsup", model: "pro", operation: "decode", wires: [] },
    ]);
    const post = (id) => site.give("Plug", { payload: `id=${id}&w=120` });
    for (let round = 0; round < 10; round++) {
      await post(1);
      if (round < 4 || round > 8) await post(2);
      await pass(20_000);
    }
    assert.deepEqual(told(site), ["Plug 2 offline", "Plug 2 online"]);
  });

  it("says so when its bus is missing", async () => {
    const site = await start([alarm({ bus: "gone" })]);
    assert.equal(site.status("alarm"), "INVALID: invalid setting");
  });
});

describe("what makes a meter offline", () => {
  const source = { place: "p", node: "n", only: true, meter: { label: "M", interval: 10 } };
  /** Something every five seconds: `ok`, `-` for nothing, or a failure's code. */
  function changes(script) {
    const alarm = new Alarm();
    return script.split(" ").flatMap((code, index) => {
      const outcome = code === "ok" ? { is: "reading" } : { is: "failure", code, message: "" };
      const all = [code !== "-" && alarm.take(source, outcome, 5000 * index), ...alarm.due(5000 * index, () => true)];
      return all.filter(Boolean).map(({ payload }) => `${payload} ${index}`);
    });
  }

  for (const [what, script, expected] of [
    ["not one lost connection", "ok PORT ok PORT ok - - -", []],
    ["two in a row", "ok PORT PORT PORT ok", ["offline 2", "online 4"]],
    ["one that no reading follows", "ok AUTH - - -", ["offline 3"]],
    ["not a busy bus or a bad request", "ok BUSY BUSY INVALID LOCKED CANCELLED - - - -", []],
    ["not one node's wrong model, while another reads it", "ok MISMATCH MISMATCH ok MISMATCH MISMATCH ok", []],
    ["nothing but garbled replies", "ok" + " CORRUPT".repeat(8), ["offline 7"]],
  ])
    it(`is ${what}`, () => assert.deepEqual(changes(script), expected));
});
