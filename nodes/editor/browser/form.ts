// An open dialog. It saves only what the user changed, so that what it cannot show is never lost.
import { conform, isBlank, yesOrNo } from "../../../lib/base/parse";
import type { Properties } from "../../admin/routes";
import { type FormSpec, inputId, inputOf, isCredential, type Row } from "../form-spec";
import type { Problems } from "../problems";
import { button, type Content, element, fill, prose } from "./dom";

type Input = HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement;
export type Choices = (readonly [value: string, label: string, heading?: string])[];

/** What a select of config nodes holds when none is chosen. */
const NO_CONFIG = "_ADD_";

export class Form {
  readonly root: HTMLElement;
  /** Fires when the dialog closes. */
  readonly closed: AbortSignal;
  private readonly closing = new AbortController();
  private readonly edits: Properties = {};
  private readonly shapes = new Map<string, string>();

  constructor(
    readonly spec: FormSpec,
    readonly node: EditorNode,
    /** Gets the name of the property that the user changed, if any. */
    readonly refresh: (edited?: string) => void,
  ) {
    this.closed = this.closing.signal;
    this.root = [...document.querySelectorAll<HTMLElement>(`[data-form="${spec.type}"]`)].at(-1) as HTMLElement;
    for (const row of spec.rows) {
      this.shape(row);
      const input = this.input(row.name);
      if (!input) continue;
      if (inputOf(row) === "config") $(input).on("change", () => refresh(row.name));
      // Not through jQuery, where Node-RED fires changes that no user made.
      else input.addEventListener("input", () => this.edit(row.name, shownIn(input)));
      if (row.suggestions)
        this.suggest(
          row.name,
          row.suggestions.map((value) => [String(value), ""]),
        );
    }
  }

  /** The node's properties as they would be saved. */
  values(): Properties {
    const entries = this.spec.rows.map((row) => {
      const { name } = row;
      if (inputOf(row) !== "config" && !isCredential(row)) return [name, this.value(name)];
      const shown = this.input(name)?.value;
      return [name, shown === NO_CONFIG ? "" : shown];
    });
    return Object.fromEntries(entries) as Properties;
  }

  /** Takes a value from the user. */
  edit(name: string, value: unknown): void {
    this.edits[name] = value;
    this.refresh(name);
  }

  /** Changes a value on the user's behalf. */
  set(name: string, value: string | number | boolean | string[]): void {
    this.edits[name] = value;
    this.shapes.delete(name);
    const input = this.input(name);
    if (input) input.value = String(value);
  }

  /** Fills a blank row with the config node that it offers, if that is just one. */
  chooseTheOnly(name: string): void {
    const list = this.input(name);
    if (!(list instanceof HTMLSelectElement) || !isBlank(this.node[name])) return;
    const [only, another] = [...list.options].filter(({ value }) => RED.nodes.node(value));
    if (only && !another) $(list).val(only.value).trigger("change");
  }

  part(name: string, part: "control" | "problem" | "hint"): HTMLElement {
    return this.row(name)?.querySelector(`.metering-${part}`) as HTMLElement;
  }

  show(name: string, shown: boolean): void {
    const row = this.row(name);
    if (row) row.hidden = !shown;
  }

  hint(name: string, ...content: Content[]): void {
    if (this.row(name)) fill(this.part(name, "hint"), ...content);
  }

  /** Draws a row anew where its words or choices depend on other rows. */
  shape(row: Row, choices = choicesOf(row)): void {
    const { name, blank = "", preset, hint } = row;
    const shape = JSON.stringify([row, choices]);
    if (this.shapes.get(name) === shape) return;
    this.shapes.set(name, shape);
    this.hint(name, ...prose(hint));
    const label = this.row(name)?.querySelector("label > span");
    if (label) label.textContent = row.label;
    const input = this.input(name);
    if (!input || inputOf(row) === "config") return;
    const given = this.value(name);
    const value = isBlank(given) ? (preset ?? "") : ((row.rule && conform(row.rule, given)) ?? given);
    if (input instanceof HTMLSelectElement) {
      const offered: Choices = preset === undefined ? [["", blank || "Not set"], ...choices] : [...choices];
      if (!offered.some(([choice]) => choice === String(value))) offered.push([String(value), String(value)]);
      fill(input, ...optionsOf(offered));
      input.value = String(value);
    } else if (inputOf(row) === "checkbox" && input instanceof HTMLInputElement) {
      // A tick cannot stand for an environment variable.
      if (value === "" || conform(yesOrNo, value) !== undefined) input.checked = value === true;
      else Object.assign(input, { type: "text", value: String(value) });
    } else {
      input.placeholder = blank;
    }
  }

