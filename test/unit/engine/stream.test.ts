import assert from "node:assert/strict";
import { StreamListener } from "../../../lib/meters/engine/stream";
import { MeterError } from "../../../lib";
import { useFlowsOnFakeTime } from "../../support/flow";
import { scripted, useRig } from "../../support/rig";
import { pass, settle, timersPending, useFakeTime } from "../../support/time";

const [START, STOP, ANSWER] = ["01", "02", "03"];

describe("a stream", () => {
  const rig = useRig();
  useFakeTime();

  /** A device that acknowledges with 06. Its packets are single bytes: 0A a reading, 0B a call, 0C nonsense. */
  function setUp() {
    const { bus, line, seat, sent } = rig(
      { family: "eastron" },
      scripted(() => "06"),
    );
    const target = { key: "device", timeout: 100 };
    const find = (received) => (received.includes(6) ? { start: 0, end: received.length } : undefined);
    const say = (text) => async (link) => void (await link.exchange({ bytes: Buffer.from(text, "hex"), find }));
    const join = (limit = 5000, parts = {}) => {
      const heard = { readings: [], errors: [] };
      const stream = {
        listen: (context) => (bytes) => {
          if (bytes[0] === 0x0a) context.emit({ values: {} });
          if (bytes[0] === 0x0b) context.respond("answer", say(ANSWER));
          if (bytes[0] === 0x0c) throw new MeterError("MISMATCH", "Another model.");
        },
        start: say(START),
        stop: say(STOP),
        silenceLimit: () => limit,
        ...parts,
      };
      const listener = new StreamListener(stream, {
        bus,
        key: target.key,
        context: { options: {}, timeZone: "UTC", memory: bus.memory(target.key) },
        listen: bus.link(target, { priority: "read" }).listen,
        run: (job, signal, work) => bus.run(target, { priority: "read", share: `${limit} ${job}`, signal }, work),
        emit: (result) => heard.readings.push(result),
        fail: (error) => heard.errors.push(error.code),
      });
      return { ...heard, stop: () => listener.stop() };
    };
    const send = (byte) => (line.inject(Buffer.of(byte)), pass(1000));
    return { bus, line, seat, sent, join, send };
  }

  it("is started once for all listeners, and stopped by the last", async () => {
    const { join, send, sent } = setUp();
    const [first, second] = [join(), join()];
    await pass(100);
    const late = join();
    await send(0x0a);
    await Promise.all([first.stop(), late.stop()]);
    await send(0x0a);
    assert.deepEqual(sent, [START]);
    await settle(Promise.all([second.stop(), second.stop()]));
    assert.deepEqual(
      [first, second, late].map(({ readings }) => readings.length),
      [1, 2, 1],
    );
    assert.deepEqual([sent, timersPending()], [[START, STOP], 0]);
  });

  it("is stopped by a listener that joined too late to hear a packet", async () => {
    const { join, sent } = setUp();
    const first = join();
    await pass(100);
    const late = join();
    await settle(Promise.all([first.stop(), late.stop()]));
    assert.deepEqual([sent, timersPending()], [[START, STOP], 0]);
  });

  it("is started again, once, when it falls silent", async () => {
    const { join, send, sent } = setUp();
    const listeners = [join(), join()];
    await pass(100);
    for (let n = 0; n < 10; n++) await send(0x0a);
    assert.deepEqual(sent, [START]);
    await pass(4100);
    assert.deepEqual(sent, [START, START]);
    for (const { errors } of listeners) assert.deepEqual(errors, ["TIMEOUT"]);
  });

  it("is picked up within half a minute, however long the device was dead", async () => {
    const { join, seat, sent } = setUp();
    seat.silent = true;
    const { errors } = join(3_600_000);
    await pass(3_600_000);
    assert.ok(errors.length < 130 && errors.every((code) => code === "TIMEOUT"));
    seat.silent = false;
    await pass(31_000);
    const counts = [sent.length, errors.length];
    await pass(600_000);
    assert.deepEqual([sent.length, errors.length], counts);
  });

  it("reports a lost port once, and is started when it returns", async () => {
    const { join, line, sent, send } = setUp();
    const { errors, readings } = join();
    await pass(100);
    line.unplug(60_000);
    await pass(61_000);
    await send(0x0a);
    assert.deepEqual([errors, sent, readings.length], [["PORT"], [START, START], 1]);
  });

  it("waits for a port that is missing at deploy", async () => {
    const { join, line, sent } = setUp();
    line.unplug(10_000);
    const { errors } = join();
    await pass(11_000);
    assert.deepEqual([errors, sent], [["PORT"], [START]]);
  });

  it("keeps watch over a device that sends but acknowledges nothing", async () => {
    const { join, seat, line } = setUp();
    seat.silent = true;
    const { errors } = join();
    await pass(10);
    line.inject(Buffer.of(0x0a));
    await pass(4000);
    assert.deepEqual(errors, []);
    await pass(1500);
    assert.equal(errors[0], "TIMEOUT");
  });

  it("runs at the rate of its most demanding listener", async () => {
    const { join, sent } = setUp();
    const [slow, fast] = [join(60_000, { start: (link) => link.exchange({ bytes: Buffer.of(0x60) }) }), join()];
    await pass(100);
    const middling = join(20_000, { start: (link) => link.exchange({ bytes: Buffer.of(0x20) }) });
    await pass(100);
    assert.deepEqual(sent, ["60", START]);
    await fast.stop();
    await pass(100);
    assert.equal(sent.at(-1), "20");
    assert.deepEqual([slow.errors, middling.errors], [[], []]);
  });

  it("answers a call once, and lets a device that has no limit stay quiet", async () => {
    const { join, send, sent } = setUp();
    const passive = { start: undefined, stop: undefined, silenceLimit: undefined };
    const [first, second] = [join(0, passive), join(0, passive)];
    await pass(3_600_000);
    await send(0x0b);
    await first.stop();
    await send(0x0b);
    assert.deepEqual([sent, second.errors, timersPending()], [[ANSWER, ANSWER], [], 0]);
  });

  it("reports what the driver throws, and goes on", async () => {
    const { join, send } = setUp();
    const { errors, readings } = join();
    await pass(100);
    await send(0x0c);
    await send(0x0a);
    assert.deepEqual([errors, readings.length], [["MISMATCH"], 1]);
  });

  it("sends nothing if it is closed at once, and the stop if the start was on its way", async () => {
    const { join, sent, seat } = setUp();
    await settle(join().stop());
    assert.deepEqual(sent, []);
    seat.once("late", { ms: 50 });
    const listener = join();
    await pass(20);
    await settle(listener.stop());
    assert.deepEqual([sent, listener.errors, timersPending()], [[START, STOP], [], 0]);
  });

  it("closes in bounded time when the device or the port is gone", async () => {
    for (const lose of [({ seat }) => (seat.silent = true), ({ line }) => line.unplug(60_000)]) {
      const place = setUp();
      const listener = place.join();
      await pass(100);
      lose(place);
      await settle(listener.stop(), 3100);
      await settle(place.bus.close());
      assert.equal(timersPending(), 0);
    }
  });
});

