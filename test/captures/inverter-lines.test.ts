// Inverters polling their meters, overheard at the recorded times.
import assert from "node:assert/strict";
import { captures } from "../support/captures";
import { definitionOf, nodeFor } from "../support/meter-marks";
import { useOverheardLines } from "../support/overheard";
import { useFakeTime } from "../support/time";

/** By the start of a recording's meter. */
const models = {
  Fronius: "fronius-ts65a",
  "Eastron SDM230": "sdm230",
  WattNode: "wattnode",
  Sungrow: "sungrow-dtsu666",
  Huawei: "huawei-dtsu666h",
  "Chint DTSU666": "chint-dtsu666",
};
/** A Sofar never asks for the VT ratio. */
const options = { Sofar: { vtRatio: 1 } };

describe("an inverter's line", () => {
  const newLine = useOverheardLines();
  useFakeTime();

  for (const { inverter, meter, address, frames, expected } of captures("inverter-lines.json")) {
    const [, model] = Object.entries(models).find(([start]) => meter.startsWith(start));

    it(`between ${inverter} and ${meter} gives its values as ${model}`, async () => {
      const line = newLine();
      const node = nodeFor(model, { address, ...options[inverter] });
      const targets = ["measurements", "counters"].filter((name) => name in definitionOf(model).groups);
      const listeners = [];
      for (const target of targets) listeners.push(await line.listen(node, { target }));
      await line.play(
        frames.map(({ at, hex }, index) => [at - (frames[index - 1]?.at ?? 0), hex]),
        4000,
      );
      const readings = listeners.flatMap((listener) => listener.readings);
      const last = Object.assign({}, ...readings.map(({ payload }) => payload));
      const { activePowerL1, activePowerL2, activePowerL3 } = expected;
      const wanted = { activePower: activePowerL1 + activePowerL2 + activePowerL3, ...expected };
      assert.deepEqual(Object.keys(last).sort(), Object.keys(wanted).sort());
      for (const [name, value] of Object.entries(wanted))
        assert.ok(Math.abs(last[name] - value) <= 1e-6 * Math.abs(value), `${name} is ${last[name]}, not ${value}`);
      assert.ok(readings.every(({ payload }) => Object.keys(payload).length > 0));
      const remarks = listeners.flatMap(({ errors, readings }) => [
        ...errors,
        ...readings.flatMap((r) => r.notice ?? []),
      ]);
      assert.deepEqual([remarks, line.written], [[], []]);
    });
  }
});
