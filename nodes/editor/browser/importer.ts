// "Import a list": a tray over a Modbus node's dialog, where a list of another form becomes its register table.
import { reasonOf } from "../../../lib/base/errors";
import type { Preview } from "../../../lib/meters/import";
import type { Sample } from "../../admin/read-now";
import { ask } from "./ask";
import { button, element, fill } from "./dom";
import type { Form } from "./form";
import { previewTable, questionList, showValues, skippedList } from "./import-preview";
import { unsavedBus } from "./unsaved";

const LARGEST_FILE = 1_000_000;
/** Milliseconds without typing before the runtime is asked. */
const PAUSE = 300;
/** An imported table needs none of these, and they would change what it means. */
const SUPERSEDED = ["addressStyle", "swapBytes", "wideRegisters"];
/** All that a trial read takes from the node. */
const REACHING = ["bus", "model", "address", "maxRead", "readGaps", "baudRate", "parity", "stopBits", "pause"];

const { tray } = RED as unknown as { tray: { show(options: object): void; close(): void } };

/** Takes a half-typed name out of its input, so that a redraw neither loses it nor takes it for finished. */
function takeTyped(input: Element | null): string | undefined {
  const isName = input instanceof HTMLInputElement && input.id.startsWith("metering-name-");
  if (!isName || input.value === input.defaultValue) return undefined;
  const typed = input.value;
  input.value = input.defaultValue;
  return typed;
}

class Importer {
  private readonly list = Object.assign(element("textarea"), {
    ariaLabel: "Register list",
    placeholder: "Paste the list here: from a manual,\na spreadsheet, ioBroker,\nHome Assistant or modpoll.",
    wrap: "off",
    spellcheck: false,
  });
  private readonly picker = Object.assign(element("input"), { type: "file", hidden: true });
  private readonly source = element("span.metering-faint");
  private readonly questions = element("div");
  private readonly status = element("span");
  private readonly readButton = button("Read the meter", "bolt", () => void this.read());
  private readonly rows = element("div.metering-import-rows");
  private readonly root = element(
    "div.metering-import",
    element(
      "div",
      this.list,
      element(
        "div.metering-actions",
        button("Open a file", "folder-open-o", () => this.picker.click()),
        this.picker,
        this.source,
      ),
      this.questions,
    ),
    element("div", element("div.metering-actions", this.readButton, this.status), this.rows),
  );
  private given: { text?: string; file?: string; name?: string } = {};
  private choices: Record<string, string> = {};
  private preview?: Preview;
  private pending = new AbortController();
  private timer = 0;
  /** Once the meter was read, it is read again after each answer. */
  private isLive = false;

  constructor(private readonly form: Form) {
    this.status.ariaLive = "polite";
    this.list.addEventListener("input", () => this.take({ text: this.list.value }, PAUSE));
    this.picker.addEventListener("change", () => this.openFile());
    tray.show({
      title: "Import a register list",
      width: Infinity,
      buttons: [
        // Node-RED's keyboard shortcuts press the buttons with these ids.
        { id: "node-dialog-cancel", text: "Cancel", click: () => tray.close() },
        { id: "node-dialog-ok", text: "Use this table", class: "primary", click: () => this.use() },
      ],
      open: (made: JQuery) => void made.find(".red-ui-tray-body").append(this.root),
      show: () => {
        this.allow();
        this.list.focus();
      },
      close: () => this.forget(),
    });
    // A table that the node refuses is most likely the list that was meant to be imported.
    if (form.part("map", "problem").textContent) this.list.value = String(form.values().map ?? "");
    this.take({ text: this.list.value }, 0);
  }

  private openFile(): void {
    const [file] = this.picker.files ?? [];
    if (!file) return;
    const reader = new FileReader();
    reader.onload = () => this.take({ file: String(reader.result).replace(/^[^,]*,?/, ""), name: file.name }, 0);
    reader.onerror = () => this.say("The file cannot be read.", true);
    // A byte too many is enough for the runtime to refuse it.
    reader.readAsDataURL(file.slice(0, LARGEST_FILE + 1));
    this.list.value = this.picker.value = "";
  }

  /** Answers belong to one list. */
  private take(given: Importer["given"], pause: number): void {
    [this.given, this.choices] = [given, {}];
    this.refresh(pause);
  }

  private forget(): void {
    window.clearTimeout(this.timer);
    this.pending.abort();
    this.pending = new AbortController();
  }

