// Makes the tests' imports of lib/ and nodes/ load what `npm run build` wrote to dist/. That is the code that users run,
// and it is much faster than what tsx makes of the source, which renames every function each time it is created.
/* eslint-disable @typescript-eslint/no-require-imports -- mocha and node load it by --require, as CommonJS */
const { existsSync } = require("node:fs");
const Module = require("node:module");
const { join, relative } = require("node:path");

const checkout = join(__dirname, "../..");
const resolve = Module._resolveFilename;

Module._resolveFilename = function (...request) {
  const source = resolve.apply(this, request);
  if (!source.endsWith(".ts")) return source;
  const built = join(checkout, "dist", relative(checkout, source).replace(/\.ts$/, ".js"));
  return existsSync(built) ? built : source;
};
