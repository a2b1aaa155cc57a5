import { quantities } from "../../lib/quantities";
import type { FamilyEntry } from "../../nodes/admin/catalogue";
import { isShapedByUser } from "../../nodes/editor/offer";
import { code, table, text } from "./markdown";
import { evidence } from "./reference";

export function vocabulary(): string {
  return table(
    ["Quantity", "Meaning", "Unit", "Kind"],
    Object.entries(quantities).map(([name, { label, unit, kind }]) => [code(name), label, unit, kind]),
  );
}

export function devices(families: FamilyEntry[]): string {
  const mark = (has: readonly unknown[]): string => (has.length > 0 ? "yes" : "–");
  const rows = families.flatMap(({ id, label, models }) =>
    models
      .filter((model) => !model.detects && (model.id !== "auto" || models.length === 1))
      .map((model, index) => [
        index === 0 ? `[${text(label)}](docs/${id}.md)` : "",
        text(model.label),
        "yes",
        isShapedByUser(model) ? "yes" : mark(model.settings),
        mark(model.targets.reset),
        mark(model.targets.archive),
        model.checkedAgainst ? evidence[model.checkedAgainst] : "–",
      ]),
  );
  return table(["Family", "Model", "Read", "Write", "Reset", "Archive", "Checked against"], rows);
}
