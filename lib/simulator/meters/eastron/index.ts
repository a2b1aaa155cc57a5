import type { VirtualModels } from "../../virtual-meter";
import { virtualSdm230 } from "./sdm230";

export const eastron: VirtualModels = { sdm230: ({ address }) => virtualSdm230(Number(address)) };
