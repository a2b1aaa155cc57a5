// Watts Up and Brultech meters, scripted from their documents, on a real pty and in real time.
import assert from "node:assert/strict";
import { once } from "node:events";
import { SerialPort } from "serialport";
import { Meter, openBus } from "../../lib";
import { bytes } from "../support/bytes";
import { until } from "../support/processes";
import { ptyPair } from "../support/pty";
import { listenTo } from "../support/wattsup";

const VERSION = "#v, -, 8, 1, 65206, 5, 2, 3, 14, 200612211910, 0;\r\n";
const LIVE_WATTS = 999;

/** It has one interval for its log and its live values, and sends live records also during a download. */
function wattsUp({ fields, mode, replies, unknown = "" }) {
  const record = (watts) => `#d,-,${fields},${10 * watts},1201${",0".repeat(fields - 2)};\r\n`;
  const device = { heard: "", mode, interval: 60 };
  let [pending, live, dump] = ["", undefined, undefined];
  device.off = () => [live, dump].forEach(clearInterval);
  const obey = (packet, send) => {
    if (packet.startsWith("#L,W,3,E,")) {
      Object.assign(device, { mode: 2, interval: parseInt(packet.split(",")[5]) });
      clearInterval(live);
      live = setInterval(() => send(record(LIVE_WATTS)), 1000 * device.interval);
    } else if (packet === "#D,R,0;") {
      let count = 0;
      send(`#n,-,3,0,${device.interval},100;\r\n`);
      dump = setInterval(() => {
        send(++count <= 100 ? record(count) : `#l,-,2,0,${device.interval};\r\n`);
        if (count > 100) clearInterval(dump);
      }, 15);
    } else if (packet === "#S,R,0;" && mode !== undefined) {
      send(fields === 18 ? `#s,-,3,_,${device.interval},${device.mode};\r\n` : `#s,-,2,12,${device.interval};\r\n`);
    } else send(replies[packet] ?? unknown);
  };
  device.hear = (data, send) => {
    for (const character of data.toString("latin1")) {
      device.heard += character;
      pending = character === "#" ? "#" : pending + character;
      if (character === "\x18") device.off();
      if (character === ";") obey(pending, send);
    }
  };
  return device;
}

const header = (fields) => ({ "#H,R,0;": `#h,-,${fields}${", name".repeat(fields)};\r\n` });
const summed = (body) => Buffer.concat([body, Buffer.of(body.reduce((sum, byte) => sum + byte, 0))]);

/** A load of 252 W, so that FC turns up in its counters. It never acknowledges the last word of a command. */
function ecm({ vendorOnly = false } = {}) {
  const device = { heard: [] };
  const born = Date.now();
  let timer;
  const packet = () => {
    const seconds = 1 + Math.floor((Date.now() - born) / 1000);
    const body = bytes(`FE FF 01 04 B3 ${"00".repeat(24)} 23 01 88 04 FC 00 00 00 00 00 00 FF FE`);
    for (const at of [5, 15]) body.writeUIntLE(252 * seconds, at, 5);
    body.writeUIntLE(seconds, 37, 3);
    return summed(body);
  };
  device.off = () => clearInterval(timer);
  device.hear = (data, send) => {
    const word = data.equals(bytes("FC")) ? "FC" : data.toString("latin1");
    device.heard.push(word);
    if (word === "FC" || word === "TOG" || (word === "SET" && !vendorOnly)) send(bytes("FC"));
    if (word === "OFF" || word === "PLR") device.off();
    if (word === "PLR") timer = setInterval(() => send(packet()), 1000);
    if (vendorOnly) return;
    if (word === "SPK") send(packet());
    if (word === "RCV") send(summed(bytes(`A7 04 A7 04 83 06 01 0C 04 02 04 01 23 ${"00".repeat(19)}`)));
  };
  return device;
}

const reached = (condition) => until(condition, String(condition));

