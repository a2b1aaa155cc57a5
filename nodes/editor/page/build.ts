import { buildSync, type BuildOptions } from "esbuild";
import { join } from "node:path";
import { page } from ".";
import { viewNames } from "../../admin/views";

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

/** The views that the editor fetches when they are first opened, by the names of their files. */
export function builtViews(): Record<string, string> {
  const views = viewNames.map((name) => {
    const [script, style] = ["main.ts", `${name}.css`].map((file) => bundle({ entryPoints: [`../${name}/${file}`] }));
    return [`${name}-view.json`, JSON.stringify({ script, style })] as const;
  });
  return Object.fromEntries(views);
}
