// What the tabs of the Records view share: the file, its meters, and the line that says how a correction went.
import { reasonOf } from "../../../lib/base/errors";
import type { RecordsAnswers, RecordsFileEntry } from "../../admin/records";
import { ask } from "../browser/ask";
import { button, type Content, element, fill } from "../browser/dom";

export interface MeterName {
  site?: string;
  meter: string;
}

export interface Tab {
  readonly content: HTMLElement;
  /** Called when it is shown, and after each correction. */
  refresh(): void | Promise<void>;
}

export const problemIn = (error: unknown): string => reasonOf(error).replace(/^[A-Z_]+: /, "");
export const titleOf = ({ site, meter }: MeterName): string => (site ? `${site} / ${meter}` : meter);

export function primary(made: HTMLButtonElement): HTMLButtonElement {
  made.classList.add("metering-records-primary");
  return made;
}

export function textInput(label: string, value = "", type = "text"): HTMLInputElement {
  return Object.assign(element("input"), { type, value, ariaLabel: label, maxLength: 255 });
}

export function select(
  label: string,
  choices: [string, string][],
  chosen = "",
  change?: (value: string) => void,
): HTMLSelectElement {
  const made = element("select", ...choices.map(([value, text]) => new Option(text, value, false, value === chosen)));
  made.ariaLabel = label;
  made.addEventListener("change", () => change?.(made.value));
  return made;
}

export const labelled = (label: string, ...control: Content[]): HTMLElement =>
  element("label.metering-records-field", element("span", label), ...control);

/** Asks inside `place` before something is done. If `act` rejects, the reason is shown there and the question stays. */
export function confirmIn(place: HTMLElement, question: Content[], yes: string, act: () => Promise<unknown>): void {
  const problem = element("div.metering-problem");
  const run = (): void => {
    go.disabled = true;
    act()
      .then(() => fill(place))
      .catch((error: unknown) => {
        problem.textContent = problemIn(error);
        box.scrollIntoView({ block: "nearest" });
      })
      .finally(() => (go.disabled = false));
  };
  const go = primary(button(yes, "check", run));
  const cancel = button("Cancel", "times", () => fill(place));
  const box = element(
    "div.metering-records-confirm",
    ...question,
    element("div.metering-records-line", go, cancel),
    problem,
  );
  box.addEventListener("keydown", ({ key, target }) => {
    if (key === "Enter" && target instanceof HTMLInputElement) go.click();
  });
  box.addEventListener("input", () => fill(problem));
  fill(place, box);
  box.scrollIntoView({ block: "nearest" });
  (box.querySelector<HTMLElement>("input, select") ?? cancel).focus();
}

export class RecordsContext {
  readonly message = Object.assign(element("div.metering-records-outcome"), { role: "status" });
  meters: RecordsAnswers["meters"]["meters"] = [];
  removed: RecordsAnswers["meters"]["removed"] = [];
  openEvents = 0;
  private readonly clock: Intl.DateTimeFormat;

  constructor(
    readonly file: RecordsFileEntry,
    private readonly changed: () => Promise<void>,
  ) {
    // Swedish has the form 2026-11-03 08:15, as the rows of a query do.
    this.clock = new Intl.DateTimeFormat("sv-SE", { timeZone: file.timeZone, dateStyle: "short", timeStyle: "short" });
  }

  time = (time: number): string => this.clock.format(time);

  call<Route extends keyof RecordsAnswers>(
    route: Route,
    body: object = {},
    signal?: AbortSignal,
  ): Promise<RecordsAnswers[Route]> {
    return ask(`records-${route}`, { ...body, file: this.file.file }, signal);
  }

  async load(): Promise<void> {
    Object.assign(this, await this.call("meters"));
  }

  /** Says what was done, once the view shows it. */
  async done(...words: Content[]): Promise<void> {
    await this.changed();
    fill(this.message, element("div.metering-records-done", ...words));
  }

  failed = (error: unknown): void => fill(this.message, element("div.metering-records-failed", problemIn(error)));
}
