// A simulated line behind a Modbus TCP or UDP gateway.
import { createSocket } from "node:dgram";
import { isIPv6 } from "node:net";
import type { LineSettings, Transport } from "../transports/transport";
import type { ServerFaults } from "./faults";
import { VirtualGateway } from "./gateway";
import { cannotListen, listen, type Place, sendTo, type Service } from "./serve-line";

const MOST_SENDERS = 1000;

export async function serveModbusTcp(
  line: Transport,
  settings: LineSettings,
  place: Place,
  faults: ServerFaults,
): Promise<Service> {
  const gateway = new VirtualGateway(line, settings, faults);
  const server = await listen(place, faults, (socket) =>
    gateway.connect({
      get gone() {
        return !socket.writable;
      },
      send: (bytes) => sendTo(socket, bytes),
      hangUp: () => socket.end(),
    }),
  );
  return { place: server.place, close: () => server.close().then(() => gateway.close()) };
}

export async function serveModbusUdp(
  line: Transport,
  settings: LineSettings,
  place: Place,
  faults: ServerFaults,
): Promise<Service> {
  const gateway = new VirtualGateway(line, settings, faults);
  const socket = createSocket(isIPv6(place.host) ? "udp6" : "udp4");
  const senders = new Map<string, (bytes: Buffer) => void>();
  let closed = false;
  socket.on("message", (bytes, { address, port }) => {
    // A datagram is one whole request. The start of one must not wait for the next.
    if (bytes.length < 8 || bytes.readUInt16BE(4) !== bytes.length - 6) return;
    if (senders.size >= MOST_SENDERS) senders.clear();
    const hear =
      senders.get(`${address} ${port}`) ??
      gateway.connect({
        get gone() {
          return closed;
        },
        send: (reply) => closed || socket.send(reply, port, address),
        hangUp: () => undefined,
      });
    senders.set(`${address} ${port}`, hear);
    hear(bytes);
  });
  try {
    await new Promise<void>((resolve, reject) => socket.on("error", reject).bind(place.port, place.host, resolve));
  } catch (error) {
    socket.close();
    throw cannotListen(place, error);
  }
  return {
    place: `${place.host}:${socket.address().port}`,
    async close() {
      if (!closed) socket.close();
      closed = true;
      await gateway.close();
    },
  };
}
