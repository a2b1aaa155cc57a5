// The Novar, the eSmart3 and the PentaMetric on a serial port, in real time, against devices scripted from their documents.
import assert from "node:assert/strict";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { SerialPort } from "serialport";
import { Meter, openBus } from "../../lib";
import { bytes, hex, rtu } from "../support/bytes";
import { monitor } from "../support/pentametric";
import { ptyPair } from "../support/pty";

const sum = (list) => list.reduce((total, byte) => total + byte, 0) & 0xff;
const pick = ({ payload }, expected) => Object.fromEntries(Object.keys(expected).map((name) => [name, payload[name]]));
const assertHas = (reading, expected) => assert.deepEqual(pick(reading, expected), expected);

async function records(meter, target, options?) {
  const batches = [];
  for await (const batch of meter.archive(target, options)) batches.push(batch);
  return { all: batches.flatMap(({ payload }) => payload), cursor: batches.at(-1).cursor };
}

describe("on a serial port", () => {
  let close;
  afterEach(() => close?.());

  /** The device answers after `delay` ms, a few bytes at a time, at the pace of the line. */
  async function connect(properties, answer, { baudRate = 9600, delay = 30 } = {}) {
    const pty = await ptyPair();
    const port = new SerialPort({ path: pty.far, baudRate });
    await new Promise((resolve) => port.once("open", resolve));
    let [request, timer] = [Buffer.alloc(0), undefined];
    port.on("data", (data) => {
      request = Buffer.concat([request, data]);
      clearTimeout(timer);
      timer = setTimeout(async () => {
        const reply = answer(request) ?? [];
        request = Buffer.alloc(0);
        for (let at = 0; at < reply.length; at += 8) {
          port.write(reply.subarray(at, at + 8));
          if (at + 8 < reply.length) await sleep(80_000 / baudRate);
        }
      }, delay);
    });
    const bus = openBus({ transport: "serial", path: pty.near, baudRate });
    close = async () => {
      await bus.close();
      await new Promise((resolve) => port.close(resolve));
      await pty.stop();
    };
    return new Meter({ bus, allowWrite: true, timeZone: "UTC", ...properties });
  }

  const LIVE = "0017 04D2 0004 8064 00 2EE0 2E7C D8F0 EC78 0000 A7 65 0164 65C8 C9FF 00 2005 0000 46 30 4B";
  const STATUS = `04 ${"3F".repeat(14)} 0102 2005 2007 06 0100 0002 0004 0017 04D2 0004  3FFF 9C 00 FA 00 FE0000000000 ${"0100".repeat(14)} FFFE ${"FDE8".repeat(14)}`;
  const CONFIG = `0F 00 62 85 04 0101 7F 0000 0101 8064 02 09 06 19 1B 00 ${"03E8".repeat(13)} 7FFF FFFE FFFF 9D 0E FE40 FFEF 28 64 0000 01 07 ABCD`;
  const CHANGED = CONFIG.replace("00 62", "00 A1").replace("FFFE FFFF", "DFFE DFFF").replace("FE40", "FE42");

  function novar() {
    const state = { config: bytes(CONFIG), started: [], deaf: false };
    const kmb = (request) => {
      if (request[0] !== 1 || sum(request.subarray(0, -1)) !== request.at(-1)) return undefined;
      if (request[2] === 0x17) state.config = request.subarray(3, -1);
      if (request[2] === 0x31) state.started.push(hex(request.subarray(3, -1)));
      const body = { 0x30: bytes(LIVE), 0x14: bytes(STATUS), 0x16: state.config }[request[2]] ?? [];
      const frame = [1, 3 + body.length, 0, ...body];
      return Buffer.from([...frame, sum(frame)]);
    };
    const modbus = (request) => {
      const [code, start] = [request[1], request.readUInt16BE(2)];
      if (code === 8 && (state.deaf || start === 4)) return void (state.deaf = start !== 1);
      if (state.deaf) return undefined;
      if (code === 16 && start === 100) state.config = request.subarray(7, -2);
      if (code === 16 && start === 200) state.started.push(hex(request.subarray(7, -2)));
      if (code === 16 || code === 8) return bytes(rtu(hex(request.subarray(0, 6))));
      const body = code === 3 ? state.config : bytes(start === 200 ? `${LIVE} 00` : STATUS);
      return bytes(rtu(hex([1, code, body.length, ...body])));
    };
    return Object.assign(state, { kmb, modbus });
  }

  for (const model of ["kmb", "modbus"]) {
    it(`reads, sets and resets a Novar over ${model}`, async () => {
      const device = novar();
      const meter = await connect({ family: "novar", model, address: 1 }, device[model], { delay: 300 });
      assertHas(await meter.read(), {
        current: 300, activeCurrent: -250, reactiveCurrent: -125, cosPhi: 0.89, loadType: "capacitive", currentThd: 52.5,
        currentHarmonic3: 0.1, currentHarmonic7: 10.5, currentHarmonic13: 62.5, currentHarmonic17: null,
        stepOn1: true, stepOn2: false, stepOn14: true, voltageLow: true, alarm: true, controlCountdown: 75,
      }); // prettier-ignore
      assertHas(await meter.read({ target: "status" }), {
        eepromError: true, overcurrent: true, stepErrorSignalled: true, overcurrentActedOn: true, stepFaulty3: true,
        stepSwitchings14: 16_447, stepOnTime14: 130_000, stepManualOn1: true,
      }); // prettier-ignore
      assertHas(await meter.read({ target: "extremes" }), {
        cosPhiMin: 0,
        currentThdMax: 800,
        currentHarmonic3Max: 195,
      });
      const { payload: settings } = await meter.read({ target: "settings" });
      const wanted = { ...settings, targetCosPhiT1: 0.95, targetLoadTypeT1: "capacitive", stepMode14: "alwaysOn", overcurrentSignal: false }; // prettier-ignore
      assert.deepEqual((await meter.write(wanted)).payload, wanted);
      assert.equal(hex(device.config), hex(bytes(CHANGED)));
      await meter.reset("extremes");
      assert.deepEqual(device.started, [model === "kmb" ? "07 00 00 00 00 00 00 00" : "07 00 00 00 00 00"]);
    });
  }

  it("wakes a Novar that only listens, also once it counts as silent", async () => {
    const meter = await connect({ family: "novar", model: "modbus", address: 1 }, novar().modbus);
    await meter.command("listenOnly");
    for (let poll = 0; poll < 4; poll++) await assert.rejects(meter.read(), ({ code }) => /TIMEOUT|OFFLINE/.test(code));
    await meter.command("restartCommunication");
    assertHas(await meter.read(), { current: 300 });
  });

  it("reads and sets an eSmart3, and fetches its history", async () => {
    const items = {
      0: bytes("0100 6B01 8A00 7B00 0000 8900 0F00 AA00 1500 FBFF 1900 5500 0000 1F00 4000"),
      1: bytes("5B4A 0100 0000 9000 8800 9001 9001 9400 1E00 0000"),
      2: Buffer.concat([bytes("ABA5")], 48),
      10: Buffer.concat([bytes("5B00"), Buffer.alloc(344, bytes("0100 0200"))]),
    };
    const meter = await connect({ family: "esmart", address: 1 }, (request) => {
      const [item, at] = [request[4], 2 * request.readUInt16LE(6)];
      if (request[3] === 2) request.copy(items[item], at, 8, request.length - 1);
      const data = request[3] === 2 ? [] : [request[6], request[7], ...items[item].subarray(at, at + request[8])];
      const frame = [0xaa, 1, 1, request[3] === 2 ? 0 : 3, item, data.length, ...data];
      return Buffer.from([...frame, -sum(frame) & 0xff]);
    });
    assertHas(await meter.read(), { pvVoltage: 36.3, batteryTemperature: -5, co2Saved: 0.031, pvUndervoltage: true });
    await meter.write({ batteryType: "user", floatVoltagePer12V: 13.5, equalizeVoltagePer12V: 15 });
    assert.equal(hex(items[1]), hex(bytes("5B4A 0000 0000 9000 8700 9001 9001 9600 1E00 0000")));
    const { all, cursor } = await records(meter, "monthly");
    assert.deepEqual(all.map(({ chargeEnergy }) => chargeEnergy), Array(11).fill(65.538)); // prettier-ignore
    assert.deepEqual((await records(meter, "monthly", { cursor })).all, []);
  });

  it("reads and sets a PentaMetric, and fetches its logs beside a live reading", async () => {
    const device = monitor(
      { 1: "FA 06", 5: "D2 04 00", 6: "FF FF FF", 25: "FE", 0xf9: "04 01", 0xd1: "1F 05 20", 0xd2: "40 00 08 03" },
      { 0x300: "00 4000  0201 00 F401  0301 00 FA01", 0x2005: "13 FAF9 7B90" },
    );
    const meter = await connect({ family: "pentametric" }, device.receive, { baudRate: 2400 });
    const [log, live] = await Promise.all([records(meter, "log"), meter.read()]);
    assertHas(live, {
      batteryVoltage1: 89.3,
      currentCh1: -12.34,
      currentCh2: 0.01,
      currentCh3: 0,
      batteryTemperature: -2,
    });
    assert.deepEqual(log.all.map(({ batteryVoltage1Average }) => batteryVoltage1Average), [25, 25.3]); // prettier-ignore
    const [point] = (await records(meter, "dischargeProfile")).all;
    assert.deepEqual([point.stateOfCharge1, point.timestamp % 86_400_000], [95, 0]);
    await meter.write({ batteryCapacity1: 1000, lowAlarmVoltage1: 23.2, profileStep: 5 });
    assert.deepEqual([0xf2, 0xec, 0xd1].map((at) => device.locations[at]), ["E8 03", "E8 00 00", "9F"]); // prettier-ignore
  });
});

