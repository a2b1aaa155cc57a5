import assert from "node:assert/strict";
import fc from "fast-check";
import { Meter } from "../../../lib";
import { brultech } from "../../../lib/meters/devices/brultech";
import { findAck, findSettings, packetReader } from "../../../lib/meters/protocols/brultech/framing";
import { VirtualEcm } from "../../../lib/meters/simulator/meters/brultech/ecm";
import { familyEntry } from "../../../nodes/admin/catalogue";
import { meterForm } from "../../../nodes/editor/page/nodes/meter";
import { bytes, hex } from "../../support/bytes";
import { anyBytes, assertTotal, damaged, seeded } from "../../support/fuzz";
import { scripted, useRig } from "../../support/rig";
import { failure, pass, settle, timersPending, useFakeTime } from "../../support/time";

const summed = (text) => Buffer.concat([bytes(text), Buffer.of(bytes(text).reduce((sum, byte) => sum + byte, 0))]);
const lowFirst = (value, length) => hex(bytes(value.toString(16).padStart(2 * length, "0")).reverse());

function packet({ seconds = 1000, absolute = 0, polarized = absolute, resets = 0, serial = 291, aux, two = 0 } = {}) {
  return summed(
    `FE FF ${aux ? "03" : "01"} 04 B3` +
      [absolute, two, polarized, 0].map((value) => lowFirst(value, 5)).join("") +
      `00 00 00 00 ${lowFirst(serial, 2)} ${hex([0x88 | resets])} 04 D2 04 00 00 ${lowFirst(seconds, 3)}` +
      (aux ? aux.map((value) => lowFirst(value, 4)).join("") + "00 02" : "") +
      "FF FE",
  );
}

const settings = (interval = "05") =>
  summed(`A7 04 A6 03 83 06 ${interval} 0C 04 02 04 01 23 00 05 ${"00".repeat(14)} C8 00 00`);
const ecm1240 = { family: "brultech", model: "ecm1240" };
const writable = { ...ecm1240, address: 1, allowWrite: true };
const word = (text) => hex(Buffer.from(text));
const words = (sent) => sent.map((text) => (text.length === 2 ? text : bytes(text).toString())).join(" ");

/** Acknowledges everything but the words in `replies`. */
function monitor(replies = {}) {
  const table = new Map(Object.entries(replies).map(([text, reply]) => [text.length === 2 ? text : word(text), reply]));
  return scripted((request) => (table.has(request) ? table.get(request) : "FC"));
}

function decodeAll(packets, options = {}) {
  const meter = new Meter({ ...ecm1240, ...options });
  return packets.map((payload) => meter.decode(payload)[0].payload);
}

const powers = (packets, options) => decodeAll(packets.map(packet), options).map((values) => values.activePowerCh1);

