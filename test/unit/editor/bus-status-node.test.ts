import assert from "node:assert/strict";
import { useFlowsOnFakeTime } from "../../support/flow";

const bus = { id: "bus", type: "meter-bus", name: "Cellar", transport: "simulator" };
const status = (properties = {}) => ({ id: "status", type: "meter-bus-status", bus: "bus", ...properties });
const meter = (id, properties) => ({ id, name: id, type: "meter-gavazzi", bus: "bus", ...properties });

describe("the bus status node", () => {
  const deploy = useFlowsOnFakeTime();

  it("lists each meter with its nodes' names, also one that was not asked yet", async () => {
    const meters = [meter("power", { address: 10 }), meter("energy", { address: "10" }), meter("idle", { address: 2 })];
    const flow = await deploy([bus, status(), ...meters, meter("steered")]);
    await flow.ask("power");
    await flow.ask("steered", { address: 7 });
    const { payload, topic, mine } = await flow.ask("status", { mine: 1 });
    assert.deepEqual([payload.state, topic, mine], ["open", "Cellar", 1]);
    assert.deepEqual(
      payload.devices.map(({ key, state, names }) => [key, state, names.sort()]),
      [
        ["modbus 2", "unknown", ["idle"]],
        ["modbus 7", "online", []],
        ["modbus 10", "online", ["energy", "power"]],
      ],
    );
    assert.match(flow.statuses.at(-1).text, /^2 of 3 online/);
  });

  it("reports by itself at an interval", async () => {
    const flow = await deploy([bus, status({ interval: "0.01", name: "Health" })]);
    await flow.next();
    assert.equal((await flow.next()).topic, "Health");
  });

  it("says so when its bus is missing", async () => {
    const flow = await deploy([status({ bus: "gone" })]);
    const { error } = await flow.ask("status");
    assert.equal(error.code, "INVALID");
    assert.match(error.message, /bus is missing/);
  });
});
