import { reasonOf } from "../../../lib/base/errors";
import { meaningOf } from "../../../lib/base/quantities";
import type { FamilyEntry } from "../../admin/catalogue";
import type { Sample } from "../../admin/read-now";
import { titleOf } from "../offer";
import type { Choice } from "../problems";
import { ask } from "./ask";
import { button, type Content, element, fill } from "./dom";
import type { Form } from "./form";
import { offerFoundLine } from "./found-line";
import { searchableTable } from "./item-table";
import { unsavedBus } from "./unsaved";

/** These play no part in a read. */
const IGNORED = ["operation", "interval", "stream", "allowWrite"];
const LISTENING = "Waiting for a telegram… If other speeds have to be tried, this takes up to a minute.";

function subMeterLine({ meter, values, timestamp }: NonNullable<Sample["subMeters"]>[number]): HTMLElement {
  const about = [meter.serial && `serial number ${meter.serial}`, `as of ${new Date(timestamp).toLocaleString()}`];
  return element(
    "p",
    `Sub-meter for ${meter.subMeter}: `,
    element("b", values.map(({ value, unit }) => `${value} ${unit}`).join(", ")),
    element("span.metering-faint", ` (${about.filter(Boolean).join(", ")})`),
  );
}

export class ReadNow {
  readonly panel: HTMLElement;
  readonly start = button("Read now", "bolt", () => void this.read());
  private readonly caption = element("span.metering-faint");
  private readonly result = element("div.metering-result");
  private reading?: AbortController;

  constructor(
    private readonly form: Form,
    private readonly family: FamilyEntry,
    private readonly choice: () => Choice,
  ) {
    this.result.ariaLive = "polite";
    this.panel = element(
      "div.metering-panel",
      element("div.metering-actions.metering-buttons", this.start, this.caption),
      this.result,
    );
    form.root.append(this.panel);
    form.closed.addEventListener("abort", () => this.reading?.abort());
    this.forget();
  }

  /** What was read no longer belongs to what the dialog shows. */
  forget(): void {
    this.reading?.abort();
    this.show("These work without deploying. Read now never changes the meter.");
  }

  private show(caption: string, ...result: Content[]): void {
    this.start.disabled = false;
    this.caption.textContent = caption;
    fill(this.result, ...result);
    if (result.length > 0) this.panel.scrollIntoView({ block: "nearest" });
  }

  private async read(): Promise<void> {
    const { form, family } = this;
    const choice = this.choice();
    const { operation = "read", target, offer, needsBus } = choice;
    const reads = operation === "read" && (!target || offer.targets.read.includes(target));
    const ignored = reads ? IGNORED : [...IGNORED, "target", "fields"];
    const properties = Object.fromEntries(Object.entries(form.values()).filter(([name]) => !ignored.includes(name)));
    const node = { id: form.node.id, z: form.node.z, properties };
    const bus = needsBus ? unsavedBus(properties.bus) : undefined;
    const { signal } = (this.reading = new AbortController());
    this.show(family.id === "utility" ? LISTENING : "Reading…");
    this.start.disabled = true;
    try {
      this.showSample(await ask<Sample>("read-now", { family: family.id, node, bus }, signal), choice);
    } catch (error) {
      if (signal.aborted) return;
      // A key is typed under More options.
      if (family.id === "utility" && reasonOf(error).startsWith("AUTH")) form.unfold();
      this.show("", element("div.metering-problem", reasonOf(error)));
    }
  }

  private showSample({ values, meter, notice, found, subMeters = [] }: Sample, { offer }: Choice): void {
    const model = this.family.models.find(({ id }) => id === meter.model);
    const groups = [...offer.targets.read, ...(model?.targets.read ?? [])];
    const labels = new Map(groups.flatMap(({ fields = [] }) => fields.map(({ name, label }) => [name, label])));
    const labelOf = (name: string): string | undefined => labels.get(name) ?? meaningOf(name)?.label;
    const who = [
      model && model.id !== "auto" ? titleOf(this.family, model) : this.family.label,
      meter.address !== undefined && `address ${meter.address}`,
      meter.serial && `serial number ${meter.serial}`,
      `read at ${new Date().toLocaleTimeString()}`,
    ];
    this.show(
      who.filter(Boolean).join(", "),
      found && offerFoundLine(this.form, found),
      notice && element("div.metering-warning", notice),
      ...subMeters.map(subMeterLine),
      searchableTable(
        values,
        ({ name }) => [name, labelOf(name)],
        ({ name, value, unit }) => [
          labelOf(name),
          element("code", name),
          value === null
            ? element("span.metering-faint", "no value")
            : element(typeof value === "number" ? "b.metering-number" : "b", unit ? `${value} ${unit}` : `${value}`),
        ],
      ),
    );
  }
}
