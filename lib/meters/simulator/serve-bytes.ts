// A simulated line as plain bytes, for any protocol.
import type { Socket } from "node:net";
import { MeterError, reasonOf } from "../../base/errors";
import { crcHolds } from "../protocols/modbus/frames";
import type { LineSettings, Transport } from "../transports/transport";
import type { ServerFaults } from "./faults";
import { keepOpen, listen, type Place, RequestReader, sendTo, type Service } from "./serve-line";

/** A reply has ended when the line has been silent for this many ms. */
const REPLY_GAP = 25;

/** As a serial server does. Two masters would take each other's replies, so a new client replaces the old. */
export async function serveTcp(
  line: Transport,
  settings: LineSettings,
  place: Place,
  faults: ServerFaults,
): Promise<Service> {
  const clients = new Set<Socket>();
  let hangUp: NodeJS.Timeout | undefined;
  const requests = new RequestReader(settings, (request) => line.write(request));
  const dropClients = (): void => clients.forEach((client) => client.destroy());
  const server = await listen(place, faults, (socket) => {
    if (!faults.conditions.includes("copied")) dropClients();
    requests.clear();
    clients.add(socket.on("close", () => clients.delete(socket)));
    return (bytes) => requests.push(bytes);
  });
  const data = (bytes: Buffer): void => {
    clients.forEach((client) => sendTo(client, bytes));
    if (!faults.conditions.includes("hang-up")) return;
    clearTimeout(hangUp);
    const served = [...clients];
    hangUp = setTimeout(() => served.forEach((client) => client.end()), crcHolds(bytes) ? 0 : REPLY_GAP).unref();
  };
  const kept = await keepOpen(line, settings, { data, lost: dropClients });
  return {
    place: server.place,
    async close() {
      await server.close();
      requests.clear();
      await kept.close();
    },
  };
}

export async function serveSerial(
  line: Transport,
  settings: LineSettings,
  port: Transport,
  warn: (text: string) => void,
): Promise<Service> {
  const requests = new RequestReader(settings, (request) => line.write(request));
  const keptPort = await keepOpen(port, settings, {
    data: (bytes) => requests.push(bytes),
    lost: (reason) => warn(`${port.name} is gone (${reason}). It is opened again when it returns.`),
  }).catch((error) => {
    throw new MeterError("PORT", `Cannot open ${port.name} (${reasonOf(error)}). Check the path and its permissions.`);
  });
  const keptLine = await keepOpen(line, settings, { data: (bytes) => port.write(bytes), lost: () => requests.clear() });
  return {
    place: port.name,
    async close() {
      await keptPort.close();
      requests.clear();
      await keptLine.close();
    },
  };
}
