import assert from "node:assert/strict";
import fc from "fast-check";
import { exceptionShape, findReply, withCrc } from "../../../lib/meters/protocols/modbus/frames";
import { TcpFrameReader } from "../../../lib/meters/protocols/modbus/mbap";
import { planReads } from "../../../lib/meters/protocols/modbus/planner";
import { bytes, hex, rtu } from "../../support/bytes";
import { anyBytes, assertTotal, damaged, seeded } from "../../support/fuzz";

const reply = bytes("01 04 04 43 66 33 34 1B 38");
const shapes = [{ head: [1, 4, 4], length: 9 }, exceptionShape(reply)];

describe("Modbus frames", () => {
  it("computes the checksum as the bitwise definition does", () => {
    fc.assert(
      fc.property(anyBytes(), (body) => hex(withCrc(body)) === rtu(hex(body))),
      seeded(),
    );
  });

  it("finds in any bytes nothing but a frame whose checksum holds", () => {
    assertTotal(fc.oneof(anyBytes(), damaged(reply)), (received) => {
      const span = findReply(received, [...shapes, { head: [1, 17], length: "counted" }]);
      const frame = span && received.subarray(span.start, span.end);
      if (frame) assert.equal(rtu(hex(frame.subarray(0, -2))), hex(frame));
    });
  });

  it("finds a reply after any noise, and not before it is whole", () => {
    const property = (noise, cut) => {
      assert.deepEqual(findReply(Buffer.concat([noise, reply]), shapes), {
        start: noise.length,
        end: noise.length + 9,
      });
      assert.equal(findReply(Buffer.concat([noise, reply.subarray(0, cut)]), shapes), undefined);
    };
    fc.assert(fc.property(anyBytes(), fc.nat(8), property), seeded());
  });

  it("takes no data of a reply that is still arriving for an exception", () => {
    assert.equal(
      findReply(bytes(`01 04 14 ${rtu("01 84 02")}`), [{ head: [1, 4, 20], length: 25 }, shapes[1]]),
      undefined,
    );
  });

  it("reads any Modbus TCP stream, and keeps little of it", () => {
    assertTotal(fc.array(fc.oneof(anyBytes(), damaged(bytes("0101 0000 0007 01 04 04 43663334")))), (pieces) => {
      const reader = new TcpFrameReader();
      for (const piece of pieces) reader.push(piece);
      assert.ok(reader.pending.length < 310);
    });
  });
});

describe("the read planner", () => {
  it("is as quick as the best of all ways to group the values", () => {
    const layout = fc.array(fc.record({ gap: fc.nat(30), count: fc.integer({ min: 1, max: 4 }) }), {
      minLength: 1,
      maxLength: 9,
    });
    const property = (steps, maxRead, request, hole) => {
      let end = 0;
      const blocks = steps.map(({ gap, count }) => ({ start: (end += gap + count) - count, count }));
      const mayRead = (from, to) => hole < from || hole >= to;
      const cost = (reads) => reads.reduce((sum, { count }) => sum + request + 2 * count, 0);
      const best = (rest) => {
        let least = rest.length === 0 ? 0 : Infinity;
        for (const [index, { start, count }] of rest.entries()) {
          const size = start + count - rest[0].start;
          if (size > maxRead || (index > 0 && !mayRead(rest[index - 1].start + rest[index - 1].count, start))) break;
          least = Math.min(least, request + 2 * size + best(rest.slice(index + 1)));
        }
        return least;
      };
      const plan = planReads([...blocks].reverse(), { maxRead, mayRead }, { request, register: 2 });
      assert.equal(cost(plan), best(blocks));
      for (const { start, count } of blocks)
        assert.ok(plan.some((read) => read.start <= start && start + count <= read.start + read.count));
    };
    fc.assert(fc.property(layout, fc.integer({ min: 4, max: 80 }), fc.nat(100), fc.nat(150), property), seeded());
  });
});
