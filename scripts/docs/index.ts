// Regenerates the marked sections of the pages from the definitions. With --check it only says which are stale.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { families } from "../../lib/meters/devices";
import { familyEntry } from "../../nodes/admin/catalogue";
import { withSection } from "./markdown";
import { devices, vocabulary } from "./overviews";
import { GENERATED, modelList, modelPage } from "./reference";

interface Section {
  path: string;
  /** The name in its marks. Without one it is the whole page. */
  name?: string;
  content: string;
  optional?: boolean;
}

function sections(): Section[] {
  const entries = families.map(familyEntry);
  return [
    ...entries.flatMap((family) => [
      { path: `docs/devices/${family.id}.md`, name: "models", content: modelList(family) },
      ...family.models.map((model) => ({
        path: `docs/devices/${family.id}/${model.id}.md`,
        content: modelPage(family, model),
      })),
    ]),
    { path: "docs/names.md", name: "names", content: vocabulary() },
    { path: "README.md", name: "devices", content: devices(entries), optional: true },
  ];
}

/** The generated pages of models that no longer exist. */
function orphans(root: string, wanted: readonly Section[]): string[] {
  const folder = join(root, "docs/devices");
  return (existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: "utf8" }) : [])
    .map((name) => `docs/devices/${name.replaceAll("\\", "/")}`)
    .filter((path) => path.endsWith(".md") && !wanted.some((section) => section.path === path))
    .filter((path) => readFileSync(join(root, path), "utf8").startsWith(GENERATED));
}

/** Returns what is wrong, a sentence for each page. */
export function generate(root: string, checkOnly: boolean): string[] {
  const complaints: string[] = [];
  const wanted = sections();
  for (const path of orphans(root, wanted)) {
    if (checkOnly) complaints.push(`${path} is the page of a model that no longer exists. Run: npm run docs`);
    else rmSync(join(root, path));
  }
  for (const { path, name, content, optional } of wanted) {
    const file = join(root, path);
    const page = existsSync(file) ? readFileSync(file, "utf8").replaceAll("\r\n", "\n") : "";
    const fresh = name === undefined ? content : withSection(page, name, content);
    if (fresh === undefined) {
      if (!optional) complaints.push(`${path} is missing, or lacks <!-- generated: ${name} -->.`);
    } else if (fresh !== page) {
      if (checkOnly) complaints.push(`${path} is stale. Run: npm run docs`);
      else {
        mkdirSync(dirname(file), { recursive: true });
        writeFileSync(file, fresh);
      }
    }
  }
  return complaints;
}

if (require.main === module) {
  const complaints = generate(join(__dirname, "../.."), process.argv.includes("--check"));
  for (const complaint of complaints) console.error(complaint);
  process.exitCode = complaints.length > 0 ? 1 : 0;
}
