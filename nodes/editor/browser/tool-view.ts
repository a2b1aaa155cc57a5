// The space under the dialog's buttons, while Settings, Resets and commands, or Archive has it.
import { reasonOf } from "../../../lib/base/errors";
import { isBlank } from "../../../lib/base/parse";
import type { FamilyEntry } from "../../admin/catalogue";
import type { Inspection } from "../../admin/inspect";
import type { Properties } from "../../admin/routes";
import { inDialogWords } from "../dialog-words";
import { titleOf } from "../offer";
import type { Choice } from "../problems";
import { ask } from "./ask";
import { type Content, element, fill, prose } from "./dom";
import type { Form } from "./form";
import { unsavedBus } from "./unsaved";

/** These say what the node does in a flow, not which meter it reaches. */
const FOR_THE_FLOW = ["operation", "target", "fields", "format", "interval", "stream"];

export const warning = (text: string): HTMLElement => element("div.metering-warning", ...prose(inDialogWords(text)));
export const problem = (text: string): HTMLElement => element("div.metering-problem", inDialogWords(text));
export const actions = (...content: Content[]): HTMLElement => element("div.metering-actions", ...content);

export class ToolView {
  /** Fires when the view gives up its place. */
  readonly closed: AbortSignal;
  private readonly closing = new AbortController();
  private subject: string;

  constructor(
    readonly form: Form,
    readonly family: FamilyEntry,
    readonly choice: () => Choice,
    private readonly area: HTMLElement,
  ) {
    this.closed = this.closing.signal;
    this.subject = this.subjectNow();
  }

  /** The dialog has been set to another meter than the one that is shown. */
  get isStale(): boolean {
    return this.subject !== this.subjectNow();
  }

  close(): void {
    this.closing.abort();
    fill(this.area);
  }

  show(...content: Content[]): void {
    if (this.closed.aborted) return;
    fill(this.area, ...content);
    this.area.scrollIntoView({ block: "nearest" });
  }

  wait(doing: string): void {
    this.show(element("p.metering-faint", element("i.fa.fa-spinner.fa-spin"), ` ${doing}`));
  }

  fail(error: unknown, ...below: Content[]): void {
    this.show(problem(reasonOf(error)), ...below);
  }

  /** Changes the dialog's rows, and goes on with the meter that they then describe. */
  setRows(values: Record<string, string>): void {
    for (const [name, value] of Object.entries(values)) this.form.set(name, value);
    this.subject = this.subjectNow();
    this.form.refresh();
    this.form.unfoldIfUsed();
  }

  /** Calls a route about the meter that the dialog describes. */
  ask<Answer extends object>(route: string, more: object = {}): Promise<Answer> {
    const { id, z } = this.form.node;
    const properties = this.properties();
    const bus = this.choice().needsBus ? unsavedBus(properties.bus) : undefined;
    return ask(route, { family: this.family.id, node: { id, z, properties }, bus, ...more }, this.closed);
  }

  /** A change never goes to an address that nobody typed. Says so, if that stands in the way. */
  lacksAddress(): boolean {
    const addressing = this.choice().model?.addressing;
    if (!addressing || !isBlank(this.form.values().address)) return false;
    this.show(warning(`First type the meter's address above. A new meter usually has ${addressing.factory}.`));
    return true;
  }

  /** Such as "SDM230 at address 1, serial number 21000000". */
  nameOf(found?: Inspection): string {
    const model = found?.model ?? this.choice().model;
    const { address } = this.form.values();
    const title = model && !["auto", "generic"].includes(model.id) ? titleOf(this.family, model) : "meter";
    const serial = found?.identity.serial;
    return `${title}${model?.addressing ? ` at address ${address}` : ""}${serial ? `, serial number ${serial}` : ""}`;
  }

  private properties(): Properties {
    return Object.fromEntries(Object.entries(this.form.values()).filter(([name]) => !FOR_THE_FLOW.includes(name)));
  }

  private subjectNow(): string {
    const properties = this.properties();
    return JSON.stringify([{ ...properties, name: "", allowWrite: "" }, unsavedBus(properties.bus)]);
  }
}
