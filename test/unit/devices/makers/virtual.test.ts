// The virtual meters that are made from the models' tables.
import assert from "node:assert/strict";
import { families } from "../../../../lib/meters/devices";
import { nodeFor } from "../../../support/meter-marks";
import { useRig } from "../../../support/rig";
import { settle, useFakeTime } from "../../../support/time";

describe("a virtual meter from a table", () => {
  const rig = useRig();
  useFakeTime();
  const models = families
    .filter(({ id }) => ["eastron", "gavazzi", "modbus"].includes(id))
    .flatMap(({ models }) => models);

  for (const { id } of models.filter(({ groups }) => groups.measurements?.rows?.length > 0)) {
    it(`gives ${id} a voltage, a frequency and counters that have counted`, async () => {
      const { payload } = await settle(rig(nodeFor(id, { counterMeaning: "tariffs" })).meter.read());
      const names = Object.keys(payload).filter((name) =>
        /^(voltage(L1)?|frequency|activeEnergy(Import)?)$/.test(name),
      );
      assert.ok(names.length > 0);
      for (const name of names) assert.ok(payload[name] > 0, `${name} is ${payload[name]}`);
    });
  }

  it("keeps a PZEM's setting apart from the measurement at the same address", async () => {
    const { meter } = rig(nodeFor("peacefair-pzem", { allowWrite: true }));
    await settle(meter.write({ powerAlarmThreshold: 65_535 }));
    assert.ok((await settle(meter.read())).payload.current < 65);
  });
});
