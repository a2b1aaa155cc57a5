// Lists in the forms of ioBroker, Home Assistant and modpoll, read against literal bytes. All were written for this test.
import assert from "node:assert/strict";
import { importTable } from "../../../lib";
import { assertSkipped, imported, rowsOf, slaveWith } from "../../support/imports";
import { useRig } from "../../support/rig";
import { settle, useFakeTime } from "../../support/time";

describe("importing another program's list", () => {
  const rig = useRig();
  useFakeTime();
  const read = async ({ map }, tables) =>
    (await settle(rig({ family: "modbus", address: 1, map }, slaveWith(tables)).meter.read())).payload;

  describe("from ioBroker", () => {
    const exported = (...rows) =>
      ["_address|name|type|len|factor|offset|formula|role|room|poll|wp|cw|isScale", ...rows]
        .join("\n")
        .replaceAll("|", "\t");

    it("knows the four byte orders, bytes, text, factors and offsets", async () => {
      const rows = [
        "0|be|uint32be",
        "2|le|uint32le",
        "4|sw|uint32sw",
        "6|sb|uint32sb",
        "8|short|int16le",
        "9|byte|uint8be",
      ];
      const result = imported(exported(...rows, "10|word|stringle|1", "11|warm|int16be|1|0,1|-40", "12|raw|rawhex|2"));
      const holding = { 0: "0102 0304 0403 0201 0304 0102 0201 0403 FEFF 0107 4241 0271" };
      const same = 0x01020304;
      assert.deepEqual(await read(result, { holding }), {
        be: same,
        le: same,
        sw: same,
        sb: same,
        short: -2,
        byte: 7,
        word: "AB",
        warm: 22.5,
      });
      assertSkipped(result, { 10: /"rawhex" cannot be read/ });
    });

    for (const [formula, value] of [
      ["x / 10", 123.4],
      ["(x - 1000) * 0.5", 117],
      ["-x*2 + 1;", -2467],
      ["x * Math.pow(10, -2)", 12.34],
      ["x * Math.pow(10, sf['1'])", 123400],
      ['x * 10 ** sf["1"] / 1000', 123.4],
      ["sf[1] * x", 2468],
      ["x * Math.pow(10, sf['1'] - 3)", 123.4],
      ["x * 10 ** (1 + sf['1'] - 4)", 123.4],
    ]) {
      it(`recognises ${formula}`, async () => {
        const result = imported(exported(`0|a|int16be|1|1|0|${formula}`, "1|b|int16be"));
        assert.equal((await read(result, { holding: { 0: "04D2 0002" } })).a, value);
      });
    }

    it("skips any other formula, and never runs one", () => {
      const formulas = [
        "x > 5 ? 1 : 0",
        "x * x",
        "1 / x",
        "x & 255",
        "x * 10 ^ 2",
        "x * 010",
        "x / 0",
        "Math.round(x)",
        "x * sf['0'] + 1",
        "x * Math.pow(10, -sf['0'])",
        "x * (sf['0'] + 1)",
        "x * Math.pow(10, (sf['0'] - 1) * 2)",
        "x * Math.pow(10, 3 - sf['0'])",
        "x == 65535 ? 0 : x",
        "x < 0 ? 65536 + x : x",
        "(globalThis.wasRun = x)",
      ];
      const result = imported(
        exported("0|a|int16be", ...formulas.map((formula, at) => `${at + 1}|f|int16be|1|1|0|${formula}`)),
      );
      assertSkipped(result, Object.fromEntries(formulas.map((_, at) => [at + 3, /Its formula/])));
      assert.equal(globalThis.wasRun, undefined);
    });

    it("takes a factor of 0 for none", async () => {
      assert.deepEqual(await read(imported(exported("0|a|int16be|1|0|0")), { holding: { 0: "04D2" } }), { a: 1234 });
    });

    it("imports a formula that hides one sign, and says that both will show", async () => {
      const result = imported(exported("0|a|int16be|1|1|0|x<0?0:x*0.01", "1|b|int16be|1|1|0|(x > 0) ? x / 10 : 0"));
      assert.deepEqual(await read(result, { holding: { 0: "04D2 FFF6" } }), { a: 12.34, b: -1 });
      assert.deepEqual(
        result.notes.map((note) => /^(Row \d).*both signs/.exec(note)?.[1]),
        ["Row 2", "Row 3"],
      );
    });

    it("counts on from 40001 through the whole table", async () => {
      const result = imported(exported("40001|a|uint16be", "97345|b|uint16be", "102000|c|uint16be"), {
        addressStyle: "modicon",
      });
      const holding = { 0: "0001", 57344: "0002", 61999: "0003" };
      assert.deepEqual(await read(result, { holding }), { a: 1, b: 2, c: 3 });
    });

    it("skips a value whose scale is missing or given twice", () => {
      const result = imported(exported("0|a|int16be", "1|b|int16be|1|1|0|x*sf['9']", "2|c|int16be|1|10|0|x/2"));
      assertSkipped(result, { 3: /needs the register 9/, 4: /formula and also a factor/ });
    });

    it("asks which device, and knows an export of coils", () => {
      const text = "_address\tdeviceId\tname\trole\tpoll\twp\tcw\n0\t1\tpump\n0\t2\tfan";
      assert.deepEqual(rowsOf(imported(text, { device: "device 2" })), ["fan 0 bool coil"]);
    });
  });

  describe("from Home Assistant", () => {
    const configuration = `
homeassistant:
  name: Home
automation: !include automations.yaml
sensor:
  - platform: rest
    address: 5
modbus:
  - name: cellar
    type: tcp
    host: !secret cellar_host
    port: 502
    sensors:
      - &first
        name: Voltage L1
        slave: 1
        address: 0x10
        scale: 0.1
        precision: 1
        unit_of_measurement: V
      - <<: *first
        name: Voltage L2
        address: 17
      - { name: Import energy, slave: 1, address: 20, input_type: input, data_type: uint32, swap: word, unit_of_measurement: Wh }
      - { name: Other, slave: 2, address: 0 }
    switches:
      - { name: Relay, slave: 1, address: 1 }
  - name: roof
    type: tcp
    port: 502
    sensors: !include roof.yaml
    binary_sensors:
      - { name: Door, device_address: 1, address: 3 }
`;
    const sensors = (...all) => all.map((keys, at) => `- { name: s${at}, ${keys} }`).join("\n");

    it("reads one device of a whole configuration, and says what else there is", async () => {
      assert.deepEqual(importTable(configuration).questions[0].answers, [
        "cellar, slave 1",
        "cellar, slave 2",
        "roof, slave 1",
      ]);
      const result = imported(configuration, { device: "cellar, slave 1" });
      const values = await read(result, { holding: { 16: "08FD 08FE" }, input: { 20: "614E 00BC" } });
      assert.deepEqual(values, { voltageL1: 230.1, voltageL2: 230.2, activeEnergyImport: 12345.678 });
      assertSkipped(result, {
        25: /another device/,
        27: /switches/,
        31: /roof.yaml" is another file/,
        33: /another device/,
      });
      assert.deepEqual(rowsOf(imported(configuration, { device: "roof, slave 1" })), ["Door 3 bool coil"]);
    });

    it("knows swaps, structures, counts, offsets and markers", async () => {
      const text = sensors(
        "address: 0, data_type: int32, swap: word_byte",
        "address: 2, data_type: custom, count: 2, structure: '<f'",
        "address: 4, data_type: string, count: 2",
        "address: 6, data_type: uint16, scale: 0.1, offset: -273.15",
        "address: 7, nan_value: 0x8000",
        "address: 8, data_type: uint32, slave_count: 1",
        "address: 12, data_type: float, count: 2, reverse_order: true",
      );
      const holding = { 0: "FEFF FFFF 9A19 6643 4142 4300 0B74 8000 0000 0001 0000 0002 199A 4366" };
      assert.deepEqual(await read(imported(text), { holding }), {
        s0: -2,
        s1: 230.1,
        s2: "ABC",
        s3: 20.05,
        s4: null,
        s5: 1,
        "s5 (1)": 2,
        s6: 230.1,
      });
    });

    it("asks whether an included file of names and addresses has binary sensors", () => {
      const text = sensors("address: 3", "address: 4");
      assert.deepEqual(rowsOf(imported(text, { sensors: "binary_sensors" })), ["s0 3 bool coil", "s1 4 bool coil"]);
      assert.deepEqual(rowsOf(imported(text, { sensors: "sensors" })), ["s0 3 int16 holding", "s1 4 int16 holding"]);
      assert.deepEqual(rowsOf(imported(sensors("address: 3, input_type: coil"))), ["s0 3 bool coil"]);
    });

    it("lets the later of two merge keys win, and the earlier in one key's list", () => {
      const text = [
        "- &tenths { name: a, address: 0, scale: 0.1 }",
        "- &hundredths { name: b, address: 1, scale: 0.01, data_type: uint16 }",
        "- { <<: *tenths, <<: *hundredths, name: c, address: 2 }",
        "- { <<: [*tenths, *hundredths], name: d, address: 3 }",
      ].join("\n");
      assert.deepEqual(rowsOf(imported(text)).slice(2), ["c 2 uint16 0.01 holding", "d 3 uint16 0.1 holding"]);
    });

    it("compares nan_value after the swap", async () => {
      const swapped = "data_type: int32, swap: word, nan_value: 0x80000000";
      const text = sensors(
        `address: 0, ${swapped}`,
        `address: 2, ${swapped}`,
        "address: 4, swap: byte, nan_value: 0x8000",
      );
      const holding = { 0: "0000 8000 8000 0000 0080" };
      assert.deepEqual(await read(imported(text), { holding }), { s0: null, s1: 32768, s2: null });
    });

    it("reads a leading zero where octal cannot be meant, and half-precision floats", async () => {
      const text = sensors("address: 079", "address: 007, data_type: float16");
      assert.deepEqual(await read(imported(text), { holding: { 79: "0005", 7: "5B31" } }), { s0: 5, s1: 230.125 });
    });

    it("does not take ESPHome's YAML for it", () => {
      const sensor = "- platform: modbus_controller\n  name: a\n  address: 0\n  value_type: U_WORD";
      for (const text of [sensor, `esphome:\n  name: cellar\nsensor:\n${sensor}`])
        assert.throws(() => importTable(text), { code: "INVALID", message: /ESPHome's YAML/ });
    });

    it("joins two sensors that are the halves of one counter", () => {
      const text = ["high", "low"].map(
        (side, at) => `- { name: Count ${side} word, address: ${at}, data_type: uint16 }`,
      );
      assert.deepEqual(rowsOf(imported(text.join("\n"), { halves: "join" })), ["Count 0 uint32 holding"]);
    });

    it("skips a sensor whose number it cannot be sure of", () => {
      const faults = {
        "address: !secret where": /"!secret where" is not a plain number/,
        "address: 010": /not a plain number/,
        "address: 1, scale: !secret ratio": /scale/,
        "address: 1, scael: 0.1": /key "scael"/,
        "address: 1, address: 2": /twice/,
        "address: 1, data_type: float32, count: 4": /count of 4/,
        "address: 1, data_type: float24": /float24/,
        "address: 1, data_type: custom, structure: '>2f'": /structure/,
        "address: 1, <<: !include common.yaml": /key "<<"/,
      };
      const result = imported(sensors("address: 0", ...Object.keys(faults)));
      assertSkipped(result, Object.fromEntries(Object.values(faults).map((reason, at) => [at + 2, reason])));
    });

    it("takes sensors that were cut out with their indentation, and names a fault's line", () => {
      assert.deepEqual(rowsOf(imported("    sensors:\n      - name: a\n        address: 3\n")), ["a 3 int16 holding"]);
      assert.deepEqual(
        rowsOf(imported("- name: a\n        address: 3\n      - name: b\n        address: 4", { sensors: "sensors" })),
        ["a 3 int16 holding", "b 4 int16 holding"],
      );
      assert.throws(() => importTable("- name: a\n  address: 3\n   scale: 2"), {
        code: "INVALID",
        message: /line [23]/,
      });
      assert.throws(() => importTable("modbus: !include modbus.yaml"), {
        code: "INVALID",
        message: /Import that file/,
      });
    });
  });

  it("takes modpoll's table and byte order from the poll row above", async () => {
    const text = [
      "device,meter,1,,",
      "poll,holding_register,0,6,BE_LE",
      "ref,a,0,uint32,rw,,0.1",
      "ref,b,2:3,bool,r",
      "ref,c,3,bool16,r",
      "# a remark",
      "poll,input_register,0,4,LE_BE",
      "ref,d,0,uint32,r",
      "ref,e,2,string4,r",
      "pol,holding_register,8,1,BE_BE",
      "ref,f,8,uint16,r",
    ].join("\n");
    const result = imported(text);
    const values = await read(result, { holding: { 0: "0002 0001 0008" }, input: { 0: "0100 0200 4142 4344" } });
    assert.deepEqual(values, { a: 6553.8, b: true, d: 65538, e: "ABCD" });
    assertSkipped(result, { 5: /bool16/, 10: /not a device, poll or ref/, 11: /No poll row/ });
  });
});
