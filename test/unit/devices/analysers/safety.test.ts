import assert from "node:assert/strict";
import fc from "fast-check";
import { findModel } from "../../../../lib/meters/engine/properties";
import { readFlash } from "../../../../lib/meters/protocols/modbus/flash";
import { withCrc } from "../../../../lib/meters/protocols/modbus/frames";
import { virtualPqt90 } from "../../../../lib/meters/simulator/meters/gavazzi/analysers/pqt90";
import { virtualWm3 } from "../../../../lib/meters/simulator/meters/gavazzi/analysers/wm3";
import { bytes } from "../../../support/bytes";
import { assertOurs, seeded } from "../../../support/fuzz";
import { useRig } from "../../../support/rig";
import { collect, settle, useFakeTime } from "../../../support/time";
import { pqt90, wm3, writable } from "./support";

function assertOnlyReads(sent) {
  for (const request of sent) {
    const frame = bytes(request);
    assert.ok([0x03, 0x04].includes(frame[1]) || (frame[1] === 0x80 && frame[5] >= 1 && frame[5] <= 132), request);
  }
}

/** The meter, with `share` of the bytes in its replies replaced. It still tells what it is. */
function garbling(device, noise, share) {
  let step = 0;
  return {
    receive(request) {
      const reply = device.receive(request);
      if (!reply || request[1] === 0x03 || (request[1] === 0x04 && request.readUInt16BE(2) === 0x000b)) return reply;
      const garble = (byte, at) => (at >= 3 && (++step * 0.618) % 1 < share ? noise[step % noise.length] : byte);
      return withCrc(reply.subarray(0, -2).map(garble));
    },
  };
}

describe("reading a WM3 or a PQT-90", () => {
  const rig = useRig();
  useFakeTime();

  const noises = fc.oneof(fc.uint8Array({ minLength: 1, maxLength: 61 }), fc.constantFrom([0], [0xff], [0xdf], [1]));
  const number = fc.oneof(fc.nat(300), fc.constantFrom(0xdf, 0xdf00, 2 ** 31, 2 ** 53 - 1, -1, 0.5), fc.double());
  const positions = fc.oneof(
    fc.constant(null),
    fc.record({ slot: number, time: fc.option(number), check: fc.nat() }),
    fc.jsonValue({ maxDepth: 2 }),
  );

  for (const [properties, make] of [
    [wm3, virtualWm3],
    [pqt90, virtualPqt90],
  ]) {
    // prettier-ignore
    const { groups, archives } = findModel("gavazzi", properties.model).model;
    const on = (noise, share) =>
      rig(writable(properties), garbling(make(1, { logSamples: 100, profileSamples: 200 }), noise, share));

    it(`never writes or erases for a group of the ${properties.model}, whatever it holds`, () => {
      const property = async (noise, share) => {
        const { meter, sent } = on(noise, share);
        for (const target of Object.keys(groups))
          await settle(meter.read({ target, eraseLog: true })).catch(assertOurs);
        assertOnlyReads(sent);
      };
      return fc.assert(fc.asyncProperty(noises, fc.constantFrom(0.05, 1), property), seeded(20));
    });

    for (const target of Object.keys(archives)) {
      it(`never writes or erases for the ${properties.model}'s ${target}, whatever it holds and whatever the cursor`, () => {
        const property = async (noise, share, position, since) => {
          const { meter, sent } = on(noise, share);
          const cursor = { version: 1, source: `gavazzi/${properties.model}/1/${target}`, position };
          const stop = new AbortController();
          const onProgress = () => sent.length > 150 && stop.abort();
          const options = { cursor, since, onProgress, signal: stop.signal, eraseLog: true };
          await collect(meter.archive(target, options)).catch(assertOurs);
          assertOnlyReads(sent);
        };
        const since = fc.option(fc.integer({ min: 0, max: 2e12 }));
        return fc.assert(
          fc.asyncProperty(noises, fc.constantFrom(0, 0.02, 0.3, 1), positions, since, property),
          seeded(60),
        );
      });
    }
  }

  it("cannot be made to build the erase frame by any place in the flash", () => {
    const property = async (page, from, to) => {
      const custom = async (pdu, { length }) => {
        assert.ok(pdu[4] >= 1 && pdu[4] <= 132 && ((pdu.readUInt32BE(1) >> 8) & 0x3ff) + 2 * pdu[4] <= 528);
        return Buffer.alloc(length);
      };
      await readFlash({ custom }, page, from, to).then((data) => assert.equal(data.length, to - from), assertOurs);
    };
    const place = fc.oneof(fc.nat(530), fc.constantFrom(0, 2 * 0xdf, 528), number);
    return fc.assert(fc.asyncProperty(place, place, place, property), seeded(3000));
  });
});
