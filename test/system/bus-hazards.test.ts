// What the surroundings do to a bus: a flow that blocks Node-RED, and servers that turn a connection away.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { SerialPort } from "serialport";
import { withCrc } from "../../lib/meters/protocols/modbus/frames";
import { TcpFrameReader, toTcpFrame } from "../../lib/meters/protocols/modbus/mbap";
import { onTab, startNodeRed } from "../support/node-red-process";
import { ptyPair } from "../support/pty";
import { plainMeter, registerSlave } from "../support/rig";

const slave = registerSlave({ 0x0000: "43663334", 0x0006: "40A00000" });
const reader = (name, more = {}) => ({
  id: name,
  type: "meter-modbus",
  map: plainMeter.map,
  bus: "bus",
  address: 1,
  fields: [name],
  ...more,
});
/** In ms. A busy machine keeps to this time-out, and the block outlasts the wait for a late reply. */
const [TIMEOUT, BLOCK] = [800, 2500];
const blocker = {
  id: "block",
  type: "function",
  func: `node.log("Blocking"); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${BLOCK});`,
};

describe("a bus in a real Node-RED @node-red-5", () => {
  let red;
  const cleanUps = [];

  /** A server on loopback. `answer(request, write, socket)` gets and gives RTU frames on either transport. */
  async function serve(transport, answer) {
    const site = { connections: 0, turnsAway: false };
    const server = createServer((socket) => {
      const frames = new TcpFrameReader();
      site.connections++;
      socket.on("error", () => undefined);
      site.greet?.(socket);
      site.greet = undefined;
      if (site.turnsAway) return socket.resume().end();
      socket.on("data", (bytes) => {
        if (transport === "tcp") return answer(bytes, (reply) => socket.write(reply), socket);
        for (const { id, rtu } of frames.push(bytes))
          answer(rtu, (reply) => socket.write(toTcpFrame(id, reply)), socket);
      });
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    cleanUps.push(() => server.close());
    const { port } = server.address();
    return Object.assign(site, { bus: { id: "bus", type: "meter-bus", transport, host: "127.0.0.1", port } });
  }

  async function serveSerial(answer) {
    const cable = await ptyPair();
    const far = new SerialPort({ path: cable.far, baudRate: 9600 });
    await once(far, "open");
    far.on("data", (request) => answer(request, (reply) => far.write(reply)));
    cleanUps.push(() => new Promise((resolve) => far.close(resolve)), cable.stop);
    return { bus: { id: "bus", type: "meter-bus", path: cable.near } };
  }

  before(async () => (red = await startNodeRed()));
  afterEach(async () => {
    await red.deploy([]);
    for (const cleanUp of cleanUps.splice(0)) await cleanUp();
    red.forget();
    assert.doesNotMatch(red.log(), /Uncaught|unhandled|Error stopping|Close timed out|MaxListeners/i);
  });
  after(() => red.stop());

  for (const transport of ["serial", "tcp"]) {
    for (const [when, blockAfter, replyAfter] of [
      ["in time", 0, 100],
      ["late", 1.5 * TIMEOUT, 2 * TIMEOUT],
    ]) {
      it(`gives no other request a reply that came ${when} while a flow blocked Node-RED, over ${transport}`, async () => {
        let first = true;
        const answer = (request, write) => {
          if (first) setTimeout(() => red.send("block"), blockAfter);
          setTimeout(() => write(slave.receive(request)), first ? replyAfter : 20);
          first = false;
        };
        const { bus } = await (transport === "serial" ? serveSerial(answer) : serve(transport, answer));
        await red.deploy(
          onTab([{ ...bus, timeout: TIMEOUT, retries: 0 }, reader("voltage"), reader("current"), blocker]),
        );
        const [voltage, current] = await Promise.all([red.ask("voltage"), red.ask("current")]);
        assert.deepEqual([current.error?.message, current.payload], [undefined, { current: 5 }]);
        assert.deepEqual(
          red.errors().filter(({ error }) => error.source.id === "block"),
          [],
        );
        if (when === "in time") assert.deepEqual(voltage.payload, { voltage: 230.2 });
      });
    }
  }

  it("drops the old reply that a serial server sends on connecting, also while a flow blocks Node-RED", async () => {
    const site = await serve("tcp", (request, write) => setTimeout(() => write(slave.receive(request)), 20));
    const sendOldReply = async (socket) => {
      const logged = red.log().length;
      await sleep(20);
      red.send("block");
      await red.until(() => red.log().includes("Blocking", logged), "it blocked");
      return socket.bytesRead === 0 && socket.write(slave.receive(withCrc([1, 4, 0, 0, 0, 2])));
    };
    // On a busy machine the request may be out before the block begins. The scene is then set again.
    for (let wasSent = false; !wasSent;) {
      await red.deploy([]);
      red.forget();
      const greeted = new Promise((resolve) => (site.greet = (socket) => resolve(sendOldReply(socket))));
      await red.deploy(onTab([site.bus, reader("current", { interval: 60 }), blocker]));
      wasSent = await greeted;
      assert.deepEqual((await red.until(() => red.outputs("current")[0], "it had polled")).payload, { current: 5 });
    }
  });

  for (const transport of ["tcp", "modbus-tcp"]) {
    it(`says PORT, and logs it sparingly, when a ${transport} server hangs up on every connection`, async () => {
      const site = await serve(transport, (request, write, socket) => {
        site.turnsAway = true;
        socket.destroy();
      });
      const logged = red.log().length;
      await red.deploy(onTab([{ ...site.bus, timeout: 200 }, reader("voltage"), reader("current")]));
      assert.equal((await red.ask("voltage")).error.code, "PORT");
      assert.equal((await Promise.race([red.ask("current"), sleep(15_000)]))?.error.code, "PORT");
      await red.until(() => site.connections > 8, "it had reconnected often");
      assert.ok(
        red
          .log()
          .slice(logged)
          .match(/was lost|open again/g).length <= 3,
        red.log().slice(logged),
      );
    });
  }

  it("keeps its connection, and sets the meter aside, when one meter behind a serial server is silent", async () => {
    const site = await serve("tcp", (request, write) => request[0] === 1 && write(slave.receive(request)));
    await red.deploy(onTab([{ ...site.bus, timeout: 400 }, reader("voltage"), reader("current", { address: 2 })]));
    for (let round = 0; round < 4; round++) {
      assert.deepEqual((await red.ask("voltage")).payload, { voltage: 230.2 });
      await red.ask("current");
    }
    assert.equal(site.connections, 2);
    assert.ok(red.errors().some(({ error }) => error.code === "OFFLINE"));
  });

  it("finds no device where a gateway says that it has no path", async () => {
    const { bus } = await serve("modbus-tcp", (request, write) =>
      write(slave.receive(request) ?? withCrc([request[0], request[1] | 0x80, 0x0a])),
    );
    await red.deploy(onTab([bus, { id: "scan", type: "meter-scan", bus: "bus", to: 3 }]));
    assert.deepEqual(
      (await red.ask("scan")).payload.map(({ address }) => address),
      [1],
    );
  });

  it("leaves nothing of a redeployed bus node on a port that another still uses", async () => {
    let connection;
    const site = await serve("tcp", (request, write, socket) => (connection = socket).write(slave.receive(request)));
    const { bus } = site;
    const flows = (name) =>
      onTab([bus, { ...bus, id: "other", name }, reader("voltage"), reader("current", { bus: "other" })]);
    await red.deploy(flows("before"));
    await red.deploy(flows("after"), "nodes");
    await red.ask("current");
    const logged = red.log().length;
    site.turnsAway = true;
    connection.destroy();
    await red.ask("current");
    await red.until(() => red.log().includes("[meter-bus:after] The connection"), "the loss was logged");
    assert.doesNotMatch(red.log().slice(logged), /meter-bus:before/);
  });
});
