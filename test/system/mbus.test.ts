// M-Bus on a serial port in real time, against meters scripted from their documents.
import assert from "node:assert/strict";
import { SerialPort } from "serialport";
import { Meter, openBus, scanBus } from "../../lib";
import { bytes, hex } from "../support/bytes";
import { telegram } from "../support/mbus";
import { ptyPair } from "../support/pty";

/** The least that a slave does: it knows no frame count bit but for the order of its telegrams. */
function scriptedSlave(address, id, kind, telegrams) {
  const meter = { address, id, commands: [], slot: undefined };
  let [selected, next, count] = [false, 0, 0];
  meter.answer = (control, to, data) => {
    if (to === 0xfd && data[0] === 0x52) {
      selected = new RegExp(hex(data.subarray(1)).replaceAll("F", ".")).test(`${meter.id} ${kind}`);
      return selected ? "E5" : undefined;
    }
    if (to !== meter.address && !(to === 0xfd && selected)) return undefined;
    if (control === 0x40) [selected, next] = [selected && to !== 0xfd, 0];
    if ((control & 0x0f) === 0x0b) {
      const records = meter.slot ? `0F ${meter.slot} ${"00 ".repeat(62)}` : telegrams[next++ % telegrams.length];
      const tail = `${hex([count++ % 256])} 00 00 00`;
      return telegram(records, { kind, id: meter.id, address: hex([meter.address]), tail });
    }
    const command = hex(data);
    if (command.startsWith("51 0F")) meter.slot = command.slice(6);
    else if (command) meter.commands.push(command);
    if (command.startsWith("51 01 7A")) meter.address = data[3];
    if (command.startsWith("51 0C 79")) meter.id = command.slice(9);
    return "E5";
  };
  return meter;
}

describe("M-Bus meters on a serial port", () => {
  let pair, port, bus, seneca, calor;
  const meterOn = (properties) => new Meter({ bus, family: "mbus", allowWrite: true, timeZone: "UTC", ...properties });

  beforeEach(async () => {
    seneca = scriptedSlave(1, "78 56 34 12", "87 05 01 02", ["03 FD C6 FF 00 70 82 03 1F", "01 FF 57 02 0F"]);
    calor = scriptedSlave(2, "78 56 34 22", "43 4D 28 04", ["04 FB 08 24 00 00 00 04 6D 2D 0D 4F 37 0F 20"]);
    pair = await ptyPair();
    await new Promise((resolve) => (port = new SerialPort({ path: pair.far, baudRate: 9600 }, resolve)));
    let heard = Buffer.alloc(0);
    port.on("data", (chunk) => {
      heard = Buffer.concat([heard, chunk]);
      for (let length; heard.length >= (length = heard[0] === 0x68 ? heard[1] + 6 : 5);) {
        const body = heard.subarray(heard[0] === 0x68 ? 4 : 1, length - 2);
        heard = heard.subarray(length);
        const replies = [seneca, calor].map((meter) => meter.answer(body[0], body[1], body.subarray(2)) ?? "");
        port.write(bytes(replies.join(" ")));
      }
    });
    bus = openBus({ transport: "serial", path: pair.near, baudRate: 9600, timeout: 300 });
  });

  afterEach(async () => {
    await bus.close();
    await new Promise((resolve) => port.close(resolve));
    await pair.stop();
  });

  it("are read by either address, and only the one that is meant is changed", async () => {
    for (const address of [1, "12345678"]) {
      const { payload } = await meterOn({ model: "seneca-32a", address }).read();
      assert.deepEqual(payload, { voltage: 230, variant: "M-Bus with reset" });
    }
    const meter = meterOn({ model: "seneca-32a", address: "12345678" });
    await meter.reset("energy");
    await meter.command("startPartialCounter");
    assert.equal((await meter.command("setBaudRate", 2400)).payload.confirmed, true);
    await assert.rejects(meter.command("setAddress", 2), { code: "REFUSED" });
    await meter.command("setAddress", 7);
    await meter.command("setSecondaryId", "00000042");
    assert.deepEqual(seneca.commands, [
      "51 00 FF 70",
      "51 00 FF 82 FF 71",
      "BB",
      "51 01 7A 07",
      "51 0C 79 42 00 00 00",
    ]);
    assert.deepEqual(calor.commands, []);
  });

  it("take the time and give their archives", async () => {
    const meter = meterOn({ model: "auto", address: 2 });
    const { payload } = await meter.read();
    assert.deepEqual([payload.heatEnergy, payload.hotSensorAlarm], [1000, true]);
    await meter.command("setClock", { time: "2026-07-15T13:45" });
    assert.deepEqual(calor.commands, ["51 04 ED 00 2D 0D 4F 37"]);
    const fetched = [];
    for (const [target, since] of Object.entries({ daily: "2026-07-14", monthly: "2026-06-01" })) {
      calor.slot = undefined;
      for await (const batch of meter.archive(target, { since })) fetched.push(...batch.payload);
    }
    const slots = fetched.map(({ date, data }) => `${date} ${data.slice(0, 4)}`);
    assert.deepEqual(slots, ["2026-07-14 8033", "2026-06-01 806D"]);
  });

  it("are found by both scans", async () => {
    const found = async (properties) =>
      (await scanBus(bus, { timeout: 200, ...properties })).found.map(({ address, model }) => `${address} ${model}`);
    assert.deepEqual(await found({ protocol: "mbus-primary", from: 0, to: 3 }), ["1 generic", "2 calor40"]);
    const secondary = await found({ protocol: "mbus-secondary", mask: "F2345678" });
    assert.deepEqual(secondary.sort(), ["1234567887050102 generic", "22345678434D2804 calor40"]);
  });
});
