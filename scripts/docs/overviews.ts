import { quantities } from "../../lib/quantities";
import type { FamilyEntry } from "../../nodes/admin/catalogue";
import { titleOf } from "../../nodes/editor/offer";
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
  const rows = families.flatMap((family) =>
    family.models
      .filter((model) => !model.detects)
      .map((model, index) => [
        index === 0 ? `[${text(family.label)}](docs/devices/${family.id}.md)` : "",
        text(titleOf(family, model)),
        "yes",
        model.writes ? "yes" : "–",
        mark(model.targets.reset),
        mark(model.targets.archive),
        model.checkedAgainst ? evidence[model.checkedAgainst] : "–",
      ]),
  );
  return table(["Family", "Model", "Read", "Write", "Reset", "Archive", "Checked against"], rows);
}
