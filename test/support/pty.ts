// Two serial ports joined by a cable, made by socat. They carry bytes at any baud rate and refuse RTS and DTR.
import { join } from "node:path";
import { scratchFolder, start } from "./processes";

/**
 * `near` and `far` are symlinks, as udev makes them. `unplug()` takes both ports away, and `plug()` brings new ones
 * under the same names, so whatever had either end open must open it again.
 */
export async function ptyPair() {
  const folder = scratchFolder("pty");
  const [near, far] = [join(folder, "near"), join(folder, "far")];
  let socat;
  const plug = async () => {
    socat = start("socat", ["-d", "-d", ...[near, far].map((path) => `pty,raw,echo=0,link=${path}`)]);
    await socat.printed(/starting data transfer loop/);
  };
  const unplug = async () => void (await socat.stop());
  await plug();
  return { near, far, plug, unplug, stop: unplug };
}
