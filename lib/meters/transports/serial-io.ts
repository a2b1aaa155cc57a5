// Reading and writing an open serial port. Where it is a non-blocking descriptor, that is done directly: serialport
// would go through the thread pool, which adds latency, and would spin on a port that has hung up.
import { readSync, writeSync } from "node:fs";
import type { SerialPort } from "serialport";

export type Binding = typeof SerialPort.binding;
export type OpenPort = Awaited<ReturnType<Binding["open"]>>;

const NOT_NOW = ["EAGAIN", "EWOULDBLOCK", "EINTR"];

/** The number of bytes moved, or undefined if the port is not ready. */
function unlessBusy(transfer: () => number): number | undefined {
  try {
    return transfer();
  } catch (error) {
    if (NOT_NOW.includes(String((error as NodeJS.ErrnoException).code))) return undefined;
    throw error;
  }
}

/** Waits for bytes, and returns how many it put in the buffer. Rejects once the port is closed or gone. */
export async function readSome(port: OpenPort, buffer: Buffer): Promise<number> {
  if (!("poller" in port)) return (await port.read(buffer, 0, buffer.length)).bytesRead;
  await new Promise<void>((resolve, reject) =>
    port.poller.once("readable", (error) => (error ? reject(error) : resolve())),
  );
  const { fd } = port;
  const length = fd === null ? 0 : unlessBusy(() => readSync(fd, buffer));
  if (length === 0) throw new Error("the device hung up");
  return length ?? 0;
}

export async function writeAll(port: OpenPort, bytes: Buffer): Promise<void> {
  const fd = "poller" in port ? port.fd : null;
  const written = (fd !== null && unlessBusy(() => writeSync(fd, bytes))) || 0;
  if (written < bytes.length) await port.write(bytes.subarray(written));
}
