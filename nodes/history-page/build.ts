// Runs at build time, and makes the files that the history page loads.
import { createHash } from "node:crypto";
import { buildSync } from "esbuild";

/** By name. `version` changes with their contents, so that a browser may keep them. */
export function builtHistoryPage(): Record<string, string> {
  const { outputFiles } = buildSync({
    absWorkingDir: __dirname,
    entryPoints: ["main.ts", "style/index.css"].map((file) => ({ in: file, out: "page" })),
    outdir: "built",
    bundle: true,
    minify: true,
    target: ["es2022", "safari16"],
    loader: { ".woff2": "dataurl" },
    write: false,
  });
  const text = (extension: string): string => outputFiles.find(({ path }) => path.endsWith(extension))?.text ?? "";
  const [script, style] = [text(".js"), text(".css")];
  const version = createHash("sha256").update(script).update(style).digest("hex").slice(0, 12);
  return { "page.js": script, "page.css": style, version };
}