describe("a PentaMetric's Ethernet interface", () => {
  it("is logged in to, read and written, again after it has dropped the connection", async () => {
    const device = monitor({ 1: "FA 01" });
    const sockets = [];
    const server = createServer((socket) => {
      sockets.push(socket.on("error", () => socket.destroy()));
      socket.write(bytes("0F 52 1A DD 8C 26 97 C7 80"));
      socket.once("data", (login) => {
        socket.write(Buffer.of(hex(login) === "EE 28 DA 94 8B 0F 87 3A" ? 0 : 1));
        socket.on("data", (request) => socket.write(Buffer.of(0, ...device.receive(request.subarray(1)))));
      });
    });
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    const bus = openBus({ transport: "tcp", host: "127.0.0.1", port: server.address().port, baudRate: 2400 });
    const meter = new Meter({ bus, family: "pentametric", allowWrite: true });
    try {
      assertHas(await meter.read({ fields: ["batteryVoltage1"] }), { batteryVoltage1: 25.3 });
      sockets[0].destroy();
      await sleep(3000);
      assertHas(await meter.write({ batteryCapacity1: 1000 }), { batteryCapacity1: 1000 });
      assert.deepEqual([sockets.length, device.locations[0xf2]], [2, "E8 03"]);
    } finally {
      await bus.close();
      server.close();
    }
  });
});
