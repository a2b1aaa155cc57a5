// What serial servers and gateways do to a connection, on a fake clock.
import assert from "node:assert/strict";
import { sleep } from "../../../lib/base/time";
import { bytes, hex } from "../../support/bytes";
import { useFakeServer } from "../../support/fake-server";
import { failure, pass, settle, useFakeTime } from "../../support/time";
import { mbapFrame, withChecksum } from "../../support/modbus-server";

const SETTINGS = "name,address,type,access\nfirst,100,uint16,rw\nsecond,300,uint16,rw";
const BITS = "name,address,type,access\nlow,100,bit0,rw\nhigh,100,bit1,rw";
const isWrite = (request) => /^.. (06|10)/.test(request);

for (const transport of ["tcp", "modbus-tcp"]) {
  describe(`a ${transport} server that hangs up`, () => {
    const serve = useFakeServer();
    useFakeTime();
    const site = (behave, properties) => serve(transport, behave, properties);

    for (const [when, behave] of [
      ["with every reply", ({ peer, frame }) => peer.end(frame())],
      [
        "just after every reply",
        ({ peer, reply }) => (peer.done ? undefined : reply(), (peer.done = true), setTimeout(() => peer.end(), 5)),
      ],
    ]) {
      it(`${when} causes no fault, and has equal rows read and two rows written`, async () => {
        const { read, meter, slave, states, requests } = site(behave);
        for (const name of ["voltage", "current", "voltage", "activePower"]) assert.ok((await read(name)) > 0);
        assert.deepEqual((await settle(meter({ map: SETTINGS }).read({ fields: ["first", "second"] }))).payload, {
          first: 0,
          second: 0,
        });
        await settle(meter({ map: SETTINGS }).write({ first: 1, second: 2 }));
        assert.deepEqual([slave(1).peek(100), slave(1).peek(300)], ["00 01", "00 02"]);
        assert.deepEqual([requests.filter(isWrite).length, states], [2, ["open"]]);
      });
    }

    it("with every reply has two rows written whole as the very first thing", async () => {
      const { meter, requests } = site(({ peer, frame }) => peer.end(frame()));
      assert.deepEqual((await settle(meter({ map: SETTINGS }).write({ first: 1, second: 2 }))).payload, {
        first: 1,
        second: 2,
      });
      assert.equal(requests.filter(isWrite).length, 2);
    });

    it("with every reply has all of several parallel reads answered", async () => {
      const { ask, states } = site(({ peer, frame }) => peer.end(frame()), { parallel: 4 });
      const values = await settle(Promise.all([1, 2, 3, 4].map((address) => ask("voltage", { address }))));
      assert.deepEqual([values, states], [Array(4).fill(230.2), ["open"]]);
    });

    it("when idle causes no fault, and is left alone until there is something to ask", async () => {
      const { read, peers, states } = site();
      for (let round = 0; round < 3; round++) {
        assert.equal(await read("voltage"), 230.2);
        await pass(5000);
        peers[round].end();
        await pass(5000);
      }
      assert.deepEqual([peers.length, states], [3, ["open"]]);
    });

    for (const away of [200, 2000]) {
      for (const refuses of [true, false]) {
        it(`with every reply, and ${refuses ? "refuses" : "closes"} connections for ${away} ms, causes no fault`, async () => {
          let backAt = 0;
          const server = site(({ peer, frame }) => (peer.end(frame()), (backAt = performance.now() + away)));
          server.onConnection = (peer) => {
            if (performance.now() >= backAt) return;
            if (refuses) throw new Error("connect ECONNREFUSED");
            peer.end();
          };
          const fields = ["voltage", "frequency", "currentDemand", "activeEnergy"];
          for (let round = 0; round < 3; round++) {
            assert.equal((await settle(server.meter().read({ fields }))).payload.voltage, 230.2);
          }
          assert.deepEqual(server.states, ["open"]);
        });
      }
    }

    it("in place of a read's reply is asked again, even with no retries", async () => {
      const { read, states } = site(({ nth, peer, reply }) => (nth === 3 ? peer.end() : reply()), {
        retries: 0,
      });
      for (const [name, value] of Object.entries({ voltage: 230.2, current: 5, activePower: 1100 })) {
        assert.equal(await read(name), value);
      }
      assert.deepEqual(states, ["open"]);
    });

    it("in place of a change's reply never gets the change again", async () => {
      const { read, meter, requests } = site(({ body, peer, reply }) => (body[1] === 16 ? peer.end() : reply()));
      await read("voltage");
      assert.equal((await failure(meter().write({ pulseWidth: 60 }))).code, "UNCONFIRMED");
      assert.equal(await read("voltage"), 230.2);
      assert.equal(requests.filter(isWrite).length, 1);
    });

    it("for good is a fault", async () => {
      const { read, ask, stop, states } = site();
      await read("voltage");
      stop();
      assert.deepEqual([(await failure(ask("voltage"))).code, states.at(-1)], ["PORT", "down"]);
    });
  });
}

