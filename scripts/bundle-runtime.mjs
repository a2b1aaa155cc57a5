// Node.js takes longer to find and open some hundred small files than to run them. So the modules that are loaded at
// the start go into one file, and each one's own file only points there: whoever requires it gets the same instance.
import { readFileSync, writeFileSync } from "node:fs";
import { posix, relative, sep } from "node:path";
import { build } from "esbuild";

const ROOTS = ["lib/index.ts", "nodes/metering.ts"];
const BUNDLE = "dist/runtime.js";

const compiled = (source) => `dist/${source.replace(/\.ts$/, ".js")}`;

/** A module that loads or starts other files when it needs them still looks for them from its own place. */
const ownPlace = {
  name: "own place",
  setup(bundler) {
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const source = readFileSync(path, "utf8");
      if (!/__filename|__dirname|\brequire[.(]/.test(source)) return undefined;
      const file = posix.relative("dist", compiled(relative(".", path).replaceAll(sep, "/")));
      const place = `const { __filename, __dirname, require } = placeOf(${JSON.stringify(file)});`;
      return { contents: `${place} ${source}`, loader: "ts" };
    });
  },
};

const banner = `"use strict";
const placeOf = ((folder) => (file) => {
  const path = require("node:path").join(folder, file);
  return { __filename: path, __dirname: require("node:path").dirname(path), require: require("node:module").createRequire(path) };
})(__dirname);
// These parts of Node.js are large, and few sites use them.
require = ((load) => (name) =>
  /^node:(crypto|dgram|dns|fs\\/promises|net|worker_threads|zlib)/.test(name)
    ? new Proxy({}, { get: (_, member) => load(name)[member] })
    : load(name))(require);`;

export async function bundleRuntime() {
  const common = { bundle: true, platform: "node", target: "node20", packages: "external", plugins: [ownPlace] };
  const { metafile } = await build({ ...common, entryPoints: ROOTS, outdir: "dist", write: false, metafile: true });
  const modules = Object.keys(metafile.inputs).filter((source) => !ROOTS.includes(source));
  const contents = [
    ...modules.map((source, index) => `import * as module${index} from "./${source}";`),
    `export const modules = { ${modules.map((source, index) => `"${source}": module${index}`).join(", ")} };`,
  ].join("\n");
  await build({
    ...common,
    stdin: { contents, resolveDir: "." },
    banner: { js: banner },
    outfile: BUNDLE,
  });
  for (const source of modules) {
    const bundle = posix.relative(posix.dirname(compiled(source)), BUNDLE);
    writeFileSync(compiled(source), `module.exports = require("${bundle}").modules["${source}"];\n`);
  }
}
