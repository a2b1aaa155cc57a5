// Frames that a USB adapter or a network delays, joins or puts out of order. Each test plays the far end by hand.
import assert from "node:assert/strict";
import { Meter, openBus } from "../../../lib";
import { rtuRequest } from "../../../lib/meters/protocols/modbus/frames";
import { bytes, rtu } from "../../support/bytes";
import { plainMeter } from "../../support/rig";
import { failure, pass, settle, useFakeTime } from "../../support/time";

const TIMEOUT = 200;
const ask = (unit, address) => rtu(`0${unit} 04 00 ${address} 00 02`);
const [ASK_VOLTAGE, ASK_CURRENT, ASK_POWER] = ["00", "06", "0C"].map((address) => ask(1, address));
function reply(value, unit = 1) {
  const data = Buffer.alloc(4);
  data.writeFloatBE(value);
  return rtu(`0${unit} 04 04 ${data.toString("hex")}`);
}

for (const reach of ["wire", "remote"]) {
  describe(reach === "wire" ? "a serial port" : "a serial server", () => {
    let bus, events, sent;
    afterEach(() => settle(bus.close()));
    useFakeTime();

    async function open(properties) {
      const opened = async (line, given) => void (events = given);
      const transport = { name: "port", reach, open: opened, write: () => sent++, close: opened };
      bus = openBus({ transport, timeout: TIMEOUT, ...properties });
      bus.open();
      await pass(3000);
    }
    const meter = (address = 1) => new Meter({ bus, ...plainMeter, address, allowWrite: true });
    async function nextRequest() {
      for (sent = 0; sent === 0;) await pass(1);
    }
    /** Starts the work, and returns it in a list once its request is out. */
    async function start(work) {
      const out = nextRequest();
      const result = work();
      result.catch(() => undefined);
      await out;
      return [result];
    }
    const read = (name, address) => start(async () => (await meter(address).read({ fields: [name] })).payload[name]);
    /** The frames arrive in one piece. */
    async function arrive(...frames) {
      await pass(40);
      events.data(bytes(frames.join(" ")));
    }
    async function exchange(name, ...frames) {
      const [value] = await read(name);
      await arrive(...frames);
      return settle(value);
    }
    async function timesOut(name, address) {
      await failure((await read(name, address))[0]);
    }
    async function assertOneMaster() {
      await pass(5 * TIMEOUT);
      for (const power of [1001, 1002, 1003]) assert.equal(await exchange("activePower", reply(power)), power);
      assert.equal(bus.notice, undefined);
    }

    describe("with one master sees no second one", () => {
      for (const [where, frames] of [
        ["behind", [reply(1000), reply(230, 2)]],
        ["ahead of", [reply(230, 2), reply(1000)]],
      ]) {
        it(`in a late reply that comes in one piece ${where} another meter's`, async () => {
          await open({ retries: 0 });
          await timesOut("voltage", 2);
          assert.equal(await exchange("activePower", ...frames), 1000);
          await assertOneMaster();
        });
      }

      it("in two late replies that come in one piece, the younger first", async () => {
        await open({ retries: 0 });
        await timesOut("voltage", 2);
        await timesOut("activePower");
        await arrive(reply(1000), reply(230, 2));
        await assertOneMaster();
      });

      it("in the replies to a request and its retry, which differ and come in one piece", async () => {
        await open();
        const [power] = await read("activePower");
        await nextRequest();
        await arrive(reply(999), reply(1000));
        if (reach === "remote") await nextRequest().then(() => arrive(reply(999)));
        assert.equal(await settle(power), 999);
        await assertOneMaster();
      });

      it("in a duplicate that comes in one piece with the true reply", async () => {
        await open();
        await exchange("voltage", reply(230));
        const [power] = await read("activePower");
        await arrive(reply(230), reply(1000));
        await nextRequest().then(() => arrive(reply(1000)));
        assert.equal(await settle(power), 1000);
        await assertOneMaster();
      });

      it("in an old block of zeros behind the reply to a question about the model", async () => {
        await open({ retries: 0 });
        await exchange("voltage", reply(0));
        const question = { ...rtuRequest(bytes(ASK_POWER), [{ head: [1, 4, 4], length: 9 }]), anonymous: true };
        const link = bus.link({ key: "modbus 1", timeout: TIMEOUT }, { priority: "read" });
        await start(() => link.exchange({ ...question, needsNoConfirming: () => true }));
        await arrive(reply(1000), reply(0));
        await assertOneMaster();
      });

      it("in an echo that is held up until the next request is out", async () => {
        await open({ retries: 0 });
        await exchange("voltage", ASK_VOLTAGE, reply(230));
        await timesOut("voltage", 2);
        assert.equal(await exchange("activePower", ask(2, "00"), reply(230, 2), ASK_POWER, reply(1000)), 1000);
        await assertOneMaster();
      });

      it("in the late reply to a write, which looks like a request", async () => {
        await open({ retries: 0 });
        await exchange("voltage", reply(230));
        const table = new Meter({
          bus,
          ...plainMeter,
          allowWrite: true,
          map: "name,address,type,table,access\nrelay,1,bool,coil,rw",
        });
        assert.equal((await failure(table.write({ relay: true }))).code, "UNCONFIRMED");
        await arrive(rtu("01 05 00 01 FF 00"));
        await assertOneMaster();
      });
    });

    it("still knows that the adapter echoes after a duplicate has got ahead of an echo", async () => {
      await open();
      await exchange("voltage", ASK_VOLTAGE, reply(230));
      const [current] = await read("current");
      await arrive(reply(230));
      await arrive(ASK_CURRENT, reply(5));
      assert.equal(await settle(current), 5);
      assert.equal(bus.dispatcher.channel.echoes, true);
    });

    describe("notices another master", () => {
      it("that asks just what we have asked in vain", async () => {
        await open({ retries: 0 });
        await timesOut("activePower");
        await arrive(ASK_POWER);
        assert.match(bus.notice, /second master/);
      });

      it("that asks just what we have had answered", async () => {
        await open();
        await exchange("activePower", reply(1000));
        await arrive(ASK_POWER);
        assert.match(bus.notice, /second master/);
      });

      it("and waits for its reply although an old one of ours has come out of a buffer", async () => {
        await open();
        await exchange("current", reply(5));
        const [voltage] = await read("voltage");
        await arrive(ASK_POWER, reply(230), reply(5));
        const before = sent;
        await pass(TIMEOUT);
        assert.equal(sent, before);
        await arrive(reply(1000));
        await nextRequest().then(() => arrive(reply(230)));
        assert.equal(await settle(voltage), 230);
      });

      it("whose request and reply come in one piece with our reply, and takes neither reply", async () => {
        await open({ retries: 0 });
        const [voltage] = await read("voltage");
        await arrive(ASK_POWER, reply(1000), reply(230));
        const { code, message } = await failure(voltage);
        assert.deepEqual([code, /second master/.test(message)], ["CORRUPT", true]);
      });
    });
  });
}
