// Large views are bundles of their own, so that the editor's page stays small.
import type { View, ViewName } from "../../admin/views";
import { ask } from "./ask";
import { element } from "./dom";

const loaded = new Set<ViewName>();

/** Runs the view's script, once. */
export async function loadView(name: ViewName): Promise<void> {
  if (loaded.has(name)) return;
  const { script, style } = await ask<View>("view", { name });
  if (!loaded.has(name)) document.head.append(element("style", style), element("script", script));
  loaded.add(name);
}
