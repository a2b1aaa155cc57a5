// Help in the shape of Node-RED's style guide: a summary, inputs, outputs, details.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { errorCodes } from "../../../lib/base/errors";
import { escapeHtml } from "../../../lib/base/text";
import type { FamilyEntry, ModelEntry } from "../../admin/catalogue";
import { listedAs, mayChange, offerOf, operationsOf } from "../offer";
import { prose } from "./html";

/** Name, type and meaning. A name that ends in `?` is optional. */
type Property = readonly [string, string, string];

export interface Help {
  summary: string;
  inputs?: Property[];
  outputs?: Property[];
  details: string[];
  /** Its page in `docs/jobs`, and the page in `docs` that has the rest. */
  manual: readonly [job: string, reference: string];
  /** Further sections, as HTML. */
  more?: string[];
}

function properties(list: readonly Property[]): string {
  const entries = list.map(
    ([name, type, meaning]) =>
      `<dt${name.endsWith("?") ? ' class="optional"' : ""}>${escapeHtml(name.replace(/\?$/, ""))} ` +
      `<span class="property-type">${type}</span></dt><dd>${prose(meaning)}</dd>`,
  );
  return `<dl class="message-properties">${entries.join("\n")}</dl>`;
}

/** A link to a page under docs/, called by the page's heading. */
function linkTo(page: string): string {
  const file = join(__dirname, "../../../docs", `${page}.md`);
  const heading = existsSync(file) ? /^# (.+)/.exec(readFileSync(file, "utf8"))?.[1] : undefined;
  return `[${(heading ?? page).replaceAll("`", "")}](${page}.md)`;
}

export function helpHtml(type: string, { summary, inputs, outputs, details, manual, more = [] }: Help): string {
  const pages = `For the steps, open ${linkTo(`jobs/${manual[0]}`)}. To look things up, open ${linkTo(manual[1])}.`;
  return [
    `<script type="text/html" data-help-name="${type}">`,
    `<p>${prose(summary)}</p>`,
    `<p>${prose(pages)}</p>`,
    ...(inputs ? ["<h3>Inputs</h3>", properties(inputs)] : []),
    ...(outputs ? ["<h3>Outputs</h3>", properties(outputs)] : []),
    "<h3>Details</h3>",
    ...details.map((paragraph) => `<p>${prose(paragraph)}</p>`),
    ...more,
    "</script>",
  ].join("\n");
}

const codes = (names: readonly string[]): string => names.map((name) => `\`${name}\``).join(", ");
const when = <T>(condition: boolean, ...items: T[]): T[] => (condition ? items : []);

function modelsHelp(family: FamilyEntry): string[] {
  const line = (model: ModelEntry): string => {
    const also = model.soldAs ? ` (also ${model.soldAs.join(", ")})` : "";
    return `<li>${prose(`[${listedAs(family, model)}](devices/${family.id}/${model.id}.md)${also}`)}</li>`;
  };
  const where =
    `${linkTo(`devices/${family.id}`)} tells how to wire and use these meters. ` +
    "Each model has a page with its values, its settings and what to watch for.";
  return ["<h3>Models</h3>", `<p>${prose(where)}</p>`, `<ul>${family.models.map(line).join("")}</ul>`];
}

// prettier-ignore
const furtherOutputs: Record<string, Property[]> = {
  mbus: [
    ["records", "array", "every data record as it was sent, with its `quantity`, `value`, `unit`, `function`, `storage`, `tariff` and `subunit`."],
    ["manufacturerData", "buffer", "the bytes that follow the records."],
  ],
  utility: [["meter.subMeter?", "string", "`gas`, `water` or `heat`, on the reading of a meter that reports through the main one. It is a message of its own, with its own label, serial number and time."]],
  egauge: [["registers", "object", "the exact 64-bit counters, as strings."]],
};

export function meterHelp(family: FamilyEntry): Help {
  const { models } = family;
  const operations = operationsOf(offerOf(family));
  const can = (...wanted: string[]): boolean => operations.some((operation) => wanted.includes(operation));
  const actions = models.flatMap(({ targets, settings }) => [...targets.reset, ...targets.command, ...settings]);
  const payloads = [
    ...when(can("write"), "for `write`, the settings as `{ name: value }`"),
    ...when(can("command"), "for `command`, its arguments"),
    ...when(can("decode"), "for `decode`, what the device sent"),
  ];
  // prettier-ignore
  return {
    summary: family.description,
    inputs: [
      ["operation?", "string", `one of ${codes(operations)}; by default \`read\`.`],
      ["target?", "string", "which group, reset, archive or command; for `read`, by default `measurements`."],
      ...when<Property>(models.some(({ addressing }) => addressing), ["address?", "number | string", "the meter's address. The factory's is the default, for reads only."]),
      ["deviceId?", "string", "what to call the meter, in place of its usual label."],
      ["fields?", "array", "the names to read, to shorten a read; by default the whole group."],
      ...when<Property>(payloads.length > 0, ["payload?", "any", `${payloads.join("; ")}.`]),
      ...when<Property>(
        can("archive"),
        ["cursor?", "object", "from an earlier batch of an archive: fetches only what follows it."],
        ["since, until?", "number | string", "bound an archive, as ms since 1970 or ISO 8601."],
        ["options?", "object", "an archive's own arguments."],
        ["cancel?", "boolean", "`true` stops a download."],
        ["rewind?", "boolean", "`true`, on a batch of the node's own poll that could not be stored, has the next poll fetch it again."],
      ),
      ...when<Property>(models.some(({ addressing }) => addressing?.broadcast !== undefined), ["broadcast?", "boolean", "`true` sends a change to every meter on the bus at once."]),
      ...when<Property>(actions.some(({ erasesLog }) => erasesLog), ["eraseLog?", "boolean", "`true` accepts that a change also erases the meter's log."]),
    ],
    outputs: [
      ["payload", can("archive") ? "object | array" : "object", `the values by name; one that the meter marks as invalid is \`null\`.${can("archive") ? " For an archive, up to 1,000 records, oldest first, or their CSV text." : ""}`],
      ["units", "object", "the unit of each value."],
      ["meter", "object", "its `label`, `bus`, `family`, `model` and `address`, and its `name` and `serial` where known."],
      ["timestamp", "number", "when it was read, in ms since 1970."],
      ["topic", "string", "the node's name, or else the meter's label, unless the message has a topic."],
      ["notice?", "string", "something that you must know, such as what to change in the flow after a new address."],
      ...(furtherOutputs[family.id] ?? []),
      ...when<Property>(
        can("archive"),
        ["cursor", "object", "with each batch of an archive: where to resume."],
        ["complete", "boolean", "`true` on an archive's last message."],
      ),
    ],
    details: [
      "Any message triggers the operation, and the node can also repeat a read by itself. What is set on the node wins: the message fills only what is blank.",
      ...when(models.some(mayChange), "Nothing that changes the meter is sent unless Allow changes is ticked. A meter that has an address must be given it."),
      ...when(can("write", "reset", "command", "archive"), `To do any of this once, use the buttons in the node's dialog: see ${linkTo("jobs/change-a-meter")}.`),
      `A failure sends no output. A Catch node gets a sentence that says what to check, and one of these in \`msg.error.code\`: ${codes(Object.keys(errorCodes))}.`,
    ],
    manual: [family.id === "utility" ? "utility-meter" : "first-reading", "nodes"],
    more: modelsHelp(family),
  };
}
