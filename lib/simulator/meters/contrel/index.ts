import type { VirtualModels } from "../../virtual-meter";

export const contrel: VirtualModels = {};
