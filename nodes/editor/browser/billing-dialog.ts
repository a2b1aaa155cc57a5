import { reasonOf } from "../../../lib/base/errors";
import { billingProblems } from "../billing/checks";
import { element } from "./dom";
import type { Form } from "./form";
import { registerNode } from "./register";
import { loadView } from "./views";

declare global {
  interface Window {
    /** The dialog's own bundle sets it. It returns what keeps the dialog in step with its values. */
    openMeteringBilling?(form: Form): () => void;
  }
}

const spec = CATALOGUE.billing;

function open(form: Form): () => void {
  let update: (() => void) | undefined;
  // Node-RED measures the dialog before its bundle has come.
  Object.assign(form.root.style, { minWidth: "720px", visibility: "hidden" });
  void loadView("billing")
    .then(() => {
      if (form.closed.aborted) return;
      update = window.openMeteringBilling?.(form);
      form.refresh();
    })
    .catch((error) =>
      form.root.prepend(element("p.metering-problem", `Tariffs and accounts cannot be shown. ${reasonOf(error)}`)),
    )
    .finally(() => (form.root.style.visibility = ""));
  return () => update?.();
}

export function registerBilling(): void {
  registerNode(spec, {
    label: ({ sender }) => String(sender || "billing").split("\n")[0] as string,
    problems: (given) => billingProblems(spec, given),
    open,
  });
}
