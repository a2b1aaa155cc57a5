import { connect, type Socket } from "node:net";
import type { LineSettings, Transport, TransportEvents } from "./transport";

const CONNECT_LIMIT = 5000;
const KEEP_ALIVE_AFTER = 10_000;

/** Bytes to a serial server, or to a Modbus TCP device or gateway. */
export class TcpTransport implements Transport {
  readonly name: string;
  private socket?: Socket;

  constructor(
    private readonly host: string,
    private readonly port: number,
    readonly reach: "remote" | "gateway",
  ) {
    this.name = `${host}:${port}`;
  }

  open(_line: LineSettings, events: TransportEvents): Promise<void> {
    return new Promise((resolve, reject) => {
      const { host, port } = this;
      const socket = connect({ host, port, noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_AFTER });
      const limit = setTimeout(() => socket.destroy(new Error("the host does not answer")), CONNECT_LIMIT);
      let connected = false;
      let reason = "the other end closed the connection";
      this.socket = socket;
      socket.on("connect", () => {
        clearTimeout(limit);
        connected = true;
        resolve();
      });
      socket.on("data", (bytes) => events.data(bytes));
      // Known a turn sooner than the close, which keeps the next request out of a connection that has ended.
      socket.on("end", () => this.socket === socket && events.lost(reason));
      socket.on("error", (error: NodeJS.ErrnoException) => (reason = error.message || String(error.code)));
      socket.on("close", () => {
        clearTimeout(limit);
        if (!connected) reject(new Error(reason));
        else if (this.socket === socket) events.lost(reason);
      });
    });
  }

  write(bytes: Buffer): void {
    this.socket?.write(bytes);
  }

  async close(): Promise<void> {
    const { socket } = this;
    this.socket = undefined;
    if (!socket || socket.closed) return;
    await new Promise((resolve) => socket.once("close", resolve).destroy());
  }
}
