import { createSocket, type Socket } from "node:dgram";
import { lookup } from "node:dns/promises";
import type { LineSettings, Transport, TransportEvents } from "./transport";

/** Datagrams to one device. The socket is connected, so the system drops whatever comes from anywhere else. */
export class UdpTransport implements Transport {
  readonly reach = "gateway";
  readonly datagrams = true;
  readonly name: string;
  private socket?: Socket;
  private closings = 0;

  constructor(
    private readonly host: string,
    private readonly port: number,
  ) {
    this.name = `${host}:${port}`;
  }

  async open(_line: LineSettings, events: TransportEvents): Promise<void> {
    const { closings } = this;
    const found = await lookup(this.host, { all: true });
    // Nothing shows which address of a name is the live one, and few meters have IPv6.
    const { address, family } = found.find((entry) => entry.family === 4) ?? found[0] ?? {};
    if (closings !== this.closings) throw new Error("it was closed");
    const socket = (this.socket = createSocket(family === 6 ? "udp6" : "udp4"));
    try {
      await new Promise<void>((resolve, reject) => {
        socket.on("error", reject).on("close", () => reject(new Error("it was closed")));
        socket.connect(this.port, address, (error?: Error) => (error ? reject(error) : resolve()));
      });
    } catch (error) {
      await this.close();
      throw error;
    }
    socket.on("message", (bytes) => this.socket === socket && bytes.length > 0 && events.data(bytes));
    socket.on("error", (error) => this.socket === socket && events.lost(error.message));
  }

  write(bytes: Buffer): void {
    const { socket } = this;
    socket?.send(bytes, (error) => error && socket.emit("error", error));
  }

  async close(): Promise<void> {
    const { socket } = this;
    this.socket = undefined;
    this.closings++;
    if (socket) await new Promise<void>((resolve) => socket.close(resolve));
  }
}
