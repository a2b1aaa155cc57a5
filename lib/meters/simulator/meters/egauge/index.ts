import { simulateEgauge } from "../../../protocols/egauge/client";
import type { VirtualModels } from "../../virtual-meter";
import { jsonInterface } from "./web-api";
import { xmlInterface } from "./web-server";

simulateEgauge((url) => (url.pathname.startsWith("/api/") ? jsonInterface(url) : xmlInterface(url)));

/** It is on no line: a node reaches it with `url: "simulator"`. */
export const egauge: VirtualModels = {};