  private refresh(pause = 0): void {
    this.forget();
    this.preview = undefined;
    this.root.ariaBusy = "true";
    this.allow();
    this.timer = window.setTimeout(() => void this.load(), pause);
  }

  private openQuestions(): number {
    return this.preview?.questions.filter(({ open }) => open).length ?? 0;
  }

  private allow(): void {
    this.readButton.disabled = !this.preview?.map;
    const isReady = this.preview?.map !== undefined && this.openQuestions() === 0;
    $(this.root)
      .closest(".red-ui-tray")
      .find("#node-dialog-ok")
      .prop("disabled", !isReady)
      .toggleClass("disabled", !isReady);
  }

  private say(text: string, isProblem = false): void {
    this.status.textContent = text;
    this.status.className = isProblem ? "metering-problem" : "";
  }

  private summary(): string {
    const [open, used] = [this.openQuestions(), this.preview?.rows.filter((row) => row.used).length];
    const marked = this.preview?.rows.filter((row) => row.used && row.warning).length;
    const toCheck = marked ? ` Rows marked for you to check: ${marked}.` : "";
    if (open === 0) return `Values to import: ${used}. Rows left out: ${this.preview?.skipped.length}.${toCheck}`;
    return `${open} ${open === 1 ? "question is" : "questions are"} open. Meanwhile the answers marked "on trial" are shown.`;
  }

  private async load(): Promise<void> {
    const { given, choices } = this;
    const { signal } = this.pending;
    let problem = "";
    try {
      if (given.file ?? given.text?.trim()) this.preview = await ask<Preview>("import", { ...given, choices }, signal);
    } catch (error) {
      if (signal.aborted) return;
      problem = reasonOf(error).replace(/^INVALID: /, "");
    }
    const { preview } = this;
    const choose = (changes: Record<string, string>): void => {
      Object.assign(this.choices, changes);
      this.refresh();
    };
    const focused = document.activeElement;
    const typed = takeTyped(focused);
    this.source.textContent = [given.name, preview && `Read as ${preview.source}.`].filter(Boolean).join(": ");
    fill(this.questions, ...(preview ? [...questionList(preview, choose), skippedList(preview)] : []));
    fill(this.rows, preview && previewTable(preview, choose));
    const successor = focused?.id ? document.getElementById(focused.id) : null;
    if (typed !== undefined && successor instanceof HTMLInputElement) successor.value = typed;
    successor?.focus({ preventScroll: true });
    this.say(preview ? this.summary() : problem, !preview);
    this.root.ariaBusy = String(signal.aborted);
    this.allow();
    if (this.isLive && preview?.map) await this.read();
  }

  private async read(): Promise<void> {
    const { form } = this;
    const values = form.values();
    const properties = { ...Object.fromEntries(REACHING.map((name) => [name, values[name]])), map: this.preview?.map };
    const body = {
      family: "modbus",
      node: { id: form.node.id, z: form.node.z, properties },
      bus: unsavedBus(values.bus),
    };
    const { signal } = this.pending;
    this.isLive = this.readButton.disabled = true;
    this.say("Reading…");
    try {
      const sample = await ask<Sample>("read-now", body, signal);
      const madeUp =
        body.bus?.properties.transport === "simulator" && "The simulator makes up values that fit any answer.";
      const marked = showValues(this.rows, this.preview?.rows ?? [], sample);
      const advice =
        marked > 0
          ? `${marked} ${marked === 1 ? "value is" : "values are"} implausible, so an answer or the list may be wrong.`
          : "Check the values against the meter's display.";
      this.say([this.summary(), madeUp || advice, sample.notice].join(" "));
    } catch (error) {
      if (signal.aborted) return;
      showValues(this.rows, []);
      this.say(reasonOf(error), true);
    }
    this.allow();
  }

  private use(): void {
    const { form, preview } = this;
    if (!preview?.map || this.openQuestions() > 0) return;
    const { fields, ...values } = form.values();
    for (const name of SUPERSEDED) if (values[name]) form.set(name, "");
    if (Array.isArray(fields) && fields.length > 0) form.set("fields", []);
    form.set("map", preview.map);
    tray.close();
    form.refresh("map");
  }
}

/** Under the register table, so it shows only for a model that has one. */
export function offerImporter(form: Form): void {
  if (!form.spec.rows.some(({ name }) => name === "map")) return;
  const open = button("Import a list", "magic", () => void new Importer(form));
  form.part("map", "control").before(element("div.metering-import-offer", open));
}
