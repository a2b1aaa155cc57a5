import assert from "node:assert/strict";
import { Meter } from "../../lib";
import { captures } from "../support/captures";
import { useRig } from "../support/rig";
import { useFakeTime } from "../support/time";
import { listening } from "../support/utility";

/** The captures state these values, and no others. */
const STATED = /^(activeEnergy|activePower(L\d)?$|voltage|current|gasVolume|waterVolume|heatEnergy)/;

function assertGives(readings, { expected, protocol }) {
  assert.equal(readings[0].meter.model, protocol);
  assert.ok(readings.slice(1).every(({ meter }) => meter.subMeter));
  const values = readings.flatMap(({ payload }) => Object.entries(payload)).filter(([name]) => STATED.test(name));
  assert.deepEqual(values.map(([name]) => name).sort(), Object.keys(expected).sort());
  for (const [name, value] of values) assert.ok(Math.abs(value - expected[name]) <= 1e-6, `${name} is ${value}`);
}

describe("utility meters' telegrams", () => {
  const rig = useRig();
  useFakeTime();

  for (const capture of captures("utility.json")) {
    const { hex, key, authKey, protocol } = capture;
    const telegram = Buffer.from(hex, "hex");
    const singly = [...telegram].map((byte) => Buffer.from([byte]));

    it(capture.meter, async () => {
      for (const model of ["auto", protocol]) {
        const properties = { family: "utility", model, key, authKey, timeZone: "Europe/Amsterdam" };
        assertGives(new Meter(properties).decode(hex), capture);
        const decoder = new Meter(properties);
        assertGives(
          singly.flatMap((byte) => decoder.decode(byte)),
          capture,
        );
        for (const pieces of [[telegram], singly]) {
          const { hear, readings, errors, sent } = await listening(rig, properties);
          await hear(...pieces);
          assertGives(readings, capture);
          assert.deepEqual([errors, sent], [[], []]);
        }
      }
    });
  }
});
