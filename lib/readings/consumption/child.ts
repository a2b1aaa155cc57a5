// Starts a script that uses SQLite as a process of its own, and says why such a process has died.
import { type ChildProcess, fork } from "node:child_process";
import { reasonOf } from "../../base/errors";

export interface Child {
  process: ChildProcess;
  /** Resolves when it has gone: to the cause as a sentence, or to nothing if it ended well. */
  ended: Promise<string | undefined>;
}

const LONGEST_OUTPUT = 4000;

/** By the signal, and what the process printed before it died. */
const causes: [RegExp, string][] = [
  [/^SIGILL/, "The binary of libsql does not suit this processor. Use Node.js 22.16 or later, which needs no libsql."],
  [/heap out of memory|Allocation failed/, "It ran out of memory."],
  [/panicked/, "The file holds something that SQLite cannot read, and is probably damaged. Restore a backup."],
  [/^SIG(SEGV|BUS|ABRT)/, "SQLite crashed. The file may be damaged, or the binary of libsql may not suit this system."],
  [/^SIGKILL/, "It was killed, perhaps for lack of memory."],
];

/** `script` comes from `require.resolve`. It throws, or `ended` resolves, if no process can be started. */
export function startChild(script: string, args: string[]): Child {
  // Run from its source, as in the tests, the process needs the loader too.
  const execArgv = script.endsWith(".ts") ? ["--require", require.resolve("tsx/cjs")] : [];
  const child = fork(script, args, { execArgv, serialization: "advanced", stdio: ["ignore", "ignore", "pipe", "ipc"] });
  let output = "";
  child.stderr?.on("data", (bytes: Buffer) => (output = (output + bytes.toString()).slice(0, LONGEST_OUTPUT)));
  const ended = new Promise<string | undefined>((resolve) => {
    child.on("error", (error) => child.pid ?? resolve(`No process could be started (${reasonOf(error)}).`));
    child.on("close", (code, signal) => {
      const cause = causes.find(([marks]) => marks.test(`${signal} ${output}`))?.[1];
      const said = /^\w*Error\b.{0,200}/m.exec(output)?.[0] ?? signal ?? `code ${code}`;
      resolve(code === 0 ? undefined : (cause ?? `It ended with ${said}.`));
    });
  });
  return { process: child, ended };
}