  /** Offers a list under an input in which anything may still be typed. */
  suggest(name: string, choices: Choices): void {
    const control = this.part(name, "control");
    const input = this.input(name) as HTMLInputElement;
    control.querySelector(".metering-suggest")?.remove();
    if (choices.length === 0) return;
    const list = element(
      "select",
      ...choices.map(([value, note]) => new Option(`${value}${note && ` (${note})`}`, value)),
    );
    Object.assign(list, { selectedIndex: -1, ariaLabel: "Choose from a list" });
    list.addEventListener("change", () => {
      this.edit(name, (input.value = list.value));
      list.selectedIndex = -1;
    });
    const face = Object.assign(
      button("", "caret-down", () => list.focus()),
      { tabIndex: -1 },
    );
    input.after(element("span.metering-suggest", face, list));
  }

  showProblems(problems: Problems): void {
    for (const { name, rare } of this.spec.rows) {
      const problem = problems[name];
      this.part(name, "problem").textContent = problem ?? "";
      this.input(name)?.classList.toggle("input-error", problem !== undefined);
      if (problem) this.show(name, true);
      if (problem && rare) this.unfold();
    }
  }

  /** Nothing that is in force stays out of sight. */
  unfoldIfUsed(): void {
    const used = ({ name, rare, preset = false }: Row): boolean => {
      const shown = String(this.value(name) ?? "");
      return rare === true && !this.row(name)?.hidden && shown !== "" && shown !== String(preset);
    };
    if (this.spec.rows.some(used)) this.unfold();
  }

  /** Node-RED then saves the config nodes and credentials, whose inputs it still finds. */
  save(): void {
    const values = this.values();
    for (const row of this.spec.rows) {
      const { name } = row;
      const untouched = isBlank(values[name]) && isBlank(this.node[name]);
      if (isCredential(row) || (inputOf(row) === "config" && !untouched)) continue;
      this.input(name)?.removeAttribute("id");
      if (name in this.edits) this.node[name] = this.edits[name];
    }
  }

  close(): void {
    this.closing.abort();
  }

  private value(name: string): unknown {
    return name in this.edits ? this.edits[name] : this.node[name];
  }

  unfold(): void {
    this.root.querySelector("details.metering-more")?.setAttribute("open", "");
  }

  private row(name: string): HTMLElement | null {
    return this.root.querySelector(`[data-row="${name}"]`);
  }

  private input(name: string): Input | null {
    return this.root.querySelector(`#${inputId(this.spec, name)}`);
  }
}

export function choicesOf({ rule, choiceLabels = {} }: Row): Choices {
  return rule?.type === "choice"
    ? rule.choices.map((choice) => [String(choice), choiceLabels[choice] ?? String(choice)])
    : [];
}

/** Neighbours with the same heading stand under it together. */
export function optionsOf(choices: Choices): HTMLElement[] {
  const parts: HTMLElement[] = [];
  for (const [index, [value, text, heading]] of choices.entries()) {
    const option = new Option(text, value);
    if (heading === undefined) parts.push(option);
    else if (heading === choices[index - 1]?.[2]) parts.at(-1)?.append(option);
    else parts.push(Object.assign(element("optgroup", option), { label: heading }));
  }
  return parts;
}

function shownIn(input: Input): string | boolean {
  return input instanceof HTMLInputElement && input.type === "checkbox" ? input.checked : input.value;
}
