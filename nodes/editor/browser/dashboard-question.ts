// The question that "Add a dashboard" asks: which meter is the grid, and which is solar.
import type { Roles } from "../dashboard/choices";
import { type Content, element } from "./dom";

const QUESTIONS = [
  ["grid", "Which meter is the grid?", "The one at the connection to the utility, where power is bought and sold."],
  ["solar", "Which meter is solar?", "With both, the page shows own use and self-sufficiency."],
] as const;

export interface Question {
  /** What will be done. */
  lead: Content[];
  /** The label of the button that does it. */
  action: string;
  /** Those of the meters that can be chosen. */
  labels: readonly string[];
  roles: Roles;
}

/** Undefined if the user cancels. */
export function askForRoles({ lead, action, labels, roles }: Question): Promise<Roles | undefined> {
  const chosen = { ...roles };
  const problem = Object.assign(element("div.metering-problem"), { role: "alert" });
  const rows = QUESTIONS.map(([role, question, hint]) => {
    const offered = [...new Set([...labels, roles[role] ?? []].flat())];
    const list = element("select", new Option("None", ""), ...offered.map((label) => new Option(label, label)));
    Object.assign(list, { value: roles[role] ?? "", ariaLabel: question });
    list.addEventListener("change", () => (chosen[role] = list.value || undefined));
    return element("p", element("b", question), list, element("span.metering-faint", hint));
  });
  const content = element(
    "div.metering-roles-question",
    ...lead.map((line) => line && element("p", line)),
    ...rows,
    problem,
  );

  return new Promise((resolve) => {
    const end = (answer?: Roles): void => {
      shown.close();
      resolve(answer);
    };
    const accept = (): void => {
      if (chosen.grid && chosen.grid === chosen.solar) problem.textContent = "One meter cannot be both.";
      else end(chosen);
    };
    const buttons = [
      { text: "Cancel", click: () => end() },
      { text: action, class: "primary", click: accept },
    ];
    const shown = RED.notify($(content), { modal: true, fixed: true, buttons });
    content.parentElement?.addEventListener("keydown", ({ key }) => key === "Escape" && end());
    content.querySelector("select")?.focus();
  });
}
