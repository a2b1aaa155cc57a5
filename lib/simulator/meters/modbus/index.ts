import type { VirtualModels } from "../../virtual-meter";

export const modbus: VirtualModels = {};
