import { registerBus } from "./bus-dialog";
import { registerConsumption } from "./consumption-dialog";
import { registerMeter } from "./meter-dialog";
import { registerNode } from "./register";
import { registerScan } from "./scan-dialog";
import { addSidebar, removeSidebar } from "./sidebar";
import { registerStatus } from "./status-dialog";
import { registerSum } from "./sum-dialog";
import { registerValue } from "./value-dialog";

registerBus({ onpaletteadd: addSidebar, onpaletteremove: removeSidebar });
for (const { form, family } of CATALOGUE.meters) registerMeter(form, family);
registerScan();
registerStatus();
registerValue();
registerSum();
registerConsumption();
registerNode(CATALOGUE.homeAssistant);
