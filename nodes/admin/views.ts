// Gives the editor the views that it fetches when they are first opened.
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { check, oneOf } from "../../lib/base/parse";
import type { Properties } from "./routes";

/** Each is built from `main.ts` and `<name>.css` in its folder of `nodes/editor`. */
export const viewNames = ["billing", "dashboard", "input", "records"] as const;
export type ViewName = (typeof viewNames)[number];

export interface View {
  script: string;
  style: string;
}

export async function viewOf({ name }: Properties): Promise<View> {
  const file = join(__dirname, `../${check("The view", oneOf(...viewNames), name)}-view.json`);
  return JSON.parse(await readFile(file, "utf8")) as View;
}
