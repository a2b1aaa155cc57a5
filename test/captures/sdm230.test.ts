import assert from "node:assert/strict";
import { bytes, hex } from "../support/bytes";
import { captures } from "../support/captures";
import { registerSlave, scripted, useRig } from "../support/rig";
import { failure, settle, useFakeTime } from "../support/time";

const ourNames = {
  totalActive: "activeEnergy",
  totalReactive: "reactiveEnergy",
  importActive: "activeEnergyImport",
  exportActive: "activeEnergyExport",
  importReactive: "reactiveEnergyImport",
  exportReactive: "reactiveEnergyExport",
};

describe("real SDM230 replies", () => {
  const rig = useRig();
  useFakeTime();
  const all = captures("modbus-sdm230.json");

  for (const { request, reply, expected } of all.filter((capture) => capture.request.slice(3, 5) === "04")) {
    it(`decodes the reply to ${request}`, async () => {
      const [unit, start] = [bytes(request)[0], bytes(request).readUInt16BE(2)];
      // The captured bytes are served as they are where the request is the same, and else from their registers.
      const registers = registerSlave({ [start]: hex(bytes(reply).subarray(3, -2)) }, { unit });
      const device = scripted((asked) => (asked === hex(bytes(request)) ? reply : registers.receive(bytes(asked))));
      const { meter } = rig({ family: "eastron", address: unit }, device);
      const wanted = Object.entries(expected).map(([key, value]) => [
        ourNames[key.split("_")[0]] ?? key.split("_")[0],
        value,
        key.split("_")[1],
      ]);
      const { payload, units } = await settle(meter.read({ fields: wanted.map(([name]) => name) }));
      for (const [name, value, unit] of wanted) {
        assert.ok(Math.abs(payload[name] - value) <= 1e-6 * Math.abs(value), `${name}: ${payload[name]}, not ${value}`);
        assert.equal(units[name], unit);
      }
      if (wanted.length === 0) assert.ok(Object.values(payload).every((value) => value === 0));
    });
  }

  it("does not take its answer at 000Bh for a Carlo Gavazzi code", async () => {
    const { expected } = all.find(({ request }) => request.startsWith("01 03 00 0b"));
    const device = registerSlave({}, { single: { 0x000b: hex([0, expected.word]) } });
    assert.equal((await failure(rig({ family: "gavazzi" }, device).meter.read())).code, "MISMATCH");
  });
});
