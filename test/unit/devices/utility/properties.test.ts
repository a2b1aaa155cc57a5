// Any bytes, cut anywhere, give readings or our errors, and never cost the telegram after them.
import assert from "node:assert/strict";
import fc from "fast-check";
import { TelegramReader } from "../../../../lib/meters/protocols/utility/telegrams";
import { bytes } from "../../../support/bytes";
import { anyBytes, assertOurs, assertTotal, damaged, seeded } from "../../../support/fuzz";
import {
  block,
  decoder,
  encrypted,
  KEY,
  latin1,
  p1,
  sml,
  smlEnergy,
  smlFrame,
  smlPower,
  unchecked,
  withParity,
} from "../../../support/utility";

const LINES = [
  "1-3:0.2.8(50)",
  "0-0:1.0.0(200426223325S)",
  "1-0:1.8.1(10.1*kWh)",
  "1-0:1.8.2(2.2*kWh)",
  "1-0:1.7.0(1*kW)",
];
const GAS = ["0-1:24.1.0(3)", "0-1:96.1.0(4731)", "0-1:24.3.0(250423090000)(00)(60)(1)(0-1:24.2.1)(m3)", "(1.5)"];
const SML = sml([smlEnergy("010800FF", "6401E078", "630182"), smlPower("0F0700FF", "5264")]);
const checked = {
  P1: p1(LINES),
  "encrypted P1": encrypted(p1(LINES)),
  SML,
  readout: Buffer.concat([latin1("/ABC5\r\n"), block(LINES.slice(1))]),
};
const all = { ...checked, "7E1 without a checksum": withParity(unchecked([...LINES.slice(1), ...GAS], "/XYZ5")) };
const MARKS = [
  "1B1B1B1B",
  "01010101",
  "1A00",
  "DB08",
  "82027A30",
  "2F414243350D0A",
  "0D0A21",
  "02",
  "03",
  "28",
  "29",
].map(bytes);

const reader = () => new TelegramReader({ key: bytes(KEY) });
const noise = (telegram) =>
  fc
    .array(fc.oneof(anyBytes(40), fc.constantFrom(...MARKS), damaged(telegram)), { maxLength: 6 })
    .map((parts) => Buffer.concat(parts));
const cuts = fc.array(fc.nat(600), { maxLength: 8 });

function piecesOf(whole, places) {
  const ends = [0, ...places.toSorted((a, b) => a - b), Infinity];
  return ends
    .slice(1)
    .map((end, index) => whole.subarray(ends[index], end))
    .filter(({ length }) => length > 0);
}

function decodeAll(pieces) {
  const meter = decoder({ key: KEY });
  return pieces.flatMap((piece) => {
    try {
      return meter.decode(piece);
    } catch (error) {
      assertOurs(error);
      return [];
    }
  });
}

describe("a utility meter's parsers", () => {
  for (const [kind, telegram] of Object.entries(all)) {
    const [{ payload }] = decodeAll([telegram]);

    it(`read a telegram of ${kind} after any bytes, however it is all cut`, () => {
      const holds = (before, places) => {
        const whole = Buffer.concat([before, telegram]);
        const [readings, uncut] = [piecesOf(whole, places), [whole]].map((pieces) =>
          decodeAll(pieces).map((each) => each.payload),
        );
        assert.deepEqual(
          readings.findLast((values) => !("gasVolume" in values)),
          payload,
        );
        assert.deepEqual(readings, uncut);
      };
      fc.assert(fc.property(noise(telegram), cuts, holds), seeded(80));
    });

    if (kind in checked) {
      it(`give no wrong value for a telegram of ${kind} with any one bit changed`, () => {
        for (let bit = 0; bit < 8 * telegram.length; bit += 3) {
          const changed = Buffer.from(telegram);
          changed[bit >> 3] ^= 1 << (bit & 7);
          // A first readout that has lost its STX passes for an unchecked one, and gives only its intact lines.
          for (const reading of decodeAll([changed]))
            assert.deepEqual({ ...payload, ...reading.payload }, payload, `bit ${bit}`);
        }
      });
    }
  }

  it("bear any content under a right checksum", () => {
    const text = damaged(latin1([...LINES, ...GAS].join("\r\n"))).map((lines) => p1([lines.toString("latin1")]));
    const content = fc.oneof(anyBytes(), damaged(SML.subarray(8, -8))).map((each) => smlFrame(each.toString("hex")));
    for (const frames of [text, content, anyBytes().map((each) => encrypted(each))])
      assertTotal(frames, (frame) => decoder({ key: KEY }).decode(frame), 300);
  });

  for (const [what, start, repeated] of [
    ["a line that never ends", "2F414243350D0A", "2F414243"],
    ["SML that starts ever again", "", "1B1B1B1B 1B1B1B1B 01010101"],
    ["SML that ever seems to end", "1B1B1B1B 01010101", `${"00".repeat(500)} 1B1B1B1B 1B1B1B1B 1A000000`],
    ["encrypted frames that start ever again", "", "DB08 0000000000000000 823FFF 30"],
  ]) {
    it(`keep a bounded amount of ${what}`, () => {
      const parsers = reader();
      parsers.take(Buffer.concat([bytes(start), Buffer.alloc(300_000, bytes(repeated))]));
      for (const { kept } of [parsers.text, parsers.sml, parsers.encrypted]) assert.ok(kept.store.length <= 2 * 65_537);
    });
  }
});
