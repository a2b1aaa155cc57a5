import type { VirtualModels } from "../../virtual-meter";
import { virtualRi } from "./ri";

export const contrel: VirtualModels = {
  "ri-sm": ({ address }) => virtualRi(Number(address), "SM"),
  "ri-r44": ({ address }) => virtualRi(Number(address), "R44"),
  "ri-r44-v": ({ address }) => virtualRi(Number(address), "R44-V"),
};
