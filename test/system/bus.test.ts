// The faults that involve the port or a deploy, on a real pty or socket, in a real Node-RED.
import assert from "node:assert/strict";
import { createServer } from "node:net";
import { realpathSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { SerialPort } from "serialport";
import { bytes } from "../support/bytes";
import { onTab, startNodeRed } from "../support/node-red-process";
import { ptyPair } from "../support/pty";
import { registerSlave } from "../support/rig";

const VOLTAGE = bytes("01 04 04 43 66 33 34 1B 38");
const truth = { voltage: 230.2, current: 5 };

/** SDM230s at 1 and 15. `behave(reply, write, request)` may be replaced to misbehave. */
function meters() {
  const slaves = [1, 15].map((unit) => registerSlave({ 0x0000: "43663334", 0x0006: "40A00000" }, { unit }));
  const site = {
    requests: 0,
    behave: (reply, write) => write(reply),
    serve(stream) {
      stream.on("error", () => undefined);
      stream.on("data", (request) => {
        const reply = slaves.map((slave) => slave.receive(request)).find(Boolean);
        site.requests++;
        if (reply) site.behave(reply, (data) => stream.writable && stream.write(data), request);
      });
      return stream;
    },
    /** Resolves when the next request has had this treatment. */
    once(misbehave) {
      const usual = site.behave;
      return new Promise((resolve) => {
        site.behave = (...exchange) => {
          site.behave = usual;
          resolve(misbehave(...exchange));
        };
      });
    },
  };
  return site;
}

const poller = (name, more = {}) => ({
  id: name,
  type: "meter-eastron",
  bus: "bus",
  address: 1,
  fields: [name],
  interval: 0.1,
  ...more,
});

describe("the bus in a real Node-RED", () => {
  let red, cable, site, far;
  const attach = () =>
    new Promise((resolve) => (far = site.serve(new SerialPort({ path: cable.far, baudRate: 9600 }, resolve))));
  const detach = () => new Promise((resolve) => far.close(resolve));
  const serialBus = (more = {}) => ({ id: "bus", type: "meter-bus", path: cable.near, timeout: 400, ...more });
  /** Waits for new readings from these nodes, all of which must be right. */
  const polling = async (...ids) => {
    const before = ids.map((id) => red.outputs(id).length);
    await red.until(() => ids.every((id, index) => red.outputs(id).length >= before[index] + 3), "polling went on");
    for (const { payload } of ids.flatMap(red.outputs)) {
      for (const [name, value] of Object.entries(payload)) assert.equal(value, truth[name]);
    }
  };

  before(async () => (red = await startNodeRed()));
  beforeEach(async () => {
    [cable, site] = [await ptyPair(), meters()];
    await attach();
    red.forget();
  });
  afterEach(async () => {
    await red.deploy([]);
    await detach();
    await cable.stop();
    assert.doesNotMatch(red.log(), /Uncaught|unhandled|Error stopping|Close timed out|MaxListeners/i);
  });
  after(() => red.stop());

  it("reads through late, doubled, echoed, noisy, split and short replies", async () => {
    await red.deploy(onTab([serialBus(), poller("voltage"), poller("current")]));
    for (const misbehave of [
      (reply, write) => setTimeout(() => write(reply), 1000),
      (reply, write) => (write(reply), setTimeout(() => write(reply), 60)),
      (reply, write, request) => write(Buffer.concat([request, reply])),
      (reply, write) => write(Buffer.concat([Buffer.of(0), reply, Buffer.of(0xff), VOLTAGE, VOLTAGE])),
      (reply, write) => (write(reply.subarray(0, 4)), setTimeout(() => write(reply.subarray(4)), 16)),
      (reply, write) => write(reply.subarray(0, 6)),
    ]) {
      await site.once(misbehave);
      await polling("voltage", "current");
    }
    assert.deepEqual(red.errors(), []);
  });

  it("resumes when the adapter is unplugged mid-reply and returns as a new target of the symlink", async () => {
    await red.deploy(onTab([serialBus(), poller("voltage")]));
    await polling("voltage");
    const target = realpathSync(cable.near);
    await site.once((reply, write) => write(reply.subarray(0, 4)));
    await cable.unplug();
    await detach();
    await red.until(() => red.errors().length > 10, "the lost port was reported");
    const squatter = await ptyPair();
    await cable.plug();
    await attach();
    assert.notEqual(realpathSync(cable.near), target);
    await polling("voltage");
    await squatter.stop();
    assert.deepEqual([...new Set(red.errors().map(({ error }) => error.code))], ["PORT"]);
  });

  it("starts polling when a port appears that was missing at the deploy", async () => {
    await detach();
    await cable.unplug();
    await red.deploy(onTab([serialBus(), poller("voltage")]));
    await red.until(() => red.errors()[0]?.error.code === "PORT", "the missing port was reported");
    await cable.plug();
    await attach();
    await polling("voltage");
  });

  for (const type of ["full", "nodes", "flows"]) {
    it(`resumes after deploys of type ${type} mid-exchange, and takes no reply from before them`, async () => {
      await red.deploy(onTab([serialBus(), poller("voltage"), poller("current")]));
      for (let round = 1; round <= 4; round++) {
        await site.once((reply, write) => setTimeout(() => write(reply), 300 * round));
        const changed = { name: `round ${round}` };
        await red.deploy(
          onTab([serialBus(round % 2 ? changed : {}), poller("current", changed), poller("voltage")]),
          type,
        );
        await polling("voltage", "current");
      }
      await red.deploy([]);
      // Opening takes the port's lock, so this fails if the bus still holds it.
      const port = new SerialPort({ path: cable.near, baudRate: 9600, autoOpen: false });
      await new Promise((resolve, reject) => port.open((error) => (error ? reject(error) : port.close(resolve))));
    });
  }

  it("reports the requests that a deploy cancels", async () => {
    await red.deploy(onTab([serialBus(), poller("voltage", { interval: "" })]));
    const asked = site.once(() => undefined);
    for (let count = 0; count < 3; count++) red.send("voltage");
    await asked;
    await red.deploy([]);
    await red.until(() => /CANCELLED: 3 waiting requests/.test(red.log()), "the cancelled requests were logged");
  });

  it("shares one dispatcher between a port and a symlink to it, and says when their settings clash", async () => {
    const second = (more) => serialBus({ id: "second", path: realpathSync(cable.near), ...more });
    let [waiting, overlaps] = [0, 0];
    site.behave = (reply, write) => {
      overlaps += waiting++;
      setTimeout(() => (waiting--, write(reply)), 30);
    };
    await red.deploy(onTab([serialBus(), second(), poller("voltage"), poller("current", { bus: "second" })]));
    await polling("voltage", "current");
    assert.equal(overlaps, 0);
    await red.deploy(
      onTab([serialBus(), second({ baudRate: 2400 }), poller("voltage"), poller("current", { bus: "second" })]),
    );
    const { error } = await red.ask("current");
    assert.match(`${error.code} ${error.message}`, /^INVALID.*clash/);
    await polling("voltage");
  });

  it("reads two meters with different line settings", async () => {
    await red.deploy(
      onTab([serialBus(), poller("voltage"), poller("current", { address: 15, baudRate: 19200, parity: "even" })]),
    );
    await polling("voltage", "current");
    assert.deepEqual(red.errors(), []);
  });

  it("reconnects to a serial server that resets or goes quiet, and drops its old reply", async () => {
    const sockets = [];
    const server = createServer((socket) => {
      if (sockets.push(site.serve(socket)) > 1) socket.write(VOLTAGE);
    });
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    try {
      const bus = serialBus({ transport: "tcp", host: "127.0.0.1", port: server.address().port });
      await red.deploy(onTab([bus, poller("current")]));
      await polling("current");
      await site.once(() => sockets.at(-1).resetAndDestroy());
      await polling("current");
      sockets.at(-1).removeAllListeners("data");
      await sleep(200);
      await polling("current");
      assert.ok(sockets.length >= 3);
    } finally {
      sockets.forEach((socket) => socket.destroy());
      server.close();
    }
  });
});
