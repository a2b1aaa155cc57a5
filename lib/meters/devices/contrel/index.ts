import type { Family } from "../../model/definition";
import { riR44, riR44V, riSm } from "./ri";

export const contrel: Family = {
  id: "contrel",
  label: "Contrel",
  description: "Contrel RI insulation monitors, over Modbus.",
  models: [riSm, riR44, riR44V],
};
