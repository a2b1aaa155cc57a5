import type { VirtualModels } from "../../virtual-meter";

export const esmart: VirtualModels = {};
