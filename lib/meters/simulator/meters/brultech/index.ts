import type { ExpectedDevice } from "../../../transports/transport";
import type { VirtualModels } from "../../virtual-meter";
import { VirtualEcm } from "./ecm";

/** Its clamps are fitted as the first node that addresses it expects them. */
function monitor({ address, options }: ExpectedDevice, is1240: boolean): VirtualEcm {
  const reversed = [options?.modeCh1, options?.modeCh2].map((mode) => mode === "polarizedExport");
  return new VirtualEcm(Number(address ?? 1), is1240, reversed);
}

export const brultech: VirtualModels = {
  ecm1220: (device) => monitor(device, false),
  ecm1240: (device) => monitor(device, true),
};
