import type { VirtualModels } from "../../virtual-meter";
import { virtualMappedMeter } from "./mapped-meter";

export const modbus: VirtualModels = { generic: virtualMappedMeter };