describe("streaming nodes", () => {
  const deploy = useFlowsOnFakeTime();
  const bus = { id: "bus", type: "meter-bus", transport: "simulator" };
  const dialogues = {
    brultech: { model: "ecm1240", start: "XTD", stop: "OFF" },
    wattsup: { model: "pro", start: "#L,W,3,E,_,1;", stop: "\x18" },
  };

  for (const [family, { model, start, stop }] of Object.entries(dialogues)) {
    it(`share one ${family}, answer requests meanwhile, and stop it when the last closes`, async () => {
      const node = (id) => ({ id, name: id, type: `meter-${family}`, bus: "bus", model, stream: true });
      const flow = await deploy([bus, node("one"), node("two")]);
      const sent = [];
      const opened = flow.node("bus").opened();
      opened.trace(({ direction, bytes }) => direction === "sent" && sent.push(bytes.toString("latin1")));
      const until = async (matches) => {
        while (!flow.outputs.some(matches)) await flow.next();
      };
      await until(({ topic }) => topic === "one");
      await until(({ topic }) => topic === "two");
      flow.node("one").receive({ target: "info", asked: true });
      await until(({ asked, payload }) => asked && payload.firmware);
      await settle(flow.node("one").close());
      flow.outputs.length = 0;
      await until(({ topic, payload }) => topic === "two" && payload.voltage > 200);
      assert.ok(!sent.includes(stop) && sent.filter((text) => text === start).length <= 1);
      await settle(flow.node("two").close());
      assert.deepEqual([sent.at(-1), flow.errors], [stop, []]);
    });
  }
});
