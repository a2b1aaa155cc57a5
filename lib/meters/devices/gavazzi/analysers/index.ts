import type { Model } from "../../../model/definition";
import { pqt90 } from "./pqt90";
import { wm3 } from "./wm3";

export const analysers: readonly Model[] = [wm3, pqt90];
