import type { VirtualModels } from "../../../virtual-meter";
import { virtualPqt90 } from "./pqt90";
import { virtualWm3 } from "./wm3";

export const analysers: VirtualModels = {
  wm3: ({ address, timeZone }) => virtualWm3(Number(address), { timeZone }),
  pqt90: ({ address, timeZone }) => virtualPqt90(Number(address), { timeZone }),
};
