// One setting or argument, as a labelled field that checks itself against its rule.
import { conform, describeRule, isBlank, type Value } from "../../../lib/base/parse";
import type { Item } from "../../admin/catalogue";
import { inDialogWords } from "../dialog-words";
import { ruleProblems } from "../problems";
import { element, prose } from "./dom";

/** A value as a person reads it. */
export function inWords(value: Value | undefined, unit?: string): string {
  if (value === undefined) return "not read";
  if (value === null || value === "") return "no value";
  if (typeof value === "boolean") return value ? "yes" : "no";
  return unit ? `${value} ${unit}` : String(value);
}

function controlFor({ name, rule, optional }: Item, shown: string): HTMLInputElement | HTMLSelectElement {
  const choices = rule?.type === "choice" ? rule.choices : rule?.type === "boolean" ? [true, false] : undefined;
  if (!choices) {
    const isTime = !rule && /time$/i.test(name);
    const placeholder = rule?.type === "number" ? `${rule.min} to ${rule.max}` : "";
    return Object.assign(element("input"), { type: isTime ? "datetime-local" : "text", placeholder });
  }
  const options = choices.map((choice) => new Option(inWords(choice), String(choice)));
  const blank = optional ? "Not set" : "Choose…";
  if (!choices.some((choice) => String(choice) === shown)) options.unshift(new Option(shown || blank, shown));
  return element("select", ...options);
}

export class ItemInput {
  readonly row: HTMLElement;
  private readonly control: HTMLInputElement | HTMLSelectElement;
  private readonly remark = element("div.metering-problem");
  private readonly initial: string;

  /** `current` is what the meter holds, for a setting that could be read. */
  constructor(
    readonly item: Item,
    readonly current: Value | undefined,
    private readonly edited: () => void,
  ) {
    const { name, label, unit, description, erasesLog, rule } = item;
    this.initial = String(current ?? "");
    this.control = Object.assign(controlFor(item, this.initial), { value: this.initial, ariaLabel: label });
    if (rule?.type === "number" || rule?.type === "text") this.control.title = describeRule(rule);
    this.control.addEventListener("input", () => this.redraw());
    const hint = [inDialogWords(description), erasesLog && "Changing it erases the meter's log."].filter(Boolean);
    this.row = element(
      "div.metering-item",
      Object.assign(element("span", label), { title: name }),
      this.control,
      element("span", unit),
      this.remark,
      element("div.metering-hint", ...prose(hint.join(" "))),
    );
    this.row.dataset.item = name;
  }

  get text(): string {
    return this.control.value;
  }

  /** In the rule's own type, where it keeps the rule. */
  get value(): Value {
    const { rule } = this.item;
    return (rule && conform(rule, this.text)) ?? this.text;
  }

  /** Emptying a field asks for nothing, unless it held a text. */
  get isChanged(): boolean {
    if (this.text === this.initial || this.value === this.current) return false;
    return !isBlank(this.text) || this.item.rule?.type === "text";
  }

  get problem(): string | undefined {
    const { name, label, rule } = this.item;
    if (this.control.validity.badInput) return "Fill in both the day and the time.";
    return this.isChanged ? ruleProblems([{ name, label, rule }], { [name]: this.text })[name] : undefined;
  }

  type(text: string): void {
    this.control.value = text;
    this.redraw();
  }

  private redraw(): void {
    const { problem } = this;
    this.remark.textContent = problem ?? "";
    this.control.classList.toggle("input-error", problem !== undefined);
    this.row.classList.toggle("metering-changed", this.isChanged);
    this.edited();
  }
}

/** What was typed or chosen, by name. */
export function changedIn(inputs: readonly ItemInput[]): Record<string, Value> {
  return Object.fromEntries(inputs.filter(({ isChanged }) => isChanged).map(({ item, value }) => [item.name, value]));
}
