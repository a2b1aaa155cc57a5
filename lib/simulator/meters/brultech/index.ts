import type { VirtualModels } from "../../virtual-meter";
import { VirtualEcm } from "./ecm";

export const brultech: VirtualModels = {
  ecm1220: ({ address }) => new VirtualEcm(Number(address ?? 1), false),
  ecm1240: ({ address }) => new VirtualEcm(Number(address ?? 1), true),
};
