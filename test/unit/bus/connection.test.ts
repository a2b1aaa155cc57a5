// What each fault of a Modbus TCP connection costs, on a fake clock.
import assert from "node:assert/strict";
import fc from "fast-check";
import sinon from "sinon";
import { Meter } from "../../../lib";
import { mbap } from "../../../lib/meters/protocols/modbus/mbap";
import { bytes } from "../../support/bytes";
import { anyBytes, assertTotal, damaged } from "../../support/fuzz";
import { mbapFrame, VALUES, withChecksum } from "../../support/modbus-server";
import { plainMeter, registerSlave } from "../../support/rig";
import { failure, pass, settle, timersPending, useFakeTime } from "../../support/time";
import { busOver, VirtualSocket } from "../../support/virtual-socket";

const TIMEOUT = 200;
/** The time-out allows for a line behind the gateway, which takes this many ms for a request and its reply. */
const WIRE_TIME = 18;

describe("a connection whose replies have ids", () => {
  const buses = [];
  afterEach(async () => {
    await settle(Promise.all(buses.splice(0).map((bus) => bus.close())));
    await pass(5000);
    assert.equal(timersPending(), 0);
  });
  useFakeTime();

  // A connection's ids start at a random one, which must not decide a test.
  let random;
  beforeEach(() => (random = sinon.stub(Math, "random").returns(0.5)));
  afterEach(() => random.restore());

  /** `behave` gets the right reply, the client, and the number of the request. */
  function site(behave, settings) {
    const socket = new VirtualSocket((client) => (request) => {
      const reply = registerSlave(VALUES, { unit: request[6] }).receive(withChecksum(request.subarray(6)));
      behave(mbapFrame(request.readUInt16BE(), reply.subarray(0, -2)), client, socket.log.length);
    });
    const bus = busOver(socket, settings);
    buses.push(bus);
    const read = async (name, address = 1, more = {}) =>
      (await new Meter({ bus, ...plainMeter, address, ...more }).read({ fields: [name] })).payload[name];
    return { socket, bus, read };
  }
  const after = (ms) => (reply, client) => setTimeout(() => client.send(reply), ms);
  async function timed(work) {
    const start = performance.now();
    return [await settle(work()), performance.now() - start];
  }

  it("pays one time-out for a lost reply, and nothing more for the next request", async () => {
    const { read } = site((reply, client, nth) => nth > 1 && client.send(reply));
    const [values, ms] = await timed(() => Promise.all([read("voltage"), read("current"), read("voltage", 2)]));
    assert.deepEqual(values, [230.2, 5, 230.2]);
    assert.ok(ms < TIMEOUT + WIRE_TIME + 40, `${ms} ms`);
  });

  it("has no other unit wait for a lost reply, where requests go in parallel", async () => {
    const { read } = site((reply, client) => reply[6] !== 1 && client.send(reply), { parallel: 2 });
    const lost = read("voltage").catch(({ code }) => code);
    const [, ms] = await timed(() => Promise.all([2, 3, 4].map((unit) => read("voltage", unit))));
    assert.deepEqual([ms < 40, await settle(lost)], [true, "TIMEOUT"]);
  });

  it("asks one at a time where replies name no unit, since a wrong id would then go unnoticed", async () => {
    let held;
    const swapIds = (reply, client) => {
      reply[6] = 0;
      if (held) [held[0], held[1], reply[0], reply[1]] = [reply[0], reply[1], held[0], held[1]];
      held = reply;
      setTimeout(() => (client.send(reply), (held = undefined)), 20);
    };
    const { read } = site(swapIds, { parallel: 2, retries: 0 });
    assert.deepEqual(await settle(Promise.all([read("voltage", 1), read("current", 2)])), [230.2, 5]);
  });

  it("keeps to `parallel`", async () => {
    const { read, socket } = site(after(20), { parallel: 3 });
    void settle(read("voltage"));
    await pass(100);
    socket.log.length = 0;
    const [, ms] = await timed(() => Promise.all([1, 2, 3, 4, 5, 6].map((unit) => read("voltage", unit))));
    assert.deepEqual([socket.log.filter(({ at }) => at === socket.log[0].at).length, ms < 45], [3, true]);
  });

  it("allows for a gateway that takes parallel requests one after another", async () => {
    let free = 0;
    const inTurn = (reply, client) => {
      free = Math.max(free, performance.now()) + 150;
      if (reply[6] !== 3) after(free - performance.now())(reply, client);
    };
    const { read } = site(inTurn, { parallel: 8, retries: 0 });
    const reads = [1, 2, 3, 4, 5, 6].map((unit) => read("voltage", unit).catch(({ code }) => code));
    assert.deepEqual(await settle(Promise.all(reads)), [230.2, 230.2, "TIMEOUT", 230.2, 230.2, 230.2]);
  });

  it("keeps a meter's pause after any traffic", async () => {
    const { read, socket } = site(after(20), { parallel: 8 });
    await settle(Promise.all([read("voltage", 2), read("voltage", 1, { pause: 100 }), read("voltage", 3)]));
    const [other, paused] = socket.log;
    assert.deepEqual([paused.unit, paused.at - other.at >= 120], [1, true]);
  });

  it("loses no time to a server that hangs up after every reply", async () => {
    const { read, socket } = site((reply, client) => (client.send(reply), client.hangUp()));
    const [, ms] = await timed(() =>
      Promise.all(["voltage", "current", "frequency", "activePower"].map((name) => read(name))),
    );
    assert.deepEqual([ms < 20, socket.log.length], [true, 4]);
  });

  it("renews a connection that has gone quiet", async () => {
    const { read, socket } = site((reply, client) => socket.connections > 1 && client.send(reply));
    assert.equal((await failure(read("voltage"))).code, "TIMEOUT");
    assert.equal(await settle(read("voltage")), 230.2);
  });

  it("reads a reply whole wherever it is cut, also across the time-out", async () => {
    for (let at = 1; at < 13; at++) {
      const { read, socket } = site((reply, client) => {
        after(180)(reply.subarray(0, at), client);
        after(280)(reply.subarray(at), client);
      });
      assert.deepEqual([await settle(read("voltage")), socket.log.length], [230.2, 1]);
    }
  });

  it("never has a short reply padded by the next, whoever that is for and however it is cut", async () => {
    for (let at = 1; at < 13; at++) {
      for (let cut = 0; cut < 13; cut++) {
        const behave = (reply, client, nth) => {
          if (nth === 1) return client.send(reply.subarray(0, at));
          if (cut > 0) client.send(reply.subarray(0, cut));
          client.send(reply.subarray(cut));
        };
        const { read } = site(behave, { parallel: 1 + (cut > 0 || at % 2) });
        assert.deepEqual(await settle(Promise.all([read("voltage"), read("current", 2)])), [230.2, 5], `${at}, ${cut}`);
      }
    }
  });

  it("gives no value where a reply's last byte comes alone, and could begin one that is still owed", async () => {
    // The first id is then 0001h, and the current's last byte is 00.
    random.returns(0xff00 / 0x10000);
    const behave = (reply, client, nth) => {
      if (nth === 1) return client.send(reply.subarray(0, 1));
      client.send(reply.subarray(0, -1));
      client.send(reply.subarray(-1));
    };
    const { read } = site(behave, { parallel: 2 });
    const [voltage, current] = await settle(Promise.allSettled([read("voltage"), read("current", 2)]));
    assert.deepEqual([voltage.value, current.reason?.code], [230.2, "CORRUPT"]);
  });

  it("reads any stream, and keeps little of it", () => {
    const sent = new Map([[0x0101, { bytes: bytes("01 04 00 00 00 02 71 CB"), answered: false }]]);
    assertTotal(fc.array(fc.oneof(anyBytes(), damaged(bytes("0101 0000 0007 01 04 04 43663334")))), (pieces) => {
      const reader = mbap.reader(sent);
      for (const piece of pieces) reader.push(piece);
      assert.ok(reader.pending.length < 310);
      reader.flush();
    });
  });
});
