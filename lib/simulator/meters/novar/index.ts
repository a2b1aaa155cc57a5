import type { VirtualModels } from "../../virtual-meter";

export const novar: VirtualModels = {};
