// A node that is pointed at something other than its model, or at its model without the marks.
import assert from "node:assert/strict";
import { Meter } from "../../../lib";
import { families } from "../../../lib/meters/devices";
import { virtualMeters } from "../../../lib/meters/simulator/meters";
import { bytes, hex, rtu } from "../../support/bytes";
import { useFakeServer } from "../../support/fake-server";
import { familyOf, nodeFor } from "../../support/meter-marks";
import { except, writesAmong } from "../../support/modbus-requests";
import { registerSlave, useRig } from "../../support/rig";
import { sparseSlave } from "../../support/sparse-slave";
import { failure, settle, useFakeTime } from "../../support/time";

const virtual = (model) => virtualMeters[familyOf(model).id][model]({ ...nodeFor(model) });
const word = (number) => hex([number >> 8, number & 0xff]);

describe("a node at the wrong device", () => {
  const rig = useRig();
  useFakeTime();
  const outcomeOf = (model, device) =>
    settle(
      rig(nodeFor(model), device)
        .meter.read()
        .catch((error) => error),
    );

  for (const [model, tenths] of Object.entries({ em24: 72, em100: 120, em21: 57, em210: 210, "wm14-advanced": 39 })) {
    for (const gaps of ["0000", undefined]) {
      it(`does not take a heat pump with ${tenths / 10} °C in register 11 for ${model}, ${gaps ? "with" : "without"} a register 10`, async () => {
        const pump = sparseSlave({ input: { 11: `${word(tenths)} 0123` }, gaps });
        const chosen = rig(nodeFor(model, { allowWrite: true }), pump);
        // A chosen EM21 is read on its code alone.
        const use = model === "em21" ? chosen.meter.reset("energy") : chosen.meter.read();
        assert.equal((await failure(use)).code, "MISMATCH");
        const auto = rig({ family: "gavazzi", model: "auto", address: 1, allowWrite: true }, pump);
        assert.equal((await failure(auto.meter.reset("energy"))).code, "MISMATCH");
        assert.deepEqual(writesAmong([...chosen.sent, ...auto.sent]), []);
      });
    }
  }

  const ones = except(registerSlave({}), (request) => {
    const count = parseInt(request.slice(8, 12), 16);
    return /^010[34]/.test(request) ? rtu(request.slice(0, 4) + hex([2 * count]) + "FF".repeat(2 * count)) : undefined;
  });
  const withoutMarks = families
    .find(({ id }) => id === "modbus")
    .models.filter(({ checkedAgainst, recognisedBy }) => checkedAgainst && (!recognisedBy || recognisedBy.optional));

  for (const { id } of withoutMarks) {
    it(`as ${id}, which has no sure marks, names an SDM630 and doubts a device that gives FFFF everywhere`, async () => {
      const atSdm630 = await outcomeOf(id, virtual("sdm630"));
      assert.match(`${atSdm630.code} ${atSdm630.message}`, /^MISMATCH .*\(sdm630\)/);
      const atOnes = await outcomeOf(id, ones);
      assert.ok(atOnes.code === "MISMATCH" || /Check the model/.test(atOnes.notice), atOnes.message ?? atOnes.notice);
      const { code, notice } = await outcomeOf(id, virtual(id));
      assert.deepEqual([code, notice], [undefined, undefined]);
    });
  }
});

describe("a meter that lacks its marks, but gives mains values", () => {
  const rig = useRig();
  useFakeTime();

  for (const [model, marks] of Object.entries({
    abb: /^01038960/,
    "schneider-iem3000": /^010300(31|45)/,
    "socomec-e23": /^0103C3/,
    em210: /^0104000B0001/,
    "sungrow-dtsu666": /^01035000/,
  })) {
    it(`is read as ${model} with a notice, and is not asked for other makers' marks first`, async () => {
      const lacking = except(virtual(model), (request) =>
        marks.test(request) ? rtu(`01 8${request[3]} 02`) : undefined,
      );
      const [marked, unmarked] = [virtual(model), lacking].map((device) => rig(nodeFor(model), device));
      await settle(marked.meter.read());
      assert.match((await settle(unmarked.meter.read())).notice, /Check the model/);
      assert.ok(unmarked.sent.length <= marked.sent.length + 9, `${unmarked.sent.length} to ${marked.sent.length}`);
    });
  }
});

describe("a meter with Ethernet of its own", () => {
  const site = useFakeServer();
  useFakeTime();

  it("is read at unit 255 over Modbus TCP, which is no address for it on a line", async () => {
    const em24 = virtual("em24-e1");
    const { bus } = site("modbus-tcp", ({ body, reply }) => {
      if (body[0] !== 255) return;
      reply(Buffer.of(255, ...em24.receive(bytes(rtu(`01 ${hex(body.subarray(1))}`))).subarray(1, -2)));
    });
    const { payload } = await settle(new Meter(nodeFor("em24-e1", { bus, address: 255 })).read());
    assert.ok(payload.voltageL1 > 200);
    assert.throws(() => new Meter(nodeFor("em24-e1", { address: 255 })), { code: "INVALID" });
  });
});
