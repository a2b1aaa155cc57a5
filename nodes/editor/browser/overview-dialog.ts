import { registerNode } from "./register";

export function registerOverview(): void {
  registerNode(CATALOGUE.overview, { definition: { outputLabels: ["rows for a table", "who is offline"] } });
}
