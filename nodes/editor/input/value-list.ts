// The values that the user has chosen, each with what it is, its unit and its factor.
import { isRecord } from "../../../lib/base/parse";
import { meaningOf } from "../../../lib/base/quantities";
import { converter, unitsLike } from "../../../lib/base/units";
import { button, element, fill } from "../browser/dom";
import type { Form } from "../browser/form";

interface Chosen {
  path: string;
  name: string;
  unit: string;
  factor: number | string;
  topic?: string;
}

const phases = (name: string): string[] => ["L1", "L2", "L3"].map((phase) => name + phase);

// prettier-ignore
const GROUPS: Record<string, string[]> = {
  Electricity: ["activeEnergyImport", "activeEnergyExport", "activePower", "voltage", "current", "frequency", "powerFactor", "reactivePower", "apparentPower", "stateOfCharge"],
  "Water and gas": ["waterVolume", "gasVolume", "volumeFlow", "pressure", "temperature"],
  Heat: ["heatEnergy", "coolingEnergy", "heatPower", "coolingPower", "volume", "flowTemperature", "returnTemperature"],
  "By tariff": ["activeEnergyImportT1", "activeEnergyImportT2", "activeEnergyExportT1", "activeEnergyExportT2"],
  "By phase": ["activePower", "voltage", "current", "activeEnergyImport", "activeEnergyExport"].flatMap(phases),
};
const PLAIN_WORDS: Record<string, string> = {
  activeEnergyImport: "Energy used (counter)",
  activeEnergyExport: "Energy fed in (counter)",
  activePower: "Power",
  waterVolume: "Water (counter)",
  gasVolume: "Gas (counter)",
  heatEnergy: "Heat (counter)",
  coolingEnergy: "Cooling (counter)",
};
const USUAL_UNITS = /^(m?[VA]|[kM]?(Wh?|var|VA)|[MG]J|L.*|m³.*|Hz|%|°C|m?bar|kPa)$/;

/** Takes `0,5` and `1/800` too. Anything else stays text, for the check to name; so does `1,000`, which may be either. */
function factorIn(text: string): number | string {
  if (/[1-9]\d*,\d{3}(?!\d)/.test(text)) return text;
  const [above = NaN, below = 1, more] = (text.trim() || "1")
    .split("/")
    .map((part) => Number(part.replace(",", ".") || NaN));
  return more === undefined && Number.isFinite(above / below) ? above / below : text;
}

/** The levels in which a topic differs from another, up to its end. */
function endingOf(topic: string, other: string): string {
  const [own, others] = [topic.split("/"), other.split("/")];
  return own.slice(own.findIndex((level, index) => level !== others[index])).join("/");
}

export class ValueList {
  private readonly values: Chosen[];
  /** The topics of the messages in which they were clicked. */
  private readonly clickedIn = new Map<Chosen, string>();

  constructor(private readonly form: Form) {
    const { values } = form.values();
    this.values = (Array.isArray(values) ? values : [])
      .filter(isRecord)
      .map((value) => ({ path: "", name: "", unit: "", factor: 1, ...value }));
    this.draw();
  }

  add(path: string, topic = ""): void {
    const value: Chosen = { path, name: "", unit: "", factor: 1 };
    // The same place in the messages of two topics holds two different things, which only the topics tell apart.
    for (const other of this.values.filter((each) => each.path === path)) {
      const theirs = this.clickedIn.get(other);
      if (!topic || theirs === topic || (!theirs && !other.topic)) continue;
      if (theirs) other.topic ??= endingOf(theirs, topic);
      value.topic = topic.split("/").slice(-String(other.topic).split("/").length).join("/");
    }
    this.clickedIn.set(value, topic);
    this.values.push(value);
    this.form.set("source", "custom");
    this.changed();
    this.draw();
    [...this.form.part("values", "control").querySelectorAll<HTMLElement>("select.metering-what")].at(-1)?.focus();
  }

  private changed(): void {
    this.form.edit("values", structuredClone(this.values));
  }

  private draw(): void {
    const { form, values } = this;
    const given = form.values().values;
    const hasTopics = values.some(({ topic }) => topic !== undefined);
    const headings = [hasTopics && "Topic ends in", "Where", "What it is", "Factor", "Unit", " "];
    const list = element(
      hasTopics ? "div.metering-chosen.metering-with-topics" : "div.metering-chosen",
      ...(values.length > 0 ? headings.map((heading) => heading && element("span.metering-faint", heading)) : []),
      ...values.flatMap((value) => this.row(value, hasTopics)),
    );
    fill(
      form.part("values", "control"),
      element(
        "div",
        list,
        button("Add a value", "plus", () => this.add("")),
      ),
    );
    const pulses = "The number times the factor is the value in that unit. For 800 pulses a kWh, the factor is 1/800.";
    form.hint("values", typeof given === "string" && given !== "" ? `They are set to ${given}.` : pulses);
  }

  private row(value: Chosen, hasTopics: boolean): HTMLElement[] {
    const field = (label: string, text: string, placeholder: string, set: (typed: string) => void): HTMLElement => {
      const input = Object.assign(element("input"), {
        type: "text",
        value: text,
        placeholder,
        ariaLabel: label,
        title: text,
      });
      input.addEventListener("input", () => (set(input.value), this.changed()));
      return input;
    };
    const unit = Object.assign(element("select"), { ariaLabel: "Unit" });
    const offerUnits = (): void => {
      const own = meaningOf(value.name)?.unit;
      const like = own ? unitsLike(own).filter((each) => USUAL_UNITS.test(each) && converter(each, own)) : [];
      const shown = value.unit || own || "";
      fill(unit, ...[...new Set([...like, shown])].map((each) => new Option(each, each, false, each === shown)));
    };
    offerUnits();
    unit.addEventListener("input", () => ((value.unit = unit.value), this.changed()));
    const what = this.nameList(value.name);
    what.addEventListener("input", () => {
      const own = meaningOf(what.value)?.unit ?? "";
      Object.assign(value, { name: what.value, unit: converter(value.unit, own) ? value.unit : own });
      offerUnits();
      this.changed();
    });
    const remove = button("", "times", () => {
      this.values.splice(this.values.indexOf(value), 1);
      this.changed();
      this.draw();
    });
    remove.ariaLabel = "Remove";
    return [
      ...(hasTopics ? [field("Topic ends in", value.topic ?? "", "any", (typed) => (value.topic = typed))] : []),
      field("Where", value.path, "the bare number", (typed) => (value.path = typed)),
      what,
      field("Factor", String(value.factor), "1", (typed) => (value.factor = factorIn(typed))),
      unit,
      remove,
    ];
  }

  private nameList(chosen: string): HTMLSelectElement {
    const option = (name: string): HTMLOptionElement =>
      new Option(PLAIN_WORDS[name] ?? meaningOf(name)?.label ?? name, name);
    const isListed = Object.values(GROUPS).flat().includes(chosen);
    const list = element(
      "select.metering-what",
      !isListed && (chosen ? option(chosen) : new Option("Choose…", "")),
      ...Object.entries(GROUPS).map(([label, names]) =>
        Object.assign(element("optgroup", ...names.map(option)), { label }),
      ),
    );
    return Object.assign(list, { value: chosen, ariaLabel: "What it is" });
  }
}
