// A Modbus server on a fake clock that misbehaves as a test tells it to. It shares no framing with the package.
import sinon from "sinon";
import { Meter, openBus } from "../../lib";
import { TcpTransport } from "../../lib/meters/transports/tcp";
import { UdpTransport } from "../../lib/meters/transports/udp";
import { hex } from "./bytes";
import { mbapFrame, VALUES, withChecksum } from "./modbus-server";
import { plainMeter, registerSlave } from "./rig";
import { settle } from "./time";

let hosts = 0;

/** Puts `accept(peer)` in the place of the sockets. It returns what is to get the client's bytes, or throws. */
function replaceSockets(sandbox, servers) {
  for (const { prototype } of [TcpTransport, UdpTransport]) {
    sandbox.stub(prototype, "open").callsFake(async function (line, events) {
      const later = (act) => setImmediate(() => this.peer === peer && act());
      const peer = {
        open: true,
        write: (data) => peer.open && later(() => events.data(data)),
        end(data) {
          if (data) peer.write(data);
          if (peer.open) later(() => events.lost("the other end closed the connection"));
          peer.open = false;
        },
      };
      this.hear = servers.get(this.host)(peer);
      this.peer = peer;
    });
    sandbox.stub(prototype, "write").callsFake(function (data) {
      if (this.peer?.open) this.hear(data);
    });
    sandbox.stub(prototype, "close").callsFake(async function () {
      if (this.peer) this.peer.open = false;
      this.peer = undefined;
    });
  }
}

/**
 * Returns `site(transport, behave, busProperties)`, and closes what it made after each test. Call it before `useFakeTime`.
 * `behave` gets each request: `{ id, body, nth, peer, answer, frame, reply, send }`. Bodies have neither header nor checksum.
 */
export function useFakeServer() {
  const sandbox = sinon.createSandbox();
  const servers = new Map();
  const buses = [];
  before(() => replaceSockets(sandbox, servers));
  afterEach(() => settle(Promise.all(buses.splice(0).map((bus) => bus.close()))));
  after(() => sandbox.restore());

  return (transport, behave = ({ reply }) => reply(), properties = {}) => {
    const slaves = new Map();
    const slave = (unit) => slaves.get(unit) ?? slaves.set(unit, registerSlave(VALUES, { unit })).get(unit);
    const site = { requests: [], peers: [], states: [], trace: [], slave, listening: true };
    const host = `server${++hosts}.invalid`;
    servers.set(host, (peer) => {
      if (!site.listening) throw new Error("connect ECONNREFUSED");
      site.peers.push(peer);
      site.onConnection?.(peer);
      return (data) => {
        const [id, body] = transport === "tcp" ? [0, data.subarray(0, -2)] : [data.readUInt16BE(), data.subarray(6)];
        const answer = () => slave(body[0]).receive(withChecksum(body))?.subarray(0, -2);
        const frame = (content = answer()) => (transport === "tcp" ? withChecksum(content) : mbapFrame(id, content));
        const nth = site.requests.push(hex(body));
        const send = peer.write;
        behave({ id, body, nth, peer, answer, frame, send, reply: (content) => send(frame(content)) });
      };
    });
    site.stop = () => ((site.listening = false), site.peers.forEach((peer) => peer.end()));
    site.deploy = () => {
      buses.push((site.bus = openBus({ transport, host, port: 502, timeout: 500, ...properties })));
      site.bus.watch((state) => site.states.push(state.is));
      site.bus.trace(({ direction, bytes }) => direction === "received" && site.trace.push(hex(bytes)));
    };
    site.deploy();
    site.meter = (more) => new Meter({ bus: site.bus, ...plainMeter, allowWrite: true, ...more });
    site.ask = async (name, more) => (await site.meter(more).read({ fields: [name] })).payload[name];
    site.read = (name, more) => settle(site.ask(name, more));
    return site;
  };
}
