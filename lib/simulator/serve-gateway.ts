// A simulated line behind a Modbus TCP gateway.
import type { Socket } from "node:net";
import { crcHolds, EXCEPTION_FLAG, exceptionShape, findReply, withCrc } from "../protocols/modbus/frames";
import { TcpFrameReader, toTcpFrame } from "../protocols/modbus/mbap";
import { characterTime, type LineSettings, type Transport } from "../transports/transport";
import { listen, sendTo, type Service } from "./serve-line";

/** Longer than a slow meter takes, and shorter than clients wait. */
const SILENCE_LIMIT = 400;
const MOST_WAITING = 256;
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

/** Any number of clients take turns. */
export async function serveGateway(
  line: Transport,
  settings: LineSettings,
  host: string,
  port: number,
): Promise<Service> {
  let queue = Promise.resolve();
  let waiting = 0;
  const forward = (socket: Socket, id: number, request: Buffer): void => {
    if (waiting >= MOST_WAITING) return sendTo(socket, toTcpFrame(id, refusal(request, BUSY)));
    waiting++;
    queue = queue.then(async () => {
      const reply = socket.destroyed ? undefined : await exchange(line, settings, request);
      waiting--;
      if (reply) sendTo(socket, toTcpFrame(id, reply));
    });
  };
  const server = await listen(host, port, (socket) => {
    const reader = new TcpFrameReader();
    socket.on("data", (bytes) => reader.push(bytes).forEach(({ id, rtu }) => forward(socket, id, rtu)));
  });
  return { place: server.place, close: () => server.close().then(() => queue) };
}
