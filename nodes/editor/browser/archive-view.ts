// Archive: the records that a meter has stored, saved as a CSV file.
import { BYTE_ORDER_MARK } from "../../../lib/base/csv";
import { reasonOf } from "../../../lib/base/errors";
import type { ArchiveState } from "../../admin/archives";
import type { Item, TargetEntry } from "../../admin/catalogue";
import type { Inspection } from "../../admin/inspect";
import { inDialogWords } from "../dialog-words";
import { wordsOf } from "../offer";
import { ask } from "./ask";
import { button, element, fill, prose, saveFile } from "./dom";
import { optionsOf } from "./form";
import { changedIn, ItemInput } from "./item-input";
import { actions, problem, type ToolView, warning } from "./tool-view";

/** Arguments that give something other than the records of a period. */
const FOR_FLOWS = ["format", "csvTimeZone", "compress", "wait", "times"];
/** In characters. The browser holds the whole file. */
const LARGEST_FILE = 200_000_000;

function labelled(label: string, control: HTMLElement): HTMLElement {
  control.ariaLabel = label;
  return element("div.metering-item", element("span", label), control);
}

function save(name: string, parts: string[]): void {
  saveFile(name, new Blob([BYTE_ORDER_MARK, ...parts], { type: "text/csv" }));
}

export class ArchiveView {
  private readonly list = element("select");
  private readonly first = Object.assign(element("input"), { type: "date" });
  private readonly last = Object.assign(element("input"), { type: "date" });
  private readonly format = element(
    "select",
    ...optionsOf([
      ["csv", "With a point: 1.5"],
      ["csv-semicolon", "With a comma: 1,5"],
    ]),
  );
  private readonly start = button("Download", "download", () => void this.download());
  private readonly result = element("div");
  private readonly fields = element("fieldset");
  private inputs: ItemInput[] = [];

  constructor(private readonly view: ToolView) {
    this.format.value = (1.5).toLocaleString().includes(",") ? "csv-semicolon" : "csv";
  }

  async open(): Promise<void> {
    const { view } = this;
    const { model, offer } = view.choice();
    if (model && !model.detects) return this.showForm(offer.targets.archive);
    view.wait("Asking the meter what it is…");
    try {
      const found = await view.ask<Inspection>("inspect");
      if (found.model.targets.archive.length > 0) this.showForm(found.model.targets.archive);
      else view.show(element("p", `The ${view.nameOf(found)} has no archive that can be fetched.`));
    } catch (error) {
      view.fail(error, actions(button("Try again", "refresh", () => void this.open())));
    }
  }

  private showForm(archives: TargetEntry[]): void {
    fill(this.list, ...optionsOf(archives.map(({ name }) => [name, wordsOf(name)])));
    const description = element("p.metering-faint");
    const own = element("div");
    const check = (): void => void (this.start.disabled = this.inputs.some((input) => input.problem));
    const draw = (): void => {
      const chosen = archives.find(({ name }) => name === this.list.value);
      const wanted = (chosen?.arguments ?? []).filter(({ name }: Item) => !FOR_FLOWS.includes(name));
      this.inputs = wanted.map((item) => new ItemInput(item, undefined, check));
      fill(description, ...prose(inDialogWords(chosen?.description)));
      fill(own, ...this.inputs.map(({ row }) => row));
      check();
    };
    this.list.addEventListener("change", draw);
    draw();
    fill(
      this.fields,
      labelled("Archive", this.list),
      description,
      labelled("First day", this.first),
      labelled("Last day", this.last),
      own,
      labelled("Numbers", this.format),
      actions(this.start, element("span.metering-faint", "With no days, it fetches all that the meter gives.")),
    );
    this.view.show(this.fields, this.result);
  }

  private async download(): Promise<void> {
    const { view, first, last } = this;
    if (first.validity.badInput || last.validity.badInput)
      return fill(this.result, problem("Give each day in full, or leave it blank."));
    const bar = element("progress");
    const progress = element("span.metering-faint", "Starting…");
    let cancel = false;
    const stop = button("Cancel", "stop", () => (cancel = stop.disabled = true));
    this.fields.disabled = true;
    fill(this.result, actions(bar, progress, stop));
    this.result.scrollIntoView({ block: "nearest" });
    const request = {
      target: this.list.value,
      // Without an offset, Node-RED takes these in the meter's time zone.
      since: first.value && `${first.value}T00:00`,
      until: last.value && `${last.value}T23:59:59.999`,
      options: changedIn(this.inputs),
      format: this.format.value,
    };
    const pieces: string[] = [];
    let state: ArchiveState | undefined;
    let failure: string | undefined;
    let size = 0;
    try {
      state = await view.ask<ArchiveState>("archive", { request });
      for (;;) {
        pieces.push(...state.pieces);
        size += state.pieces.reduce((sum, { length }) => sum + length, 0);
        if (!state.running) break;
        if (state.fraction !== undefined) bar.value = state.fraction;
        progress.textContent = state.progress;
        if (size > LARGEST_FILE) failure = "The file has reached 200 MB. Choose a shorter period.";
        cancel ||= view.closed.aborted || failure !== undefined;
        state = await ask<ArchiveState>("archive-progress", { id: state.id, received: pieces.length, cancel });
      }
      if (state.error) failure ??= cancel ? "It was cancelled." : `${state.error.code}: ${state.error.message}`;
    } catch (error) {
      failure = reasonOf(error);
    }
    this.fields.disabled = false;
    if (!view.closed.aborted) this.finish(state, pieces, failure);
  }

  private finish(state: ArchiveState | undefined, pieces: string[], failure?: string): void {
    const { records = 0, undated = 0, notices = [], heading = "" } = state ?? {};
    const { name, address } = this.view.form.values();
    const meter = name || [this.view.family.label, address].filter(Boolean).join(" ");
    const parts = [meter, this.list.value, this.first.value, this.last.value, failure && "incomplete"];
    const file = `${parts
      .filter(Boolean)
      .join(" ")
      .replace(/[^\p{L}\p{N} _-]/gu, "_")}.csv`;
    const count = records === 1 ? "1 record" : `${records} records`;
    const saveFile = (): void => save(file, [heading, ...pieces]);
    if (!failure && records > 0) saveFile();
    fill(
      this.result,
      failure
        ? problem(failure)
        : element(
            "p",
            element("b", records > 0 ? `Saved ${count} as ${file}` : "The meter has no records for this period."),
          ),
      ...notices.map(warning),
      undated > 0 && warning(`Records that have no time are in the file whatever the period: ${undated}.`),
      records > 0 && actions(button(failure ? `Save the ${count} so far` : "Save again", "floppy-o", saveFile)),
    );
    this.result.scrollIntoView({ block: "nearest" });
  }
}