describe("streaming meters on a pty", () => {
  const leavings = [];
  afterEach(async () => {
    for (const leave of leavings.splice(0).reverse()) await leave();
  });

  async function wire(device, baudRate, properties) {
    const pty = await ptyPair();
    leavings.push(pty.stop);
    const connect = async () => {
      const port = new SerialPort({ path: pty.far, baudRate }).on("error", () => undefined);
      await once(port, "open");
      port.on("data", (data) => device.hear(data, (reply) => port.isOpen && port.write(reply)));
      leavings.push(() => new Promise((closed) => port.close(closed)));
    };
    await connect();
    const bus = openBus({ transport: "serial", path: pty.near, baudRate });
    leavings.push(device.off, () => bus.close());
    const replug = async () => {
      device.off();
      await pty.unplug();
      await pty.plug();
      await connect();
    };
    return { meter: new Meter({ bus, ...properties }), bus, replug };
  }

  async function download(meter, options) {
    const records = [];
    for await (const { payload } of meter.archive("log", options)) records.push(...payload);
    return records;
  }

  function assertWholeLog(records) {
    assert.deepEqual(
      records.map(({ activePower, timestamp }) => [activePower, timestamp - records[0].timestamp]),
      Array.from({ length: 100 }, (_, index) => [index + 1, 60_000 * index]),
    );
  }

  const pro = { family: "wattsup", model: "pro" };

  it("downloads a logging pro and leaves it logging, then streams it with permission", async () => {
    const device = wattsUp({ fields: 18, mode: 1, replies: header(18), unknown: VERSION });
    const { meter, bus, replug } = await wire(device, 115_200, pro);
    await assert.rejects(meter.read(), { code: "LOCKED" });
    assertWholeLog(await download(meter));
    assert.equal(device.mode, 1);
    const streaming = new Meter({ ...pro, bus, allowWrite: true });
    const { readings, errors } = listenTo(streaming);
    await reached(() => readings.length >= 2);
    assertWholeLog(await download(meter));
    assert.equal((await download(meter, { until: Date.now() - 90 * 60_000 })).length, 10);
    const before = readings.length;
    await reached(() => readings.length > before);
    assert.deepEqual(errors, []);
    await replug();
    const unplugged = readings.length;
    await reached(() => readings.length > unplugged);
    assert.ok(readings.every(({ payload }) => payload.activePower === LIVE_WATTS));
    await streaming.close();
    await reached(() => device.heard.endsWith("\x18"));
    assert.doesNotMatch(device.heard, /#[CORS],W|#L,W,3,I/);
  });

  it("reads a pro that gives its version for all but the document's examples", async () => {
    const device = wattsUp({ fields: 18, replies: { "#U,R,0;": "#u, -, 3, 80, 100, 0;" }, unknown: VERSION });
    const { meter } = await wire(device, 115_200, { ...pro, allowWrite: true });
    assert.equal((await meter.read({ target: "info" })).payload.firmware, "3.14");
    assert.equal((await meter.read({ target: "settings", fields: ["energyPrice"] })).payload.energyPrice, 0.08);
    await assert.rejects(meter.read({ target: "network" }), { code: "REFUSED" });
    assertWholeLog(await download(meter));
    assert.equal((await meter.read()).payload.voltage, 120.1);
  });

  it("reads a classic once, and keeps its stream out of its log", async () => {
    const device = wattsUp({ fields: 16, mode: 1, replies: header(16) });
    const { meter } = await wire(device, 9600, { family: "wattsup", model: "classic", allowWrite: true });
    assertWholeLog(await download(meter));
    assert.equal((await meter.read()).payload.activePower, LIVE_WATTS);
    assert.equal(device.interval, 60);
    const { readings, errors } = listenTo(meter);
    await reached(() => readings.length >= 1);
    const logged = (await download(meter)).map(({ activePower }) => activePower);
    assert.deepEqual([logged.length, logged.includes(LIVE_WATTS)], [100, false]);
    const before = readings.length;
    await reached(() => readings.length > before);
    assert.deepEqual(errors, []);
  });

  const ecm1220 = { family: "brultech", model: "ecm1220" };

  it("polls an ECM, streams it while commands pass, and starts it again after a power cut", async () => {
    const device = ecm();
    const { meter } = await wire(device, 19_200, ecm1220);
    assert.equal((await meter.read()).payload.activePowerCh1, 252);
    const { readings, errors } = listenTo(meter);
    while (readings.length < 3) assert.equal((await meter.read({ target: "info" })).payload.serialNumber, "400291");
    device.off();
    await reached(() => readings.length >= 5);
    assert.deepEqual([readings.at(-1).payload.activePowerCh1, errors], [252, ["TIMEOUT"]]);
  });

  it("streams and stops an ECM that knows only the maker's commands", async () => {
    const device = ecm({ vendorOnly: true });
    const { meter } = await wire(device, 19_200, ecm1220);
    const { readings, errors } = listenTo(meter);
    await reached(() => readings.length >= 3);
    assert.equal((await meter.read()).payload.activePowerCh1, 252);
    await meter.close();
    assert.deepEqual([errors, device.heard.slice(-3)], [[], ["FC", "TOG", "OFF"]]);
  });
});
