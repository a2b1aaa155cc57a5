import type { VirtualModels } from "../../virtual-meter";
import { jsonInterface } from "./web-api";
import { xmlInterface } from "./web-server";

/** What answers a node that has `url: "simulator"`, with no port. */
export function answer(url: URL): Iterable<string> {
  return url.pathname.startsWith("/api/") ? jsonInterface(url) : xmlInterface(url);
}

/** It is on no line. */
export const egauge: VirtualModels = {};
