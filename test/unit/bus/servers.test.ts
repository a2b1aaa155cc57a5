// What serial servers and gateways do to a connection, on real sockets.
import assert from "node:assert/strict";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { bytes, hex } from "../../support/bytes";
import { mbapFrame, rejection, useModbusServer, withChecksum } from "../../support/modbus-server";

const SETTINGS = "name,address,type,access\nfirst,100,uint16,rw\nsecond,300,uint16,rw";
const BITS = "name,address,type,access\nlow,100,bit0,rw\nhigh,100,bit1,rw";
const isWrite = (request) => /^.. (06|10)/.test(request);

for (const transport of ["tcp", "modbus-tcp"]) {
  describe(`a ${transport} server that hangs up`, () => {
    const serve = useModbusServer();
    const site = (behave, properties) => serve(transport, behave, properties);

    for (const [when, behave] of [
      ["with every reply", ({ peer, frame }) => peer.writable && peer.end(frame())],
      ["just after every reply", ({ peer, reply }) => (reply(), peer.pause(), setTimeout(() => peer.destroy(), 5))],
    ]) {
      it(`${when} causes no fault, and has equal rows read and two rows written`, async () => {
        const { read, meter, slave, states, requests } = await site(behave);
        for (const name of ["voltage", "current", "voltage", "activePower"]) assert.ok((await read(name)) > 0);
        assert.deepEqual((await meter({ map: SETTINGS }).read({ fields: ["first", "second"] })).payload, {
          first: 0,
          second: 0,
        });
        await meter({ map: SETTINGS }).write({ first: 1, second: 2 });
        assert.deepEqual([slave(1).peek(100), slave(1).peek(300)], ["00 01", "00 02"]);
        assert.deepEqual([requests.filter(isWrite).length, states], [2, ["open"]]);
      });
    }

    it("with every reply has two rows written whole as the very first thing", async () => {
      const { meter, requests } = await site(({ peer, frame }) => peer.writable && peer.end(frame()));
      assert.deepEqual((await meter({ map: SETTINGS }).write({ first: 1, second: 2 })).payload, {
        first: 1,
        second: 2,
      });
      assert.equal(requests.filter(isWrite).length, 2);
    });

    it("with every reply has all of several parallel reads answered", async () => {
      const { read, states } = await site(({ peer, frame }) => peer.writable && peer.end(frame()), { parallel: 4 });
      const values = await Promise.all([1, 2, 3, 4].map((address) => read("voltage", { address })));
      assert.deepEqual([values, states], [Array(4).fill(230.2), ["open"]]);
    });

    for (const how of ["end", "resetAndDestroy"]) {
      it(`when idle (${how}) causes no fault, and is left alone until there is something to ask`, async () => {
        const { read, peers, states, bus } = await site();
        for (let round = 0; round < 3; round++) {
          assert.equal(await read("voltage"), 230.2);
          peers[round][how]();
          while (bus.state.is === "open") await sleep(5);
        }
        assert.deepEqual([peers.length, states], [3, ["open"]]);
      });
    }

    it("in place of a read's reply is asked again, even with no retries", async () => {
      const { read, states } = await site(({ nth, peer, reply }) => (nth === 3 ? peer.destroy() : reply()), {
        retries: 0,
      });
      for (const [name, value] of Object.entries({ voltage: 230.2, current: 5, activePower: 1100 })) {
        assert.equal(await read(name), value);
      }
      assert.deepEqual(states, ["open"]);
    });

    it("in place of a change's reply never gets the change again", async () => {
      const { read, meter, requests } = await site(({ body, peer, reply }) =>
        body[1] === 16 ? peer.destroy() : reply(),
      );
      await read("voltage");
      assert.equal((await rejection(meter().write({ pulseWidth: 60 }))).code, "UNCONFIRMED");
      assert.equal(await read("voltage"), 230.2);
      assert.equal(requests.filter(isWrite).length, 1);
    });

    it("for good is a fault", async () => {
      const { read, stop, states } = await site();
      await read("voltage");
      stop();
      assert.deepEqual([(await rejection(read("voltage"))).code, states.at(-1)], ["PORT", "down"]);
    });
  });
}

