// What breaks other meter software in the field, on a line with real wire time and a fake clock.
import assert from "node:assert/strict";
import { getEventListeners } from "node:events";
import { Meter } from "../../../lib";
import { bytes, rtu } from "../../support/bytes";
import { plainMeter, RecordingLine, registerSlave, scripted, useRig } from "../../support/rig";
import { failure, pass, settle, timersPending, useFakeTime } from "../../support/time";

const ASK_VOLTAGE = "01 04 00 00 00 02 71 CB";
const VOLTAGE = "01 04 04 43 66 33 34 1B 38";
const ASK_CURRENT = "01 04 00 06 00 02 91 CA";
const TIMEOUT = 200;

const plain = { ...plainMeter, allowWrite: true };
const em21 = { family: "gavazzi", model: "em21", address: 1, allowWrite: true };
const slaveAt = (unit) => registerSlave({ 0x0000: "43663334", 0x0006: "40A00000" }, { unit });
const em21Slave = (code = "0039") => registerSlave({ 0x33: "0032" }, { single: { 0x000b: code } });
const read = async (meter, name) => (await meter.read({ fields: [name] })).payload[name];
const outcome = (promise) => promise.catch((error) => error.code);

describe("a line", () => {
  const plainRig = useRig();
  useFakeTime();
  const rig = (bus = {}, properties = plain, device = slaveAt(1)) =>
    plainRig(properties, device, { paced: true, timeout: TIMEOUT, ...bus });
  const neighbour = ({ bus, line }, unit, properties = {}, device = slaveAt(unit)) => ({
    seat: line.add(`modbus ${unit}`, device),
    meter: new Meter({ bus, ...plain, address: unit, ...properties }),
  });
  /** Reads again and again until stopped, and counts the outcomes. */
  const hammer = (meter) => {
    const run = { counts: {}, going: true };
    run.ended = (async () => {
      while (run.going) {
        const result = await outcome(read(meter, "voltage"));
        run.counts[result] = (run.counts[result] ?? 0) + 1;
        if (typeof result === "string") await new Promise((resolve) => setTimeout(resolve, 100));
      }
    })();
    run.stop = () => ((run.going = false), settle(run.ended));
    return run;
  };

  describe("a late reply", () => {
    for (const retries of [0, 2]) {
      it(`is never the next request's, up to three time-outs late, with ${retries} retries`, async () => {
        for (let late = TIMEOUT; late <= 4 * TIMEOUT - 40; late += 7) {
          const { meter, seat } = rig({ retries });
          seat.once("late", { ms: late });
          const [voltage, current] = await settle(
            Promise.all(["voltage", "current"].map((name) => outcome(read(meter, name)))),
          );
          assert.deepEqual([voltage, current], [retries > 0 ? 230.2 : "TIMEOUT", 5], `${late} ms late`);
        }
      });
    }

    it("answers nothing else when the meter answers the retry too", async () => {
      for (let turnaround = TIMEOUT + 10; turnaround < 3 * TIMEOUT; turnaround += 13) {
        const { meter, seat } = rig();
        seat.turnaround = turnaround;
        for (const [name, value] of [
          ["voltage", 230.2],
          ["current", 5],
          ["voltage", 230.2],
        ]) {
          assert.equal(await settle(read(meter, name)), value, `${turnaround} ms`);
        }
      }
    });

    it("is not thought to have come because an earlier reply of the same form did", async () => {
      const first = rig({ retries: 0 });
      const other = neighbour(first, 2);
      other.seat.once("lost");
      await failure(read(other.meter, "voltage"));
      for (const name of ["current", "frequency", "activePower", "phaseAngle", "activeEnergy"])
        await settle(read(first.meter, name));
      first.seat.once("late", { ms: 3 * TIMEOUT });
      await failure(read(first.meter, "voltage"));
      first.line.inject(Buffer.of(0));
      await pass(10);
      await settle(read(first.meter, "current"));
      const [late, next] = first.line.log.slice(-2);
      assert.ok(next.at - late.at > 3 * TIMEOUT);
    });

    it("holds back only the meter that owes it", async () => {
      const first = rig({ retries: 0 });
      const other = neighbour(first, 2);
      first.seat.once("lost");
      await failure(read(first.meter, "voltage"));
      const held = read(first.meter, "current");
      await settle(read(other.meter, "current"));
      assert.ok(!first.sent.includes(ASK_CURRENT));
      assert.equal(await settle(held), 5);
    });
  });

  it("takes a reply that comes twice for one request only", async () => {
    for (let gap = 0; gap < 40; gap += 3) {
      const { meter, seat } = rig();
      seat.once("doubled", { ms: gap });
      assert.deepEqual(
        [await settle(read(meter, "voltage")), await settle(read(meter, "current"))],
        [230.2, 5],
        `${gap} ms`,
      );
    }
  });

  it("does not take the second copy of a reply for that of a request which went unheard", async () => {
    const { meter, seat } = rig();
    seat.once("doubled", { ms: 20 }).once("lost");
    assert.deepEqual([await settle(read(meter, "voltage")), await settle(read(meter, "current"))], [230.2, 5]);
  });

  it("reads equal replies to different requests, at full speed where they are zeros that come on time", async () => {
    const { meter, line } = rig({}, plain, registerSlave({}));
    for (const name of Array(4).fill(["voltage", "current"]).flat()) assert.equal(await settle(read(meter, name)), 0);
    const [before, last] = line.log.slice(-2);
    assert.ok(line.log.length === 8 && last.at - before.at < 65);
  });

  it("lets nothing in the receive buffer survive into the next exchange", async () => {
    const { meter, line } = rig();
    await settle(read(meter, "current"));
    line.inject(bytes(`FF ${VOLTAGE} ${VOLTAGE} ${VOLTAGE}`));
    await pass(40);
    assert.equal(await settle(read(meter, "current")), 5);
  });

  describe("an adapter that echoes", () => {
    for (const echo of ["auto", "on", "off"]) {
      it(`reads and writes with echo ${echo}`, async () => {
        const { meter, line } = rig({ echo }, em21, em21Slave());
        line.conditions.add("echo");
        assert.equal(await settle(read(meter, "frequency")), 50);
        assert.deepEqual((await settle(meter.write({ password: 12 }))).payload, { password: 12 });
        assert.equal((await settle(meter.command("echo"))).payload.echo, true);
      });

      it(`confirms no write by the echo alone with echo ${echo}`, async () => {
        const device = em21Slave();
        const { meter, line, sent } = rig({ echo }, em21, {
          receive: (request) => (request[1] === 6 ? undefined : device.receive(request)),
        });
        line.conditions.add("echo");
        assert.equal((await failure(meter.reset("energy"))).code, "UNCONFIRMED");
        assert.equal(sent.filter((request) => request.startsWith("01 06")).length, 1);
      });
    }

    it("does not shorten the time that the meters get for a broadcast", async () => {
      const { meter, bus, line } = rig({}, em21, em21Slave());
      line.conditions.add("echo");
      await settle(new Meter({ bus, ...em21, address: 0 }).reset("energy", { broadcast: true }));
      await settle(read(meter, "frequency"));
      assert.ok(line.log[1].at - line.log[0].at >= 200);
    });

    it("is not forgotten because a late reply came ahead of the echo", async () => {
      const device = em21Slave();
      const deafToWrites = { receive: (request) => (request[1] === 6 ? undefined : device.receive(request)) };
      for (let ms = TIMEOUT - 50; ms < TIMEOUT - 30; ms++) {
        const { meter, line, seat } = rig({}, em21, deafToWrites);
        line.conditions.add("echo");
        seat.once("late", { ms });
        assert.equal((await failure(meter.reset("energy"))).code, "UNCONFIRMED");
      }
    });

    it("does not pass the echo test of a silent meter, and calls its silence a time-out", async () => {
      const { meter, line, seat } = rig({}, em21, em21Slave());
      line.conditions.add("echo");
      await settle(read(meter, "frequency"));
      seat.silent = true;
      assert.equal((await failure(meter.command("echo"))).code, "TIMEOUT");
    });
  });

  it("reads a reply with 00 or FF before or after it", async () => {
    for (const reply of [
      `00 ${VOLTAGE}`,
      `FF ${VOLTAGE}`,
      `${VOLTAGE} 00`,
      `FF 00 ${VOLTAGE} FF`,
      `01 04 ${VOLTAGE}`,
    ]) {
      const { meter, sent } = rig({}, plain, scripted({ [ASK_VOLTAGE]: reply }));
      assert.deepEqual([await settle(read(meter, "voltage")), sent.length], [230.2, 1]);
    }
  });

  it("reads a reply that is cut at any byte, also when its end comes after the time-out", async () => {
    for (const ms of [16, 100]) {
      for (let at = 1; at < 9; at++) {
        const { meter, seat, sent } = rig();
        seat.once("split", { at, ms }).turnaround = TIMEOUT - 15;
        assert.deepEqual([await settle(read(meter, "voltage")), sent.length], [230.2, 1]);
      }
    }
  });

  it("gives an error for a reply that stops short, and starts the next exchange clean", async () => {
    for (let at = 1; at < 9; at++) {
      const { meter, seat } = rig({ retries: 0 });
      seat.once("truncated", { at });
      assert.equal((await failure(read(meter, "voltage"))).code, "CORRUPT");
      assert.equal(await settle(read(meter, "current")), 5);
    }
  });

  it("retries past a broken reply", async () => {
    const { meter, seat, sent } = rig();
    seat.once("corrupt").once("truncated");
    assert.deepEqual([await settle(read(meter, "voltage")), sent.length], [230.2, 3]);
  });

  it("gives up on a line that never falls silent", async () => {
    const { meter, line, bus, sent } = rig({}, { ...plain, pause: 40 });
    bus.open();
    await pass(1);
    line.inject(Buffer.alloc(20_000, 0x55));
    await pass(20);
    assert.deepEqual([(await failure(read(meter, "voltage"))).code, sent], ["CORRUPT", []]);
  });

  describe("a silent meter", () => {
    it("leaves the others 95 % of the line, is probed singly at most 30 s apart, and is picked up again", async () => {
      const first = rig({ timeout: 600 });
      const others = [2, 3, 4].map((unit) => hammer(neighbour(first, unit).meter));
      const total = () => others.reduce((sum, { counts }) => sum + counts[230.2], 0);
      await pass(120_000);
      const undisturbed = total();
      first.seat.silent = true;
      const silent = hammer(first.meter);
      await pass(120_000);
      assert.ok(total() - undisturbed >= 0.95 * undisturbed, `${total() - undisturbed} of ${undisturbed}`);
      const probes = first.line.log.filter(({ request }) => request === ASK_VOLTAGE).slice(2);
      const gaps = probes.slice(1).map(({ at }, index) => at - probes[index].at);
      assert.ok(gaps.length > 2 && gaps.every((gap) => gap > 5000 && gap <= 30_000), String(gaps));
      first.seat.silent = false;
      await pass(30_000);
      assert.ok(silent.counts[230.2] > 0 && silent.counts.OFFLINE > 0);
      for (const run of [silent, ...others]) await run.stop();
      assert.ok(others.every(({ counts }) => Object.keys(counts).length === 1));
    });

    it("is probed at growing intervals on an idle line", async () => {
      const { meter, seat, line } = rig();
      seat.silent = true;
      const run = hammer(meter);
      await pass(90_000);
      await run.stop();
      const seconds = line.log.slice(3).map(({ at }, index) => Math.floor((at - line.log[index + 2].at) / 1000));
      assert.deepEqual(seconds, [1, 2, 4, 8, 16, 25, 25]);
    });

    it("is probed by every poll where skipping one would leave more than 30 s", async () => {
      const { meter, seat } = rig();
      seat.silent = true;
      for (let poll = 0; poll < 10; poll++) {
        assert.equal((await failure(read(meter, "voltage"))).code, "TIMEOUT");
        await pass(20_000);
      }
    });
  });

  it("bounds the work waiting for a flooded meter, and gives the others their turn", async () => {
    const first = rig();
    const other = neighbour(first, 2);
    const flood = Array.from({ length: 1500 }, () => outcome(read(first.meter, "voltage")));
    assert.equal(await settle(read(other.meter, "voltage")), 230.2);
    const results = await settle(Promise.all(flood));
    assert.deepEqual(
      [230.2, "BUSY"].map((kind) => results.filter((result) => result === kind).length),
      [1000, 500],
    );
    assert.equal(first.sent.length, 2);
  });

  describe("a lost port", () => {
    it("is reopened within 2 s of its return, and not held against the meter", async () => {
      const { meter, seat, bus } = rig();
      seat.once("unplugged", { ms: 60_000 });
      const run = hammer(meter);
      await pass(60_000);
      assert.deepEqual([Object.keys(run.counts), bus.state.is], [["PORT"], "down"]);
      await pass(2000);
      assert.ok(run.counts[230.2] > 0 && !run.counts.OFFLINE);
      await run.stop();
    });

    it("is reopened although nothing asks", async () => {
      const { meter, line, bus } = rig();
      await settle(read(meter, "voltage"));
      line.unplug(5000);
      await pass(7000);
      assert.equal(bus.state.is, "open");
    });

    it("leaves a write that was under way unconfirmed, and does not repeat it", async () => {
      const { meter, seat, sent } = rig();
      seat.once("unplugged", { ms: 0 });
      assert.deepEqual([(await failure(meter.write({ pulseWidth: 60 }))).code, sent.length], ["UNCONFIRMED", 1]);
    });
  });

  describe("a serial server", () => {
    /** It can go deaf until the next connection, and starts each later connection with an old reply. */
    class Server extends RecordingLine {
      reach = "remote";
      connections = 0;
      dead = false;
      async open(line, events) {
        await super.open(line, events);
        this.dead = false;
        if (this.connections++ > 0) this.inject(bytes(VOLTAGE), 150);
      }
      write(request) {
        if (!this.dead) super.write(request);
      }
    }
    const serverRig = () => {
      const server = new Server({ paced: true });
      const seat = server.add("modbus 1", slaveAt(1));
      return { ...plainRig(plain, undefined, { transport: server, timeout: TIMEOUT }), server, seat };
    };

    it("that resets is reconnected, and its old reply dropped", async () => {
      const { meter, seat } = serverRig();
      seat.once("unplugged", { ms: 5000 }).turnaround = 170;
      assert.equal((await failure(read(meter, "voltage"))).code, "PORT");
      await pass(5000);
      assert.equal(await settle(read(meter, "current")), 5);
    });

    it("does not make a silent meter look alive when its connection is renewed or lost", async () => {
      const { meter, server, seat, bus } = serverRig();
      server.inject = () => undefined;
      await settle(read(meter, "current"));
      seat.silent = true;
      await failure(read(meter, "current"));
      const run = hammer(meter);
      for (let step = 0; step < 600; step++) {
        if (step === 300) server.unplug(0);
        await pass(100);
        assert.equal(bus.statistics().devices[0].state, "offline");
      }
      await run.stop();
      assert.ok(server.connections > 3);
    });

    it("that goes quiet is reconnected, and its old reply dropped", async () => {
      const { meter, server } = serverRig();
      await settle(read(meter, "current"));
      server.dead = true;
      assert.equal((await failure(read(meter, "voltage"))).code, "TIMEOUT");
      await pass(200);
      assert.deepEqual([await settle(read(meter, "current")), server.connections], [5, 2]);
    });
  });

  it("reads meters that differ in baud rate and parity on one line", async () => {
    const first = rig({}, plain, { ...slaveAt(1), line: { baudRate: 9600, parity: "none" } });
    const line = { baudRate: 19200, parity: "even" };
    const other = neighbour(first, 15, line, { ...slaveAt(15), line });
    for (const meter of [first.meter, other.meter, first.meter])
      assert.equal(await settle(read(meter, "voltage")), 230.2);
    const used = first.line.log.map(({ line }) => `${line.baudRate} ${line.parity}`);
    assert.deepEqual(used, ["9600 none", "19200 even", "9600 none"]);
  });

  it("keeps a meter's pause after any traffic, and 3.5 characters for the others", async () => {
    const first = rig({ retries: 0 }, { ...plain, pause: 100 });
    first.seat.deafFor = 100;
    const other = neighbour(first, 2);
    other.seat.deafFor = 3.5 * (10 / 9.6);
    const runs = [first.meter, other.meter].map(hammer);
    await pass(5000);
    for (const run of runs) await run.stop();
    assert.deepEqual(
      runs.map(({ counts }) => Object.keys(counts)),
      [["230.2"], ["230.2"]],
    );
  });

  for (const [baudRate, least] of [
    [9600, 3.5 * (10 / 9.6)],
    [115_200, 1.75],
  ]) {
    it(`is silent for ${least.toFixed(2)} ms before a request at ${baudRate} baud, and at most 1 ms more`, async () => {
      const { meter, bus } = rig({ baudRate });
      const times = [];
      bus.trace(({ direction }) => times.push({ direction, at: performance.now() }));
      await settle(meter.read({ fields: ["voltage", "activeEnergy"] }));
      const second = times.findLastIndex(({ direction }) => direction === "sent");
      const silence = times[second].at - times[second - 1].at;
      assert.ok(silence >= least && silence <= least + 1, `${silence} ms`);
    });
  }

  it("is set up again after another program has changed its baud rate", async () => {
    const { meter, line } = rig({}, plain, { ...slaveAt(1), line: { baudRate: 9600 } });
    for (let round = 0; round < 2; round++) {
      assert.equal(await settle(read(meter, "voltage")), 230.2);
      await line.configure({ ...line.current, baudRate: 1200 });
      assert.equal((await failure(read(meter, "voltage"))).code, "TIMEOUT");
      await pass(1100);
    }
    assert.equal(await settle(read(meter, "voltage")), 230.2);
  });

  it("keeps nothing of 2,000 exceptions in a row, and retries none", async () => {
    const { meter, bus, sent } = plainRig(plain, scripted({ [ASK_VOLTAGE]: rtu("01 84 02") }));
    const { signal } = new AbortController();
    const run = async () => {
      for (let count = 0; count < 2000; count++) {
        assert.equal(await outcome(meter.read({ fields: ["voltage"], signal })), "REFUSED");
      }
    };
    await settle(run());
    const listeners = [signal, meter.closing.signal].flatMap((source) => getEventListeners(source, "abort"));
    const kept = [listeners.length, timersPending(), meter.pending.size, bus.jobs.size, bus.dispatcher.jobs.size];
    assert.deepEqual([sent.length, kept], [2000, [0, 0, 0, 0, 0]]);
  });

  it("takes no other maker's answer at 000Bh for an EM21, and writes nothing to it", async () => {
    const { meter, sent } = rig({}, em21, em21Slave("00A8"));
    for (const attempt of [() => meter.read(), () => meter.reset("energy")]) {
      const error = await failure(attempt());
      assert.equal(error.code, "MISMATCH");
      assert.match(error.message, /em21.*168/);
    }
    assert.ok(sent.every((request) => /^01 (03|04|11)/.test(request)));
  });
});
