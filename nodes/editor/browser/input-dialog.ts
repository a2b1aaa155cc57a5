import { reasonOf } from "../../../lib/base/errors";
import { checkValues } from "../../../lib/readings/input/settings";
import { isVariable, ruleProblems } from "../problems";
import { element } from "./dom";
import type { Form } from "./form";
import { registerNode } from "./register";
import { pathOf, placesOf } from "./upstream";
import { loadView } from "./views";

declare global {
  interface Window {
    /** The dialog's own bundle sets it. `path` is the running node's. It returns what keeps the dialog in step. */
    openMeteringInput?(form: Form, path: string): (edited?: string) => void;
  }
}

function open(form: Form): (edited?: string) => void {
  let update: ((edited?: string) => void) | undefined;
  const [place = { node: form.node, within: [] }] = placesOf(form.node);
  form.root.style.minWidth = "640px";
  void loadView("input")
    .then(() => {
      if (form.closed.aborted) return;
      update = window.openMeteringInput?.(form, pathOf(place));
      form.refresh();
    })
    .catch((error) =>
      form.root.append(element("p.metering-problem", `Its messages cannot be shown. ${reasonOf(error)}`)),
    );
  return (edited) => {
    form.show("values", form.values().source === "custom");
    update?.(edited);
  };
}

export function registerInput(): void {
  registerNode(CATALOGUE.input, {
    problems(properties) {
      const problems = ruleProblems(CATALOGUE.input.rows, properties);
      try {
        if (properties.source === "custom" && !isVariable(properties.values)) checkValues(properties.values);
      } catch (error) {
        problems.values = reasonOf(error);
      }
      return problems;
    },
    open,
  });
}
