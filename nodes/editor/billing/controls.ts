// The inputs, cards and buttons that the billing dialog is made of.
import { reasonOf } from "../../../lib/base/errors";
import { toDecimal } from "../../../lib/readings/bills/typed";
import type { Properties } from "../../admin/routes";
import { button, type Content, element, fill } from "../browser/dom";
import { type Choices, optionsOf } from "../browser/form";

/** One of the dialog's tabs. `show` is called when it comes into sight, and `update` after each change while it is. */
export interface Tab {
  root: HTMLElement;
  show(): void;
  update?(): void;
}

interface InputOptions {
  type?: "text" | "decimal" | "date" | "lines";
  blank?: string;
}

/** It edits one property. A number is stored as a number, however it was typed, and a blank is left out. */
export function input(
  owner: Properties,
  key: string,
  changed: () => void,
  { type = "text", blank = "" }: InputOptions = {},
): HTMLElement {
  const made =
    type === "lines"
      ? Object.assign(element("textarea"), { rows: 4 })
      : Object.assign(element("input"), { type: type === "date" ? type : "text" });
  Object.assign(made, { value: owner[key] ?? "", placeholder: blank, name: key, autocomplete: "off" });
  const mark = (): unknown =>
    made.classList.toggle(
      "input-error",
      type === "decimal" && made.value.trim() !== "" && Number.isNaN(toDecimal(made.value)),
    );
  made.addEventListener("input", () => {
    const number = type === "decimal" ? toDecimal(made.value) : NaN;
    if (made.value.trim() === "") delete owner[key];
    else owner[key] = Number.isNaN(number) ? made.value.trim() : number;
    mark();
    changed();
  });
  // Shows how it was understood: 1,250 is one and a quarter.
  made.addEventListener("change", () => type === "decimal" && (made.value = String(owner[key] ?? "")));
  mark();
  return made;
}

/** A value that is not among the choices stays, and is marked with `unknown`. */
export function select(
  name: string,
  choices: Choices,
  value: string,
  choose: (value: string) => void,
  unknown = "",
): HTMLSelectElement {
  const all: Choices = choices.some(([choice]) => choice === value) ? choices : [[value, unknown || value], ...choices];
  const made = Object.assign(element("select", ...optionsOf(all)), { value, name });
  made.addEventListener("change", () => choose(made.value));
  return made;
}

/** `width` is its part of the line. */
export function field(label: string, control: HTMLElement, width = 1): HTMLElement {
  const made = element("label.metering-field", element("span", label), control);
  made.style.flex = `${width} 1 0`;
  return made;
}

export const line = (...content: Content[]): HTMLElement => element("div.metering-fields", ...content);
export const hint = (...content: Content[]): HTMLElement => element("div.metering-hint", ...content);

export function removeButton<T>(what: string, list: T[], one: T, removed: () => void): HTMLElement {
  const made = button("", "trash", () => {
    list.splice(list.indexOf(one), 1);
    removed();
  });
  return Object.assign(made, { ariaLabel: `Remove ${what}`, title: `Remove ${what}` });
}

export interface Card {
  root: HTMLDetailsElement;
  update(): void;
}

/** Its body is drawn when it is opened, since a site may have hundreds. `draw` gets the means to draw it anew. */
export function card(
  open: boolean,
  describe: () => { title: string; note: string; problem?: string },
  draw: (again: () => void) => Content[],
): Card {
  const [summary, body] = [element("summary"), element("div")];
  const [title, note, problem] = [element("b"), element("span.metering-faint"), element("div.metering-problem")];
  const root = Object.assign(element("details.metering-card", summary, body), { open });
  const again = (): void => fill(body, ...draw(again));
  const update = (): void => {
    const described = describe();
    title.textContent = described.title;
    note.textContent = described.note;
    problem.textContent = described.problem?.replace(/^\w+ ("(\\.|[^"])*"|\d+): /, "") ?? "";
  };
  summary.append(title, note, problem);
  root.addEventListener("toggle", () => root.open && !body.firstChild && again());
  if (open) again();
  update();
  return { root, update };
}

export const wordsOf = (error: unknown): string => reasonOf(error).replace(/^INVALID: /, "");

/** A button that waits for its work, and shows a failure in `status`. With a `question`, it asks there first. */
export function action(
  label: string,
  icon: string,
  status: HTMLElement,
  work: () => Promise<unknown>,
  question?: string,
): HTMLElement {
  const run = (): void => {
    made.disabled = true;
    fill(status);
    void work()
      .catch((error) => fill(status, element("div.metering-problem", wordsOf(error))))
      .finally(() => (made.disabled = false));
  };
  const confirm = (): void =>
    fill(
      status,
      element(
        "div.metering-warning",
        question,
        line(
          button("Yes", "check", run),
          button("No", "times", () => fill(status)),
        ),
      ),
    );
  const made = button(label, icon, question ? confirm : run);
  return made;
}
