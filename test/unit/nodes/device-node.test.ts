import assert from "node:assert/strict";
import { helper, useFlows, useFlowsOnFakeTime } from "../../support/flow";
import { pass, settle, useFakeTime } from "../../support/time";

const bus = (properties = {}) => ({ id: "bus", type: "meter-bus", transport: "simulator", ...properties });
const meter = (properties = {}) => ({ id: "meter", type: "meter-gavazzi", bus: "bus", ...properties });
const logged = (level) =>
  helper
    .log()
    .args.map(([entry]) => entry)
    .filter((entry) => entry.level === helper.log()[level] && entry.id === "meter");

describe("a device node", () => {
  const deploy = useFlowsOnFakeTime();

  it("passes the message on with a reading, less the fields that steered it", async () => {
    const flow = await deploy([bus(), meter({ name: "Main panel" })]);
    const steering = { operation: "read", target: "measurements", address: "3", fields: ["frequency"] };
    const { _msgid, timestamp, ...msg } = await flow.ask("meter", {
      ...steering,
      broadcast: false,
      eraseLog: true,
      complete: true,
      mine: 1,
    });
    assert.ok(_msgid && timestamp > 0);
    assert.deepEqual(msg, {
      mine: 1,
      payload: { frequency: 50 },
      units: { frequency: "Hz" },
      meter: {
        family: "gavazzi",
        model: "em21",
        address: 3,
        name: "Main panel",
        label: "Main panel 3",
        bus: "simulator",
      },
      topic: "Main panel",
    });
  });

  it("lets what is set on the node win over the message, and keeps the message's topic", async () => {
    const flow = await deploy([
      bus(),
      meter({ name: "A", operation: "read", address: "4", fields: ["frequency"], allowWrite: true }),
    ]);
    const msg = await flow.ask("meter", { operation: "reset", address: 9, fields: ["voltageL1"], topic: "mine" });
    assert.deepEqual([msg.payload, msg.meter.address, msg.topic], [{ frequency: 50 }, 4, "mine"]);
  });

  it("takes blank properties for their defaults", async () => {
    const blank = (names) => Object.fromEntries(names.split(" ").map((name) => [name, ""]));
    const flow = await deploy([
      bus(blank("path host port baudRate dataBits parity stopBits timeout retries echo")),
      meter({
        ...blank("model address operation target interval pause baudRate parity stopBits timeZone"),
        fields: [],
      }),
    ]);
    const msg = await flow.ask("meter");
    assert.deepEqual([msg.meter.address, Object.keys(msg.payload).length], [1, 35]);
    assert.match(flow.statuses.at(-1).text, /^[\d.]+ W$/);
  });

  it("gives a Catch node the code, and a sentence that names the meter", async () => {
    const flow = await deploy([bus(), meter({ name: "Main panel", address: 3 })]);
    const { error } = await flow.ask("meter", { operation: "reset", target: "energy" });
    assert.equal(error.code, "LOCKED");
    assert.match(error.message, /Main panel.*address 3.*Allow changes/);
    assert.deepEqual([flow.outputs, flow.statuses.at(-1).fill], [[], "red"]);
  });

  it("writes and resets once allowed and addressed", async () => {
    const flow = await deploy([bus(), meter({ allowWrite: true })]);
    assert.equal((await flow.ask("meter", { operation: "reset", target: "energy" })).error.code, "INVALID");
    assert.deepEqual(
      (await flow.ask("meter", { operation: "write", address: 1, payload: { ctRatio: "40" } })).payload,
      { ctRatio: 40 },
    );
    await flow.ask("meter", { operation: "reset", target: "energy", address: 1 });
    assert.equal((await flow.ask("meter")).payload.activeEnergyImport, 0);
  });

  it("calls any bad message INVALID", async () => {
    const flow = await deploy([bus(), meter({ model: "em21", allowWrite: true })]);
    for (const msg of [
      { operation: "erase" },
      { operation: 5 },
      { target: "constructor" },
      { target: {} },
      { fields: ["volts"] },
      { fields: [1] },
      { fields: {} },
      { address: 248 },
      { address: 1.5 },
      { address: "x" },
      { address: [] },
      { address: true },
      { operation: "reset", address: 1 },
      { operation: "write", address: 1, payload: "ctRatio" },
      { operation: "decode" },
      { operation: "write", address: 1, payload: JSON.parse('{"__proto__":1}') },
      { operation: "archive" },
      { operation: "command" },
    ]) {
      // prettier-ignore
      assert.equal((await flow.ask("meter", { ...msg })).error?.code, "INVALID", JSON.stringify(msg));
    }
  });

  for (const [busProperties, properties] of [
    [{}, { model: "em99" }],
    [{}, { address: 300 }],
    [{}, { bus: "" }],
    [{}, { bus: "gone" }],
    [{}, { timeZone: "Mars/Olympus" }],
    [{}, { interval: 1, operation: "reset", target: "energy", allowWrite: true }],
    [{}, { interval: -1 }],
    [{}, { stream: true }],
    [{ transport: "serial" }, {}],
    [{ transport: "tcp" }, {}],
    [{ baudRate: "fast" }, {}],
    [{ faults: "gremlins" }, {}],
  ]) {
    // prettier-ignore
    it(`reports ${JSON.stringify([busProperties, properties])} as INVALID`, async () => {
      const flow = await deploy([bus(busProperties), meter(properties)]);
      assert.equal((await flow.ask("meter")).error.code, "INVALID");
    });
  }

  it("gives each of several equal reads a payload of its own", async () => {
    const flow = await deploy([bus(), meter()]);
    const [first, second] = await Promise.all([flow.ask("meter"), flow.ask("meter")]);
    assert.deepEqual(first.payload, second.payload);
    assert.ok(first.payload !== second.payload && first.units !== second.units && first.meter !== second.meter);
  });

  it("scans the simulated line", async () => {
    const flow = await deploy([
      bus({ meters: "em21@2, ri-sm@4" }),
      { id: "scan", type: "meter-scan", bus: "bus", to: "5" },
    ]);
    const { payload } = await flow.ask("scan");
    assert.deepEqual(
      payload.map(({ family, model, address }) => [family, model, address]),
      [
        ["gavazzi", "em21", 2],
        ["contrel", "ri-sm", 4],
      ],
    );
  });
});

