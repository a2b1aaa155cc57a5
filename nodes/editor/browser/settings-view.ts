// Settings: a form made from the model's definition and filled from the meter.
import type { Value } from "../../../lib/base/parse";
import type { Outcome } from "../../admin/change";
import type { CurrentSettings, Inspection } from "../../admin/inspect";
import { button, type Content, element, matches, searchBox, table } from "./dom";
import { changedIn, inWords, ItemInput } from "./item-input";
import { propose } from "./send-change";
import { actions, type ToolView, warning } from "./tool-view";

const SEARCH_FROM = 13;

function isAlike(asked: Value, found: Value | undefined): boolean {
  // A meter that stores floats keeps seven digits.
  if (typeof asked === "number" && typeof found === "number" && !Number.isInteger(found))
    return Math.abs(asked - found) <= 1e-6 * Math.abs(asked);
  return asked === found;
}

export class SettingsView {
  private inputs: ItemInput[] = [];

  constructor(private readonly view: ToolView) {}

  /** `typed` is put into the form, over what the meter holds. */
  async read(typed: Record<string, Value> = {}, numbered?: Inspection): Promise<void> {
    const { view } = this;
    if (view.lacksAddress()) return;
    view.wait("Reading the settings…");
    const again = actions(button("Read again", "refresh", () => void this.read(typed, numbered)));
    try {
      const found = await view.ask<Inspection>("inspect", { settings: true });
      if (found.model.settings.length === 0)
        return view.show(element("p", `The ${view.nameOf(found)} has no settings that can be written from here.`));
      if (numbered && this.isNumberedAlready(found, numbered))
        return view.show(
          warning("The meter that was just numbered still answers here. Switch it off and on, or disconnect it."),
          again,
        );
      this.showForm(found, typed);
    } catch (error) {
      view.fail(error, again);
    }
  }

  private isNumberedAlready({ identity, settings }: Inspection, numbered: Inspection): boolean {
    if (identity.serial !== undefined && identity.serial === numbered.identity.serial) return true;
    const stored = settings?.values.address ?? undefined;
    return stored !== undefined && String(stored) !== String(this.view.form.values().address);
  }

  private showForm(found: Inspection, typed: Record<string, Value>, above?: Content): void {
    const { values = {}, notices = [] } = found.settings ?? {};
    const write = button("Write…", "pencil", () => this.review(found));
    const tally = element("span.metering-faint");
    const count = (): void => {
      const changed = this.inputs.filter(({ isChanged }) => isChanged).length;
      const wrong = this.inputs.filter(({ problem }) => problem).map(({ item }) => item.label);
      write.disabled = changed === 0 || wrong.length > 0;
      tally.textContent =
        wrong.length > 0
          ? `Correct: ${wrong.join(", ")}`
          : changed > 0
            ? `${changed} changed`
            : "Nothing is changed yet.";
    };
    this.inputs = found.model.settings.map((item) => new ItemInput(item, values[item.name], count));
    for (const input of this.inputs) if (input.item.name in typed) input.type(String(typed[input.item.name]));
    count();
    const nothing = Object.assign(element("p", "Nothing matches."), { hidden: true });
    const search = searchBox(`Search these ${this.inputs.length} settings`, () => {
      for (const { row, item } of this.inputs) row.hidden = !matches(search.value, item.label, item.name);
      nothing.hidden = this.inputs.some(({ row }) => !row.hidden);
    });
    this.view.show(
      element("p", element("b", `Settings of the ${this.view.nameOf(found)}`)),
      ...notices.map(warning),
      this.inputs.length >= SEARCH_FROM && search,
      element("div.metering-scroll.metering-settings", ...this.inputs.map(({ row }) => row), nothing),
      above,
      actions(
        write,
        button("Read again", "refresh", () => void this.read(changedIn(this.inputs))),
        tally,
      ),
    );
  }

  private review(found: Inspection): void {
    const changed = this.inputs.filter(({ isChanged }) => isChanged);
    const values = changedIn(changed);
    const lines = changed.map(({ item, current, value }) => [
      item.label,
      inWords(current, item.unit),
      element("b", inWords(value, item.unit)),
    ]);
    void propose(this.view, {
      change: { operation: "write", values, identity: found.identity },
      question: `Write this to the ${this.view.nameOf(found)}?`,
      details: [element("div.metering-scroll", table(["Setting", "Now", "New"], lines))],
      verb: "Write to the meter",
      back: (reason) => this.showForm(found, values, reason),
      done: (outcome, told) => this.showOutcome(changed, outcome, told),
      nextMeter: (address) => void this.read({ address }, found),
    });
  }

  private showOutcome(changed: ItemInput[], { failure, settings }: Outcome, told: Content[]): void {
    const readBack: CurrentSettings["values"] = settings?.values ?? {};
    const missed = changed.filter(({ item, value }) => !isAlike(value, readBack[item.name]));
    const lines = changed.map((input) => {
      const { item, current, value } = input;
      const mark = element(missed.includes(input) ? "i.fa.fa-warning" : "i.fa.fa-check");
      const found = element("b", mark, ` ${inWords(readBack[item.name], item.unit)}`);
      return [item.label, inWords(current, item.unit), inWords(value, item.unit), found];
    });
    const allRead = changed.every(({ item }) => item.name in readBack);
    const unlike = allRead
      ? "The meter does not hold all that was asked for."
      : "It was written, but could not be read back.";
    const heading =
      missed.length === 0
        ? "The meter holds the new settings."
        : failure && !allRead
          ? "The write was not confirmed."
          : unlike;
    this.view.show(
      element("p", element("b", heading)),
      element("div.metering-scroll", table(["Setting", "Before", "Asked for", "Read back"], lines)),
      ...told,
      actions(button("Back to the settings", "arrow-left", () => void this.read(failure ? changedIn(missed) : {}))),
    );
  }
}
