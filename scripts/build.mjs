import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { register } from "tsx/cjs/api";

const require = createRequire(import.meta.url);
process.chdir(fileURLToPath(new URL("..", import.meta.url)));

rmSync("dist", { recursive: true, force: true });
// Types are checked by `npm run typecheck`. With more room for young objects, the compiler collects less garbage.
const room = "--max-semi-space-size=64";
execFileSync(process.execPath, [room, require.resolve("typescript/bin/tsc"), "--noCheck"], { stdio: "inherit" });

register();
const { builtViews, builtPage } = require("../nodes/editor/page/build.ts");
writeFileSync("dist/nodes/metering.html", builtPage());
for (const [name, text] of Object.entries(builtViews())) writeFileSync(`dist/nodes/${name}`, text);
const { builtHistoryPage } = require("../nodes/history-page/build.ts");
mkdirSync("dist/nodes/history-page");
for (const [name, text] of Object.entries(builtHistoryPage())) writeFileSync(`dist/nodes/history-page/${name}`, text);
// Node-RED looks for them beside the node's file.
cpSync("icons", "dist/nodes/icons", { recursive: true });
