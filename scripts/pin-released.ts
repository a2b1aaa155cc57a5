// Writes today's additions into test/unit/released.json. It never takes a name out, so a loss still fails the test.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { surface } from "../test/support/surface";

const file = join(__dirname, "../test/unit/released.json");
const pinned: Record<string, string[]> = JSON.parse(readFileSync(file, "utf8"));

for (const [heading, names] of Object.entries<string[]>(surface())) {
  pinned[heading] = [...new Set([...(pinned[heading] ?? []), ...names])];
}

const lines = Object.entries(pinned).map(
  ([heading, names]) => `  ${JSON.stringify(heading)}: ${JSON.stringify(names)}`,
);
writeFileSync(file, `{\n${lines.join(",\n")}\n}\n`);
