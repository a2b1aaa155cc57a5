// Serves the manual that was installed with the package, so that the editor shows it on a site without internet too.
import { readFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { invalid, quote } from "../../lib/base/errors";
import type { Properties } from "./routes";

const above = join(__dirname, "../..");
const PACKAGE_FOLDER = basename(above) === "dist" ? dirname(above) : above;
/** No name in a path has a dot, so none leads out of these folders. */
const SERVED = /^((README|CONTRIBUTING)\.md|docs(\/[\w-]{1,80}){1,4}\.(md|png)|examples\/[\w-]{1,80}\.json)$/;

export interface ManualFile {
  /** A page or a flow as text, and a picture as a data URL. */
  content: string;
}

export async function manualFile({ path }: Properties): Promise<ManualFile> {
  const missing = invalid(`The manual has no page ${quote(path)}.`);
  if (typeof path !== "string" || !SERVED.test(path)) throw missing;
  const bytes = await readFile(join(PACKAGE_FOLDER, path)).catch(() => Promise.reject(missing));
  return { content: path.endsWith(".png") ? `data:image/png;base64,${bytes.toString("base64")}` : bytes.toString() };
}