for (const transport of ["tcp", "modbus-tcp", "modbus-udp"]) {
  describe(`a gateway over ${transport}`, () => {
    const serve = useFakeServer();
    useFakeTime();
    const site = (behave, properties) => serve(transport, behave, properties);
    const exception = (code) => (request) => request.reply(Buffer.of(request.body[0], request.body[1] | 0x80, code));

    it("has a read asked again after busy, but not a change, and not for ever", async () => {
      const once = site((request) => (request.nth === 1 ? exception(6)(request) : request.reply()));
      assert.deepEqual([await once.read("voltage"), once.requests.length], [230.2, 2]);
      const always = site(exception(6));
      assert.deepEqual(
        [(await failure(always.meter().write({ pulseWidth: 60 }))).code, always.requests.length],
        ["REFUSED", 1],
      );
      assert.equal((await failure(always.ask("voltage"))).details.exception, 6);
    });

    for (const code of [5, 6]) {
      it(`has a device read that answers with exception ${code} for 1.2 s, or for 2.9 s`, async () => {
        for (const busyFor of [1200, 2900]) {
          const until = performance.now() + busyFor;
          const { read } = site((request) => (performance.now() < until ? exception(code)(request) : request.reply()));
          assert.equal(await read("voltage"), 230.2);
        }
      });
    }

    for (const code of [0x0a, 0x0b]) {
      it(`that answers with exception ${code} has the meter count as unavailable, with no wait`, async () => {
        const behave = (request) => (request.body[0] === 2 ? exception(code)(request) : request.reply());
        const { read, bus, meter } = site(behave, { timeout: 60_000 });
        const absent = meter({ address: 2 });
        const error = await failure(absent.read({ fields: ["voltage"] }));
        assert.deepEqual([error.code, error.details.exception, /gateway/.test(error.message)], ["TIMEOUT", code, true]);
        assert.equal(bus.statistics().devices[0].state, "offline");
        assert.equal((await failure(absent.read({ fields: ["current"], wake: true }))).code, "TIMEOUT");
        assert.equal(await read("voltage"), 230.2);
      });
    }

    function caching(lasts) {
      const cache = new Map();
      return site(({ body, answer, reply }) => {
        if (body[1] !== 3) return reply();
        if (!(performance.now() - cache.get(hex(body))?.at < lasts))
          cache.set(hex(body), { at: performance.now(), body: answer() });
        reply(cache.get(hex(body)).body);
      });
    }

    for (const lasts of [6000, 60_000]) {
      it(`with a cache of ${lasts} ms has a write refused that would build on an old value, until it is fresh`, async () => {
        const { meter, slave } = caching(lasts);
        const bits = meter({ map: BITS });
        await settle(bits.write({ low: true }));
        const error = await failure(bits.write({ high: true }));
        assert.deepEqual([error.code, /cache/.test(error.message), slave(1).peek(100)], ["REFUSED", true, "00 01"]);
        await pass(lasts);
        await settle(bits.write({ high: true }));
        assert.equal(slave(1).peek(100), "00 03");
      });
    }

    it("with a long cache still takes the same write again, and any write of a whole register", async () => {
      const { meter, slave } = caching(60_000);
      for (let round = 0; round < 2; round++) await settle(meter({ map: BITS }).write({ low: true }));
      await settle(meter({ map: SETTINGS }).write({ first: 7 }));
      assert.equal(slave(1).peek(100), "00 07");
    });

    it("without a cache has a bit written after the register was changed back at the meter", async () => {
      const { meter, slave } = site();
      await settle(meter({ map: BITS }).write({ low: true }));
      slave(1).receive(withChecksum(bytes("01 06 00 64 00 00")));
      await settle(meter({ map: BITS }).write({ high: true }));
      assert.equal(slave(1).peek(100), "00 02");
    });

    it("that answers reads from a short cache does not have one write undo another", async () => {
      const { meter, slave } = caching(1000);
      const bits = meter({ map: BITS });
      const results = [await settle(bits.write({ low: true })), await settle(bits.write({ high: true }))];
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
      const { read, requests } = site(({ reply }) => performance.now() - began >= 400 && reply(), {
        connectDelay: 400,
      });
      assert.deepEqual([await read("voltage"), requests.length], [230.2, 1]);
    });

    it("is let go after idleClose, with no fault, until there is something to ask", async () => {
      const { read, peers, states } = site(undefined, { idleClose: 0.05 });
      for (let round = 0; round < 2; round++) {
        assert.equal(await read("voltage"), 230.2);
        await pass(60);
        assert.equal(peers[round].open, false);
      }
      assert.deepEqual([peers.length, states], [2, ["open"]]);
    });
  });
}

