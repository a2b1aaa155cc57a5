// A bus that calls its meter through a modem, on a fake clock.
import assert from "node:assert/strict";
import { Meter, openBus } from "../../../lib";
import { sleep } from "../../../lib/base/time";
import { VALUES } from "../../support/modbus-server";
import { hayesModem } from "../../support/modem";
import { plainMeter, registerSlave } from "../../support/rig";
import { failure, pass, settle, timersPending, useFakeTime } from "../../support/time";

describe("a bus that dials", () => {
  const buses = [];
  afterEach(async () => {
    await settle(Promise.all(buses.splice(0).map((bus) => bus.close())));
    await pass(1);
    assert.equal(timersPending(), 0);
  });
  useFakeTime();

  function site(options, properties, slave = registerSlave(VALUES)) {
    let events;
    // A serial port hands text over in pieces.
    const send = (data) => [...data].forEach((byte) => setImmediate(() => events?.data(Buffer.of(byte))));
    const modem = hayesModem(send, slave, { ringsFor: 20_000, ...options });
    const open = async (line, given) => void (events = given);
    const transport = { name: "COM1", reach: "wire", open, close: open, write: (data) => modem.receive(data) };
    const bus = openBus({ transport, dial: "0, 0437-355 811", ...properties });
    buses.push(bus);
    const meter = new Meter({ bus, ...plainMeter, allowWrite: true });
    const read = async (name = "voltage") => (await meter.read({ fields: [name] })).payload[name];
    return { modem, bus, meter, read };
  }

  it("calls at the first request and not before, and keeps the call for the next", async () => {
    const { modem, bus, read } = site();
    bus.open();
    await pass(60_000);
    assert.deepEqual(modem.commands, []);
    assert.deepEqual(await settle(Promise.all([read(), read("current")])), [230.2, 5]);
    assert.deepEqual(modem.commands, ["ATQ0V1", "ATDT0,0437355811"]);
  });

  for (const [idleClose, seconds] of [
    [10, 10],
    ["", 60],
  ]) {
    it(`hangs up after ${seconds} s with idleClose "${idleClose}", and calls again when there is something to ask`, async () => {
      const { modem, read } = site({}, { idleClose });
      await settle(read());
      await pass(1000 * seconds - 100);
      assert.equal(modem.offHook, true);
      await pass(3000);
      assert.equal(modem.offHook, false);
      await pass(600_000);
      assert.deepEqual([modem.calls.length, await settle(read()), modem.calls.length], [1, 230.2, 2]);
    });
  }

  it("stays connected with idleClose 0, and hangs up when it is closed", async () => {
    const { modem, bus, read } = site({}, { idleClose: 0 });
    await settle(read());
    await pass(600_000);
    await settle(read());
    await settle(bus.close());
    assert.deepEqual([modem.calls.length, modem.offHook], [1, false]);
  });

  it("gives up a call that is still ringing when it is closed", async () => {
    const { modem, bus, read } = site();
    const outcome = read().catch(({ code }) => code);
    await pass(5000);
    await settle(bus.close(), 2000);
    assert.deepEqual([await outcome, modem.offHook], ["CANCELLED", false]);
  });

  for (const result of ["BUSY", "NO CARRIER", "NO DIALTONE", "NO ANSWER", "ERROR", undefined]) {
    it(`says PORT when the modem answers ${result ?? "nothing"}, and calls again only for a request`, async () => {
      const { modem, read } = site({ results: [result] });
      const { code, message } = await failure(read());
      assert.deepEqual([code, message.includes(result ?? "no connection within 90 s")], ["PORT", true], message);
      await pass(600_000);
      assert.deepEqual([modem.calls.length, modem.offHook, await settle(read())], [1, false, 230.2]);
    });
  }

  it("calls a number that stays busy ever more rarely, however often it is asked", async () => {
    const { modem, read } = site({ results: Array(100).fill("BUSY"), ringsFor: 0 });
    const poll = async () => {
      while (modem.calls.length < 7)
        await read().then(assert.fail, ({ message }) => (assert.match(message, /BUSY/), sleep(1000)));
    };
    await settle(poll());
    const pauses = modem.calls.slice(1).map((at, index) => Math.round((at - modem.calls[index]) / 1000));
    assert.deepEqual(pauses, [5, 10, 20, 40, 80, 160]);
  });

  it("calls again for a read whose call broke off, but never repeats a change", async () => {
    const slave = registerSlave(VALUES);
    const heard = [];
    const dropping = (request) => (heard.push(request[1]) % 2 ? void modem.dropCall() : slave.receive(request));
    const { modem, meter, read } = site({}, {}, { receive: dropping });
    assert.deepEqual([await settle(read()), modem.calls.length], [230.2, 2]);
    assert.equal((await failure(meter.write({ pulseWidth: 60 }))).code, "UNCONFIRMED");
    await pass(600_000);
    assert.deepEqual([heard, modem.calls.length], [[4, 4, 16], 2]);
  });

  it("does not take the modem's words in a meter's data for the end of the call", async () => {
    const slave = registerSlave({ 0: Buffer.from("\r\nNO CARRIER\r\n").toString("hex") });
    const { modem, bus } = site({}, {}, slave);
    const map = `name,address,type\n${[0, 1, 2, 3, 4, 5, 6].map((at) => `word${at},${at},uint16`).join("\n")}`;
    assert.equal((await settle(new Meter({ bus, ...plainMeter, map }).read())).payload.word6, 0x0d0a);
    await pass(5000);
    assert.deepEqual([bus.state.is, modem.calls.length], ["open", 1]);
  });

  it("calls again after a call has ended without a word from the modem", async () => {
    const { modem, read } = site({}, { idleClose: 0 });
    await settle(read());
    modem.online = modem.offHook = false;
    await failure(read());
    assert.deepEqual([await settle(read()), modem.calls.length], [230.2, 2]);
  });

  it("hangs up on a meter that never answers, and calls it ever more rarely", async () => {
    const { modem, read } = site({}, {}, { receive: () => undefined });
    for (const end = performance.now() + 3_600_000; performance.now() < end; await pass(10_000)) await failure(read());
    assert.deepEqual([modem.calls.length <= 10, modem.offHook], [true, false], String(modem.calls));
  });

  it("first ends a call that was left open", async () => {
    const { modem, read } = site();
    modem.online = modem.offHook = true;
    assert.deepEqual([await settle(read()), modem.commands[0]], [230.2, "ATH"]);
  });

  it("says so if there is no modem", async () => {
    const { modem, read } = site();
    modem.receive = () => undefined;
    assert.match((await failure(read())).message, /no modem answers/);
  });

  it("takes nothing but a telephone number", () => {
    for (const dial of [
      "123;H",
      "123\rATZ",
      "123\n",
      "123&F",
      "123+++",
      "*21*123#",
      "L",
      "S=1",
      ",",
      "1".repeat(41),
      {},
    ]) {
      assert.throws(
        () => openBus({ path: "absent", dial }),
        { code: "INVALID", message: /^dial must be/ },
        String(dial),
      );
    }
    assert.throws(() => openBus({ path: "absent", dial: "123", listenOnly: true }), /cannot dial/);
    assert.equal(site({}, { dial: " +39 0437" }).bus.transport.name, "+390437 on COM1");
  });
});
