// What holds alike for the CPA, the WM14s and the RI monitors.
import assert from "node:assert/strict";
import fc from "fast-check";
import { findModel } from "../../../lib/meters/engine/properties";
import { virtualMeters } from "../../../lib/meters/simulator/meters";
import { bytes, hex, rtu } from "../../support/bytes";
import { assertOurs, seeded } from "../../support/fuzz";
import { writesAmong } from "../../support/modbus-requests";
import { useRig } from "../../support/rig";
import { settle, useFakeTime } from "../../support/time";

const meters = [
  ...["em21", "cpa", "wm14-basic", "wm14-advanced"].map((model) => ({ family: "gavazzi", model, address: 1 })),
  { family: "gavazzi", model: "wm14-advanced", address: 255, auxiliaryPort: true },
  ...["ri-sm", "ri-r44", "ri-r44-v"].map((model) => ({ family: "contrel", model, address: 1 })),
];

for (const properties of meters) {
  const { model } = findModel(properties.family, properties.model);
  const targets = Object.keys(model.groups);

  describe(`${properties.family}/${model.id} at ${properties.address}`, () => {
    const rig = useRig();
    useFakeTime();

    it("sends no write in any read, even where changes are allowed", async () => {
      const { meter, sent } = rig({ ...properties, allowWrite: true });
      for (const target of targets) {
        const { payload } = await settle(meter.read({ target })).catch((error) => {
          assert.match(error.message, /Only a WM14 Advanced has/);
          return { payload: {} };
        });
        for (const name of Object.keys(payload)) await settle(meter.read({ target, fields: [name] }));
      }
      assert.ok(sent.length > 20);
      assert.deepEqual(writesAmong(sent), []);
    });

    if (model.write) {
      it("takes its settings back as they were read", async () => {
        const { meter } = rig({ ...properties, allowWrite: true });
        const { payload } = await settle(meter.read({ target: "settings" }));
        assert.deepEqual((await settle(meter.write(payload))).payload, payload);
        assert.deepEqual((await settle(meter.read({ target: "settings" }))).payload, payload);
      });
    }

    it("gives flat values or one of our errors, and no write, whatever its replies hold", async () => {
      const noise = fc.uint8Array({ minLength: 1, maxLength: 64 });
      for (const [target, honest, junk] of fc.sample(
        fc.tuple(fc.constantFrom(...targets), fc.nat(4), noise),
        seeded(30),
      )) {
        const virtual = virtualMeters[properties.family][model.id]({
          address: properties.address,
          options: properties,
        });
        let answered = 0;
        const receive = (request) => {
          const reply = virtual.receive(request);
          if (!reply || answered++ < honest) return reply;
          return bytes(rtu(hex(reply.subarray(0, -2).map((byte, at) => (at < 3 ? byte : junk[at % junk.length])))));
        };
        const { meter, sent } = rig({ ...properties, allowWrite: true }, { receive });
        const { payload } = await settle(meter.read({ target })).catch((error) => (assertOurs(error), { payload: {} }));
        assert.ok(Object.values(payload).every((value) => value === null || typeof value !== "object"));
        assert.deepEqual(writesAmong(sent), []);
      }
    });
  });
}
