import { escapeHtml } from "../../lib/base/text";
import { type FormSpec, inputId, inputOf, type Row } from "./form-spec";

function control(row: Row, id: string): string {
  switch (inputOf(row)) {
    case "select":
      return `<select id="${id}"></select>`;
    case "checkbox":
      return `<input type="checkbox" id="${id}"><label for="${id}"><span>${escapeHtml(row.label)}</span></label>`;
    case "multiline":
      return `<textarea id="${id}" rows="8" wrap="off" spellcheck="false"></textarea>`;
    case "password":
      return `<input type="password" id="${id}">`;
    case "list":
      return "";
    default:
      return `<input type="text" id="${id}" style="width: 100%">`;
  }
}

function rowHtml(form: FormSpec, row: Row): string {
  const id = inputId(form, row.name);
  const label =
    inputOf(row) === "checkbox"
      ? "<span></span>"
      : `<label for="${id}"><i class="fa fa-fw fa-${row.icon}"></i> <span>${escapeHtml(row.label)}</span></label>`;
  const unit = row.unit ? `<span>${escapeHtml(row.unit)}</span>` : "";
  return (
    `<div class="form-row metering-row" data-row="${row.name}">${label}` +
    `<div class="metering-control">${control(row, id)}${unit}</div>` +
    `<div class="metering-problem" role="alert"></div><div class="metering-hint"></div></div>`
  );
}

/** Drawn in the browser, since the page would otherwise hold every form twice. */
export function template(form: FormSpec): string {
  const rows = (rare: boolean): string[] =>
    form.rows.filter((row) => (row.rare === true) === rare).map((row) => rowHtml(form, row));
  const folded = rows(true);
  return [
    `<div class="metering-form" data-form="${form.type}">`,
    ...rows(false),
    ...(folded.length > 0
      ? [`<details class="metering-more"><summary>More options</summary>`, ...folded, "</details>"]
      : []),
    "</div>",
  ].join("\n");
}
