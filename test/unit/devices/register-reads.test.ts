// How a table is read from meters that take less than their map says.
import assert from "node:assert/strict";
import { bytes, hex, rtu } from "../../support/bytes";
import { integerFormat } from "../../../lib/meters/model/registers/integers";
import { except } from "../../support/modbus-requests";
import { registerSlave, useRig } from "../../support/rig";
import { failure, pass, settle, useFakeTime } from "../../support/time";

const ROWS = Array.from({ length: 40 }, (_, index) => index);
const table = (rows = ROWS.map((index) => `v${index},${2 * index},uint32,holding`)) => ({
  family: "modbus",
  address: 1,
  map: ["name,address,type,table", ...rows].join("\n"),
});
const numbered = () => registerSlave(Object.fromEntries(ROWS.map((index) => [2 * index + 1, hex([0, 100 + index])])));
const all = Object.fromEntries(ROWS.map((index) => [`v${index}`, 100 + index]));
const blockOf = (request) => ({ start: bytes(request).readUInt16BE(2), count: bytes(request).readUInt16BE(4) });
/** `answer` gets the block of a read, and returns an exception code, null for silence, or nothing. */
const picky = (answer) =>
  except(numbered(), (request) => {
    const code = answer(blockOf(request));
    return code ? rtu(`01 ${hex([bytes(request)[1] | 0x80, code])}`) : code;
  });
const covers = ({ start, count }, address) => start <= address && address < start + count;

describe("a meter that takes shorter reads than its map says", () => {
  const rig = useRig();
  useFakeTime();

  for (const [limit, code] of [
    [60, 3],
    [10, 2],
  ]) {
    it(`is read whole where it refuses more than ${limit} registers, and is not asked for more again`, async () => {
      const { meter, sent } = rig(
        table(),
        picky(({ count }) => (count > limit ? code : undefined)),
      );
      const { payload, notice } = await settle(meter.read());
      assert.deepEqual([payload, notice], [all, undefined]);
      sent.length = 0;
      assert.deepEqual((await settle(meter.read())).payload, all);
      assert.equal(sent.length, Math.ceil(80 / limit));
    });
  }

  for (const limit of [60, 10]) {
    it(`is read from the second poll on where it ignores more than ${limit} registers`, async () => {
      const { meter, sent } = rig(
        table(),
        picky(({ count }) => (count > limit ? null : undefined)),
      );
      assert.equal((await failure(meter.read())).code, "TIMEOUT");
      await pass(5000);
      assert.deepEqual((await settle(meter.read())).payload, all);
      sent.length = 0;
      assert.deepEqual((await settle(meter.read())).payload, all);
      assert.equal(sent.length, Math.ceil(80 / limit));
    });
  }

  it("is read where it refuses two neighbours only together", async () => {
    const { meter } = rig(
      table(),
      picky((block) => (covers(block, 70) && covers(block, 72) ? 2 : undefined)),
    );
    for (let poll = 0; poll < 3; poll++) assert.deepEqual((await settle(meter.read())).payload, all);
  });

  it("is not taken for one that is gone, which costs one request a probe and then gets its long reads back", async () => {
    let gone = true;
    const { meter, sent } = rig(
      table(),
      picky(() => (gone ? null : undefined)),
    );
    await failure(meter.read());
    await pass(30_000);
    sent.length = 0;
    assert.deepEqual([(await failure(meter.read())).code, sent.length], ["TIMEOUT", 1]);
    gone = false;
    await pass(30_000);
    await settle(meter.read());
    sent.length = 0;
    await settle(meter.read());
    assert.deepEqual(sent.map(blockOf), [{ start: 0, count: 80 }]);
  });
});

describe("a meter that refuses some registers", () => {
  const rig = useRig();
  useFakeTime();

  it("gives null and a notice for those, leaves them out for a while, and then tries again", async () => {
    let lacking = [14, 60];
    const { meter, sent } = rig(
      table(),
      picky((block) => (lacking.some((at) => covers(block, at)) ? 2 : undefined)),
    );
    for (let poll = 0; poll < 2; poll++) {
      sent.length = 0;
      const { payload, notice } = await settle(meter.read());
      assert.deepEqual(payload, { ...all, v7: null, v30: null });
      assert.match(notice, /refuses.*v7, v30\./);
    }
    assert.deepEqual(sent.map(blockOf), [
      { start: 0, count: 14 },
      { start: 16, count: 44 },
      { start: 62, count: 18 },
    ]);
    lacking = [];
    await pass(600_000);
    const { payload, notice } = await settle(meter.read());
    assert.deepEqual([payload, notice], [all, undefined]);
  });

  it("is REFUSED, after a bounded number of requests, if it refuses all", async () => {
    const { meter, sent } = rig(
      table(),
      picky(() => 2),
    );
    assert.equal((await failure(meter.read())).code, "REFUSED");
    assert.ok(new Set(sent).size <= 24);
  });

  it("is REFUSED when asked for nothing but a register that it has refused", async () => {
    const { meter } = rig(
      table(),
      picky((block) => (covers(block, 14) ? 2 : undefined)),
    );
    await settle(meter.read());
    assert.equal((await failure(meter.read({ fields: ["v7"] }))).code, "REFUSED");
  });

  it("is not thought to lack a register because of an internal fault", async () => {
    const { meter } = rig(
      table(),
      picky((block) => (covers(block, 14) ? 4 : undefined)),
    );
    assert.equal((await failure(meter.read())).details.exception, 4);
  });

  it("gives its registers although it has no coils", async () => {
    const { meter } = rig(table(["v0,0,uint32,holding", "relay,0,bool,coil"]), numbered());
    const { payload, notice } = await settle(meter.read());
    assert.deepEqual(payload, { v0: 100, relay: null });
    assert.match(notice, /"relay"/);
  });
});

describe("the number formats", () => {
  for (const [kind, pattern, number] of [
    ["modulo10000", "0000 002B 18D4 0108", 4363560264n],
    ["modulo10000", "FFFF FFFE", -10002n],
    ["bcd", "1234 5678", 12345678n],
    ["signMagnitude", "8000 0102", -258n],
    ["signMagnitude", "7FFF", 32767n],
    ["int", "FFFF FFFF FFFE", -2n],
    ["uint", "FFFF FFFF FFFF FFFE", 2n ** 64n - 2n],
  ]) {
    it(`reads and writes ${pattern} as ${kind}`, () => {
      const format = integerFormat(kind, bytes(pattern).length / 2);
      const written = Buffer.alloc(2 * format.words);
      format.write(number, written);
      assert.deepEqual([format.read(bytes(pattern)), written], [number, bytes(pattern)]);
    });
  }

  it("gives null for bytes that are no such number", () => {
    assert.equal(integerFormat("bcd", 1).read(bytes("12A4")), null);
    assert.equal(integerFormat("modulo10000", 2).read(bytes("0001 2710")), null);
    assert.equal(integerFormat("modulo10000", 2).read(bytes("0001 FFFF")), null);
  });
});
