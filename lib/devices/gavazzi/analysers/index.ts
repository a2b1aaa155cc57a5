import type { Model } from "../../definition";
import { pqt90 } from "./pqt90";
import { wm3 } from "./wm3";

export const analysers: readonly Model[] = [wm3, pqt90];
