import type { LineSettings, Transport, TransportEvents } from "../../transports/transport";
import { EXCEPTION_FLAG, withCrc } from "./frames";

const HEADER_LENGTH = 6;
/** The standard allows 254 bytes after the header; the PQT-90's flash replies are longer. */
const LONGEST_BODY = 300;
const TARGET_SILENT = 0x0b;

/** An RTU frame as Modbus TCP carries it. */
export function toTcpFrame(id: number, rtu: Buffer): Buffer {
  const header = Buffer.alloc(HEADER_LENGTH);
  header.writeUInt16BE(id, 0);
  header.writeUInt16BE(rtu.length - 2, 4);
  return Buffer.concat([header, rtu.subarray(0, -2)]);
}

/** Cuts a Modbus TCP stream into frames, and gives each as its transaction id and its RTU form. */
export class TcpFrameReader {
  private pending: Buffer = Buffer.alloc(0);

  get midFrame(): boolean {
    return this.pending.length > 0;
  }

  push(bytes: Buffer): { id: number; rtu: Buffer }[] {
    this.pending = Buffer.concat([this.pending, bytes]);
    const frames = [];
    while (this.pending.length >= HEADER_LENGTH) {
      const length = this.pending.readUInt16BE(4);
      if (this.pending.readUInt16BE(2) !== 0 || length < 2 || length > LONGEST_BODY) {
        this.pending = this.pending.subarray(1);
        continue;
      }
      const end = HEADER_LENGTH + length;
      if (this.pending.length < end) break;
      frames.push({ id: this.pending.readUInt16BE(0), rtu: withCrc(this.pending.subarray(HEADER_LENGTH, end)) });
      this.pending = this.pending.subarray(end);
    }
    return frames;
  }
}

/** Makes a Modbus TCP gateway look like a serial line, so that every Modbus driver works through it unchanged. */
export class ModbusGateway implements Transport {
  readonly reach = "gateway";
  readonly name: string;
  /** Starts away from 0, so that stray zeros cannot pass for the start of the first reply. */
  private id = 0x100;
  private reader = new TcpFrameReader();
  private awaitingReply = false;
  private events?: TransportEvents;

  constructor(private readonly socket: Transport) {
    this.name = socket.name;
  }

  open(line: LineSettings, events: TransportEvents): Promise<void> {
    this.reader = new TcpFrameReader();
    this.awaitingReply = false;
    this.events = events;
    return this.socket.open(line, { lost: events.lost, data: (bytes) => this.receive(bytes) });
  }

  write(bytes: Buffer): void {
    // Modbus TCP has no checksum, so the next reply would complete one that stopped short.
    this.reader = new TcpFrameReader();
    this.id = (this.id + 1) & 0xffff;
    this.awaitingReply = true;
    this.socket.write(toTcpFrame(this.id, bytes));
  }

  close(): Promise<void> {
    return this.socket.close();
  }

  private receive(bytes: Buffer): void {
    for (const { id, rtu } of this.reader.push(bytes)) {
      if (id !== this.id || !this.awaitingReply) continue;
      this.awaitingReply = false;
      // The gateway's word for a silent meter is passed on as what it means.
      if (rtu.readUInt8(1) > EXCEPTION_FLAG && rtu.readUInt8(2) === TARGET_SILENT) continue;
      this.events?.data(rtu);
    }
    this.events?.alive?.(this.awaitingReply && this.reader.midFrame);
  }
}
