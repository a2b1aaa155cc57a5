// Preloaded through NODE_OPTIONS. METERING_SQLITE says what becomes of the two kinds of SQLite:
// `no-libsql` is an install without optional dependencies, `none` also has an old Node.js, and `unsuitable` has an old
// Node.js and a libsql that was built for another processor. It names a file that holds the word, which can thus change.
const { readFileSync } = process.getBuiltinModule("node:fs");
const Module = process.getBuiltinModule("node:module");

const load = Module._load;
Module._load = function (name, ...more) {
  if (name === "libsql" || name === "node:sqlite") {
    const state = readFileSync(process.env.METERING_SQLITE, "utf8");
    if (name === "libsql" && state === "unsuitable") process.kill(process.pid, "SIGILL");
    const missing = name === "libsql" ? ["no-libsql", "none"] : ["none", "unsuitable"];
    if (missing.includes(state)) throw new Error(`Cannot find module '${name}'`);
  }
  return load.call(this, name, ...more);
};
