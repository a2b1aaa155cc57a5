import type { Family } from "../../model/definition";
import { sdm230 } from "./sdm230";

export const eastron: Family = {
  id: "eastron",
  label: "Eastron",
  description: "Eastron single-phase energy meters, over Modbus.",
  models: [sdm230],
};
