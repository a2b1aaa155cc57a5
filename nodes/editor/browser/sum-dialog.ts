import { reasonOf } from "../../../lib/base/errors";
import { isRecord } from "../../../lib/base/parse";
import { sumLabel } from "../../../lib/base/identity/labels";
import { addableMeaning, addableParts } from "../../../lib/readings/sum/addable";
import { termOfPart } from "../../../lib/readings/sum/parts";
import { checkTerms } from "../../../lib/readings/sum/settings";
import { isVariable, ruleProblems } from "../problems";
import { button, element, fill } from "./dom";
import type { Form } from "./form";
import { registerNode } from "./register";
import { type WiredMeter, wiredTo } from "./wired";

interface Term {
  meter: string;
  factor: number | string;
}

/** The list of meters, each with its sign and its factor. */
class TermList {
  private readonly terms: Term[];
  private wired?: string[];
  /** Registers and channels. They may overlap, so they are offered but never added all at once. */
  private parts: string[] = [];

  constructor(private readonly form: Form) {
    const { terms } = form.values();
    this.terms = (Array.isArray(terms) ? terms : [])
      .filter(isRecord)
      .map(({ meter, factor }) => ({ meter: String(meter ?? ""), factor: (factor ?? 1) as Term["factor"] }));
    this.draw();
  }

  /** A sum that has no meters yet starts with all that are wired to it. */
  offer(meters: WiredMeter[]): void {
    const { terms } = this.form.values();
    const labels: string[] = [];
    for (const { label, values } of meters) {
      const names = values.map(({ name }) => name);
      const parts = addableParts(names);
      if (parts.length === 0 || names.some(addableMeaning)) labels.push(label);
      this.parts.push(...parts.map((part) => termOfPart(label, part)));
    }
    this.wired = [...labels, ...this.parts];
    if (this.terms.length === 0 && labels.length > 0 && typeof terms !== "string") this.add(labels);
    else this.draw();
  }

  private add(labels: string[]): void {
    this.terms.push(...labels.map((meter) => ({ meter, factor: 1 })));
    this.changed();
    this.draw();
  }

  private changed(): void {
    this.form.edit("terms", structuredClone(this.terms));
    this.explain();
  }

  private draw(): void {
    const unused = this.wired?.filter((label) => !this.terms.some(({ meter }) => meter === label)) ?? [];
    const others = unused.filter((label) => !this.parts.includes(label));
    const list = element("datalist", ...(this.wired ?? []).map((label) => new Option(label)));
    list.id = "metering-wired-meters";
    const actions = element(
      "div.metering-actions",
      button("Add a meter", "plus", () => this.add([unused[0] ?? ""])),
      others.length > 1 && button(`Add the other ${others.length}`, "plus", () => this.add(others)),
    );
    const rows = this.terms.map((term) => this.row(term, list.id));
    fill(this.form.part("terms", "control"), element("div.metering-terms", ...rows, actions, list));
    this.explain();
  }

  private explain(): void {
    const { wired, form } = this;
    const { terms } = form.values();
    if (typeof terms === "string" && terms !== "") return form.hint("terms", `They are set to ${terms}.`);
    if (!wired) return;
    const strays = this.terms.map(({ meter }) => meter.trim()).filter((meter) => meter && !wired.includes(meter));
    form.hint(
      "terms",
      wired.length === 0
        ? "Wire meters to this node to choose from them. A meter without a name is listed once it has been read."
        : strays.length > 0 &&
            element("div.metering-warning", `Not among the meters wired to it: ${strays.join(", ")}.`),
    );
  }

  private row(term: Term, list: string): HTMLElement {
    const negative = Number(term.factor) < 0;
    const sign = element("select", new Option("Add", "1"), new Option("Subtract", "-1", negative, negative));
    sign.ariaLabel = "Add or subtract";
    const meter = Object.assign(element("input"), { type: "text", value: term.meter, ariaLabel: "Meter" });
    meter.setAttribute("list", list);
    const size = String(term.factor).replace(/^-/, "");
    const times = Object.assign(element("input"), { type: "text", value: size, placeholder: "1", ariaLabel: "Factor" });
    const remove = button("", "times", () => {
      this.terms.splice(this.terms.indexOf(term), 1);
      this.changed();
      this.draw();
    });
    remove.ariaLabel = "Remove";
    const row = element("div.metering-term", sign, meter, "×", times, remove);
    row.addEventListener("input", () => {
      const factor = Number(sign.value) * Number(times.value.trim().replace(",", ".") || 1);
      Object.assign(term, { meter: meter.value, factor: Number.isFinite(factor) ? factor : times.value });
      this.changed();
    });
    return row;
  }
}

export function registerSum(): void {
  registerNode(CATALOGUE.sum, {
    problems(properties) {
      const problems = ruleProblems(CATALOGUE.sum.rows, properties);
      try {
        if (!isVariable(properties.terms)) checkTerms(properties.terms, sumLabel(properties.name));
      } catch (error) {
        problems.terms = reasonOf(error);
      }
      return problems;
    },
    open(form) {
      const list = new TermList(form);
      void wiredTo(form.node, form.closed).then(({ meters }) => list.offer(meters));
      return () => undefined;
    },
  });
}
