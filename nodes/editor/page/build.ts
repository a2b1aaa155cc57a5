import { buildSync, type BuildOptions } from "esbuild";
import { join } from "node:path";
import { page } from ".";

function bundle(options: BuildOptions): string {
  const absWorkingDir = join(__dirname, "../browser");
  const { outputFiles } = buildSync({
    ...options,
    absWorkingDir,
    bundle: true,
    minify: true,
    target: "es2022",
    write: false,
  });
  return outputFiles.map(({ text }) => text).join("");
}

/** The page as it is shipped. */
export function builtPage(): string {
  return page(bundle({ entryPoints: ["main.ts"], inject: ["./catalogue.ts"] }), bundle({ entryPoints: ["style.css"] }));
}

/** The Records view, which the editor fetches when it is first opened. */
export function builtRecordsView(): string {
  const [script, style] = ["main.ts", "records.css"].map((file) => bundle({ entryPoints: [`../records/${file}`] }));
  return JSON.stringify({ script, style });
}
