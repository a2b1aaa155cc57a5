import { describeRule } from "../../lib/base/parse";
import type { FamilyEntry, Item, ModelEntry, OptionEntry, TargetEntry } from "../../nodes/admin/catalogue";
import { listedAs } from "../../nodes/editor/offer";
import { facts, scanOutcomes } from "./facts";
import { bullets, code, sentences, table, text } from "./markdown";
import { foldSeries } from "./series";

export const GENERATED = "<!-- Generated from the model's definition by npm run docs. -->";

/** A heading and what stands under it. */
type Section = [string, string];

function optionTable(options: OptionEntry[]): string {
  return table(
    ["Property", "Meaning", "Values", "Default"],
    options.map(({ name, label, description, rule, required, default: preset, initial }) => [
      code(name),
      text(`${label}. ${description}`) + (initial === undefined ? "" : ` A new node has ${code(String(initial))}.`),
      rule && text(describeRule(rule)),
      required ? "none: it must be set" : preset === undefined || preset === "" ? undefined : code(String(preset)),
    ]),
  );
}

/** A longer list of choices stands below its table, once. */
const LONGEST_IN_A_CELL = 200;

function itemTable(items: Item[]): string {
  const lists: string[] = [];
  const values = (described: string): string => {
    if (described.length <= LONGEST_IN_A_CELL) return described;
    if (!lists.includes(described)) lists.push(described);
    return `see list ${lists.indexOf(described) + 1} below`;
  };
  const rows = foldSeries(items).map(({ name, label, unit, rule, description, erasesLog }) => [
    code(name),
    text(label),
    unit,
    rule && values(text(describeRule(rule))),
    text(sentences(description, erasesLog && "Writing it needs `msg.eraseLog`.")),
  ]);
  const below = lists.map((list, index) => `List ${index + 1}: ${list}.`);
  return paragraphs(table(["Name", "Meaning", "Unit", "Values", "Remarks"], rows), ...below);
}

function argumentList(wanted: Item[] = []): string {
  return foldSeries(wanted)
    .map(({ name, label, unit, rule, optional, description }) => {
      const terms = [rule && describeRule(rule), unit && `in ${unit}`, optional && "optional"].filter(Boolean);
      return text(
        sentences(`${code(name)}: ${label}${terms.length > 0 ? ` (${terms.join(", ")})` : ""}.`, description),
      );
    })
    .join("<br>");
}

function actionTable(actions: TargetEntry[]): string {
  return table(
    ["Target", "What it does", "Arguments in `msg.payload`"],
    foldSeries(actions).map(({ name, description, changes, erasesLog, broadcast, arguments: wanted }) => [
      code(name),
      text(
        sentences(
          description,
          !changes && "Needs no `allowWrite`.",
          erasesLog && "Needs `msg.eraseLog`.",
          broadcast && "Can be broadcast.",
        ),
      ),
      argumentList(wanted),
    ]),
  );
}

function paragraphs(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join("\n\n");
}

function valuesOf({ description, open, fields = [], arguments: wanted = [] }: TargetEntry): string {
  return paragraphs(
    text(sentences(description, open && "The names depend on the device.")),
    wanted.length > 0 && `Arguments in \`msg.options\`:<br>${argumentList(wanted)}`,
    fields.length > 0 && itemTable(fields),
  );
}

const MOST_EXCEPTIONS = 8;
const WORTH_SHARING = 6;

/** Points to the tables that it repeats, whole or nearly, and lists only the rest. */
function withoutRepeats(target: TargetEntry, tables: [string, Item[]][]): TargetEntry {
  const keyOf = ({ name, unit, description }: Item): string => JSON.stringify([name, unit, description]);
  let { fields = [] } = target;
  const pointers: string[] = [];
  for (const [heading, items] of tables) {
    const own = new Set(fields.map(keyOf));
    const lacking = items.filter((item) => !own.has(keyOf(item))).map(({ name }) => code(name));
    const shared = items.length - lacking.length;
    if (lacking.length > MOST_EXCEPTIONS || shared < WORTH_SHARING * (1 + lacking.length)) continue;
    const theirs = new Set(items.map(keyOf));
    fields = fields.filter((field) => !theirs.has(keyOf(field)));
    pointers.push(`It has all that is under ${heading}${lacking.length > 0 ? `, except ${lacking.join(", ")}` : ""}.`);
  }
  const more = pointers.length > 0 && fields.length > 0 && "It also has these:";
  return { ...target, fields, description: sentences(target.description, ...pointers, more) };
}

function sectionsOf(model: ModelEntry): Section[] {
  const { options, targets, settings, broadcastsWrites, stream = "", decode = "", notes, inferred } = model;
  const listed = <T>(entries: T[], draw: (entries: T[]) => string): string => (entries.length > 0 ? draw(entries) : "");
  const writing = `For ${code("write")}, as \`{ name: value }\` in \`msg.payload\`.${broadcastsWrites ? " They can be broadcast." : ""}`;
  const groups = targets.read.map(({ name, fields = [] }): [string, Item[]] => [`Group ${code(name)}`, fields]);
  const sections: Section[] = [
    ["Options", listed(options, optionTable)],
    ...targets.read.map((group): Section => [
      `Group ${code(group.name)}`,
      group.name === "all"
        ? text(group.description ?? "")
        : valuesOf(group.name === "measurements" ? group : withoutRepeats(group, [["Settings", settings]])),
    ]),
    ["Settings", listed(settings, (items) => paragraphs(writing, itemTable(items)))],
    ["Resets", listed(targets.reset, actionTable)],
    ["Commands", listed(targets.command, actionTable)],
    ...targets.archive.map((archive): Section => [
      `Archive ${code(archive.name)}`,
      valuesOf(withoutRepeats(archive, groups)),
    ]),
    ["Stream", text(stream)],
    ["Decode", text(decode)],
    ["Notes", bullets(notes)],
    ["Inferred, with no hardware to confirm it", bullets(inferred)],
  ];
  return sections.filter(([, body]) => body);
}

/** A model's whole page. */
export function modelPage(family: FamilyEntry, model: ModelEntry): string {
  const sections = sectionsOf(model).map(([heading, body]) => `## ${heading}\n\n${body}`);
  const key =
    sections.some((section) => /\{\d/.test(section)) &&
    "Braces stand for a series: `name{1–3}` is `name1`, `name2` and `name3`.";
  const page = paragraphs(
    GENERATED,
    `# ${text(listedAs(family, model))}`,
    `A model of the node ${code(`meter-${family.id}`)}. For wiring and use, see [${text(family.label)}](../${family.id}.md).`,
    model.detects && "Asks the meter which model it is, and then does all that this model does.",
    facts(family, model),
    key,
    ...sections,
  );
  return `${page}\n`;
}

export function modelList(family: FamilyEntry): string {
  const rows = family.models.map((model) => [
    `[${text(listedAs(family, model))}](${family.id}/${model.id}.md)`,
    code(model.id),
    model.soldAs && text(model.soldAs.join(", ")),
    model.recognised && scanOutcomes[model.recognised].brief,
  ]);
  return paragraphs(
    "## Models",
    "Each model's page lists its values and settings, and what had to be inferred.",
    table(["Model", "In a flow", "Also for", "A scan"], rows),
  );
}
