// The far end of the benchmark's pty: simulated meters that take the wire's real time.
// Its standard input and output are the pty's master side; what it saw goes to standard error, a line an exchange.
import { readSync, writeSync } from "node:fs";
import { withCrc } from "../lib/meters/protocols/modbus/frames";
import { simulatedLine } from "../lib/meters/simulator";
import { virtualPqt90 } from "../lib/meters/simulator/meters/gavazzi/analysers/pqt90";

const { meters, character, turnaround, keys, zeros } = JSON.parse(process.env.BENCH_LINE ?? "");
const line = simulatedLine({ meters });
if (keys.includes("modbus 90")) line.add("modbus 90", virtualPqt90(90, { logSamples: 1500 }));
const seated = keys.flatMap((key: string) => line.seat(key)?.meter ?? []);

const now = () => Number(process.hrtime.bigint()) / 1e6;
const sleeper = new Int32Array(new SharedArrayBuffer(4));
/** A sleep overshoots, and that would be charged to the master, so the last of it is spun. */
const SPIN = 0.25;

function sleepUntil(time: number): void {
  if (time - now() > SPIN) Atomics.wait(sleeper, 0, 0, time - now() - SPIN);
  while (now() < time);
}

const buffer = Buffer.alloc(512);
/** By how many ms the last reply ended later than planned, which is not the master's doing. */
let overslept = 0;
writeSync(2, "ready\n");
for (;;) {
  let length: number;
  try {
    length = readSync(0, buffer);
  } catch {
    // Nobody has the other side open.
    sleepUntil(now() + 5);
    continue;
  }
  const arrived = now();
  const request = Buffer.from(buffer.subarray(0, length));
  let reply = seated
    .map((meter: { receive(request: Buffer): Buffer | undefined }) => meter.receive(request))
    .find(Boolean);
  if (reply && zeros && reply[2] > 4 && request.readUInt16BE(2) >= zeros[0] && request.readUInt16BE(2) < zeros[1]) {
    reply = withCrc(reply.subarray(0, -2).fill(0, 3));
  }
  const begins = arrived + length * character + turnaround;
  const ended = reply ? begins + reply.length * character : arrived + length * character;
  writeSync(2, `${JSON.stringify({ arrived, ended, overslept, request: [...request], replied: Boolean(reply) })}\n`);
  overslept = 0;
  // In pieces, as a UART's driver hands them over.
  const piece = Math.ceil(16 / character);
  for (let sent = 0; reply && sent < reply.length; sent += piece) {
    sleepUntil(begins + Math.min(reply.length, sent + piece) * character);
    overslept = now() - ended;
    writeSync(1, reply.subarray(sent, sent + piece));
  }
}
