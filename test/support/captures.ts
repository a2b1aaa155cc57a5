import { readFileSync } from "node:fs";
import { join } from "node:path";

/** A file of recorded traffic. The captures are other people's work, so they are not part of this project. */
export function captures(name) {
  const folder = process.env.METERING_CAPTURES;
  if (!folder) throw new Error("Set METERING_CAPTURES to the folder that holds the captures.");
  return JSON.parse(readFileSync(join(folder, name), "utf8"));
}

/** Other people's register lists, which lie beside the captures. */
export function tablesFolder() {
  if (!process.env.METERING_CAPTURES) throw new Error("Set METERING_CAPTURES to the folder that holds the captures.");
  return join(process.env.METERING_CAPTURES, "..", "tables");
}

/** The data of the meters' fact sheets, which lie beside the captures too. */
export const meterFacts = (name) => captures(join("..", "meters", name));
