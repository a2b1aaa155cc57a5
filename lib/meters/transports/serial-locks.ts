// serialport sets a port's parity and stop bits first, and only then finds out that it is locked. That would cut off
// the program that has it, so the locks are looked at beforehand. Windows refuses to open a port twice.
import { readFile, realpath, stat } from "node:fs/promises";
import { basename, join } from "node:path";

/** Where terminal programs leave a file with their process id. */
const LOCK_FOLDER = "/var/lock";

/** Linux lists every lock with its holder, its file system and its inode. */
async function kernelLock(path: string): Promise<string | undefined> {
  const [{ dev, ino }, locks] = await Promise.all([stat(path, { bigint: true }), readFile("/proc/locks", "latin1")]);
  const [major, minor] = [(dev >> 8n) & 0xfffn, (dev & 0xffn) | ((dev >> 12n) & 0xfff00n)];
  const file = `${[major, minor].map((part) => part.toString(16).padStart(2, "0")).join(":")}:${ino}`;
  return new RegExp(`(-?\\d+) ${file} `).exec(locks)?.[1];
}

async function lockFile(path: string): Promise<string | undefined> {
  const holder = parseInt(await readFile(join(LOCK_FOLDER, `LCK..${basename(await realpath(path))}`), "latin1"), 10);
  // The file of a program that has ended counts for nothing.
  await stat(`/proc/${holder}`);
  return String(holder);
}

/** The id of a process that has locked the port, where the system tells. */
export async function lockHolder(path: string): Promise<string | undefined> {
  if (process.platform !== "linux") return undefined;
  const holders = await Promise.all([kernelLock, lockFile].map((look) => look(path).catch(() => undefined)));
  return holders.find(Boolean);
}
