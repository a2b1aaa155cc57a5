import { readdir } from "node:fs/promises";

export interface PortList {
  ports: { path: string; description?: string }[];
}

/** These names stay the same when adapters are plugged in in another order. */
const STABLE_NAMES = "/dev/serial/by-id";

async function namesIn(folder: string, pattern: RegExp): Promise<string[]> {
  const names = await readdir(folder).catch(() => []);
  return names.filter((name) => pattern.test(name)).map((name) => `${folder}/${name}`);
}

async function systemPorts(): Promise<PortList["ports"]> {
  try {
    const { SerialPort } = require("serialport") as typeof import("serialport");
    return (await SerialPort.list()).map(({ path, manufacturer }) => ({ path, description: manufacturer }));
  } catch {
    // Listing needs udevadm, which containers often lack.
    return (await namesIn("/dev", /^tty(USB|ACM|AMA|S)\d+$/)).map((path) => ({ path }));
  }
}

export async function listPorts(): Promise<PortList> {
  const stable = (await namesIn(STABLE_NAMES, /./)).map((path) => ({ path, description: "keeps its name" }));
  return { ports: [...stable, ...(await systemPorts())] };
}
