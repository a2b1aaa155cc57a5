// The search under the list of models. It looks through every node's models, since a user need not know ours.
import type { FamilyEntry } from "../../admin/catalogue";
import { type Hit, searchModels } from "../model-search";
import { listedAs } from "../offer";
import { element, fill, searchBox } from "./dom";
import type { Choices, Form } from "./form";

/** Those without a maker come first, under no heading. */
export function modelChoices(family: FamilyEntry): Choices {
  return family.models
    .toSorted((a, b) => Number(b.detects) - Number(a.detects) || (a.maker ?? "").localeCompare(b.maker ?? "", "en"))
    .map((model) => [model.id, listedAs(family, model), model.maker]);
}

const RESULTS = "metering-model-results";

export class ModelPicker {
  private readonly search = searchBox("Search by maker or model", () => this.draw());
  private readonly list = Object.assign(element("div"), { id: RESULTS, role: "listbox", ariaLabel: "Models found" });
  private readonly remark = Object.assign(element("div"), { role: "status" });
  // Chrome would otherwise stop the Tab key at a box that scrolls.
  private readonly results = Object.assign(element("div.metering-list", this.remark, this.list), { tabIndex: -1 });
  private offered: { id: string; line: HTMLElement }[] = [];
  private active = 0;

  constructor(
    private readonly form: Form,
    private readonly family: FamilyEntry,
  ) {
    const { search } = this;
    Object.assign(search, { role: "combobox", ariaAutoComplete: "list", autocomplete: "off", maxLength: 100 });
    search.setAttribute("aria-controls", RESULTS);
    search.addEventListener("keydown", (event) => this.onKey(event));
    form.part("model", "control").after(element("div.metering-model-search", search, this.results));
    this.draw();
  }

  private onKey(event: KeyboardEvent): void {
    if (this.results.hidden || event.ctrlKey || event.metaKey) return;
    const chosen = this.offered[this.active];
    if (event.key === "ArrowDown") this.activate(this.active + 1);
    else if (event.key === "ArrowUp") this.activate(this.active - 1);
    else if (event.key === "Enter" && chosen) this.choose(chosen.id);
    else if (event.key === "Escape") this.clear();
    else return;
    event.preventDefault();
    // Node-RED would close the dialog on Escape.
    event.stopPropagation();
  }

  private activate(index: number): void {
    this.active = Math.max(0, Math.min(index, this.offered.length - 1));
    this.offered.forEach(({ line }, place) => (line.ariaSelected = String(place === this.active)));
    const line = this.offered[this.active]?.line;
    this.search.setAttribute("aria-activedescendant", line?.id ?? "");
    line?.scrollIntoView({ block: "nearest" });
  }

  private choose(id: string): void {
    this.clear();
    this.form.set("model", id);
    this.form.refresh("model");
    this.form.part("model", "control").querySelector("select")?.focus();
  }

  private clear(): void {
    this.search.value = "";
    this.draw();
  }

  private line({ family, model, soldAs }: Hit): HTMLElement {
    const here = family === this.family;
    const line = element(
      "div",
      listedAs(family, model),
      soldAs.length > 0 && element("span.metering-faint", ` for ${soldAs.join(", ")}`),
      !here && element("div.metering-faint", `Use the ${family.label} node for this one.`),
    );
    Object.assign(line, { id: `${RESULTS}-${family.id}-${model.id}`, role: "option", ariaDisabled: String(!here) });
    if (here) {
      line.addEventListener("click", () => this.choose(model.id));
      this.offered.push({ id: model.id, line });
    }
    return line;
  }

  private draw(): void {
    const typed = this.search.value.trim();
    const families = CATALOGUE.meters.map(({ family }) => family);
    const { hits, onlyAlike } = searchModels(families, this.family, typed);
    const makerOf = ({ family, model }: Hit): string => model.maker ?? family.label;
    this.offered = [];
    const groups: HTMLElement[] = [];
    for (const hit of hits) {
      const maker = makerOf(hit);
      if (groups.at(-1)?.ariaLabel !== maker) {
        groups.push(Object.assign(element("div", element("b", maker)), { role: "group", ariaLabel: maker }));
      }
      groups.at(-1)?.append(this.line(hit));
    }
    fill(this.list, ...groups);
    fill(
      this.remark,
      onlyAlike &&
        element("div.metering-warning", "No model has just that name. These are alike, but may have other registers."),
      typed !== "" &&
        hits.length === 0 &&
        "No model has that name. The Modbus node reads any Modbus meter from your own register table, and the M-Bus node reads any M-Bus meter.",
    );
    this.results.hidden = typed === "";
    this.search.ariaExpanded = String(typed !== "");
    this.activate(0);
  }
}
