import type { VirtualModels } from "../../virtual-meter";
import { iecMeter } from "./iec";
import { p1Meter } from "./p1";
import { smlMeter } from "./sml";

export const utility: VirtualModels = { auto: p1Meter, p1: p1Meter, sml: smlMeter, iec62056: iecMeter };
