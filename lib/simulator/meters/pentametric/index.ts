import type { VirtualModels } from "../../virtual-meter";

export const pentametric: VirtualModels = {};
