import { abb } from "../../../devices/modbus/abb";
import { modbusSlave } from "../../modbus-slave";
import type { VirtualModels } from "../../virtual-meter";
import { tableSlave } from "../from-table";
import { virtualMappedMeter } from "./mapped-meter";
import { virtualSunspec } from "./sunspec";

export const modbus: VirtualModels = {
  generic: virtualMappedMeter,
  auto: ({ address }) => modbusSlave(tableSlave(abb, Number(address))),
  sunspec: ({ address }) => virtualSunspec(Number(address)),
};
