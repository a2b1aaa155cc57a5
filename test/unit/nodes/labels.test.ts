import assert from "node:assert/strict";
import { isFailure } from "../../../lib/base/identity";
import { useFlowsOnFakeTime } from "../../support/flow";

const bus = (properties = {}) => ({ id: "bus", type: "meter-bus", transport: "simulator", ...properties });
const meter = (properties = {}) => ({ id: "meter", type: "meter-gavazzi", bus: "bus", ...properties });
const post = (id) => `id=${id}&w=120&v=2301&a=520`;

describe("which meter a message is from", () => {
  const deploy = useFlowsOnFakeTime();

  for (const [properties, msg, label, topic] of [
    [{ name: "Main", address: 3 }, { address: 9 }, "Main", "Main"],
    [{ name: "Main" }, {}, "Main", "Main"],
    [{ name: "Flats" }, { address: " 12" }, "Flats 12", "Flats"],
    [{ address: 3 }, {}, "EM21 3", "EM21 3"],
    [{}, { address: 4, topic: "mine" }, "EM21 4", "mine"],
    [{ type: "meter-eastron" }, {}, "SDM230 1", "SDM230 1"],
    [{ type: "meter-wattsup", model: "pro" }, {}, "Watts Up", "Watts Up"],
    [{ type: "meter-egauge", url: "simulator" }, {}, "eGauge simulator", "eGauge simulator"],
    [{ name: "Main" }, { deviceId: "Shop" }, "Shop", "Main"],
    [{}, { deviceId: "Shop" }, "Shop", "Shop"],
    [
      { type: "meter-wattsup", model: "pro", name: "Plug", operation: "decode" },
      { payload: post(77) },
      "Plug 77",
      "Plug",
    ],
  ]) {
    it(`is ${label} for ${JSON.stringify([properties, msg])}`, async () => {
      const flow = await deploy([bus(), meter(properties)]);
      const sent = await flow.ask("meter", msg);
      assert.deepEqual([sent.error, sent.meter.label, sent.topic], [undefined, label, topic]);
      assert.equal(sent.meter.name, properties.name);
    });
  }

  it("names the bus, and tells two of one name apart", async () => {
    const buses = [bus({ name: "Cellar" }), bus({ id: "b2", name: "Roof" }), bus({ id: "b3", name: "Roof" })];
    const flow = await deploy([...buses, meter(), meter({ id: "m2", bus: "b2" }), meter({ id: "m3", bus: "b3" })]);
    const names = [];
    for (const id of ["meter", "m2", "m3"]) names.push((await flow.ask(id)).meter.bus);
    assert.deepEqual(names, ["Cellar", "Roof (b2)", "Roof (b3)"]);
  });

  it("is told to a Catch node as its readings told it, and is no reading", async () => {
    const flow = await deploy([bus({ name: "Cellar" }), meter()]);
    const reading = await flow.ask("meter", { address: 3 });
    const caught = await flow.ask("meter", { address: "3", fields: ["nothing"], units: { volume: "m³" } });
    assert.deepEqual([caught.error.code, caught.topic, caught.meter], ["INVALID", "EM21 3", reading.meter]);
    assert.ok(isFailure(caught));
    delete caught.fields;
    assert.ok(!isFailure(await flow.ask("meter", caught)));
  });

  it("is told to a Catch node when the node cannot be set up", async () => {
    const flow = await deploy([meter({ name: "Main", bus: "gone", address: "3" })]);
    const { topic, meter: about } = await flow.ask("meter");
    assert.deepEqual([topic, about.label, about.family], ["Main", "Main", "gavazzi"]);
  });

  it("keeps an eGauge's login out of its label", async () => {
    const flow = await deploy([meter({ type: "meter-egauge", bus: "", url: "http://me:secret@127.0.0.1:9/" })]);
    const { meter: about } = await flow.ask("meter", { target: "nothing" });
    assert.deepEqual([about.label, about.bus], ["eGauge 127.0.0.1:9", "127.0.0.1:9"]);
  });
});
