import assert from "node:assert/strict";
import fc from "fast-check";
import { Meter } from "../../../lib";
import { codecOf } from "../../../lib/meters/model/user-table/codecs";
import { tableOf } from "../../../lib/meters/model/user-table/table";
import { rtu } from "../../support/bytes";
import { seeded } from "../../support/fuzz";
import { registerSlave, scripted, useRig } from "../../support/rig";
import { failure, pass, settle, useFakeTime } from "../../support/time";

const table = (...rows) => ["name,address,type,scale,unit,table,access,min,max,invalid", ...rows].join("\n");
const heads = (sent) => sent.map((request) => request.slice(3, 17));

describe("meter-modbus", () => {
  const rig = useRig();
  useFakeTime();
  const on = (device, rows, options = {}) =>
    rig({ family: "modbus", address: 1, map: table(...rows), ...options }, device);
  const writing = (device, rows, options = {}) => on(device, rows, { allowWrite: true, ...options });

  it("gives the same message as a built-in model", async () => {
    const device = scripted({ "01 04 00 00 00 02 71 CB": "01 04 04 43 66 33 34 1B 38" });
    const { payload, units, meter } = await settle(on(device, ["voltage,0,float32,,V,input"]).meter.read());
    assert.deepEqual(payload, { voltage: 230.2 });
    assert.deepEqual(units, { voltage: "V" });
    assert.deepEqual(meter, { family: "modbus", model: "generic", address: 1 });
  });

  // prettier-ignore
  const codings = [
    ["int16", "", "FF FE", -2],
    ["uint16", "0.1", "08 FD", 230.1],
    ["uint16", "0.1", "00 03", 0.3],
    ["int16", "-0.01", "00 07", -0.07],
    ["int16", "-1", "00 00", 0],
    ["uint16", "2.5", "00 03", 7.5],
    ["int32", "", "FF FE 1D C0", -123456],
    ["int32-swapped", "", "1D C0 FF FE", -123456],
    ["uint32", "0.001", "FF FF FF FF", 4294967.295],
    ["uint32", "0.000277777777777778", "00 01 E2 41", 34.2936111111111],
    ["uint32-swapped", "1000", "00 02 00 01", 65538000],
    ["int64", "", "FF FF FF FF FF FF FF FB", -5],
    ["int64", "", "80 00 00 00 00 00 00 00", "-9223372036854775808"],
    ["uint64", "", "00 1F FF FF FF FF FF FF", 9007199254740991],
    ["uint64", "", "00 20 00 00 00 00 00 01", "9007199254740993"],
    ["uint64", "0.001", "FF FF FF FF FF FF FF FF", "18446744073709551.615"],
    ["uint64", "0.001", "00 00 00 01 00 00 00 01", 4294967.297],
    ["uint64-swapped", "", "00 04 00 03 00 02 00 01", 281483566841860],
    ["int64-swapped", "0.1", "FF FE FF FF FF FF FF FF", -0.2],
    ["float32", "", "43 66 33 33", 230.2],
    ["float32-swapped", "1000", "CC CD 3D CC", 100],
    ["float64", "", "40 6C C3 33 33 33 33 33", 230.1],
    ["float64-swapped", "0.1", "00 00 00 00 00 00 40 08", 0.3],
    ["bool", "", "00 01", true],
    ["bit9", "", "02 00", true],
    ["text6", "", "41 42 43 00 00 00", "ABC"],
    ["text3", "", "41 42 43 00", "ABC"],
  ];
  for (const [type, scale, data, value] of codings) {
    it(`reads ${data} as ${type} × ${scale || 1} = ${value}, and writes it`, async () => {
      const rows = [`x,16,${type},${scale},,,rw`];
      assert.deepEqual((await settle(on(registerSlave({ 16: data }), rows).meter.read())).payload, { x: value });
      const blank = registerSlave({});
      const { payload, notice } = await settle(writing(blank, rows).meter.write({ x: value }));
      assert.equal(blank.peek(16, (data.length + 1) / 6), data);
      assert.deepEqual([payload, notice], [{ x: value }, undefined]);
    });
  }

  it("writes back whatever whole number it read, bit for bit", () => {
    const types = fc.constantFrom("int16", "uint16", "int32", "uint32-swapped", "int64-swapped", "uint64");
    const scales = fc.constantFrom(1, 0.1, -0.001, 2.5, 1000, 1e-9, 0.000277777777777778);
    const property = fc.property(types, scales, fc.uint8Array({ minLength: 8, maxLength: 8 }), (type, scale, raw) => {
      const map = [{ name: "x", address: 0, type, scale }];
      const codec = codecOf(tableOf(new Meter({ family: "modbus", map }).settings.options)[0]);
      const [read, written] = [Buffer.from(raw.subarray(0, 2 * codec.words)), Buffer.alloc(2 * codec.words)];
      codec.encode(codec.decode(read), written);
      assert.deepEqual(written, read);
    });
    fc.assert(property, seeded(1000));
  });

  it("reads NaN and the table's invalid values as null", async () => {
    const device = registerSlave({ 0: "7F C0 00 00 80 00 FF FF FF FF 7F FF C6 1C 3C 00" });
    const rows = ["a,0,float32", "b,2,int16,0.1,,,,,,-32768", "c,3,int16,,,,,,,0xFFFF"];
    rows.push("d,4,int32-swapped,,,,,,,7FFFFFFFh", "e,6,float32,,,,,,,-9999");
    const { payload } = await settle(on(device, rows).meter.read());
    assert.deepEqual(payload, { a: null, b: null, c: null, d: null, e: null });
  });

  it("swaps the bytes of each register, both ways", async () => {
    const device = registerSlave({ 0: "66 43 34 33" });
    const { meter } = writing(device, ["a,0,float32", "b,2,uint16,,,,rw"], { swapBytes: true });
    assert.deepEqual((await settle(meter.write({ b: 0x1234 }))).payload, { b: 0x1234 });
    assert.equal(device.peek(2), "34 12");
    assert.equal((await settle(meter.read())).payload.a, 230.2);
  });

  it("reads coils and discrete inputs, and keeps the table's order", async () => {
    const device = scripted({
      [rtu("01 01 00 13 00 03")]: rtu("01 01 01 05"),
      [rtu("01 02 00 13 00 01")]: rtu("01 02 01 00"),
      [rtu("01 03 00 13 00 01")]: rtu("01 03 02 00 2A"),
    });
    const rows = ["a,19,bool,,,coil", "n,19,uint16", "b,20,bool,,,coil", "c,21,bool,,,coil", "d,19,bool,,,discrete"];
    const { payload } = await settle(on(device, rows).meter.read());
    assert.equal(JSON.stringify(payload), '{"a":true,"n":42,"b":false,"c":true,"d":false}');
  });

  it("keeps to the largest read, and spans gaps only if it may", async () => {
    const requests = async (rows, options, read) => {
      const { meter, sent } = on(
        registerSlave({ 0: "00 01 00 02 00 03 00 04 00 05 00 06 00 07 00 08" }),
        rows,
        options,
      );
      await settle(meter.read(read));
      return heads(sent);
    };
    const rows = ["a,0,uint32", "b,2,uint32", "c,6,uint16"];
    assert.deepEqual(await requests(rows), ["03 00 00 00 04", "03 00 06 00 01"]);
    assert.deepEqual(await requests(rows, { readGaps: true }), ["03 00 00 00 07"]);
    assert.deepEqual(await requests(rows, { maxRead: "3" }), ["03 00 00 00 02", "03 00 02 00 02", "03 00 06 00 01"]);
    assert.deepEqual(await requests(rows, {}, { fields: ["b"] }), ["03 00 02 00 02"]);
    const withCommand = [...rows, "reset,5,uint16,,,,w"];
    assert.deepEqual(await requests(withCommand, { readGaps: true }), ["03 00 00 00 04", "03 00 06 00 01"]);
  });

  it("reads 5,000 rows in the fewest requests", async () => {
    const rows = Array.from({ length: 5000 }, (_, at) => `r${at},${at},uint16`);
    const { meter, sent } = on(undefined, rows);
    assert.equal(Object.keys((await settle(meter.read())).payload).length, 5000);
    assert.equal(sent.length, 40);
  });

  it("names the rows of a read that the meter refuses", async () => {
    const { meter } = on(registerSlave({}, { maxRead: 1 }), ["a,0,uint32", "b,2,uint32"]);
    const { code, message } = await failure(meter.read());
    assert.equal(code, "REFUSED");
    assert.match(message, /row 2 \("a"\) to row 3 \("b"\).*lower maxRead/);
  });

  it("treats __proto__ and constructor as any other name", async () => {
    const device = registerSlave({ 0: "00 07 00 08" });
    const { meter } = writing(device, ["__proto__,0,uint16,,V,,rw", "constructor,1,uint16,,,,rw"]);
    const { payload, units } = await settle(meter.read());
    assert.equal(JSON.stringify([payload, units]), '[{"__proto__":7,"constructor":8},{"__proto__":"V"}]');
    const written = await settle(meter.write(JSON.parse('{"__proto__":9}')));
    assert.equal(JSON.stringify(written.payload), '{"__proto__":9}');
    assert.equal(device.peek(0, 2), "00 09 00 08");
  });

  it("needs a map", async () => {
    const { code, message } = await failure(rig({ family: "modbus" }).meter.read());
    assert.equal(code, "INVALID");
    assert.match(message, /map is not set/);
  });

  describe("writing", () => {
    // prettier-ignore
    const rows = [
      "voltage,0,uint16", "limit,1,uint16,0.1,,,rw", "ratio,2,int16,,,,rw,1,200", "big,4,uint64,,,,rw",
      "level,8,float32,,,,rw", "tag,10,text4,,,,rw", "low,12,bit0,,,,rw", "high,12,bit15,,,,rw", "word,12,uint16,,,,rw",
      "reset,13,uint16,,,,w", "marked,14,uint16,,,,rw,,,65535",
    ];

    it("is locked without permission, and needs an address", async () => {
      const locked = on(registerSlave({}), rows);
      assert.equal((await failure(locked.meter.write({ limit: 1 }))).code, "LOCKED");
      const unaddressed = writing(registerSlave({}), rows, { address: "" });
      assert.equal((await failure(unaddressed.meter.write({ limit: 1 }))).code, "INVALID");
      assert.equal((await failure(unaddressed.meter.write({ limit: 1 }, { broadcast: true }))).code, "INVALID");
      assert.deepEqual([...locked.sent, ...unaddressed.sent], []);
    });

    // prettier-ignore
    const refused = [
      [{ voltage: 1 }, /no setting "voltage"/],
      [{ limit: 6553.6 }, /from 0 to 6553.5/],
      [{ limit: -0.1 }, /from 0 to 6553.5/],
      [{ limit: 12.34 }, /cannot hold 12.34 without rounding. Write 12.3 or 12.4/],
      [{ limit: 12.30000001 }, /without rounding/],
      [{ ratio: 201 }, /from 1 to 200/],
      [{ ratio: 1.5 }, /Write 1 or 2/],
      [{ big: "18446744073709551616" }, /from 0 to 18446744073709551615/],
      [{ big: 2 ** 60 }, /as text if it has over 15 digits/],
      [{ big: "many" }, /must be a number/],
      [{ level: 16777217 }, /without rounding/],
      [{ level: 1e-60 }, /without rounding/],
      [{ level: 1e39 }, /must be a number from/],
      [{ tag: "ABCDE" }, /at most 4 ASCII/],
      [{ low: true, word: 2 }, /low and word lie in the same register/],
      [{ marked: 65535 }, /invalid value/],
    ];
    for (const [values, message] of refused) {
      it(`refuses ${JSON.stringify(values)} before a byte is sent`, async () => {
        const { meter, sent } = writing(registerSlave({}), rows);
        const error = await failure(meter.write({ reset: 1, ...values }));
        assert.equal(error.code, "INVALID");
        assert.match(error.message, message);
        assert.deepEqual(sent, []);
      });
    }

    it("takes the noise of a flow's arithmetic for the number that was meant", async () => {
      const { meter } = writing(registerSlave({}), rows);
      assert.deepEqual((await settle(meter.write({ limit: 0.1 + 0.2 }))).payload, { limit: 0.3 });
    });

    it("keeps the other bits of a register", async () => {
      const device = registerSlave({ 12: "01 F1" });
      await settle(writing(device, rows).meter.write({ low: false, high: true }));
      assert.equal(device.peek(12), "81 F0");
    });

    it("never reads a write-only row", async () => {
      const { meter, sent } = writing(registerSlave({}), rows);
      assert.deepEqual((await settle(meter.write({ reset: 1 }))).payload, { reset: 1 });
      assert.deepEqual(sent, [rtu("01 10 00 0D 00 01 02 00 01")]);
      assert.ok(!("reset" in (await settle(meter.read())).payload));
      const settings = Object.keys((await settle(meter.read({ target: "settings" }))).payload);
      assert.deepEqual(settings, ["limit", "ratio", "big", "level", "tag", "low", "high", "word", "marked"]);
    });

    it("uses function 6 for single registers if told to", async () => {
      const { meter, sent } = writing(registerSlave({}), rows, { writeFunction: "6" });
      await settle(meter.write({ limit: 2.5, level: 1 }));
      const changes = sent.filter((request) => !request.startsWith("01 03"));
      assert.deepEqual(changes, [rtu("01 06 00 01 00 19"), rtu("01 10 00 08 00 02 04 3F 80 00 00")]);
    });

    it("switches a coil with function 5, and does not take an adapter's echo for the answer", async () => {
      const [ask, set] = [rtu("01 01 00 AC 00 01"), rtu("01 05 00 AC FF 00")];
      const relay = ["relay,172,bool,,,coil,rw"];
      const { meter } = writing(scripted({ [ask]: rtu("01 01 01 01"), [set]: set }), relay);
      assert.deepEqual((await settle(meter.write({ relay: true }))).payload, { relay: true });
      const deaf = writing(scripted({ [ask]: rtu("01 01 01 00") }), relay);
      deaf.line.conditions.add("echo");
      assert.equal((await failure(deaf.meter.write({ relay: true }))).code, "UNCONFIRMED");
    });

    it("writes the address last, and does not look for the meter afterwards", async () => {
      const moving = ["address,0,uint16,,,,rw", "baudRate,1,uint16,,,,rw", "limit,2,uint16,,,,rw"];
      const { meter, sent } = writing(registerSlave({}), moving);
      const { notice } = await settle(meter.write({ address: 9, limit: 4 }));
      assert.deepEqual(heads(sent), ["10 00 02 00 01", "03 00 02 00 01", "10 00 00 00 01"]);
      assert.match(notice, /address was written/);
      assert.match((await failure(meter.write({ address: 5, baudRate: 2 }))).message, /write them separately/);
    });
  });

  describe("on the simulator", () => {
    const rows = ["u,0,uint16,0.1,V,input", "p,2,int32-swapped,0.001,kW,input", "frequency,0,float32"];
    rows.push("e,2,uint64,,Wh", "serialNumber,6,text8", "relay,3,bool,,,coil,rw", "ctRatio,20,uint16,,,,rw,5,500");

    it("serves believable values that move, and keeps what is written", async () => {
      const { meter } = writing(undefined, rows);
      const first = (await settle(meter.read())).payload;
      await settle(meter.write({ relay: true, ctRatio: 40 }));
      await pass(10_000);
      const { u, p, frequency, e, ...rest } = (await settle(meter.read())).payload;
      assert.ok(u > 220 && u < 240 && p > 0.1 && p < 5 && Math.abs(frequency - 50) < 0.1, `${u} ${p} ${frequency}`);
      assert.ok(e > first.e && p !== first.p);
      assert.deepEqual(rest, { serialNumber: "SIM00001", relay: true, ctRatio: 40 });
    });

    it("learns the table of a second node at its address", async () => {
      const { bus } = on(undefined, rows);
      const other = new Meter({ bus, family: "modbus", address: 1, map: table("voltage,500,float32") });
      assert.ok((await settle(other.read())).payload.voltage > 220);
    });
  });
});
