import type { VirtualModels } from "../../virtual-meter";
import { VirtualWattsUp } from "./meter";

export const wattsup: VirtualModels = {
  classic: () => new VirtualWattsUp("classic"),
  pro: () => new VirtualWattsUp("pro"),
};
