import assert from "node:assert/strict";
import { captures } from "../support/captures";
import { useRig } from "../support/rig";
import { pass, settle, useFakeTime } from "../support/time";
import { listenTo, PRO, talking } from "../support/wattsup";

const pro = { family: "wattsup", model: "pro" };
const capture = (id) => captures("wattsup.json").find((entry) => entry.id === id);

describe("a real Watts Up", () => {
  const rig = useRig();
  useFakeTime();

  async function streamed(id) {
    const { hex, text } = capture(id);
    const { meter, line } = rig(pro, talking(PRO));
    const { readings, errors } = listenTo(meter);
    await pass(500);
    line.inject(hex ? Buffer.from(hex, "hex") : Buffer.from(text));
    await pass(500);
    assert.deepEqual(errors, []);
    return readings.map(({ payload }) => payload);
  }

  it("has every whole record of its streams read", async () => {
    const voltages = async (id) => (await streamed(id)).map(({ voltage }) => voltage);
    assert.deepEqual(await voltages("wattsup-01"), [120.3, 120.1, 120.2]);
    assert.deepEqual(await voltages("wattsup-03"), [120.1, 120.1]);
    assert.deepEqual(await voltages("wattsup-12"), [120.1]);
  });

  it("has each field scaled", async () => {
    const { expected } = capture("wattsup-06");
    const [values] = await streamed("wattsup-06");
    const scales = [10, 10, 1000, 10_000, 1000, 1000, 1000, 10, 10, 1000, 10, 10, 1000, 100, 1, 1, 10, 10];
    assert.deepEqual(
      Object.values(values),
      Object.values(expected).map((raw, n) => raw / scales[n]),
    );
    // The scales agree with each other: volts times amps, and the power over a month of 720 hours.
    assert.ok(Math.abs(values.voltage * values.current - values.apparentPower) < 2);
    assert.ok(Math.abs(0.72 * values.activePower - values.monthlyEnergy) < 1);
  });

  it("is known by its header", async () => {
    const script = { "#H,R,0;": capture("wattsup-11").text, "#V,R,0;": "#v,-,8,1,65206,5,2,3,14,200612211910,0;" };
    const read = (model) => settle(rig({ ...pro, model }, talking(script)).meter.read({ target: "info" }));
    assert.match((await read("pro")).payload.header, /^W, V, A, WH/);
    await assert.rejects(read("classic"), { code: "MISMATCH" });
  });
});
