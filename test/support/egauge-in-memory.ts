// Node.js's own HTTP server and client, joined in memory instead of by a socket.
import http from "node:http";
import { Duplex } from "node:stream";
import sinon from "sinon";
import { egaugeServer, meterMaker } from "./egauge-server";

/** A socket hands over no more at once. */
const PIECE = 65_536;

function deliver(bytes, to, done) {
  for (let at = 0; at < bytes.length; at += PIECE) to.push(bytes.subarray(at, at + PIECE));
  done();
}

/** The two ends of a connection. What one has written arrives before its end does. */
function connection() {
  const ends = [0, 1].map(
    (side) =>
      new Duplex({
        allowHalfOpen: false,
        read: () => undefined,
        write: (bytes, _, done) => process.nextTick(deliver, bytes, ends[1 - side], done),
        final: (done) => (ends[1 - side].push(null), done()),
        destroy: (error, done) => process.nextTick(() => (ends[1 - side].push(null), done(error))),
      }),
  );
  return ends;
}

/** Like `useEgaugeServers`. Use it with `useFakeTime`, so that no time-out runs out unless a test lets it. */
export function useEgaugesInMemory() {
  const sandbox = sinon.createSandbox();
  const servers = new Map();
  let hosts = 0;

  before(() =>
    sandbox.stub(http.Agent.prototype, "createConnection").value(({ host }) => {
      const [ours, theirs] = connection();
      servers.get(host)?.emit("connection", theirs);
      // After the request has been given its socket, as a real connection is made.
      process.nextTick(process.nextTick, () => {
        if (servers.has(host)) ours.emit("connect");
        else ours.destroy(Object.assign(new Error("refused"), { code: "ECONNREFUSED" }));
      });
      return ours;
    }),
  );
  afterEach(() => servers.clear());
  after(() => sandbox.restore());

  return async (answer, properties = {}) => {
    const { server, requests } = egaugeServer(answer);
    const host = `egauge${++hosts}.invalid`;
    servers.set(host, server);
    const meterAt = meterMaker(host, properties);
    return { meter: meterAt(), meterAt, host, requests, close: () => servers.delete(host) };
  };
}
