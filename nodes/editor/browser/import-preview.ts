// What the importer shows: its questions, each row as it will be read, and the rows that it leaves out.
import type { Preview, PreviewRow } from "../../../lib/meters/import";
import type { Sample } from "../../admin/read-now";
import { checkbox, type Content, element, fill, table } from "./dom";

type Choose = (choices: Record<string, string>) => void;

export function questionList({ questions, notes }: Preview, choose: Choose): Content[] {
  const asked = questions.map(({ id, text, answers, labels, answer, open }) => {
    const options = answers.map((each) => {
      const radio = Object.assign(element("input"), { type: "radio", name: id, id: `metering-${id}-${each}` });
      radio.checked = !open && each === answer;
      radio.addEventListener("change", () => choose({ [id]: each }));
      return element(
        "label",
        radio,
        element("span", labels[each], open && each === answer && element("i", " (on trial)")),
      );
    });
    return element(open ? "fieldset.metering-import-open" : "fieldset", element("legend", text), ...options);
  });
  return [...asked, ...notes.map((note) => element("p.metering-warning", note))];
}

export function skippedList({ skipped, rows }: Preview): Content {
  if (skipped.length === 0) return undefined;
  const title = element("summary", `${skipped.length} ${skipped.length === 1 ? "row is" : "rows are"} left out`);
  const list = table(
    [],
    skipped.map(({ row, reason, text }) => [
      `${row}`,
      element("div", reason, element("div.metering-import-source", text)),
    ]),
  );
  return Object.assign(element("details", title, list), { open: skipped.length <= 10 || rows.length === 0 });
}

function cellsOf({ key, used, address, cells }: PreviewRow, choose: Choose): Content[] {
  const { name = "", type, scale, offset, exponentRow, factorRow, unit } = cells;
  const tick = checkbox(used, (on) => choose({ [`use:${key}`]: on ? "" : "no" }));
  Object.assign(tick, { id: `metering-use-${key}`, ariaLabel: `Use ${name}` });
  const input = Object.assign(element("input"), {
    type: "text",
    id: `metering-name-${key}`,
    defaultValue: name,
    ariaLabel: "Name",
  });
  input.disabled = !used;
  // Not on "change", which does not fire for text that was carried over a redraw.
  const rename = (): void => void (input.value !== name && choose({ [`name:${key}`]: input.value }));
  input.addEventListener("blur", rename);
  input.addEventListener("keydown", ({ key: pressed }) => pressed === "Enter" && rename());
  const steps = [
    scale && `× ${scale}`,
    exponentRow && `× 10^${exponentRow}`,
    factorRow && `× ${factorRow}`,
    offset && `+ ${offset}`,
  ];
  const live = element("div");
  if (used) live.dataset.name = name;
  return [
    tick,
    input,
    live,
    element("span.metering-number", `${cells.table} ${address}`),
    type,
    steps.filter(Boolean).join(" "),
    unit,
  ];
}

/** A line under the row, since a column of its own would not fit a laptop's screen. */
function sourceLine({ sources, warning }: PreviewRow, columns: number): HTMLElement {
  const cell = element(
    "td",
    ...sources.map(({ row, text }) => element("div.metering-import-source", `Row ${row} of the list: ${text}`)),
    warning && element("div.metering-warning", warning),
  );
  cell.colSpan = columns - 1;
  return element("tr.metering-import-origin", element("td"), cell);
}

export function previewTable({ rows }: Preview, choose: Choose): Content {
  if (rows.length === 0) return undefined;
  const headings = ["", "Name in messages", "Value now", "Address sent", "Type", "Scaling", "Unit"];
  const made = table(
    headings,
    rows.map((row) => cellsOf(row, choose)),
  );
  const lines = [...made.querySelectorAll("tbody tr")];
  for (const [at, row] of rows.entries()) lines[at]?.after(sourceLine(row, headings.length));
  const all = checkbox(
    rows.every(({ used }) => used),
    (on) => choose(Object.fromEntries(rows.map(({ key }) => [`use:${key}`, on ? "" : "no"]))),
  );
  made.querySelector("th")?.append(Object.assign(all, { ariaLabel: "Use all" }));
  return made;
}

/** Why a value cannot be right, if it cannot. */
function doubtAbout(value: unknown, { plausible }: PreviewRow): string | undefined {
  const size = Math.abs(Number(value));
  if (!plausible || !size) return undefined;
  if (size > plausible.most) return "Implausibly large";
  if (size < plausible.least) return "Implausibly small";
  return Number(value) < 0 && !plausible.mayBeNegative ? "Should not be negative" : undefined;
}

/** Gives the number of values that it marked as implausible. */
export function showValues(shown: HTMLElement, rows: readonly PreviewRow[], sample?: Sample): number {
  const values = new Map(sample?.values.map((each) => [each.name, each]));
  const named = new Map(rows.filter(({ used }) => used).map((row) => [row.cells.name, row]));
  for (const cell of shown.querySelectorAll<HTMLElement>("[data-name]")) {
    const [read, row] = [values.get(cell.dataset.name ?? ""), named.get(cell.dataset.name)];
    const doubt = read && row && doubtAbout(read.value, row);
    fill(
      cell,
      read && element("b.metering-number", read.value === null ? "no value" : `${read.value} ${read.unit ?? ""}`),
      doubt && element("div.metering-number", element("i.fa.fa-exclamation-triangle"), ` ${doubt}`),
    );
    cell.classList.toggle("metering-import-implausible", Boolean(doubt));
  }
  return shown.querySelectorAll(".metering-import-implausible").length;
}
