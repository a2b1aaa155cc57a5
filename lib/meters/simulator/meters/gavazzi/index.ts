import type { VirtualModels } from "../../virtual-meter";
import { analysers } from "./analysers";
import { virtualCpa } from "./cpa";
import { virtualEm21 } from "./em21";
import { virtualWm14Advanced } from "./wm14-advanced";
import { virtualWm14Basic } from "./wm14-basic";

export const gavazzi: VirtualModels = {
  auto: ({ address }) => virtualEm21(Number(address)),
  em21: ({ address }) => virtualEm21(Number(address)),
  cpa: ({ address }) => virtualCpa(Number(address)),
  "wm14-basic": ({ address }) => virtualWm14Basic(Number(address)),
  "wm14-advanced": ({ address, options }) => virtualWm14Advanced(Number(address), options?.auxiliaryPort === true),
  ...analysers,
};
