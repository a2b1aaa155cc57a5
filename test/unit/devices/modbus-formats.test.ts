// The rarer abilities of a register table, on literal bytes. Saved tables are a stored format: no expectation here may change.
import assert from "node:assert/strict";
import { Meter } from "../../../lib";
import { rtu } from "../../support/bytes";
import { registerSlave, useRig } from "../../support/rig";
import { failure, settle, useFakeTime } from "../../support/time";

const refuses = (map, message, options?) =>
  assert.throws(() => new Meter({ family: "modbus", map, ...options }), { code: "INVALID", message });

describe("a register table's", () => {
  const rig = useRig();
  useFakeTime();
  const meterOn = (map, device, options?) =>
    rig({ family: "modbus", address: 1, map, allowWrite: true, ...options }, device);
  const valuesOf = async ({ meter }, fields?) => (await settle(meter.read({ fields }))).payload;

  describe("number formats", () => {
    for (const [type, bytes, value, scaling = ","] of [
      ["uint64-mod10000-swapped", "01 08 18 D4 00 2B 00 00", 4363560264],
      ["int32-mod10000", "FF FF FF FE", -10002],
      ["uint48", "01 00 00 00 00 02", 2 ** 40 + 2],
      ["int48-swapped", "FF FE FF FF FF FF", -2],
      ["bcd32", "00 12 34 56", 1234.56, "0.01,"],
      ["int32-signbit", "80 00 00 20", -32],
      ["int16-byteswapped", "FE FF", -2],
      ["float32-swapped-byteswapped", "9A 19 66 43", 230.1],
      ["float16", "5B 31", 230.125],
      ["int8-high", "FE 00", -2],
      ["uint8-low", "00 FE", 254],
      ["text3-byteswapped", "42 41 00 43", "ABC"],
      ["uint16", "0B 74", 20.05, "0.1,-273.15"],
      ["uint16", "00 0A", -30, "1,-40"],
      ["float32", "43 92 A0 00", 20.1, "1,-273.15"],
    ]) {
      it(`read and write ${bytes} as ${type}`, async () => {
        const map = `name,address,type,scale,offset,access\nx,0,${type},${scaling},rw`;
        assert.deepEqual(await valuesOf(meterOn(map, registerSlave({ 0: bytes }))), { x: value });
        const slave = registerSlave({});
        await settle(meterOn(map, slave).meter.write({ x: value }));
        assert.equal(slave.peek(0, (bytes.length + 1) / 6), bytes);
      });
    }

    it("give null for digits that are not BCD, and keep the other half of a register", async () => {
      const slave = registerSlave({ 0: "12 3F 01 02" });
      const made = meterOn("name,address,type,access\na,0,bcd16\nhigh,1,uint8-high,rw\nlow,1,uint8-low,rw", slave);
      await settle(made.meter.write({ high: 7 }));
      assert.deepEqual(await valuesOf(made), { a: null, high: 7, low: 2 });
      await settle(made.meter.write({ high: 3, low: 4 }));
      assert.equal(slave.peek(1), "03 04");
    });

    it("are all played by the simulator", async () => {
      const types = ["float16", "uint48", "bcd32", "int32-signbit", "int64-mod10000-swapped", "uint16-byteswapped"];
      const rows = types.map((type, at) => `v${at},${4 * at},${type},0.1,-100,,,V`);
      const map = [
        "name,address,type,scale,offset,exponentRow,factorRow,unit",
        ...rows,
        "v,30,int16,,,e,f,V",
        "e,31,int16",
        "f,32,uint16",
      ];
      const { e, f, ...volts } = await valuesOf(meterOn(map.join("\n"), undefined));
      assert.deepEqual([e, f], [-1, 2]);
      for (const [name, value] of Object.entries(volts)) assert.ok(value > 210 && value < 250, `${name} is ${value}`);
    });
  });

  describe("scale in another row", () => {
    const map =
      "name,address,type,exponentRow,factorRow,offset\npower,0,int16,sf\nother,1,int16,sf,ratio,1\nsf,2,int16\nratio,3,uint16";

    it("shares the request of its value, even if only the value is asked for", async () => {
      const states = [registerSlave({ 0: "3034 0000 FFFF" }), registerSlave({ 0: "04D2 0000 0000" })];
      const made = meterOn(map, { receive: (request) => states.reverse()[0].receive(request) });
      assert.deepEqual(
        [await valuesOf(made, ["power"]), await valuesOf(made, ["power"])],
        [{ power: 1234 }, { power: 1234 }],
      );
      assert.deepEqual(made.sent, Array(2).fill(rtu("01 03 00 00 00 03")));
    });

    it("comes before the offset, and gives null if it is no power of ten", async () => {
      assert.equal((await valuesOf(meterOn(map, registerSlave({ 1: "007B FFFF 0014" })))).other, 247);
      assert.equal((await valuesOf(meterOn(map, registerSlave({ 0: "0001 0001 8000" })))).power, null);
    });

    it("must be a plain number that is there", () => {
      const titles = "name,address,type,exponentRow,access\n";
      refuses(`${titles}a,0,int16,b`, /row 2: its exponentRow must be the name of another row/);
      refuses(`${titles}a,0,int16,a`, /cannot have its own scale in a row/);
      refuses(`${titles}a,0,int16,b\nb,1,text2`, /row 3, which must be a number/);
      refuses(`${titles}a,0,int16,b,rw\nb,1,int16`, /its access r/);
    });
  });

  describe("32-bit registers", () => {
    const wide = {
      receive: (request) =>
        Buffer.from(rtu(`01 03 ${request[5] === 1 ? "04" : "08 00 00 00 00"} 43 66 19 9A`).replaceAll(" ", ""), "hex"),
    };

    it("are named in the error", async () => {
      const error = await failure(meterOn("name,address,type\na,7001,uint16", wide).meter.read());
      assert.equal(error.code, "CORRUPT");
      assert.match(error.message, /read of 2 bytes at 1B59h with 4.*wideRegisters/);
    });

    it("are read with an option, from the simulator too", async () => {
      const map = "name,address,type,unit\na,7001,float32,V\nb,7002,float32,V";
      const made = meterOn(map, wide, { wideRegisters: true });
      assert.deepEqual(await valuesOf(made), { a: 230.1, b: 230.1 });
      assert.deepEqual([...new Set(made.sent)], [rtu("01 03 1B 59 00 01"), rtu("01 03 1B 5A 00 01")]);
      assert.ok((await valuesOf(meterOn(map, undefined, { wideRegisters: true }))).b > 210);
      refuses("name,address,type,access\na,0,float32,rw", /can only be read/, { wideRegisters: true });
    });
  });

  describe("messages", () => {
    it("name all unknown columns at once, and offer # only for one that cannot be a scale", () => {
      const map = "name,address,type,factor,K,room\na,0,int16,,,hall\nb,1,int16,ten,100";
      refuses(
        map,
        /columns "room", "factor", "k" are not known.*"factor", "k" may change.*multiplies.*If "room" holds only remarks, put #/,
      );
      refuses([{ name: "a", address: 0, type: "int16", gain: 10 }], /^[^#]*"gain" may change the values[^#]*$/);
    });

    it("offer every address style", () => {
      refuses("name,address,type\na,45100,int16", /holding address 5099.*45099.*modicon, one-based or zero-based/);
    });
  });
});