describe("Brultech packets", () => {
  it("reads a short packet", () => {
    const [{ payload, meter, units }] = new Meter({ family: "brultech" }).decode(
      "FE FF 01 04 B3 00 DD 6D 00 00 80 EE 36 00 00 C0 65 52 00 00 00 00 00 00 00 00 00 00 00 23 01 8A 04 D2 04 0A 00 E8 03 00 FF FE 94",
    );
    assert.deepEqual(payload, {
      voltage: 120.3,
      currentCh1: 12.34,
      activePowerCh1: null,
      activeEnergyImportCh1: 1.5,
      activeEnergyExportCh1: 0.5,
      positiveCh1: true,
      currentCh2: 0.1,
      activePowerCh2: null,
      activeEnergyImportCh2: 0,
      activeEnergyExportCh2: 1,
      positiveCh2: false,
      secondsCounter: 1000,
      resetCount: 2,
    });
    assert.equal(meter.serial, "400291");
    assert.equal(units.activeEnergyExportCh2, "kWh");
  });

  it("gives net power by the monitor's seconds, in each mode", () => {
    const two = [
      { absolute: 3_600_000, polarized: 0 },
      { seconds: 1010, absolute: 3_610_000, polarized: 2000 },
    ];
    assert.deepEqual(powers(two), [null, -600]);
    assert.deepEqual(powers(two, { modeCh1: "polarizedExport" }), [null, 600]);
    assert.deepEqual(powers(two, { modeCh1: "consumptionOnly" }), [null, 1000]);
    const energies = (modeCh1) =>
      decodeAll([packet(two[0])], { modeCh1 }).flatMap((v) => [v.activeEnergyImportCh1, v.activeEnergyExportCh1]);
    assert.deepEqual(energies("polarizedImport"), [0, 1]);
    assert.deepEqual(energies("polarizedExport"), [1, 0]);
    assert.deepEqual(energies("consumptionOnly"), [1, undefined]);
  });

  it("takes a load for a load on a new node, and tells an older one what to set", () => {
    const second = (options, polarized = 0) => {
      const meter = new Meter({ ...ecm1240, ...options });
      meter.decode(packet({ absolute: 3_600_000, polarized }));
      const [{ payload, notice }] = meter.decode(packet({ seconds: 1010, absolute: 3_615_000, polarized }));
      return [payload.activePowerCh1, notice];
    };
    const { rows } = meterForm(familyEntry(brultech));
    assert.deepEqual(
      second(Object.fromEntries(rows.map(({ name, initial }) => [name, initial]).filter(([name]) => name !== "model"))),
      [1500, undefined],
    );
    const [power, notice] = second({});
    assert.equal(power, -1500);
    assert.match(notice, /channel 1 is .* set modeCh1 to polarizedExport/);
    assert.match(second({}, 37)[1], /set modeCh1 to polarizedExport/);
    assert.deepEqual(second({}, 360_000), [-1500, undefined]);
    assert.deepEqual(second({ modeCh1: "consumptionOnly" }), [1500, undefined]);
  });

  it("tells a new node whose clamp is the other way round what to set", () => {
    const meter = new Meter({ ...ecm1240, modeCh1: "polarizedExport" });
    meter.decode(packet({ absolute: 3_600_000, polarized: 3_599_990 }));
    const [{ payload, notice }] = meter.decode(packet({ seconds: 1010, absolute: 3_615_000, polarized: 3_614_990 }));
    assert.equal(payload.activePowerCh1, -1500);
    assert.match(notice, /set modeCh1 to polarizedImport/);
  });

  it("gives no power for packets that come swapped or twice", () => {
    const at = (seconds) => ({ seconds, absolute: 500 * seconds });
    assert.deepEqual(powers([999, 1001, 1000, 1002, 1002, 1003].map(at)), [null, 500, null, 500, null, 500]);
  });

  it("gives the right power across each wrap, and none across a reset", () => {
    assert.equal(powers([{ seconds: 16_777_215 }, { seconds: 4, absolute: 500 }])[1], 100);
    assert.equal(powers([{ absolute: 2 ** 40 - 100 }, { seconds: 1002, absolute: 300 }])[1], 200);
    assert.equal(powers([{}, { seconds: 1002, absolute: 300, resets: 1 }])[1], null);
    assert.equal(powers([{ absolute: 9e9 }, { seconds: 1002, absolute: 300 }])[1], null);
    assert.equal(powers([{ seconds: 12e6 }, { seconds: 3, absolute: 300 }])[1], null);
    const long = [packet({ aux: [2 ** 32 - 10, 9e6, 0, 0, 7] }), packet({ seconds: 1004, aux: [30, 5, 0, 0, 19] })];
    const [, values] = decodeAll(long);
    assert.deepEqual([values.activePowerAux1, values.activePowerAux2, values.activePowerAux5], [10, null, 3]);
  });

  it("keeps the other direction right after a wrap, and never makes 305 MWh of a rounding", () => {
    const exported = (counters) => decodeAll([packet(counters)])[0].activeEnergyExportCh1;
    assert.equal(exported({ absolute: 1_800_000, polarized: 2 ** 40 - 1_800_000 }), 1);
    assert.equal(exported({ absolute: 1000, polarized: 1001 }), null);
  });

  it("counts pulses on aux 5", () => {
    const [values] = decodeAll([packet({ aux: [3_600_000, 0, 0, 0, 77] })], { modeAux5: "pulses" });
    assert.deepEqual([values.activeEnergyImportAux1, values.pulsesAux5, values.dcInputRaw], [1, 77, 512]);
    assert.ok(!("activePowerAux5" in values) && !("activeEnergyImportAux5" in values));
  });

  it("keeps monitors apart by their serial numbers", () => {
    const mixed = [{ serial: 1 }, { serial: 2, absolute: 70 }, { serial: 1, seconds: 1001, absolute: 90 }];
    assert.deepEqual(powers(mixed), [null, null, 90]);
  });

  it("finds one reading behind text, with FC and FE FF in its data, cut anywhere", () => {
    const awkward = packet({ absolute: 0xfc01fffe, two: 0x03fffefc });
    const line = Buffer.concat([Buffer.from("GET /ecm HTTP/1.0\r\n"), bytes("FE FF 03"), awkward]);
    for (let cut = 0; cut <= line.length; cut++) {
      const read = packetReader();
      const found = [...read(line.subarray(0, cut)), ...read(line.subarray(cut)), ...read(Buffer.alloc(70))];
      assert.deepEqual(
        found.map(({ channels }) => channels[0].absolute),
        [0xfc01fffe],
      );
      assert.equal(findAck(line.subarray(0, cut)), undefined);
    }
    assert.equal(findAck(awkward.subarray(4)), undefined);
    assert.deepEqual(findAck(Buffer.concat([awkward, bytes("FC")])), { start: 43, end: 44 });
  });

  const ascii =
    "sec=1000&v=1203&c1w=450&c2w=0&wsa1=7200000&wsa2=0&wsap1=5400000&wsap2=0&A1w=&A1ws=360000&A2w=12&dev=291&id=4";

  it("reads an ASCII packet in every shape, where empty is not zero", () => {
    const request = `GET /ecm?${ascii} HTTP/1.0\r\nHost: x\r\n\r\n`;
    const object = Object.fromEntries(new URLSearchParams(ascii));
    for (const shape of [
      ascii,
      `${ascii}\r\n`,
      request,
      Buffer.from(ascii),
      Buffer.from(request),
      Buffer.from(`\uFEFF${ascii}`, "utf16le"),
      object,
    ]) {
      const [{ payload: v, meter }] = new Meter(ecm1240).decode(shape);
      assert.deepEqual(
        [v.voltage, v.activePowerCh1, v.activeEnergyImportCh1, v.activeEnergyExportCh1, meter.serial],
        [120.3, 450, 1.5, 0.5, "400291"],
      );
      assert.deepEqual([v.activePowerAux1, v.activeEnergyImportAux1, v.activePowerAux2], [null, 0.1, 12]);
    }
  });

  it("takes an ASCII packet's power from the counters once it can", () => {
    const later = ascii.replace("sec=1000", "sec=1010").replace("wsa1=7200000", "wsa1=7204500");
    assert.equal(decodeAll([ascii, later])[1].activePowerCh1, -450);
  });

  it("passes on the settings in an ASCII packet, in either spelling", () => {
    const meter = new Meter(ecm1240);
    assert.deepEqual(meter.decode(`${ascii}&CT1=167/4&Packetlvl=10&FirmVer=1024`)[0].settings, {
      ctTypeCh1: 167,
      ctRangeCh1: 4,
      packetInterval: 10,
      firmware: "1.024",
    });
    assert.deepEqual(meter.decode("PacketIvl=5&TrigPwr=200")[0].payload, { packetInterval: 5, triggerPower: 200 });
  });

  it("refuses what is not a packet", () => {
    const refuses = (payload, code, model = "ecm1240") =>
      assert.throws(() => new Meter({ ...ecm1240, model }).decode(payload), { code });
    refuses(packet().fill(1, 7, 8), "CORRUPT");
    refuses(packet().subarray(0, 40), "CORRUPT");
    refuses("sec=12&v=1x", "CORRUPT");
    refuses("a=1&b=2", "INVALID");
    refuses("sec=1&sec=2", "INVALID");
    refuses(12, "INVALID");
    refuses(packet({ aux: [0, 0, 0, 0, 0] }), "MISMATCH", "ecm1220");
  });

  it("survives any bytes", () => {
    const meter = new Meter(ecm1240);
    const inputs = fc.oneof(anyBytes(), ...[packet(), settings(), Buffer.from(`${ascii}\n`)].map(damaged));
    const read = packetReader();
    assertTotal(inputs, (input) => [findAck(input), findSettings(input), read(input), meter.decode(input)]);
    assertTotal(fc.oneof(fc.anything(), fc.string()), (input) => meter.decode(input));
    const whole = (noise) => packetReader()(Buffer.concat([noise, packet()])).length === 1;
    fc.assert(fc.property(anyBytes(), whole), seeded());
  });
});

