import assert from "node:assert/strict";
import { Meter } from "../../../lib";
import { bytes, hex } from "../../support/bytes";
import { decodeAll, except, frame, slave, telegram } from "../../support/mbus";
import { scripted, useRig } from "../../support/rig";
import { failure, settle, useFakeTime } from "../../support/time";

const THREE = ["01 13 01", "41 13 02", "81 01 13 03"];
const WHOLE = { volume: 0.001, volumeStorage1: 0.002, volumeStorage2: 0.003 };
const [RESET, FIRST, SECOND] = ["10 40 01 41 16", "10 7B 01 7C 16", "10 5B 01 5C 16"];
const WIRE = { paced: true, baudRate: 2400, parity: "even" };

describe("an M-Bus readout", () => {
  const rig = useRig();
  useFakeTime();
  const on = (device, properties, bus) =>
    rig({ family: "mbus", model: "generic", address: 1, ...properties }, device, bus);
  const payloadOf = async (meter, options) => (await settle(meter.read(options))).payload;

  it("resets the link, toggles the frame count bit, and sends nothing else", async () => {
    const { meter, sent } = on(slave(1, THREE), { model: "auto" });
    assert.deepEqual(await payloadOf(meter), WHOLE);
    assert.deepEqual(sent, [RESET, FIRST, SECOND, FIRST]);
  });

  for (const address of [1, 254, "26000001", "26ffFFFF", "260000012D2C0104"]) {
    it(`is whole at ${address}, also where the meter was left on a later telegram`, async () => {
      const device = slave(1, THREE);
      const { meter } = on(device, { address });
      for (let round = 0; round < 2; round++) {
        [RESET, FIRST, SECOND].forEach((request) => device.receive(bytes(request)));
        assert.deepEqual(await payloadOf(meter), WHOLE);
      }
    });
  }

  it("selects with the id's low byte first and wildcards for the rest", async () => {
    const { meter, sent } = on(slave("00000005", THREE), { address: "00000005" });
    await payloadOf(meter);
    assert.equal(sent[0], frame("53 FD 52 05 00 00 00 FF FF FF FF"));
  });

  it("rejects what is no address", () => {
    for (const address of [251, 253, -1, "1234567", "123456789", "1234567G"])
      assert.throws(() => new Meter({ family: "mbus", address }), { code: "INVALID" });
  });

  for (const fault of ["lost", "corrupt", "truncated", "late", "doubled", "noise", "split", "stale"]) {
    for (const bus of [{}, WIRE]) {
      it(`is whole whichever reply is ${fault}${bus.paced ? ", on a paced line" : ""}`, async () => {
        for (let step = 0; step < 4; step++) {
          const { meter, seat } = on(slave(1, THREE), {}, bus);
          for (let before = 0; before < step; before++) seat.once("echo");
          seat.once(fault, fault === "doubled" ? { ms: 20 } : {});
          assert.deepEqual(await payloadOf(meter), WHOLE, `reply ${step}`);
        }
      });
    }
  }

  it("repeats the frame count bit on a retry", async () => {
    const { meter, seat, sent } = on(slave(1, THREE));
    seat.once("echo").once("echo").once("corrupt");
    await payloadOf(meter);
    assert.deepEqual(sent, [RESET, FIRST, SECOND, SECOND, FIRST]);
  });

  it("works through an adapter that echoes", async () => {
    const { meter, line } = on(slave(0xa5, THREE), { address: 0xa5 }, WIRE);
    line.conditions.add("echo");
    assert.deepEqual(await payloadOf(meter), WHOLE);
  });

  it("is one transaction", async () => {
    const { meter, bus, line, sent } = on(slave(1, THREE));
    line.add("other", slave(2, THREE));
    await settle(Promise.all([meter.read(), new Meter({ bus, family: "mbus", address: 2 }).read()]));
    assert.equal(sent.map((request) => request[7]).join(""), "11112222");
  });

  it("passes over another meter's late telegram", async () => {
    const late = telegram("02 13 E5 E5", { address: "02", id: "11 11 11 11" });
    for (const address of [1, "26000001"]) {
      const noisy = except(slave(1, THREE), (_, reply) => `${late} ${hex(reply() ?? [])}`);
      assert.deepEqual(await payloadOf(on(noisy, { address }).meter), WHOLE);
    }
  });

  it("is framed by length, and rejected if the lengths differ", async () => {
    const good = telegram("04 13 E5 16 16 68");
    assert.equal((await payloadOf(on(scripted({ [RESET]: "E5", [FIRST]: good })).meter)).volume, 1_746_278.117);
    const { meter } = on(scripted({ [RESET]: "E5", [FIRST]: good.replace("68 15 15", "68 16 15") }));
    assert.equal((await failure(meter.read())).code, "CORRUPT");
  });

  const endless = (recordsOf) => {
    let count = 0;
    return scripted((request) =>
      request === RESET ? "E5" : telegram(`${recordsOf(count)} 1F`, { tail: `${hex([count++])} 00 00 00` }),
    );
  };

  it("ends when it comes round again, although the values have moved", async () => {
    const same = on(endless(() => "01 13 01"));
    assert.deepEqual([await payloadOf(same.meter), same.sent.length], [{ volume: 0.001 }, 3]);
    const moving = on(endless((count) => `${count % 2 ? "41" : "01"} 13 ${hex([count])}`));
    assert.deepEqual(await payloadOf(moving.meter), { volume: 0, volumeStorage1: 0.001 });
  });

  it("keeps telegrams that merely share a layout", async () => {
    const { records } = await settle(on(slave(1, ["01 13 01", "01 13 02", "01 13 03"])).meter.read());
    assert.equal(records.length, 3);
  });

  it("ends at its limit and says so, unless the limit is the user's", async () => {
    const counting = () => endless((count) => `01 13 ${hex([count])}`);
    const reading = await settle(on(counting()).meter.read());
    assert.deepEqual([reading.records.length, reading.moreRecordsFollow], [32, true]);
    assert.match(reading.notice, /after 32 telegrams/);
    const limited = await settle(on(counting(), { maxTelegrams: "2" }).meter.read());
    assert.deepEqual([limited.records.length, limited.notice], [2, undefined]);
  });

  it("ends once the wanted fields have come", async () => {
    const { meter, sent } = on(slave(1, THREE));
    assert.deepEqual([await payloadOf(meter, { fields: ["volume"] }), sent.length], [{ volume: 0.001 }, 2]);
    assert.deepEqual(await payloadOf(meter, { fields: ["volumeStorage2"] }), { volumeStorage2: 0.003 });
  });

  for (const turnaround of [250, 600]) {
    it(`waits ${turnaround} ms for a reply by default, and ends with its frame`, async () => {
      const { meter, seat, sent } = on(slave(1, ["01 13 01"]), {}, WIRE);
      seat.turnaround = turnaround;
      await payloadOf(meter);
      const start = Date.now();
      await payloadOf(meter);
      assert.equal(sent.length, 3 + 2);
      assert.ok(Date.now() - start < 2 * turnaround + 200);
    });
  }

  it("spends at least 97 % of its time on the wire and in the meter", async () => {
    const { meter, bus, sent } = rig({ family: "mbus", model: "generic", address: 1 }, undefined, WIRE);
    await payloadOf(meter);
    let characters = 0;
    bus.trace(({ bytes }) => (characters += bytes.length));
    const start = Date.now();
    await payloadOf(meter);
    assert.equal(sent.length, 12);
    assert.ok(((characters * 11_000) / 2400 + 6 * 40) / (Date.now() - start) >= 0.97);
  });

  it("sends an application reset first, with or without a subcode", async () => {
    const wanted = [
      [{ applicationReset: true }, "68 03 03 68 73 01 50 C4 16"],
      [{ resetSubcode: "0" }, frame("73 01 50 00")],
      [{ applicationReset: true, resetSubcode: 80 }, frame("73 01 50 50")],
    ];
    for (const [properties, request] of wanted) {
      const { meter, sent } = on(slave(1, THREE), properties);
      assert.deepEqual([await payloadOf(meter), sent.slice(0, 3)], [WHOLE, [RESET, request, FIRST]]);
    }
  });

  it("wakes the meter with alternating bits, and speaks within 330 bit times of them", async () => {
    const { meter, line } = on(slave(1, THREE), { wakeUp: 2200 }, WIRE);
    await payloadOf(meter);
    const [preamble, reset] = line.log;
    assert.deepEqual(
      [preamble.request, preamble.line.parity, reset.line.parity],
      [hex(Buffer.alloc(528, 0x55)), "none", "even"],
    );
    assert.ok(reset.at - preamble.at > 2205 && reset.at - preamble.at < 2337);
  });

  it("reads a meter whose E5 never arrives intact", async () => {
    const garbled = except(slave(1, THREE), (request, reply) => (request === RESET ? reply() && "FD" : undefined));
    assert.deepEqual(await payloadOf(on(garbled).meter), WHOLE);
  });

  it("fails with the code of its cause", async () => {
    const codeOf = async (device) => (await failure(on(device).meter.read())).code;
    assert.equal(await codeOf(slave(2, THREE)), "TIMEOUT");
    assert.equal(await codeOf(scripted(() => "12 34 56")), "CORRUPT");
    assert.equal(await codeOf(scripted({ [RESET]: "E5", [FIRST]: frame("08 01 70 09") })), "REFUSED");
  });

  const failures = {
    silent: [undefined, /Telegram 2 could not be read/],
    busy: [frame("08 01 70 08"), /Telegram 2.*too busy/],
    "of CI B7h": [frame("08 01 B7 01 02 03"), /Telegram 2.*B7h/],
    "cut within its header": [frame("08 01 72 78 56"), /Telegram 2.*header/],
    garbled: [telegram("41 13 02").replace(/16$/, "17"), /Telegram 2/],
  };
  for (const [how, [second, notice]] of Object.entries(failures)) {
    it(`delivers the first telegram with a notice, time after time, if the second is ${how}`, async () => {
      const { meter } = on(scripted({ [RESET]: "E5", [FIRST]: telegram("01 13 01 1F"), [SECOND]: second }));
      for (let round = 0; round < 6; round++) {
        const reading = await settle(meter.read());
        assert.deepEqual([reading.payload, reading.moreRecordsFollow], [{ volume: 0.001 }, true]);
        assert.match(reading.notice, notice);
      }
      for (const target of ["status", "clock"]) assert.match((await settle(meter.read({ target }))).notice, notice);
    });
  }

  it("delivers the first telegram of a recording whose second is an error", () => {
    const [reading, next] = decodeAll(telegram("01 13 01 1F") + frame("08 01 70 08") + telegram("01 13 02"));
    assert.deepEqual([reading.payload, next.payload], [{ volume: 0.001 }, { volume: 0.002 }]);
    assert.match(reading.notice, /too busy/);
  });

  it("does not end early at a power of zero, whose export may follow", async () => {
    const device = slave(1, ["01 2B 00", "01 AB 3C 64"], { kind: "2D2C0102" });
    assert.deepEqual(await payloadOf(on(device).meter, { fields: ["activePower"] }), { activePower: -100 });
  });

  it("tells which meter is there even if its data is encrypted", async () => {
    const { meter } = on(scripted({ [RESET]: "E5", [FIRST]: telegram("A7 ".repeat(16), { tail: "00 04 10 05" }) }));
    assert.match((await failure(meter.read())).message, /encrypted/);
    assert.equal((await payloadOf(meter, { target: "info" })).secondaryAddress, "123456782D2C0104");
    assert.deepEqual(await payloadOf(meter, { target: "status" }), { status: "power low", statusCode: 4 });
  });
});
