// What only real sockets show. Nothing here waits for a time-out; the unit tests do that on a fake clock.
import assert from "node:assert/strict";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { bytes } from "../support/bytes";
import { mbapFrame, rejection, useModbusServer } from "../support/modbus-server";

const POWER = bytes("01 04 04 44898000");

describe("a connection on a real socket", () => {
  const serve = useModbusServer();

  for (const transport of ["modbus-tcp", "modbus-udp"]) {
    it(`over ${transport} is read from, and says PORT where nothing listens`, async () => {
      assert.equal(await (await serve(transport)).read("voltage"), 230.2);
      const { read, stop } = await serve(transport);
      stop();
      assert.equal((await rejection(read("voltage"))).code, "PORT");
    });
  }

  for (const how of ["end", "resetAndDestroy"]) {
    it(`that the server ends (${how}) is made again without a fault`, async () => {
      const { read, peers, states, bus } = await serve("modbus-tcp");
      for (let round = 0; round < 3; round++) {
        assert.equal(await read("voltage"), 230.2);
        peers[round][how]();
        while (bus.state.is === "open") await new Promise(setImmediate);
      }
      assert.deepEqual([peers.length, states], [3, ["open"]]);
    });
  }

  it("that ends with every reply gives each of them", async () => {
    const { read, states } = await serve("modbus-tcp", ({ peer, frame }) => peer.writable && peer.end(frame()));
    assert.deepEqual([await read("voltage"), await read("current"), states], [230.2, 5, ["open"]]);
  });
});

describe("Modbus UDP", () => {
  const serve = useModbusServer();

  it("takes no datagram from a stranger, although its id is right", async () => {
    const stranger = createSocket("udp4");
    await once(stranger.bind(0, "127.0.0.1"), "listening");
    const { read, trace, cleanUps } = await serve("modbus-udp", ({ id, peer, reply }) =>
      stranger.send(mbapFrame(id, POWER), peer.port, peer.address, () => reply()),
    );
    cleanUps.push(() => stranger.close());
    assert.deepEqual([await read("voltage"), trace.length], [230.2, 1]);
  });

  it("never completes a short datagram with the next", async () => {
    const { read } = await serve("modbus-udp", ({ nth, frame, send }) => {
      send(nth === 1 ? frame().subarray(0, -3) : frame());
      send(bytes("11 22 33"));
    });
    assert.equal(await read("voltage"), 230.2);
  });
});
