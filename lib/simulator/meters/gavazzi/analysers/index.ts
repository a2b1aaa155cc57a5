import type { VirtualModels } from "../../../virtual-meter";

export const analysers: VirtualModels = {};
