import type { VirtualModels } from "../../virtual-meter";

export const egauge: VirtualModels = {};
