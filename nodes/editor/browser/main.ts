import { registerBus } from "./bus-dialog";
import { registerConsumption } from "./consumption-dialog";
import { registerMeter } from "./meter-dialog";
import { registerNode } from "./register";
import { registerScan } from "./scan-dialog";
import { addSidebar, removeSidebar } from "./sidebar";

registerBus({ onpaletteadd: addSidebar, onpaletteremove: removeSidebar });
for (const { form, family } of CATALOGUE.meters) registerMeter(form, family);
registerScan();
registerNode(CATALOGUE.status);
registerConsumption();
registerNode(CATALOGUE.homeAssistant);
