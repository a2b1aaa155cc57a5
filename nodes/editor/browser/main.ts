import { registerBus } from "./bus-dialog";
import { registerMeter } from "./meter-dialog";

registerBus({});
for (const { form, family } of CATALOGUE.meters) registerMeter(form, family);
