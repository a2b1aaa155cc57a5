import { readFileSync } from "node:fs";
import { join } from "node:path";

/** A file of recorded traffic. The captures are other people's work, so they are not part of this project. */
export function captures(name) {
  const folder = process.env.METERING_CAPTURES;
  if (!folder) throw new Error("Set METERING_CAPTURES to the folder that holds the captures.");
  return JSON.parse(readFileSync(join(folder, name), "utf8"));
}
