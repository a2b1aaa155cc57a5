import { isBlank } from "../../../lib/base/parse";
import type { Item, TargetEntry } from "../../admin/catalogue";
import { onlyOn } from "../offer";
import { isVariable } from "../problems";
import { button, checkbox, element, fill, matches, searchBox } from "./dom";
import type { Form } from "./form";

const MOST_SHOWN = 200;

export function fieldNames(fields: unknown): string[] {
  if (isBlank(fields)) return [];
  const names = Array.isArray(fields) ? fields : String(fields).split(",");
  return names.map((name) => (Array.isArray(fields) ? String(name) : String(name).trim())).filter(Boolean);
}

/** Picks among a group's values, of which there may be hundreds. */
export class FieldPicker {
  private readonly summary = element("summary");
  private readonly chips = element("div.metering-chips");
  private readonly list = element("div.metering-list");
  private readonly search = searchBox("Search", () => this.drawList());
  private group?: TargetEntry;
  private shown = "";

  /** `everything` is what choosing nothing means, where that is not all of one meter's values. */
  constructor(
    private readonly form: Form,
    private readonly property = "fields",
    private readonly everything?: string,
  ) {
    const picker = element("details", this.summary, this.search, this.list);
    fill(form.part(property, "control"), element("div.metering-picker", picker, this.chips));
    this.search.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      this.addTyped();
    });
  }

  update(group?: TargetEntry): void {
    const { chosen } = this;
    if (group !== this.group) {
      this.group = group;
      this.drawList();
    }
    const count = group?.fields?.length ?? 0;
    const all = this.everything ?? (group?.open || count === 0 ? "All that the meter has" : `All ${count}`);
    this.summary.textContent = chosen.length > 0 ? `${chosen.length} chosen` : `${all}. Choose…`;
    this.search.placeholder = group?.open ? "Search, or type a name and press Enter" : "Search";
    // Redrawing under the pointer would swallow a click.
    if (this.shown === JSON.stringify(chosen)) return;
    this.shown = JSON.stringify(chosen);
    fill(this.chips, ...chosen.map((name) => this.chip(name)));
  }

  private get chosen(): string[] {
    return fieldNames(this.form.values()[this.property]);
  }

  private choose(names: string[], wanted: boolean): void {
    const others = this.chosen.filter((name) => !names.includes(name));
    const fields = wanted ? [...others, ...names] : others;
    this.form.edit(this.property, fields.length === 1 && isVariable(fields[0]) ? fields[0] : fields);
  }

  private addTyped(): void {
    const typed = this.search.value.trim();
    const known = this.group?.fields?.some(({ name }) => name === typed);
    if (!typed || !(known || this.group?.open || isVariable(typed))) return;
    this.choose([typed], true);
    this.search.value = "";
    this.drawList();
  }

  private chip(name: string): HTMLElement {
    const remove = button("", "times", () => {
      this.choose([name], false);
      this.drawList();
    });
    remove.ariaLabel = `Remove ${name}`;
    return element("span", name, remove);
  }

  private drawList(): void {
    const chosen = new Set(this.chosen);
    const typed = this.search.value.trim();
    const found = (this.group?.fields ?? []).filter(({ name, label, unit }) => matches(typed, name, label, unit));
    const line = ({ name, label, unit, description, only }: Item): HTMLElement => {
      const box = checkbox(chosen.has(name), (checked) => this.choose([name], checked));
      const made = element(
        "label",
        box,
        element("span", unit ? `${label} (${unit})` : label),
        name !== label && element("code", name),
      );
      made.title = [description, only && onlyOn(only)].filter(Boolean).join(" ");
      return made;
    };
    const chooseAll = (): void => {
      this.choose(
        found.map(({ name }) => name),
        true,
      );
      this.drawList();
    };
    fill(
      this.list,
      typed !== "" && found.length > 1 && button(`Choose these ${found.length}`, "check", chooseAll),
      typed !== "" && this.group?.open && button(`Add "${typed}"`, "plus", () => this.addTyped()),
      ...found.slice(0, MOST_SHOWN).map(line),
      found.length > MOST_SHOWN && element("p", `${found.length - MOST_SHOWN} more: search to narrow the list.`),
      found.length === 0 &&
        element(
          "p",
          this.group?.open && !this.everything ? "The meter decides which names there are." : "Nothing matches.",
        ),
    );
  }
}
