import type { VirtualModels } from "../../virtual-meter";

export const mbus: VirtualModels = {};