describe("a Brultech monitor", () => {
  const rig = useRig();
  useFakeTime();
  const listen = (meter) => {
    const heard = { readings: [], errors: [] };
    const stop = meter.listen(
      (reading) => heard.readings.push(reading),
      (error) => heard.errors.push(error.code),
    );
    return { ...heard, stop };
  };

  it("gives power at the first poll, and needs one packet from then on", async () => {
    const packets = [0, 1, 11].map((n) => packet({ seconds: 1000 + n, absolute: 250 * n }));
    const { meter, sent } = rig({ ...ecm1240, address: 3 }, monitor({ SPK: packets }));
    assert.equal((await settle(meter.read())).payload.activePowerCh1, 250);
    assert.equal((await settle(meter.read())).payload.secondsCounter, 1011);
    assert.equal(words(sent), "FE SPK FE SPK FE SPK");
  });

  it("does not take a neighbour's packet for its own", async () => {
    const packets = [{}, { serial: 9 }, { seconds: 1002 }, { seconds: 1003 }].map(packet);
    const { meter } = rig(ecm1240, monitor({ SPK: packets }));
    await settle(meter.read({ fields: ["voltage"] }));
    assert.equal((await settle(meter.read({ fields: ["voltage"] }))).meter.serial, "400291");
  });

  it("polls four units on one line", async () => {
    const { meter } = rig(ecm1240, undefined, { paced: true, baudRate: 19_200 });
    await settle(Promise.all([1, 2, 3, 4].map((address) => meter.read({ address, target: "info" }))));
    const readings = await settle(Promise.all([1, 2, 3, 4].map((address) => meter.read({ address }))));
    assert.deepEqual(
      readings.map(({ meter }) => meter.serial),
      ["400291", "400292", "400293", "400294"],
    );
    assert.ok(readings.every(({ payload }) => payload.activePowerCh1 > 0 && payload.activePowerCh2 < 0));
  });

  for (const [how, reply] of [
    ["alone", settings()],
    ["after an acknowledgement", Buffer.concat([bytes("FC"), settings()])],
    ["between packets", Buffer.concat([packet(), settings(), packet()])],
  ]) {
    it(`reads settings that come ${how}, and acknowledges them`, async () => {
      const { meter, sent } = rig(ecm1240, monitor({ RCV: reply }));
      assert.deepEqual((await settle(meter.read({ target: "settings" }))).payload, {
        ...{ packetInterval: 5, ctTypeCh1: 167, ctRangeCh1: 4, ctTypeCh2: 166, ctRangeCh2: 3, ptType: 131, ptRange: 6 },
        ...{ loggerIntervalCode: 12, triggerPower: 200 },
        ...{ gainAux1: true, gainAux2: false, gainAux3: true, gainAux4: false, gainAux5: false },
      });
      assert.equal(words(sent), "FC SET RCV FC");
      const { payload } = await settle(meter.read({ target: "info" }));
      assert.deepEqual(payload, { serialNumber: "400291", firmware: "1.026", unitId: 4 });
    });
  }

  it("does not read the settings one byte early when the acknowledgement makes the sum hold", async () => {
    const block = summed(`A7 04 A6 03 83 06 05 0C 04 02 04 01 23 00 05 ${"00".repeat(13)} 1B C8 00 00`);
    const reply = Buffer.concat([bytes("FC"), block]);
    assert.deepEqual(summed(hex(reply.subarray(0, 32))), reply.subarray(0, 33));
    const { meter } = rig(ecm1240, monitor({ RCV: reply }), { paced: true, baudRate: 19_200 });
    assert.equal((await settle(meter.read({ target: "info" }))).payload.serialNumber, "400291");
  });

  for (const lead of ["", "FC"]) {
    it(`reads a CT type that equals the acknowledgement, after "${lead}"`, async () => {
      const block = summed(`FC 04 A6 03 83 06 05 0C 04 02 04 01 23 00 05 ${"00".repeat(14)} C8 00 00`);
      const { meter } = rig(ecm1240, monitor({ RCV: lead + hex(block) }));
      const { payload } = await settle(meter.read({ target: "settings" }));
      assert.deepEqual([payload.ctTypeCh1, payload.packetInterval], [252, 5]);
    });
  }

  it("starts a dialogue again from its beginning, and does without the last acknowledgement", async () => {
    const { meter, sent } = rig(ecm1240, monitor({ TOG: [undefined, "FC"], XTD: undefined }));
    await settle(meter.command("start"));
    assert.equal(words(sent), "FC TOG FC TOG XTD");
  });

  it("sends the interval as one byte, even if the word before it went unacknowledged", async () => {
    const { meter, sent } = rig(writable, monitor({ IV2: undefined, RCV: settings("1E") }));
    assert.deepEqual((await settle(meter.write({ packetInterval: 30 }))).payload, { packetInterval: 30 });
    assert.equal(words(sent), "FC SET IV2 1E FC SET RCV FC");
  });

  it("says so when the interval did not take", async () => {
    const { meter } = rig(writable, monitor({ "1E": undefined, RCV: settings() }));
    assert.equal((await failure(meter.write({ packetInterval: 30 }))).code, "UNCONFIRMED");
  });

  it("never repeats a change of polarity, nor takes FC in a packet for its acknowledgement", async () => {
    const { meter, sent } = rig(writable, monitor({ NG2: packet({ absolute: 0xfc }) }));
    assert.equal((await failure(meter.command("togglePolarity", 2))).code, "UNCONFIRMED");
    assert.equal(words(sent), "FC SET NG2");
  });

  it("confirms an unacknowledged reset by the counters", async () => {
    const replies = { RKW: undefined, SPK: [packet({ absolute: 300 }), packet({ absolute: 9e8 })] };
    const { meter, sent } = rig(writable, monitor(replies));
    await settle(meter.reset("energy"));
    await settle(meter.reset("seconds"));
    assert.equal(words(sent), "FC RQS RKW FC SPK FC RQS RKS");
    assert.equal((await failure(meter.reset("energy"))).code, "UNCONFIRMED");
  });

  it("changes nothing without permission", async () => {
    const { meter, sent } = rig({ ...ecm1240, address: 1 }, monitor());
    for (const change of [
      () => meter.reset("energy"),
      () => meter.command("togglePolarity", 1),
      () => meter.write({ packetInterval: 5 }),
    ]) {
      assert.equal((await failure(change())).code, "LOCKED");
    }
    assert.deepEqual(sent, []);
  });

  it("obeys every change on the simulator", async () => {
    const { meter } = rig(writable);
    await settle(meter.command("togglePolarity", 1));
    await settle(meter.reset("energy"));
    await settle(meter.reset("seconds"));
    assert.equal((await settle(meter.write({ packetInterval: 252 }))).payload.packetInterval, 252);
    const { payload } = await settle(meter.read());
    assert.ok(payload.activePowerCh1 < 0 && payload.activeEnergyExportCh1 < 0.01 && payload.secondsCounter < 5);
  });

  for (const [properties, start] of [
    [{ model: "ecm1220" }, "PLR"],
    [{ packetFormat: "short" }, "PLR"],
    [{}, "XTD"],
  ]) {
    it(`starts with ${start} for ${JSON.stringify(properties)}, and stops on close`, async () => {
      const { meter, sent } = rig({ ...ecm1240, ...properties });
      const { readings, errors } = listen(meter);
      await pass(3500);
      await settle(meter.close());
      assert.equal(words(sent), `FC TOG ${start} FC SET RCV FC FC TOG OFF`);
      assert.deepEqual(
        readings.map(({ payload }) => payload.activePowerCh1 > 0),
        [false, true, true],
      );
      assert.deepEqual([errors, timersPending()], [[], 0]);
    });
  }

  it("is started again after a power cut", async () => {
    const ecm = new VirtualEcm(1, true);
    const { readings, errors } = listen(rig(ecm1240, ecm).meter);
    await pass(2500);
    ecm.powerCycle();
    await pass(9000);
    assert.deepEqual([readings.length, errors], [4, ["TIMEOUT"]]);
  });

  it("goes on giving readings while commands time out", async () => {
    const { meter, line } = rig(ecm1240, scripted({}));
    const { readings, errors } = listen(meter);
    for (let n = 1; n <= 60; n++) line.inject(packet({ seconds: n, absolute: 0xfc * n }), 1000 * n);
    await pass(5000);
    for (let n = 0; n < 4; n++) assert.equal((await failure(meter.read({ target: "info" }))).code, "TIMEOUT");
    assert.equal((await settle(meter.read())).payload.activePowerCh1, 252);
    await pass(60_000 - performance.now());
    assert.deepEqual([readings.filter(({ payload }) => payload.activePowerCh1 === 252).length, errors], [59, []]);
  });

  it("loses no packet while commands pass, and follows a new interval", async () => {
    const { meter } = rig(writable, undefined, { paced: true, baudRate: 19_200 });
    const { readings, errors } = listen(meter);
    for (let n = 0; n < 40; n++) await settle(meter.read({ target: "settings" }));
    const seconds = readings.map(({ payload }) => payload.secondsCounter);
    assert.ok(seconds.length > 5 && seconds.every((second, n) => second === seconds[0] + n));
    await settle(meter.write({ packetInterval: 120 }));
    const before = readings.length;
    await pass(601_000);
    assert.deepEqual([readings.length - before, errors], [5, []]);
  });

  it("streams a monitor whose settings name another serial number than its packets", async () => {
    const { meter, line } = rig(ecm1240, monitor({ RCV: settings() }));
    const { readings } = listen(meter);
    line.inject(packet({ serial: 9 }), 500);
    await pass(1000);
    assert.equal(readings.length, 1);
  });

  it("streams ASCII packets, and leaves out another monitor's", async () => {
    const { meter, line } = rig(ecm1240, monitor({ RCV: settings() }));
    const { readings } = listen(meter);
    await pass(500);
    line.inject(Buffer.from("GET /e?sec=5&v=2301&c1w=7"), 10);
    line.inject(Buffer.concat([Buffer.from("5&dev=291&id=4 HTTP/1.0\r\n"), packet({ serial: 9 })]), 20);
    await pass(500);
    assert.deepEqual(
      readings.map(({ payload }) => payload.activePowerCh1),
      [75],
    );
  });
});

describe("the simulated Brultech", () => {
  const rig = useRig();
  useFakeTime();

  for (const mode of [undefined, "polarizedExport"]) {
    it(`shows a load and a generator to a node with ${mode ?? "no mode"}`, async () => {
      const { payload, notice } = await settle(rig({ ...ecm1240, modeCh1: mode, modeCh2: mode }).meter.read());
      assert.deepEqual([payload.activePowerCh1 > 0, payload.activePowerCh2 < 0, notice], [true, true, undefined]);
      assert.deepEqual([payload.activeEnergyExportCh1, payload.activeEnergyImportCh2], [0, 2]);
    });
  }
});
