// Child processes and scratch folders for the system tests. None outlives the test run.
import { spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export const checkout = resolve(__dirname, "../..");
/** The Node.js that runs the package. */
export const nodeBinary = process.env.METERING_NODE || process.execPath;

const PATIENCE = 90_000;
const running = new Set();
const folders = [];

process.on("exit", () => {
  for (const child of running) child.kill("SIGKILL");
  for (const folder of folders) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
});

export function scratchFolder(name) {
  folders.push(mkdtempSync(join(tmpdir(), `metering-${name}-`)));
  return folders.at(-1);
}

/** Below the ports that the system hands out by itself, so that no test that runs beside this one takes it meanwhile. */
export async function freePort() {
  const port = randomInt(10_000, 32_000);
  const server = createServer();
  const free = await new Promise((done) =>
    server.on("error", () => done(false)).listen(port, "127.0.0.1", () => done(true)),
  );
  if (!free) return freePort();
  await new Promise((done) => server.close(done));
  return port;
}

/**
 * Resolves with the first truthy result of `look`. `what` may be a function, to describe the state at the failure.
 * A `look` that reaches into something which is not there yet throws a TypeError, and is asked again.
 */
export async function until(look, what, limit = PATIENCE) {
  let cause;
  for (const end = Date.now() + limit; Date.now() < end; await sleep(25)) {
    try {
      const found = await look();
      if (found) return found;
    } catch (error) {
      if (!(error instanceof TypeError)) throw error;
      cause = error;
    }
  }
  throw new Error(`Gave up waiting for ${typeof what === "function" ? what() : what}`, { cause });
}

/** Runs `check` until it passes, for assertions on what another process is still bringing about. */
export async function eventually(check) {
  for (const end = Date.now() + PATIENCE; ; await sleep(200)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > end) throw error;
    }
  }
}

/** Starts a program. `output()` is all it has printed, `printed(pattern)` waits for a match, `ended` gives the exit code. */
export function start(command, args, options = {}) {
  const child = spawn(command, args, { stdio: ["ignore", "pipe", "pipe"], ...options });
  let output = "";
  let over = false;
  running.add(child);
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding("utf8").on("data", (text) => (output += text));
  child.on("error", (error) => (output += `${error.message}. .ci/run lists the system packages that the tests need.`));
  const ended = new Promise((done) =>
    child.on("close", (code, signal) => {
      over = true;
      running.delete(child);
      done(code ?? signal);
    }),
  );
  const waitFor = (look, what, limit) =>
    until(
      async () => {
        const found = await look();
        if (!found && over) throw new Error(`${command} ended before ${what}:\n${output}`);
        return found;
      },
      () => `${what}. ${command} printed:\n${output}`,
      limit,
    );
  return {
    child,
    ended,
    waitFor,
    output: () => output,
    printed: (pattern, limit) => waitFor(() => pattern.exec(output), `it printed ${pattern}`, limit),
    async stop(signal = "SIGTERM") {
      child.kill(signal);
      const last = setTimeout(() => child.kill("SIGKILL"), 30_000);
      return ended.finally(() => clearTimeout(last));
    },
  };
}

/** Runs a program to its end and gives what it printed. It must succeed. */
export async function run(command, args, options = {}) {
  const program = start(command, args, options);
  const code = await program.ended;
  if (code !== 0) throw new Error(`${command} ${args.join(" ")} ended with ${code}:\n${program.output()}`);
  return program.output();
}
