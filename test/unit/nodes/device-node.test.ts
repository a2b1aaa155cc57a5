import assert from "node:assert/strict";
import { useFlows } from "../../support/flow";

const bus = { id: "bus", type: "meter-bus", transport: "simulator" };
const meter = (properties = {}) => ({ id: "meter", type: "meter-gavazzi", bus: "bus", ...properties });

describe("a device node", () => {
  const deploy = useFlows();

  it("passes the message on with a reading, less the fields that steered it", async () => {
    const flow = await deploy([bus, meter({ name: "Main panel" })]);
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
      meter: { family: "gavazzi", model: "em21", address: 3, name: "Main panel" },
      topic: "Main panel",
    });
  });

  it("gives a Catch node the code, and a sentence that names the meter", async () => {
    const flow = await deploy([bus, meter({ name: "Main panel", address: 3 })]);
    const { error } = await flow.ask("meter", { operation: "reset", target: "energy" });
    assert.equal(error.code, "LOCKED");
    assert.match(error.message, /Main panel.*address 3.*Allow changes/);
    assert.deepEqual(flow.outputs, []);
  });
});
