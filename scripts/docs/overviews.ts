import { quantities } from "../../lib/base/quantities";
import type { FamilyEntry, ModelEntry } from "../../nodes/admin/catalogue";
import { listedAs } from "../../nodes/editor/offer";
import { evidence } from "./facts";
import { code, table, text } from "./markdown";

export function vocabulary(): string {
  return table(
    ["Quantity", "Meaning", "Unit", "Kind"],
    Object.entries(quantities).map(([name, { label, unit, kind }]) => [code(name), label, unit, kind]),
  );
}

const grounds = [...new Set(Object.values(evidence).map(({ brief }) => brief))];

function groundOf({ checkedAgainst }: ModelEntry): string {
  return checkedAgainst ? evidence[checkedAgainst].brief : "–";
}

/** A row for the models of a node that rest on the same. */
export function devices(families: FamilyEntry[]): string {
  const rows = families.flatMap((family) => {
    const models = family.models.filter(({ detects }) => !detects);
    const link = (model: ModelEntry): string =>
      `[${text(listedAs(family, model))}](docs/devices/${family.id}/${model.id}.md)`;
    return [...grounds, "–"]
      .map((ground) => ({ ground, resting: models.filter((model) => groundOf(model) === ground) }))
      .filter(({ resting }) => resting.length > 0)
      .map(({ ground, resting }, index) => [
        index === 0 ? `[${text(family.label)}](docs/devices/${family.id}.md)` : "",
        resting.map(link).join(" · "),
        ground,
      ]);
  });
  return table(["Node", "Models", "Checked against"], rows);
}
