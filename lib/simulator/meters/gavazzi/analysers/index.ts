import type { VirtualModels } from "../../../virtual-meter";
import { virtualPqt90 } from "./pqt90";
import { virtualWm3 } from "./wm3";

export const analysers: VirtualModels = {
  wm3: ({ address }) => virtualWm3(Number(address)),
  pqt90: ({ address }) => virtualPqt90(Number(address)),
};
