import type { VirtualModels } from "../../virtual-meter";
import { contrelEmm, kmb, seneca } from "./electricity";
import { gm3d, vmuB } from "./gavazzi";
import { calor40, heatMeter } from "./heat";
import { type Application, MbusSlave } from "./slave";

function meter(application: (seed: number, zone?: string) => Application): VirtualModels[string] {
  return ({ address = 0, timeZone }) =>
    new MbusSlave(
      address,
      application(typeof address === "number" ? address : parseInt(address.slice(6, 8), 16), timeZone),
    );
}

/** `auto` and `generic` each have five telegrams. */
export const mbus: VirtualModels = {
  auto: meter((seed) => vmuB(seed, "em530")),
  generic: meter(heatMeter),
  "vmu-b": meter((seed) => vmuB(seed, "em210-thd")),
  gm3d: meter(gm3d),
  "seneca-32a": meter((seed) => seneca(seed)),
  kmb: meter(kmb),
  "contrel-emm": meter(contrelEmm),
  calor40: meter(calor40),
};
