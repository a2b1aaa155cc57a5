import assert from "node:assert/strict";
import { Meter, openBus } from "../../../lib";
import { families } from "../../../lib/meters/devices";
import { bytes, hex, rtu } from "../../support/bytes";
import { floats, poll, reply, request, useOverheardLines } from "../../support/overheard";
import { settle, useFakeTime } from "../../support/time";

const holding = { code: 3 };
const REST = 3000;

describe("listening: values", () => {
  const newLine = useOverheardLines();
  useFakeTime();

  async function overhear(properties, ...steps) {
    const line = newLine();
    const heard = await line.listen(properties);
    await line.play(steps, REST);
    return heard;
  }

  describe("every Modbus model", () => {
    /** The first read of a meter in the simulator: what it gave, and the traffic. */
    async function recorded(properties) {
      const bus = openBus({ transport: "simulator" });
      const exchanges = [];
      bus.trace(({ direction, bytes }) =>
        direction === "sent" ? exchanges.push([bytes]) : exchanges.at(-1).push(bytes),
      );
      const { payload, units } = await settle(new Meter({ bus, address: 1, ...properties }).read());
      await settle(bus.close());
      // A question that is asked twice, to confirm its reply, would be heard as two rounds.
      const once = new Map(exchanges.map((frames) => [hex(frames[0]), frames.map(hex)]));
      return { payload, units, exchanges: [...once.values()] };
    }

    for (const family of families) {
      for (const { id: model, protocol, detect } of family.models) {
        // The EM500 has each counter twice, and a test of its own.
        if (protocol !== "modbus" || detect || ["generic", "em500"].includes(model)) continue;
        const properties = { family: family.id, model };

        it(`${family.id} ${model} gives what a read gave, and from any one reply nothing else`, async () => {
          const { payload, units, exchanges } = await recorded(properties);
          const whole = await overhear(properties, exchanges);
          assert.deepEqual([whole.errors, whole.payloads()], [[], [payload]]);
          assert.deepEqual(whole.readings[0].units, units);
          for (const exchange of exchanges) {
            const { errors, payloads } = await overhear(properties, exchange);
            for (const { message } of errors) assert.match(message, /ratio, scale or .* not overheard/);
            for (const [name, value] of payloads().flatMap(Object.entries)) {
              const ofPhases = payload[`${name}L1`] + payload[`${name}L2`] + payload[`${name}L3`];
              const isTheirSum = /^(re)?activePower$/.test(name) && Math.abs(value - ofPhases) < 1e-6;
              if (!isTheirSum) assert.equal(value, payload[name], name);
            }
          }
        });
      }
    }
  });

  it("takes an EM500's counters in tenths, or in Wh where those are polled", async () => {
    const [coarse, fine] = [poll(0x34, "00 7B 00 00"), poll(0x500, "30 39 00 00 00 00 00 00")];
    const { payloads } = await overhear({ family: "gavazzi", model: "em500" }, coarse, REST, fine, REST, coarse);
    assert.deepEqual(payloads(), [{ activeEnergyImport: 12.3 }, { activeEnergyImport: 12.345 }]);
  });

  it("never joins a value from two replies", async () => {
    const sdm = { family: "eastron", model: "sdm230" };
    const { payloads } = await overhear(sdm, poll(0, "43 66"), poll(1, `33 34 ${"00".repeat(8)} ${floats(4)}`));
    assert.deepEqual(payloads(), [{ current: 4 }]);
  });

  it("takes function 03 for 04 on a meter that answers both", async () => {
    const { payloads } = await overhear({ family: "gavazzi", model: "em24" }, poll(0x28, "3A 98 00 00", holding));
    assert.deepEqual(payloads(), [{ activePower: 1500 }]);
  });

  it("counts bytes where a meter's addresses do, and needs its byte order and ratios", async () => {
    const live = poll(0x0280, "08 FC 03 E8");
    const setup = [poll(0x109a, "00 01"), poll(0x1082, "00 0A 00 14")];
    const { readings, errors } = await overhear(
      { family: "gavazzi", model: "wm14-basic" },
      live,
      REST,
      setup,
      REST,
      live,
    );
    assert.match(errors[0].message, /ratio, scale or setting .* not overheard/);
    assert.deepEqual([readings.length, readings[0].payload], [1, { voltageL1: 230, currentL1: 20 }]);
    const given = { family: "gavazzi", model: "wm14-basic", ctRatio: 40, vtRatio: 1 };
    assert.deepEqual((await overhear(given, setup[0], REST, live)).payloads(), [{ voltageL1: 230, currentL1: 40 }]);
  });

  describe("a ratio", () => {
    const chint = { family: "modbus", model: "chint-dtsu666" };
    const live = [poll(0x2012, floats(15_000), holding), poll(0x2044, floats(5000, 0), holding), REST];
    const ratios = [poll(6, "00 14 00 0A", holding), REST];

    it("is missed with a notice, until it has been overheard once", async () => {
      const { readings, payloads } = await overhear(chint, live, ratios, live, live);
      const whole = { activePower: 30_000, frequency: 50 };
      assert.deepEqual(payloads(), [{ frequency: 50 }, whole, whole]);
      assert.match(readings[0].notice, /not overheard with them: activePower\./);
      assert.equal(readings[1].notice, undefined);
    });

    const ends = {
      "the master has written it": rtu("01 06 00 06 00 28"),
      "a broadcast has written it": rtu("00 10 00 05 00 02 04 00 00 00 28"),
      "the meter was away, and may have been swapped": Array(20).fill([request(0x2012, 2, holding), 6000]),
    };
    for (const [why, steps] of Object.entries(ends)) {
      it(`is forgotten when ${why}`, async () => {
        const { payloads } = await overhear(chint, ratios, live, steps, REST, live);
        assert.deepEqual([payloads()[0].activePower, payloads().at(-1)], [30_000, { frequency: 50 }]);
      });
    }
  });

  it("adds only terms of one round", async () => {
    const dzg = families.find(({ id }) => id === "modbus").models.find(({ id }) => id === "dzg-dvh4013");
    const [inward, outward] = dzg.groups.measurements.rows[0].parts.map(({ start }) =>
      poll(start, "00 00 03 E8", holding),
    );
    const { payloads } = await overhear({ family: "modbus", model: dzg.id }, outward, inward, REST, inward);
    assert.deepEqual(
      payloads().map(({ activePower }) => activePower),
      [0, undefined],
    );
  });

  describe("a register table", () => {
    const scaled = { family: "modbus", map: "name,address,type,exponentRow\npower,0,int16,scale\nscale,1,int16," };
    const value = [poll(0, "00 0F", holding), REST];
    const scale = (word) => [poll(1, word, holding), REST];
    const powers = ({ payloads }) => payloads().flatMap(({ power }) => power ?? []);

    it("uses a scale from another reply until it is seen to move", async () => {
      const together = poll(0, "00 0F 00 03", holding);
      const heard = await overhear(scaled, value, scale("00 02"), value, scale("00 01"), value, together);
      assert.deepEqual(powers(heard), [1500, 15_000]);
      assert.match(heard.errors[0].message, /power/);
    });

    it("gives coils and discrete inputs, and no null for what was not polled", async () => {
      const map = "name,address,type,table\na,9,bool,coil\nb,10,bool,coil\nc,9,bool,discrete\nd,9,int16,holding";
      const { payloads } = await overhear(
        { family: "modbus", map },
        request(1, 12, { code: 1 }),
        reply("00 01", { code: 1 }),
      );
      assert.deepEqual(payloads(), [{ a: true, b: false }]);
    });

    it("follows its options for swapped bytes and 32-bit registers", async () => {
      const map = "name,address,type\na,7001,float32";
      const swapped = poll(7001, hex(bytes(floats(1.5)).swap16()), holding);
      assert.deepEqual((await overhear({ family: "modbus", map, swapBytes: true }, swapped)).payloads(), [{ a: 1.5 }]);
      const wide = [request(7000, 3, holding), reply(floats(1, 2, 3), holding)];
      assert.deepEqual((await overhear({ family: "modbus", map, wideRegisters: true }, wide)).payloads(), [{ a: 2 }]);
      assert.deepEqual((await overhear({ family: "modbus", map }, wide)).payloads(), []);
    });
  });

  describe("the model", () => {
    const code = (word) => [poll(0x0b, word, holding), REST];
    const power = [poll(0x28, "3A 98 00 00"), REST];

    it("is found by auto once the master has asked for the code, and not by a measurement at that address", async () => {
      const block = [poll(0x0a, "00 00 00 47"), REST, poll(0x0a, "0F A0 00 00"), REST];
      const { errors, readings } = await overhear({ family: "gavazzi" }, block, code("00 47"), power);
      assert.match(errors[0].message, /Choose its model/);
      assert.deepEqual(
        readings.map(({ meter, payload }) => [meter.model, payload]),
        [["em24", { activePower: 1500 }]],
      );
    });

    it("is a mismatch where the code is another model's", async () => {
      const { errors, readings } = await overhear({ family: "gavazzi", model: "em21" }, code("00 47"), power);
      assert.deepEqual([errors.map(({ code }) => code), readings], [["MISMATCH"], []]);
      assert.match(errors[0].message, /\(em24\)/);
    });

    it("is read with a notice where the code is unknown", async () => {
      const { readings } = await overhear({ family: "gavazzi", model: "em24" }, code("27 0F"), power);
      assert.match(readings[0].notice, /9999/);
    });

    it("is a mismatch where a single-phase model shows three voltages", async () => {
      const { errors, readings } = await overhear(
        { family: "eastron", model: "sdm230" },
        poll(0, floats(230, 231, 229)),
      );
      assert.deepEqual([errors[0].code, readings], ["MISMATCH", []]);
    });

    it("is a mismatch, in later rounds too, where its table makes nonsense of a voltage", async () => {
      const { errors, readings } = await overhear(
        { family: "gavazzi", model: "em24" },
        poll(0, floats(230.2)),
        REST,
        power,
      );
      assert.deepEqual([errors[0].code, readings], ["MISMATCH", []]);
    });
  });
});
