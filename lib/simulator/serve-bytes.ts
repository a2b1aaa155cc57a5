// A simulated line as plain bytes, for any protocol.
import type { Socket } from "node:net";
import { MeterError, reasonOf } from "../errors";
import type { LineSettings, Transport } from "../transports/transport";
import { keepOpen, listen, RequestReader, sendTo, type Service } from "./serve-line";

/** As a serial server does. Two masters would take each other's replies, so a new client replaces the old. */
export async function serveTcp(line: Transport, settings: LineSettings, host: string, port: number): Promise<Service> {
  let client: Socket | undefined;
  const requests = new RequestReader(settings, (request) => line.write(request));
  const server = await listen(host, port, (socket) => {
    client?.destroy();
    requests.clear();
    client = socket.on("data", (bytes) => requests.push(bytes));
  });
  const kept = await keepOpen(line, settings, {
    data: (bytes) => client && sendTo(client, bytes),
    lost: () => client?.destroy(),
  });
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
