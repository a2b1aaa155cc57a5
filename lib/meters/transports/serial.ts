import { reasonOf } from "../../base/errors";
import { type Binding, type OpenPort, readSome, writeAll } from "./serial-io";
import { lockHolder } from "./serial-locks";
import { type LineSettings, sameFraming, sameLine, type Transport, type TransportEvents } from "./transport";

const READ_SIZE = 1024;

/** Loaded at first use, so that a machine without its native part loses only its serial ports. */
function loadBinding(): Binding {
  try {
    return (require("serialport") as typeof import("serialport")).SerialPort.binding;
  } catch (error) {
    throw new Error(`the serialport package does not load: ${reasonOf(error).trim().split("\n")[0]}`, { cause: error });
  }
}

/** Adapters without control lines refuse; a meter that needed them will time out. */
async function setControlLines(port: OpenPort, { rts, dtr }: LineSettings): Promise<void> {
  if (rts === undefined && dtr === undefined) return;
  await port.set({ rts: rts ?? true, dtr: dtr ?? true }).catch(() => undefined);
}

/** A serial port, through serialport's binding rather than its stream, which would add a buffer and latency. */
export class SerialTransport implements Transport {
  readonly reach = "wire";
  private connection?: { port: OpenPort; line: LineSettings; events: TransportEvents };
  private opening: Promise<unknown> = Promise.resolve();
  private writing: Promise<void> = Promise.resolve();

  constructor(
    readonly name: string,
    private readonly binding?: Binding,
  ) {}

  open(line: LineSettings, events: TransportEvents): Promise<void> {
    const opened = lockHolder(this.name).then((holder) => {
      if (holder) throw new Error(`it is locked by process ${holder}`);
      return this.connect(line, events);
    });
    this.opening = opened.catch(() => undefined);
    return opened;
  }

  async configure(line: LineSettings): Promise<void> {
    const { connection } = this;
    if (!connection) throw new Error("the port is closed");
    const before = connection.line;
    if (sameLine(before, line)) return this.restore(connection.port, line);
    if (sameFraming(before, line) && before.rts === line.rts && before.dtr === line.dtr) {
      await connection.port.update({ baudRate: line.baudRate });
      connection.line = line;
      return;
    }
    // serialport can change only the baud rate of an open port.
    const reopened = this.release().then(() => this.connect(line, connection.events));
    this.opening = reopened.catch(() => undefined);
    await reopened;
  }

  write(bytes: Buffer): void {
    const { connection } = this;
    if (!connection) return;
    this.writing = this.writing
      .then(() => writeAll(connection.port, bytes))
      .catch((error) => this.fail(connection.port, error));
  }

  async close(): Promise<void> {
    await this.opening;
    await this.release();
  }

  /**
   * Undoes what another program may have set. The settings belong to the device, so opening it a second time applies
   * them all, while closing the port would drop DTR. Windows lets no other program at an open port.
   */
  private async restore(port: OpenPort, line: LineSettings): Promise<void> {
    if (process.platform === "win32") return;
    await (await this.openPort(line, false)).close();
    await setControlLines(port, line);
  }

  private async openPort({ baudRate, dataBits, parity, stopBits }: LineSettings, lock: boolean): Promise<OpenPort> {
    const binding = this.binding ?? loadBinding();
    // serialport puts this prefix of Windows before every name itself.
    const path = this.name.replace(/^\\\\\.\\/, "");
    const framing = { dataBits: dataBits as 8, parity, stopBits: stopBits as 1 };
    return binding.open({ path, baudRate, ...framing, ...(!lock && { lock }) });
  }

  private async connect(line: LineSettings, events: TransportEvents): Promise<void> {
    const port = await this.openPort(line, true);
    await setControlLines(port, line);
    this.connection = { port, line, events };
    this.writing = Promise.resolve();
    this.pump(port, events).catch((error) => this.fail(port, error));
  }

  private async pump(port: OpenPort, events: TransportEvents): Promise<void> {
    const buffer = Buffer.allocUnsafe(READ_SIZE);
    while (this.connection?.port === port) {
      const bytesRead = await readSome(port, buffer);
      if (bytesRead > 0 && this.connection?.port === port) events.data(Buffer.from(buffer.subarray(0, bytesRead)));
    }
  }

  private fail(port: OpenPort, error: unknown): void {
    if (this.connection?.port === port) this.connection.events.lost(reasonOf(error));
  }

  private async release(): Promise<void> {
    const port = this.connection?.port;
    this.connection = undefined;
    await port?.close().catch(() => undefined);
  }
}
