import { simulateEgauge } from "../../../protocols/egauge/client";
import type { VirtualModels } from "../../virtual-meter";
import { virtualEgauge } from "./web-server";

simulateEgauge(virtualEgauge);

/** It is on no line: a node reaches it with `url: "simulator"`. */
export const egauge: VirtualModels = {};