for (const transport of ["tcp", "modbus-tcp", "modbus-udp"]) {
  describe(`a gateway over ${transport}`, () => {
    const serve = useModbusServer();
    const site = (behave, properties) => serve(transport, behave, properties);
    const exception = (code) => (request) => request.reply(Buffer.of(request.body[0], request.body[1] | 0x80, code));

    it("has a read asked again after busy, but not a change, and not for ever", async () => {
      const once = await site((request) => (request.nth === 1 ? exception(6)(request) : request.reply()));
      assert.deepEqual([await once.read("voltage"), once.requests.length], [230.2, 2]);
      const always = await site(exception(6));
      assert.deepEqual(
        [(await rejection(always.meter().write({ pulseWidth: 60 }))).code, always.requests.length],
        ["REFUSED", 1],
      );
      assert.equal((await rejection(always.read("voltage"))).details.exception, 6);
    });

    for (const code of [0x0a, 0x0b]) {
      it(`that answers with exception ${code} has the meter count as unavailable, with no wait`, async () => {
        const behave = (request) => (request.body[0] === 2 ? exception(code)(request) : request.reply());
        const { read, bus, meter } = await site(behave, { timeout: 60_000 });
        const absent = meter({ address: 2 });
        const error = await rejection(absent.read({ fields: ["voltage"] }));
        assert.deepEqual([error.code, error.details.exception, /gateway/.test(error.message)], ["TIMEOUT", code, true]);
        assert.equal(bus.statistics().devices[0].state, "offline");
        assert.equal((await rejection(absent.read({ fields: ["current"], wake: true }))).code, "TIMEOUT");
        assert.equal(await read("voltage"), 230.2);
      });
    }

    it("that answers reads from a cache does not have one write undo another", async () => {
      const cache = new Map();
      const { meter, slave } = await site(({ body, answer, reply }) => {
        if (body[1] !== 3) return reply();
        if (!(performance.now() - cache.get(hex(body))?.at < 1000))
          cache.set(hex(body), { at: performance.now(), body: answer() });
        reply(cache.get(hex(body)).body);
      });
      const bits = meter({ map: BITS });
      const results = [await bits.write({ low: true }), await bits.write({ high: true })];
      assert.equal(slave(1).peek(100), "00 03");
      assert.deepEqual(
        results.map(({ payload, notice }) => [payload, notice]),
        [
          [{ low: true }, undefined],
          [{ high: true }, undefined],
        ],
      );
    });

    it("gets no request before connectDelay", async () => {
      const began = performance.now();
      const { read, requests } = await site(({ reply }) => performance.now() - began >= 400 && reply(), {
        connectDelay: 400,
      });
      assert.deepEqual([await read("voltage"), requests.length], [230.2, 1]);
    });

    it("is let go after idleClose, with no fault, until there is something to ask", async () => {
      const { read, bus, peers, states } = await site(undefined, { idleClose: 0.05 });
      for (let round = 0; round < 2; round++) {
        assert.equal(await read("voltage"), 230.2);
        if (transport !== "modbus-udp") await once(peers[round], "close");
        while (bus.state.is === "open") await sleep(5);
      }
      assert.deepEqual([peers.length, states], [2, ["open"]]);
    });
  });
}

describe("tcp and modbus-tcp, mixed up", () => {
  const serve = useModbusServer();
  const VOLTAGE = bytes("01 04 04 43663334");

  for (const [transport, other, reply] of [
    ["tcp", /transport to modbus-tcp\./, mbapFrame(0x0104, bytes("71 CB 01"))],
    ["modbus-tcp", /transport to tcp\./, withChecksum(VOLTAGE)],
  ]) {
    for (const [does, behave] of [
      ["stays silent", () => undefined],
      ["answers in its own framing", ({ send }) => send(reply)],
      ["hangs up", ({ peer }) => peer.destroy()],
    ]) {
      it(`name the other transport when a bus of ${transport} has a server that ${does}`, async () => {
        const { read } = await serve(transport, behave, { timeout: 200, retries: 0 });
        assert.match((await rejection(read("voltage"))).message, other);
      });
    }

    it(`do not once a bus of ${transport} has had a reply`, async () => {
      const { read } = await serve(transport, ({ nth, reply }) => nth === 1 && reply(), { timeout: 500, retries: 0 });
      await read("voltage");
      assert.doesNotMatch((await rejection(read("voltage"))).message, /transport/);
    });
  }
});

describe("a second master behind a serial server", () => {
  const serve = useModbusServer();
  const [ASK_POWER, POWER] = ["01 04 00 0C 00 02 B1 C8", "01 04 04 44898000"].map(bytes);

  it("whose request is heard has its reply waited for, and is named", async () => {
    let answered = Promise.resolve();
    const { meter, peers, trace } = await serve("tcp", ({ reply }) =>
      answered.then(() => sleep(10)).then(() => reply()),
    );
    const ask = () => meter().read({ fields: ["voltage"] });
    assert.equal((await ask()).notice, undefined);
    answered = sleep(80).then(() => peers[0].write(withChecksum(POWER)));
    peers[0].write(ASK_POWER);
    while (trace.length < 2) await sleep(1);
    const { payload, notice } = await ask();
    assert.deepEqual([payload, /second master.*listenOnly/.test(notice)], [{ voltage: 230.2 }, true]);
  });

  it("whose reply is copied to us just ahead of ours never has its power taken for the voltage", async () => {
    const { meter } = await serve("tcp", ({ nth, frame, send }) =>
      send(nth % 4 === 1 ? Buffer.concat([withChecksum(POWER), frame()]) : frame()),
    );
    for (let round = 0; round < 4; round++) {
      const { payload, notice } = await meter().read({ fields: ["voltage"] });
      assert.deepEqual([payload, /listenOnly/.test(notice)], [{ voltage: 230.2 }, true]);
    }
  });
});
