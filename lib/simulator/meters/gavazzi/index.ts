import type { VirtualModels } from "../../virtual-meter";
import { analysers } from "./analysers";
import { virtualEm21 } from "./em21";

export const gavazzi: VirtualModels = {
  auto: ({ address }) => virtualEm21(Number(address)),
  em21: ({ address }) => virtualEm21(Number(address)),
  ...analysers,
};
