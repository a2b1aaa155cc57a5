import assert from "node:assert/strict";
import { checkInputSettings, Input } from "../../lib/readings/input";
import { captures } from "../support/captures";

const forms = {
  "an object": (payload) => payload,
  text: (payload) => JSON.stringify(payload),
  "a buffer": (payload) => Buffer.from(JSON.stringify(payload)),
};

describe("other devices' messages", () => {
  const { readings } = captures("outside-messages.json");
  it("are there", () => assert.ok(readings.length >= 27));

  for (const { device, topic, payload, expected } of readings) {
    for (const [form, write] of Object.entries(forms)) {
      it(`${device}, as ${form}`, () => {
        const input = new Input(checkInputSettings({ name: "Meter" }));
        const [reading, ...others] = input.take({ topic, payload: write(payload) }, Date.UTC(2026, 11));
        assert.deepEqual([reading.meter.label, others], ["Meter", []]);
        assert.deepEqual(Object.keys(reading.payload).sort(), Object.keys(expected).sort());
        for (const [name, value] of Object.entries(expected))
          assert.ok(
            Math.abs(reading.payload[name] - value) < 1e-9,
            `${name} is ${reading.payload[name]}, not ${value}`,
          );
      });
    }
  }
});
