// Resets and commands: one is chosen, given its arguments, and sent after a question that says what is lost.
import { reasonOf } from "../../../lib/base/errors";
import { meaningOf } from "../../../lib/base/quantities";
import type { TargetEntry } from "../../admin/catalogue";
import type { Outcome } from "../../admin/change";
import type { Inspection } from "../../admin/inspect";
import { inDialogWords } from "../dialog-words";
import { wordsOf } from "../offer";
import { button, type Content, element, fill, prose, table } from "./dom";
import { optionsOf } from "./form";
import { changedIn, inWords, ItemInput } from "./item-input";
import { propose } from "./send-change";
import { actions, problem, type ToolView, warning } from "./tool-view";

interface Offered extends TargetEntry {
  operation: "reset" | "command";
}

/** What the form starts with. */
interface Preset {
  key?: string;
  typed?: Record<string, unknown>;
}

const keyOf = ({ operation, name }: Offered): string => `${operation} ${name}`;
const titleOf = ({ operation, name }: Offered): string =>
  operation === "reset" ? `Reset: ${wordsOf(name).toLowerCase()}` : wordsOf(name);

export class CommandsView {
  constructor(private readonly view: ToolView) {}

  async open(preset: Preset = {}): Promise<void> {
    const { view } = this;
    if (view.lacksAddress()) return;
    view.wait("Asking the meter what it is…");
    try {
      this.showForm(await view.ask<Inspection>("inspect"), preset);
    } catch (error) {
      const again = actions(button("Try again", "refresh", () => void this.open(preset)));
      const { model } = view.choice();
      // A command may be what ends a meter's silence.
      if (model && !model.detects) this.showForm(undefined, preset, problem(reasonOf(error)));
      else view.fail(error, again);
    }
  }

  private showForm(found: Inspection | undefined, preset: Preset, reason?: HTMLElement): void {
    const { view } = this;
    const { targets } = found?.model ?? view.choice().offer;
    const offered = (["reset", "command"] as const).flatMap((operation) =>
      targets[operation].map((target): Offered => ({ ...target, operation })),
    );
    if (offered.length === 0) return view.show(element("p", `The ${view.nameOf(found)} has no resets or commands.`));
    const list = element(
      "select",
      ...optionsOf([
        ["", "Choose…"],
        ...offered.map(
          (each) => [keyOf(each), titleOf(each), each.operation === "reset" ? "Resets" : "Commands"] as const,
        ),
      ]),
    );
    Object.assign(list, { ariaLabel: "Reset or command", value: preset.key ?? "" });
    const details = element("div");
    const draw = (typed: Preset["typed"] = {}): void => {
      const chosen = offered.find((each) => keyOf(each) === list.value);
      fill(details, ...(chosen ? this.formOf(found, chosen, typed) : []));
    };
    list.addEventListener("change", () => {
      reason?.remove();
      draw();
      details.scrollIntoView({ block: "nearest" });
    });
    draw(preset.typed);
    view.show(element("p", element("b", `Resets and commands of the ${view.nameOf(found)}`)), list, details, reason);
  }

  private formOf(found: Inspection | undefined, chosen: Offered, typed: Record<string, unknown>): Content[] {
    const verb = chosen.operation === "reset" ? "Reset" : "Send";
    const send = button(chosen.changes ? `${verb}…` : verb, "paper-plane", () => this.review(found, chosen, inputs));
    const check = (): void => {
      send.disabled = inputs.some((input) => input.problem ?? (!input.item.optional && !input.isChanged));
    };
    const inputs = (chosen.arguments ?? []).map((item) => new ItemInput(item, undefined, check));
    for (const input of inputs) if (input.item.name in typed) input.type(String(typed[input.item.name]));
    check();
    return [element("p", ...prose(inDialogWords(chosen.description))), ...inputs.map(({ row }) => row), actions(send)];
  }

  private review(found: Inspection | undefined, chosen: Offered, inputs: ItemInput[]): void {
    const { operation, name, description } = chosen;
    // A time that was only half typed fires no event, and would pass for "now".
    const unfinished = inputs.find((input) => input.problem);
    if (unfinished) return unfinished.type("");
    const values = changedIn(inputs);
    const given = inputs.filter(({ isChanged }) => isChanged);
    const isReset = operation === "reset";
    void propose(this.view, {
      change: { operation, target: name, values, identity: found?.identity },
      question: `Send "${titleOf(chosen)}" to the ${this.view.nameOf(found)}?`,
      details: [
        element("p", ...prose(inDialogWords(description))),
        given.length > 0 &&
          table(
            [],
            given.map(({ item, value }) => [item.label, element("b", inWords(value, item.unit))]),
          ),
        isReset && warning("What it resets is lost for good. First write down the readings that you still need."),
      ],
      verb: isReset ? "Yes, reset" : "Yes, send",
      back: (reason) => this.showForm(found, { key: keyOf(chosen), typed: values }, reason),
      done: (outcome, told) => this.showOutcome(chosen, outcome, told),
      nextMeter: (address) => void this.open({ key: keyOf(chosen), typed: { address } }),
    });
  }

  private showOutcome(chosen: Offered, { failure, values }: Outcome, told: Content[]): void {
    const lines = Object.entries(values).map(([name, value]) => {
      const argument = chosen.arguments?.find((each) => each.name === name);
      const isTime = name === "time" && typeof value === "number";
      const shown = isTime ? new Date(value).toLocaleString() : inWords(value, argument?.unit);
      return [argument?.label ?? meaningOf(name)?.label ?? wordsOf(name), element("b", shown)];
    });
    const ending = !failure
      ? "is done"
      : failure.code === "UNCONFIRMED"
        ? "was sent once, but not confirmed"
        : "has failed";
    this.view.show(
      element("p", element("b", `"${titleOf(chosen)}" ${ending}.`)),
      lines.length > 0 && table([], lines),
      ...told,
      actions(button("Back to the list", "arrow-left", () => void this.open())),
    );
  }
}
