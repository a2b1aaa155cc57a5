// What is sent and heard on the line: streams, reads, readouts, and the search for the line's settings.
import assert from "node:assert/strict";
import { describeLine } from "../../../../lib/meters/transports/transport";
import { useRig } from "../../../support/rig";
import { failure, pass, settle, timersPending, useFakeTime } from "../../../support/time";
import {
  block,
  encrypted,
  KEY,
  latin1,
  listening,
  p1,
  sml,
  smlEnergy,
  unchecked,
  withParity,
} from "../../../support/utility";

const ENERGY = "1.8.0(0012.3*kWh)";
const VALUES = { activeEnergyImport: 12.3 };
const TELEGRAM = p1([ENERGY]);
const DAMAGED = Buffer.from(TELEGRAM).fill("9", 16, 17);
const NOISE = Buffer.alloc(80, 0xf8);
const REQUEST = "/?!\r\n";

describe("a utility meter on its line", () => {
  const rig = useRig();
  useFakeTime();

  /** `device` gets a function that gives the host's present baud rate. */
  function rigged(properties, device, bus = {}) {
    const made = rig(
      { family: "utility", ...properties },
      device(() => made.line.current.baudRate),
      bus,
    );
    const said = () =>
      made.line.log.map(({ request }) => Buffer.from(request.replaceAll(" ", ""), "hex").toString("latin1"));
    return { ...made, said };
  }

  /** It sends every 10 s, which at another speed is noise. */
  const sender =
    (baudRate, ...telegrams) =>
    (hostRate) => ({
      receive: () => undefined,
      attach(send) {
        const next = () => (telegrams.length > 1 ? telegrams.shift() : telegrams[0]);
        const timer = setInterval(() => send(hostRate() === baudRate ? next() : NOISE), 10_000);
        return () => clearInterval(timer);
      },
    });
  const silent = () => ({ receive: () => undefined });

  /** It has to be asked. `dataRate` gives its readout's speed by the acknowledgement's digit. */
  const askable =
    (
      speed,
      {
        dataRate = (digit) => 300 * 2 ** Number(digit),
        request = REQUEST,
        firstRate = 300,
        readout = block([ENERGY]),
      } = {},
    ) =>
    (hostRate) => {
      let send;
      const sendData = (rate) => void setTimeout(() => send(hostRate() === rate ? readout : NOISE), 700);
      return {
        attach: (sending) => ((send = sending), () => undefined),
        receive(bytes) {
          const text = bytes.toString("latin1");
          if (hostRate() !== firstRate) return undefined;
          if (text !== request) return sendData(dataRate(text[2]));
          if (!/\d/.test(speed)) sendData(dataRate());
          return latin1(`/ABC${speed}\\2X\r\n`);
        },
      };
    };

  function behindSerialServer(made) {
    made.line.configure = undefined;
    return made;
  }

  describe("that streams", () => {
    it("is heard at the node's own baud rate, and is sent nothing", async () => {
      const { meter, said } = rigged({ baudRate: 115_200 }, sender(115_200, TELEGRAM));
      const heard = [];
      meter.listen(({ payload }) => heard.push(payload), assert.fail);
      await pass(61_000);
      await settle(meter.close());
      assert.deepEqual([heard, said()], [Array(6).fill(VALUES), []]);
    });

    it("raises no error for a damaged telegram now and then, but does for three in a row", async () => {
      const { hear, readings, errors } = await listening(rig);
      await hear(DAMAGED, DAMAGED, TELEGRAM, DAMAGED, DAMAGED);
      assert.deepEqual([readings.length, errors], [1, []]);
      await hear(DAMAGED);
      assert.match(errors[0].message, /wrong checksum/);
    });

    it("names the speed and the cable's inversion when noise comes, and not silence", async () => {
      const { meter } = rigged({ model: "p1" }, sender(115_200, TELEGRAM));
      const errors = [];
      meter.listen(assert.fail, (error) => errors.push(error));
      await pass(120_000);
      assert.deepEqual([...new Set(errors.map(({ code }) => code))], ["CORRUPT"]);
      assert.match(errors[0].message, /baud rate.*cable must invert/);
    });

    it("names the port that the operator has to enable when nothing comes, and goes on when it does", async () => {
      const { hear, readings, errors, sent } = await listening(rig);
      await hear(NOISE);
      await pass(36_000);
      await hear(TELEGRAM.subarray(0, 9), TELEGRAM.subarray(9));
      assert.deepEqual([errors.map(({ code }) => code), readings.length, sent], [["TIMEOUT"], 1, []]);
      assert.match(errors[0].message, /grid operator has enabled/);
    });

    it("goes on at its own speed after the port was unplugged", async () => {
      const { meter, line } = rigged({ baudRate: 115_200 }, sender(115_200, TELEGRAM));
      const events = [];
      meter.listen(
        () => events.push("reading"),
        ({ code }) => events.push(code),
      );
      await pass(15_000);
      line.unplug();
      await pass(15_000);
      assert.deepEqual(events, ["reading", "PORT", "reading"]);
    });

    it("is heard on a bus that only listens", async () => {
      const { hear, readings, errors } = await listening(rig, {}, { listenOnly: true });
      await hear(TELEGRAM);
      assert.deepEqual([readings.length, errors], [1, []]);
    });
  });

  describe("that is read", () => {
    it("gives its next good telegram with its sub-meters, whatever the bus's time-out", async () => {
      const telegram = p1([ENERGY, "0-1:24.1.0(3)", "0-1:24.2.1(260316120000W)(5*m3)"]);
      const { meter, said } = rigged({}, sender(9600, DAMAGED, telegram), { timeout: 500 });
      const { payload, subMeters } = await settle(meter.read());
      assert.deepEqual([payload, subMeters.map((each) => each.payload), said()], [VALUES, [{ gasVolume: 5 }], []]);
    });

    for (const model of ["auto", "p1", "sml"]) {
      it(`as ${model} is not asked, even if it is silent`, async () => {
        const { meter, said } = rigged({ model }, silent);
        assert.deepEqual([(await failure(meter.read())).code, said()], ["TIMEOUT", []]);
      });
    }

    it("blames a port that is lost meanwhile, and not the meter", async () => {
      const { meter, line } = rigged({}, silent);
      setTimeout(() => line.unplug(60_000), 1000);
      assert.equal((await failure(meter.read())).code, "PORT");
    });

    it("stops waiting when its node closes", async () => {
      const { meter, bus } = rigged({}, silent);
      setTimeout(() => bus.close(), 1000);
      const began = Date.now();
      assert.equal((await failure(meter.read())).code, "CANCELLED");
      await pass(10);
      assert.deepEqual([Date.now() - began < 2000, timersPending()], [true, 0]);
    });
  });

  describe("that is asked for its readout", () => {
    const iec = { model: "iec62056" };
    const valuesOf = async ({ meter }) => (await settle(meter.read())).payload;

    it("is acknowledged at 300 7E1 after 200 ms, and the speed changes only once that is out", async () => {
      const made = rigged(iec, askable("5"), { paced: true });
      const { line, bus } = made;
      const [configure, changes, heard] = [line.configure.bind(line), [], []];
      line.configure = (settings) => (changes.push([describeLine(settings), performance.now()]), configure(settings));
      bus.trace(({ direction }) => direction === "received" && heard.push(performance.now()));
      assert.deepEqual([await valuesOf(made), await valuesOf(made)], [VALUES, VALUES]);
      assert.deepEqual(made.said(), [REQUEST, "\x06050\r\n", REQUEST, "\x06050\r\n"]);
      assert.deepEqual(
        line.log.map((entry) => describeLine(entry.line)),
        Array(4).fill("300 7E1"),
      );
      assert.deepEqual(
        changes.map(([shown]) => shown),
        ["300 7E1", "9600 7E1", "300 7E1", "9600 7E1"],
      );
      const acknowledged = line.log[1].at;
      assert.ok(acknowledged - heard.findLast((time) => time < acknowledged) >= 200);
      assert.ok(changes[1][1] - acknowledged >= 200 && changes[1][1] - acknowledged < 300);
    });

    it("is kept at 300 from then on, if it does not answer at the speed that it offers", async () => {
      const made = rigged(iec, askable("4", { dataRate: () => 300 }));
      assert.deepEqual([await valuesOf(made), await valuesOf(made)], [VALUES, VALUES]);
      assert.deepEqual(
        made.said().filter((text) => text !== REQUEST),
        ["\x06040\r\n", "\x06000\r\n", "\x06000\r\n"],
      );
    });

    it("is kept at 300 behind a serial server", async () => {
      const made = behindSerialServer(rigged(iec, askable("5"), { baudRate: 300 }));
      assert.deepEqual([await valuesOf(made), made.said()], [VALUES, [REQUEST, "\x06000\r\n"]]);
    });

    for (const [mode, speed, rate] of [
      ["A", " ", 300],
      ["B", "E", 9600],
    ]) {
      it(`is not acknowledged in mode ${mode}`, async () => {
        const made = rigged(iec, askable(speed, { dataRate: () => rate }));
        assert.deepEqual([await valuesOf(made), made.said()], [VALUES, [REQUEST]]);
      });
    }

    it("says that a serial server cannot follow mode B", async () => {
      const { meter } = behindSerialServer(rigged(iec, askable("E", { dataRate: () => 9600 }), { baudRate: 300 }));
      assert.match((await failure(meter.read())).message, /mode B/);
    });

    it("is asked at the bus's speed if it does not answer at 300", async () => {
      assert.deepEqual(await valuesOf(rigged(iec, askable("5", { firstRate: 9600 }))), VALUES);
    });

    it("is read through a head that echoes, and adds noise", async () => {
      const made = rigged(iec, askable("5", { readout: Buffer.concat([latin1("\x7f\x7f"), block([ENERGY])]) }));
      made.line.conditions.add("echo");
      assert.deepEqual(await valuesOf(made), VALUES);
    });

    it("is called by its address, which cannot hold a command", async () => {
      const made = rigged({ ...iec, meterAddress: "0042" }, askable("5", { request: "/?0042!\r\n" }));
      assert.deepEqual(await valuesOf(made), VALUES);
      assert.throws(() => rigged({ ...iec, meterAddress: "!\r\n\x06051" }, silent), { code: "INVALID" });
    });

    it("may take minutes, as long as it does not pause", async () => {
      const readout = block([...Array(300).fill("1.8.0*01(0001.0*kWh)"), ENERGY]);
      const began = Date.now();
      assert.deepEqual(await valuesOf(rigged(iec, askable("0", { readout }), { paced: true })), VALUES);
      assert.ok(Date.now() - began > 180_000);
    });

    it("gives no value if its block check is wrong", async () => {
      const { meter } = rigged(iec, askable("5", { readout: block([ENERGY]).fill("9", 9, 10) }));
      assert.equal((await failure(meter.read())).code, "CORRUPT");
    });

    it("is not asked again once it has proved to send unasked", async () => {
      const made = rigged(iec, sender(9600, withParity(unchecked([ENERGY]))));
      assert.deepEqual(await valuesOf(made), VALUES);
      const asked = made.said().length;
      assert.deepEqual([await valuesOf(made), made.said().length], [VALUES, asked]);
    });

    it("says what to check if nothing answers", async () => {
      const { code, message } = await failure(rigged(iec, silent).meter.read());
      assert.deepEqual([code, /reading head can send/.test(message)], ["TIMEOUT", true]);
    });
  });

  describe("whose line is searched for", () => {
    const find = ({ meter }) => meter.read({ findLine: true });

    for (const [model, baudRate, telegram] of [
      ["p1", 115_200, TELEGRAM],
      ["p1", 9600, withParity(unchecked(["0-0:96.14.0(1)", ENERGY]))],
      ["sml", 9600, sml([smlEnergy("010800FF", "6401E078")])],
      ["iec62056", 2400, withParity(unchecked([ENERGY]))],
    ]) {
      it(`is found as ${model} at ${baudRate} baud, is sent nothing, and the bus gets its line back`, async () => {
        const made = rigged({}, sender(baudRate, telegram), { baudRate: 19_200, parity: "even" });
        const { found, meter, payload } = await settle(find(made));
        assert.deepEqual(
          [describeLine(found.line), meter.model, payload.activeEnergyImport],
          [`${baudRate} 8N1`, model, 12.3],
        );
        assert.deepEqual([made.said(), describeLine(made.line.current)], [[], "19200 8E1"]);
      });
    }

    it("needs no change if the bus is right", async () => {
      assert.deepEqual((await settle(find(rigged({}, sender(9600, TELEGRAM))))).found, { asked: false });
    });

    it("is asked once nothing was heard at any speed", async () => {
      const { found, meter } = await settle(find(rigged({}, askable("5"))));
      assert.deepEqual([found, meter.model], [{ asked: true }, "iec62056"]);
    });

    it("names the line together with a missing key", async () => {
      const device = sender(115_200, encrypted(TELEGRAM));
      const { code, message } = await failure(find(rigged({}, device)));
      assert.deepEqual([code, /its key.*115200 8N1/.test(message)], ["AUTH", true]);
      assert.deepEqual((await settle(find(rigged({ key: KEY }, device)))).payload, VALUES);
    });

    it("names the cable's inversion if every speed gives noise, and is sent nothing", async () => {
      const made = rigged({}, sender(0, TELEGRAM));
      assert.match((await failure(find(made))).message, /9600 8N1, 115200 8N1, 2400 8N1.*cable must invert/);
      assert.deepEqual(made.said(), []);
    });

    it("points to a serial server's own settings", async () => {
      assert.match(
        (await failure(find(behindSerialServer(rigged({}, sender(0, TELEGRAM)))))).message,
        /server's own settings/,
      );
    });

    it("gives the bus its line back when the search is given up", async () => {
      const { meter, line } = rigged({}, silent);
      const dialog = new AbortController();
      setTimeout(() => dialog.abort(), 15_000);
      assert.equal((await failure(meter.read({ findLine: true, signal: dialog.signal }))).code, "CANCELLED");
      await pass(10);
      assert.equal(line.current.baudRate, 9600);
    });
  });
});
