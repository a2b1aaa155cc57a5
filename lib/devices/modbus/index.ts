import type { Family } from "../../model/definition";
import { generic } from "./generic";

export const modbus: Family = {
  id: "modbus",
  label: "Modbus",
  description: "Any other Modbus meter, from a table of its registers.",
  models: [generic],
};
