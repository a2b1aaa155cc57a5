// A Modbus server on loopback that misbehaves as a test tells it to. It shares no framing with the package.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createServer } from "node:net";
import { Meter, openBus } from "../../lib";
import { bytes, hex, rtu } from "./bytes";
import { plainMeter, registerSlave } from "./rig";

export const VALUES = { 0x0000: "43663334", 0x0006: "40A00000", 0x000c: "44898000" };
export const withChecksum = (body) => bytes(rtu(hex(body)));

export function mbapFrame(id, body, length = body.length) {
  return Buffer.concat([Buffer.of(id >> 8, id, 0, 0, length >> 8, length), body]);
}

/** Takes whole requests off the front of a stream. */
function cutter(transport, take) {
  let rest = Buffer.alloc(0);
  return (piece) => {
    if (transport === "tcp") return take(undefined, piece.subarray(0, -2));
    for (rest = Buffer.concat([rest, piece]); rest.length >= 6 && rest.length >= 6 + rest.readUInt16BE(4);) {
      const end = 6 + rest.readUInt16BE(4);
      const [id, body] = [rest.readUInt16BE(), rest.subarray(6, end)];
      rest = rest.subarray(end);
      take(id, body);
    }
  };
}

/**
 * Returns `site(transport, behave, busProperties)`, and closes what it made after each test.
 * `behave` gets each request: `{ id, body, nth, peer, answer, frame, reply, send }`. Bodies have neither header nor checksum.
 */
export function useModbusServer() {
  const cleanUps = [];
  afterEach(async () => {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  });

  return async (transport, behave = ({ reply }) => reply(), properties = {}) => {
    const slaves = new Map();
    const slave = (unit) => slaves.get(unit) ?? slaves.set(unit, registerSlave(VALUES, { unit })).get(unit);
    const site = { requests: [], peers: [], states: [], trace: [], slave, cleanUps };
    const listener = (peer, send) => {
      site.peers.push(peer);
      return cutter(transport, (id, body) => {
        const answer = () => slave(body[0]).receive(withChecksum(body))?.subarray(0, -2);
        const frame = (content = answer()) => (transport === "tcp" ? withChecksum(content) : mbapFrame(id, content));
        const nth = site.requests.push(hex(body));
        behave({ id, body, nth, peer, answer, frame, send, reply: (content) => send(frame(content)) });
      });
    };

    const server = transport === "modbus-udp" ? createSocket("udp4") : createServer({ noDelay: true });
    if (transport === "modbus-udp") {
      const hearers = new Map();
      let closed = false;
      server.on("message", (datagram, peer) => {
        const send = (data) => closed || server.send(data, peer.port, peer.address);
        if (!hearers.has(peer.port)) hearers.set(peer.port, listener(peer, send));
        hearers.get(peer.port)(datagram);
      });
      server.bind(0, "127.0.0.1");
      site.stop = () => closed || ((closed = true), server.close());
    } else {
      server.on("connection", (socket) => {
        const hear = listener(socket, (data) => socket.writable && socket.write(data));
        socket.on("error", () => undefined).on("data", hear);
        site.onConnection?.(socket);
      });
      server.listen(0, "127.0.0.1");
      site.stop = () => (site.peers.forEach((socket) => socket.destroy()), server.close());
    }
    await once(server, "listening");
    const place = { host: "127.0.0.1", port: server.address().port };
    const bus = openBus({ transport, ...place, timeout: 5000, ...properties });
    cleanUps.push(site.stop, () => bus.close());
    bus.watch((state) => site.states.push(state.is));
    bus.trace(({ direction, bytes }) => direction === "received" && site.trace.push(hex(bytes)));
    const meter = (more) => new Meter({ bus, ...plainMeter, allowWrite: true, ...more });
    const read = async (name, more) => (await meter(more).read({ fields: [name] })).payload[name];
    return Object.assign(site, { bus, place, meter, read });
  };
}

export const rejection = (promise) =>
  promise.then(
    (result) => Promise.reject(new Error(`Expected a failure, but got ${JSON.stringify(result)}`)),
    (error) => error,
  );
