import { eastron as family } from "../../../devices/eastron";
import type { Model } from "../../../model/definition";
import { ILLEGAL_ADDRESS, ILLEGAL_VALUE, modbusSlave } from "../../modbus-slave";
import type { VirtualMeter, VirtualModels } from "../../virtual-meter";
import { tableSlave } from "../from-table";
import { virtualSdm230 } from "./sdm230";

const METER_CODE = 0xfc02;
/** From here on, a holding register can be a value by itself. */
const SINGLE_SETTINGS = 0xf900;

/** Like the real ones it wants an even start and count, and answers any read of one register with its type's code. */
function virtualEastron(model: Model, unit: number): VirtualMeter {
  const slave = tableSlave(model, unit);
  const { read } = slave;
  slave.read = (code, start, count) => {
    if (count === 1) {
      const own = code === 3 && start >= SINGLE_SETTINGS ? read(code, start, 1) : ILLEGAL_ADDRESS;
      return [own, read(3, METER_CODE, 1)].find((answer) => typeof answer !== "number") ?? Buffer.alloc(2);
    }
    if (count % 2 === 1) return ILLEGAL_VALUE;
    return start % 2 === 1 ? ILLEGAL_ADDRESS : read(code, start, count);
  };
  return modbusSlave(slave);
}

const fromTables = family.models
  .filter(({ detection }) => !detection)
  .map((model): [string, VirtualModels[string]] => [model.id, ({ address }) => virtualEastron(model, Number(address))]);

const byId = Object.fromEntries(fromTables);

export const eastron: VirtualModels = {
  ...byId,
  auto: byId.sdm630 as VirtualModels[string],
  sdm230: ({ address }) => virtualSdm230(Number(address)),
};
