// What the ways of serving a simulated line have in common.
import { createServer, type AddressInfo, type Socket } from "node:net";
import { MeterError, reasonOf } from "../../base/errors";
import { crcHolds } from "../protocols/modbus/frames";
import { characterTime, type LineSettings, type Transport, type TransportEvents } from "../transports/transport";
import type { ServerFaults } from "./faults";

const REOPEN_EVERY = 250;
/** A USB adapter hands bytes over every 16 ms. */
const SHORTEST_GAP = 20;
const LONGEST_REQUEST = 4096;
const MOST_UNSENT = 1 << 20;
const MOST_CONNECTIONS = 100;
const IDLE_LIMIT = 1000;
const SLOW_START = 5000;

export interface Place {
  host: string;
  port: number;
}

export interface Service {
  /** The path, or the host and port. */
  place: string;
  close(): Promise<void>;
}

/** Opens a transport, and opens it again whenever it is lost. Rejects if the first try fails. */
export async function keepOpen(
  transport: Transport,
  settings: LineSettings,
  events: TransportEvents,
): Promise<{ close(): Promise<void> }> {
  let timer: NodeJS.Timeout | undefined;
  let closed = false;
  const retry = (): void => {
    clearTimeout(timer);
    if (!closed) timer = setTimeout(() => void open().catch(retry), REOPEN_EVERY);
  };
  const lost = (reason: string): void => {
    events.lost(reason);
    void transport.close().then(retry);
  };
  const open = (): Promise<void> => transport.open(settings, { data: events.data, lost });
  await open();
  return {
    close() {
      closed = true;
      clearTimeout(timer);
      return transport.close();
    },
  };
}

/** A virtual meter takes requests whole. In every protocol one ends at a silence; in Modbus its checksum says so sooner. */
export class RequestReader {
  private pending: Buffer = Buffer.alloc(0);
  private timer?: NodeJS.Timeout;
  private readonly gap: number;

  constructor(
    settings: LineSettings,
    private readonly deliver: (request: Buffer) => void,
  ) {
    this.gap = Math.max(SHORTEST_GAP, 3.5 * characterTime(settings));
  }

  push(bytes: Buffer): void {
    clearTimeout(this.timer);
    this.pending = Buffer.concat([this.pending, bytes]).subarray(-LONGEST_REQUEST);
    if (crcHolds(this.pending)) this.finish();
    else this.timer = setTimeout(() => this.finish(), this.gap);
  }

  clear(): void {
    clearTimeout(this.timer);
    this.pending = Buffer.alloc(0);
  }

  private finish(): void {
    const request = this.pending;
    this.clear();
    this.deliver(request);
  }
}

/** A client that does not read is dropped. */
export function sendTo(socket: Socket, bytes: Buffer): void {
  if (socket.writableLength > MOST_UNSENT) socket.destroy();
  else if (socket.writable) socket.write(bytes);
}

export function cannotListen({ host, port }: Place, error: unknown): MeterError {
  return new MeterError("PORT", `Cannot listen on ${host}:${port} (${reasonOf(error)}). Choose another port or host.`);
}

/** `accept` returns what is to get the client's bytes. */
export async function listen(
  { host, port }: Place,
  { conditions }: ServerFaults,
  accept: (socket: Socket) => (bytes: Buffer) => void,
): Promise<Service> {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    socket.on("error", () => socket.destroy());
    if (conditions.includes("one-client") && sockets.size > 0) return void socket.destroy();
    sockets.add(socket);
    for (const gone of ["end", "close"]) socket.on(gone, () => sockets.delete(socket));
    if (conditions.includes("idle-close")) socket.setTimeout(IDLE_LIMIT, () => socket.end());
    const deafUntil = performance.now() + (conditions.includes("slow-start") ? SLOW_START : 0);
    const hear = accept(socket);
    socket.on("data", (bytes) => socket.writable && performance.now() >= deafUntil && hear(bytes));
  });
  server.maxConnections = MOST_CONNECTIONS;
  try {
    await new Promise<void>((resolve, reject) => server.on("error", reject).listen(port, host, resolve));
  } catch (error) {
    throw cannotListen({ host, port }, error);
  }
  return {
    place: `${host}:${(server.address() as AddressInfo).port}`,
    close() {
      sockets.forEach((socket) => socket.destroy());
      return new Promise((resolve) => server.close(() => resolve()));
    },
  };
}
