// What the importer shows: its questions, each row as it will be read, and the rows that it leaves out.
import type { Preview, PreviewRow } from "../../../lib/meters/import";
import type { Sample } from "../../admin/read-now";
import { checkbox, type Content, element, table } from "./dom";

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
    skipped.map(({ row, reason }) => [`${row}`, reason]),
  );
  return Object.assign(element("details", title, list), { open: skipped.length <= 10 || rows.length === 0 });
}

function cellsOf({ key, used, address, cells }: PreviewRow, choose: Choose): Content[] {
  const { name = "", description, type, scale, offset, exponentRow, factorRow, unit } = cells;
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
  const live = element("b.metering-number");
  if (used) live.dataset.name = name;
  return [
    tick,
    input,
    live,
    description,
    element("span.metering-number", `${cells.table} ${address}`),
    type,
    steps.filter(Boolean).join(" "),
    unit,
  ];
}

export function previewTable({ rows }: Preview, choose: Choose): Content {
  if (rows.length === 0) return undefined;
  const headings = ["", "Name in messages", "Value now", "In the list", "Address sent", "Type", "Scaling", "Unit"];
  const made = table(
    headings,
    rows.map((row) => cellsOf(row, choose)),
  );
  const all = checkbox(
    rows.every(({ used }) => used),
    (on) => choose(Object.fromEntries(rows.map(({ key }) => [`use:${key}`, on ? "" : "no"]))),
  );
  made.querySelector("th")?.append(Object.assign(all, { ariaLabel: "Use all" }));
  return made;
}

export function showValues(rows: HTMLElement, sample?: Sample): void {
  const texts = new Map(
    sample?.values.map(({ name, value, unit = "" }) => [name, value === null ? "no value" : `${value} ${unit}`]),
  );
  for (const cell of rows.querySelectorAll<HTMLElement>("[data-name]"))
    cell.textContent = texts.get(cell.dataset.name ?? "") ?? "";
}
