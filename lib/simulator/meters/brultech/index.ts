import type { VirtualModels } from "../../virtual-meter";

export const brultech: VirtualModels = {};