describe("tcp and modbus-tcp, mixed up", () => {
  const serve = useFakeServer();
  useFakeTime();
  const VOLTAGE = bytes("01 04 04 43663334");

  for (const [transport, other, reply] of [
    ["tcp", /transport to modbus-tcp\./, mbapFrame(0x0104, bytes("71 CB 01"))],
    ["modbus-tcp", /transport to tcp\./, withChecksum(VOLTAGE)],
  ]) {
    for (const [does, behave] of [
      ["stays silent", () => undefined],
      ["answers in its own framing", ({ send }) => send(reply)],
      ["hangs up", ({ peer }) => peer.end()],
    ]) {
      it(`name the other transport when a bus of ${transport} has a server that ${does}`, async () => {
        const { ask } = serve(transport, behave, { timeout: 200, retries: 0 });
        assert.match((await failure(ask("voltage"))).message, other);
      });
    }

    it(`do not once a bus of ${transport} has had a reply`, async () => {
      const { read, ask } = serve(transport, ({ nth, reply }) => nth === 1 && reply(), { timeout: 500, retries: 0 });
      await read("voltage");
      assert.doesNotMatch((await failure(ask("voltage"))).message, /transport/);
    });
  }
});

describe("a serial server in telnet mode", () => {
  const serve = useFakeServer();
  useFakeTime();

  for (const transport of ["tcp", "modbus-tcp"]) {
    it(`is named, and not the transport, if it greets a bus of ${transport} with telnet's options`, async () => {
      const server = serve(transport, () => undefined);
      server.onConnection = (peer) => peer.write(bytes("FF FB 01 FF FB 03 FF FD 2C"));
      for (let round = 0; round < 3; round++) {
        const { message } = await failure(server.ask("voltage"));
        assert.deepEqual([/telnet/.test(message), /transport/.test(message)], [true, false], message);
        await pass(30_000);
      }
    });
  }

  it("is named once if it only doubles each FFh, which spoils some replies", async () => {
    const doubling = ({ frame, send }) => send(bytes(hex(frame()).replaceAll("FF", "FF FF")));
    const { read, ask, slave } = serve("tcp", doubling);
    assert.equal(await read("voltage"), 230.2);
    slave(1).receive(withChecksum(bytes("01 06 00 01 FF FF")));
    const { code, message } = await failure(ask("voltage"));
    assert.deepEqual([code, message.match(/telnet/g).length], ["CORRUPT", 1]);
  });
});

describe("a second master behind a serial server", () => {
  const serve = useFakeServer();
  useFakeTime();
  const [ASK_POWER, POWER] = ["01 04 00 0C 00 02 B1 C8", "01 04 04 44898000"].map(bytes);

  it("whose request is heard has its reply waited for, and is named", async () => {
    let answered = Promise.resolve();
    const { meter, peers } = serve("tcp", ({ reply }) => answered.then(() => sleep(10)).then(() => reply()));
    const voltage = () => meter().read({ fields: ["voltage"] });
    assert.equal((await settle(voltage())).notice, undefined);
    answered = sleep(80).then(() => peers[0].write(withChecksum(POWER)));
    peers[0].write(ASK_POWER);
    await pass(1);
    const { payload, notice } = await settle(voltage());
    assert.deepEqual([payload, /second master.*listenOnly/.test(notice)], [{ voltage: 230.2 }, true]);
  });

  it("whose reply is copied to us just ahead of ours never has its power taken for the voltage", async () => {
    const { meter } = serve("tcp", ({ nth, frame, send }) =>
      send(nth % 4 === 1 ? Buffer.concat([withChecksum(POWER), frame()]) : frame()),
    );
    for (let round = 0; round < 4; round++) {
      const { payload, notice } = await settle(meter().read({ fields: ["voltage"] }));
      assert.deepEqual([payload, /listenOnly/.test(notice)], [{ voltage: 230.2 }, true]);
    }
  });
});