describe("a device node over time", () => {
  afterEach(() => settle(helper.unload()));
  useFakeTime();
  const start = useFlows();
  const deploy = (...flow) => settle(start(...flow));
  const seatOf = (flow, key = "modbus 1") => flow.node("bus").bus().transport.seat(key);

  it("polls by itself at a steady rate", async () => {
    const flow = await deploy([bus({ paced: true }), meter({ interval: "2" })]);
    await pass(20_000);
    assert.equal(flow.outputs.length, 10);
    assert.equal(flow.node("bus").bus().statistics().devices[0].lastReading, flow.outputs.at(-1).timestamp);
  });

  it("skips a poll while the last is waiting, and says so", async () => {
    const flow = await deploy([bus({ paced: true }), meter({ interval: 0.1 })]);
    await pass(10_000);
    assert.ok(flow.outputs.length > 15 && flow.outputs.length < 25 && flow.node("bus").bus().statistics().waiting <= 1);
    assert.match(flow.statuses.at(-1).text, /cannot keep up/);
  });

  it("gives a repeating fault to Catch nodes each time, but to the log once", async () => {
    const flow = await deploy([bus(), meter({ address: 1, interval: 1 })]);
    seatOf(flow).silent = true;
    await pass(30_000);
    assert.ok(flow.errors.length > 20);
    assert.deepEqual([...new Set(flow.errors.map(({ error }) => error.code))], ["TIMEOUT", "OFFLINE"]);
    flow.node("meter")._flow.catchNodes.length = 0;
    for (const silent of [false, true]) {
      seatOf(flow).silent = silent;
      await pass(60_000);
    }
    assert.equal(logged("ERROR").length, 1);
  });

  it("reports what was waiting when it is closed", async () => {
    const flow = await deploy([bus({ paced: true }), meter()]);
    for (const address of [1, 2, 3]) flow.node("meter").receive({ address });
    await pass(50);
    await settle(flow.node("meter").close());
    await pass(1);
    assert.deepEqual(
      flow.errors.map(({ error }) => error.code),
      ["CANCELLED", "CANCELLED", "CANCELLED"],
    );
    assert.match(logged("WARN")[0].msg, /3 waiting requests/);
  });
});
