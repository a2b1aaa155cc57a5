// Asks once, and then has Node-RED send a change once.
import { reasonOf } from "../../../lib/base/errors";
import type { Change, Outcome } from "../../admin/change";
import type { PreparedChange } from "../../admin/prepared-changes";
import { ask } from "./ask";
import { button, type Content, element } from "./dom";
import { followMeter, offerNextMeter } from "./follow-meter";
import { actions, problem, type ToolView, warning } from "./tool-view";

export interface Proposal {
  change: Change;
  question: string;
  /** What will change, or be lost. */
  details: Content[];
  /** On the button that agrees. */
  verb: string;
  /** Shows the form again, under the reason if there is one. */
  back(reason?: HTMLElement): void;
  /** `told` is what there is to say about any outcome: the failure, the notice, and what became of the node. */
  done(outcome: Outcome, told: Content[]): void;
  nextMeter(address: string): void;
}

const READ_INSTEAD = "The meter did not confirm the write. It was not sent again: the settings were read back instead.";

async function apply(view: ToolView, proposal: Proposal, id: string): Promise<void> {
  const was = view.form.values();
  view.wait("Sending…");
  view.form.root.inert = true;
  try {
    // Not ended with the view: the node must follow its meter even if the dialog has been closed.
    const { outcome } = await ask<{ outcome: Outcome }>("change-apply", { id });
    const { failure, notice, settings } = outcome;
    const told = [
      failure &&
        (failure.code === "UNCONFIRMED" && settings
          ? warning(READ_INSTEAD)
          : problem(`${failure.code}: ${failure.message}`)),
      notice && warning(notice),
      ...followMeter(view, was, outcome),
    ];
    if (!view.closed.aborted)
      return proposal.done(outcome, [...told, offerNextMeter(view, was, outcome, proposal.nextMeter)]);
    const summary = element("div", !failure && "The change was sent to the meter.", ...told);
    RED.notify($(summary), { type: failure ? "error" : "success", timeout: 20_000 });
  } catch (error) {
    if (view.closed.aborted) RED.notify($(problem(`The change may not have been made. ${reasonOf(error)}`)), "error");
    view.fail(
      error,
      warning("It is not known how the change ended. Asking again is safe: it is never sent to the meter twice."),
      actions(button("Ask again", "refresh", () => void apply(view, proposal, id))),
    );
  } finally {
    view.form.root.inert = false;
  }
}

export async function propose(view: ToolView, proposal: Proposal): Promise<void> {
  const { change, question, details, verb, back } = proposal;
  view.wait("Checking…");
  let prepared: PreparedChange;
  try {
    prepared = await view.ask<PreparedChange>("change-prepare", { change });
  } catch (error) {
    return back(problem(reasonOf(error)));
  }
  if (!prepared.changes) return apply(view, proposal, prepared.id);
  const agree = button(verb, "check", () => {
    // Node-RED goes by the tick that it was told of, so one that was taken away since must be told too.
    if (view.form.values().allowWrite === false) void propose(view, proposal);
    else void apply(view, proposal, prepared.id);
  });
  agree.classList.add("metering-agree");
  // The second half of a double click on the button that led here is no answer.
  agree.addEventListener("click", (click) => click.detail > 1 && click.stopImmediatePropagation(), { capture: true });
  view.show(
    element(
      "div.metering-question",
      element("p", element("b", question)),
      ...details,
      prepared.erasesLog &&
        warning(
          "This also erases the records that the meter has stored. Download them first under Archive if you need them.",
        ),
      prepared.addressTaken &&
        warning("Another device already answers at the new address. With two at one address, neither can be read."),
      actions(
        agree,
        button("Back", "arrow-left", () => back()),
      ),
    ),
  );
}
