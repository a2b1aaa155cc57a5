// A gateway between Modbus TCP or UDP and a simulated line. It has no sockets, so it also runs on a fake clock.
import { setBounded } from "../../base/bounded";
import { crcHolds, EXCEPTION_FLAG, exceptionShape, findReply, withCrc } from "../protocols/modbus/frames";
import { TcpFrameReader, toTcpFrame } from "../protocols/modbus/mbap";
import { characterTime, type LineSettings, type Transport } from "../transports/transport";
import type { ServerFault, ServerFaults } from "./faults";

/** Longer than a slow meter takes, and shorter than clients wait. */
const SILENCE_LIMIT = 400;
const MOST_WAITING = 256;
const CACHE_LASTS = 1000;
const MOST_CACHED = 1000;
/** By so many ms a reply that is overtaken, or a duplicate, is delayed. */
const DETOUR = 150;
const BROADCAST = 0;
const PATH_UNAVAILABLE = 0x0a;
const TARGET_SILENT = 0x0b;
const BUSY = 0x06;
const READS = [1, 2, 3, 4];
const WRITES = [5, 6, 15, 16];

function refusal(request: Buffer, exception: number): Buffer {
  return withCrc([request.readUInt8(0), request.readUInt8(1) | EXCEPTION_FLAG, exception]);
}

function replyIn(received: Buffer, request: Buffer): Buffer | undefined {
  const code = request.readUInt8(1);
  const standard = READS.includes(code) || WRITES.includes(code);
  const shape = { head: request.subarray(0, 2), length: READS.includes(code) ? ("counted" as const) : 8 };
  const span = standard ? findReply(received, [shape, exceptionShape(request)]) : undefined;
  if (span) return received.subarray(span.start, span.end);
  // Only its checksum tells where a maker's own reply ends.
  return (!standard || received[1] !== code) && crcHolds(received) ? received : undefined;
}

/** The line is open for this exchange only, so that no reply can outlive its request. */
async function exchange(line: Transport, settings: LineSettings, request: Buffer): Promise<Buffer | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const answer = await new Promise<Buffer | undefined>((resolve) => {
    let received = Buffer.alloc(0);
    const unavailable = (): void => resolve(refusal(request, PATH_UNAVAILABLE));
    const data = (bytes: Buffer): void => {
      timer?.refresh();
      received = Buffer.concat([received, bytes]);
      const reply = replyIn(received, request);
      if (reply) resolve(reply);
    };
    line.open(settings, { data, lost: unavailable }).then(() => {
      line.write(request);
      if (request[0] === BROADCAST) return resolve(undefined);
      const limit = SILENCE_LIMIT + request.length * characterTime(settings);
      timer = setTimeout(() => resolve(refusal(request, TARGET_SILENT)), limit);
    }, unavailable);
  });
  clearTimeout(timer);
  await line.close();
  return answer;
}

export interface Client {
  readonly gone: boolean;
  send(bytes: Buffer): void;
  hangUp(): void;
}

/** One client's connection. */
interface Session {
  client: Client;
  lastId: number;
  outOfStep: boolean;
}

/** Any number of clients, whose requests take turns on the line. */
export class VirtualGateway {
  private queue = Promise.resolve();
  private waiting = 0;
  private readonly cache = new Map<string, { reply: Buffer; at: number }>();
  private readonly timers = new Set<NodeJS.Timeout>();

  constructor(
    private readonly line: Transport,
    private readonly settings: LineSettings,
    private readonly faults: ServerFaults,
  ) {}

  /** Returns what is to get the client's bytes. */
  connect(client: Client): (bytes: Buffer) => void {
    const reader = new TcpFrameReader();
    const session = { client, lastId: 0, outOfStep: false };
    return (bytes) => reader.push(bytes).forEach(({ id, rtu }) => this.forward(session, id, rtu));
  }

  async close(): Promise<void> {
    await this.queue;
    this.timers.forEach(clearTimeout);
  }

  private forward(session: Session, id: number, request: Buffer): void {
    if (this.waiting >= MOST_WAITING) return session.client.send(toTcpFrame(id, refusal(request, BUSY)));
    this.waiting++;
    this.queue = this.queue.then(async () => {
      const fault = this.faults.chance?.();
      const reply = session.client.gone ? undefined : await this.replyTo(request, fault);
      this.waiting--;
      if (reply) this.send(session, id, reply, fault);
    });
  }

  private async replyTo(request: Buffer, fault?: ServerFault): Promise<Buffer | undefined> {
    if (fault === "no-path") return refusal(request, PATH_UNAVAILABLE);
    const key = request.toString("latin1");
    const kept = this.cache.get(key);
    if (kept && performance.now() - kept.at < CACHE_LASTS) return kept.reply;
    const reply = await exchange(this.line, this.settings, request);
    if (reply && this.faults.conditions.includes("cached") && READS.includes(reply.readUInt8(1))) {
      setBounded(this.cache, key, { reply, at: performance.now() }, MOST_CACHED);
    }
    return reply;
  }

  private send(session: Session, id: number, reply: Buffer, fault?: ServerFault): void {
    const { client, lastId } = session;
    const { conditions } = this.faults;
    session.outOfStep ||= fault === "out-of-step";
    session.lastId = id;
    const frame = toTcpFrame(session.outOfStep ? lastId : fault === "wrong-id" ? (id + 1) & 0xffff : id, reply);
    if (conditions.includes("unit-zero")) frame.writeUInt8(0, 6);
    if (fault === "wrong-length") frame.writeUInt16BE(frame.length - 5, 4);
    if (fault === "reordered" || fault === "duplicated") this.later(() => client.send(frame));
    if (fault === "dropped" || fault === "reordered") return;
    if (fault !== "cut") client.send(frame);
    if (fault === "cut" || conditions.includes("hang-up")) client.hangUp();
  }

  private later(act: () => void): void {
    const timer = setTimeout(() => {
      this.timers.delete(timer);
      act();
    }, DETOUR);
    this.timers.add(timer);
  }
}
