// Installs the dependencies if any is missing or the lock file has changed, so that one command is enough in a fresh clone.
import { execSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const root = new URL("..", import.meta.url);
const read = (path) => JSON.parse(readFileSync(new URL(path, root), "utf8"));
const { dependencies, devDependencies } = read("package.json");
const locked = read("package-lock.json").packages;

const missing = Object.keys({ ...dependencies, ...devDependencies }).some((name) => {
  const manifest = `node_modules/${name}/package.json`;
  return !existsSync(new URL(manifest, root)) || read(manifest).version !== locked[`node_modules/${name}`]?.version;
});

// serialport and esbuild ship their binaries, so no install script is needed.
const flags = "--include=dev --include=optional --ignore-scripts --no-audit --no-fund";
// `npm install <this folder>` only links to it and runs this script, with settings that are meant for the other project.
const here = "--prefix . --global=false --engine-strict=false";
if (missing) execSync(`npm ci ${flags} ${here}`, { cwd: root, stdio: "inherit" });
