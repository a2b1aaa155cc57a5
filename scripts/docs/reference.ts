import { describeRule } from "../../lib/parse";
import { describeLine } from "../../lib/transports/transport";
import type { FamilyEntry, Item, ModelEntry, OptionEntry, TargetEntry } from "../../nodes/admin/catalogue";
import { bullets, code, sentences, table, text } from "./markdown";
import { foldSeries } from "./series";

export const evidence: Record<NonNullable<ModelEntry["checkedAgainst"]>, string> = {
  captures: "recorded traffic of real devices",
  examples: "the vendor's worked examples",
  tables: "the document's tables only",
};

/** A heading and what stands under it. */
type Section = [string, string];

function facts({ id, line, fixedLine, addressing, timeout, pause, checkedAgainst }: ModelEntry): string {
  const fixed = Object.entries(fixedLine ?? {}).map(([name, value]) => `${code(name)} ${value}`);
  const range = addressing?.rules.map(describeRule).join(", or ");
  const broadcast = addressing?.broadcast === undefined ? "" : `; ${addressing.broadcast} is the broadcast`;
  return bullets(
    [
      `Model: ${code(id)}`,
      line && `Factory line: ${describeLine(line)}`,
      fixed.length > 0 && `Whatever the bus has: ${fixed.join(", ")}`,
      addressing && `Address: ${range}; by default ${addressing.factory}${broadcast}`,
      `Time-out: ${timeout} ms`,
      pause && `Pause before a request: ${pause} ms`,
      checkedAgainst && `Checked against: ${evidence[checkedAgainst]}`,
    ].filter((fact) => typeof fact === "string"),
  );
}

function optionTable(options: OptionEntry[]): string {
  return table(
    ["Property", "Meaning", "Values", "Default"],
    options.map(({ name, label, description, rule, required, default: preset }) => [
      code(name),
      text(`${label}. ${description}`),
      rule && text(describeRule(rule)),
      required ? "none: it must be set" : preset === undefined || preset === "" ? undefined : code(String(preset)),
    ]),
  );
}

function itemTable(items: Item[]): string {
  return table(
    ["Name", "Meaning", "Unit", "Values", "Remarks"],
    foldSeries(items).map(({ name, label, unit, rule, description, erasesLog }) => [
      code(name),
      text(label),
      unit,
      rule && text(describeRule(rule)),
      text(sentences(description, erasesLog && "Writing it needs `msg.eraseLog`.")),
    ]),
  );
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

/** A group of settings is listed once, with its ranges; the group's own table keeps what cannot be written. */
function groupSection(group: TargetEntry, settings: Item[]): Section {
  const writable = new Set(group.name === "measurements" ? [] : settings.map(({ name }) => name));
  const { fields = [] } = group;
  const rest = fields.filter(({ name }) => !writable.has(name));
  const heading = `Group ${code(group.name)}`;
  const shared = fields.length - rest.length;
  if (shared === 0 || shared < writable.size) return [heading, valuesOf(group)];
  const all = `All that is listed under Settings${rest.length > 0 ? ", and these, which can only be read:" : "."}`;
  return [heading, valuesOf({ ...group, description: sentences(group.description, all), fields: rest })];
}

function sectionsOf(model: ModelEntry): Section[] {
  const { options, targets, settings, broadcastsWrites, stream = "", decode = "", notes, inferred } = model;
  const listed = <T>(entries: T[], draw: (entries: T[]) => string): string => (entries.length > 0 ? draw(entries) : "");
  const writing = `For ${code("write")}, as \`{ name: value }\` in \`msg.payload\`.${broadcastsWrites ? " They can be broadcast." : ""}`;
  const sections: Section[] = [
    ["Options", listed(options, optionTable)],
    ...targets.read.map((group) => groupSection(group, settings)),
    ["Settings", listed(settings, (items) => paragraphs(writing, itemTable(items)))],
    ["Resets", listed(targets.reset, actionTable)],
    ["Commands", listed(targets.command, actionTable)],
    ...targets.archive.map((archive): Section => [`Archive ${code(archive.name)}`, valuesOf(archive)]),
    ["Stream", text(stream)],
    ["Decode", text(decode)],
    ["Notes", bullets(notes)],
    ["Inferred, with no hardware to confirm it", bullets(inferred)],
  ];
  return sections.filter(([, body]) => body);
}

/** A section is given once: below this length a repeat is shorter than looking it up. */
const WORTH_A_POINTER = 400;

export function reference({ models }: FamilyEntry): string {
  const seen = new Map<string, string>();
  const pages = models.map((model) => {
    const sections = sectionsOf(model).map(([heading, body]) => {
      const earlier = body.length > WORTH_A_POINTER ? seen.get(body) : undefined;
      if (!earlier) seen.set(body, `${model.label}, ${heading}`);
      return `#### ${heading}\n\n${earlier ? `The same as above: ${earlier}.` : body}`;
    });
    const detects = model.detects && "Asks the meter which model it is, and then does all that this model does.";
    return paragraphs(`### ${text(model.label)}`, detects, facts(model), ...sections);
  });
  const body = paragraphs(...pages);
  const key = /\{\d/.test(body) && "Braces stand for a series: `name{1–3}` is `name1`, `name2` and `name3`.";
  return paragraphs("## Reference", key, body);
}
