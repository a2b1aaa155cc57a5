import type { VirtualModels } from "../../virtual-meter";

export const wattsup: VirtualModels = {};
