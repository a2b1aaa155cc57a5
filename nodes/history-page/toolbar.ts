// The top of the page: its title, the choice of meter, and the one period for all that is below.
import type { Period, View } from "../../lib/readings/history/view";
import { type Content, element } from "../editor/browser/dom";
import { address, go, meterAddress, parameter, periodAddress } from "./address";
import { periodName } from "./format";
import { icon } from "./icons";
import { words } from "./language";
import { keyed, link } from "./parts";

const KINDS = ["day", "week", "month", "year", "dates"] as const;
const EARLIEST = "2000-01-01";

export const title = document.documentElement.dataset.title || words.title;

function choice(
  label: string,
  options: [value: string, text: string][],
  chosen: string,
  to: (value: string) => string,
): HTMLElement {
  const select = element("select", ...options.map(([value, text]) => new Option(text, value, false, value === chosen)));
  select.ariaLabel = label;
  select.addEventListener("change", () => go(to(select.value)));
  return keyed(select, label);
}

export function masthead({ meter, meters, sites, site }: View): HTMLElement {
  const siteOptions = sites.map((name): [string, string] => [name, name || words.thisSite]);
  const meterOptions = meters.map(({ name }): [string, string] => [name, name]);
  return element(
    "header.masthead",
    parameter("meter") === undefined
      ? keyed(Object.assign(element("h1.title", title), { tabIndex: -1 }), "heading")
      : link(meterAddress(), "back", "back", icon("earlier"), words.allMeters),
    sites.length > 1 &&
      choice(words.site, siteOptions, site, (name) => address({ site: name, meter: undefined, field: undefined })),
    meters.length > 0 && choice(words.meter, [["", words.allMeters], ...meterOptions], meter?.name ?? "", meterAddress),
  );
}

function kinds({ period, today }: View): HTMLElement {
  const running = period.first <= today && today <= period.last;
  const links = KINDS.map((kind) => {
    const days = { first: period.first, last: running ? today : period.last };
    const made = link(periodAddress(kind, running && kind !== "dates" ? undefined : days), kind, "", words[kind]);
    if (kind === period.kind) made.ariaCurrent = "true";
    return made;
  });
  return element("div.segments", ...links);
}

function dateInput(value: string, label: string): HTMLInputElement {
  const made = Object.assign(element("input"), {
    type: "date",
    value,
    min: EARLIEST,
    required: true,
    ariaLabel: label,
  });
  return keyed(made, label);
}

function twoDates({ first, last }: Period): HTMLElement {
  const [from, to] = [dateInput(first, words.from), dateInput(last, words.to)];
  const form = element("form.dates", from, to, keyed(element("button.button", words.show), "show"));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const [first, last] = [from.value, to.value].sort() as [string, string];
    go(periodAddress("dates", { first, last }));
  });
  return form;
}

/** The period's name, which opens the browser's calendar. */
function namedPeriod({ period, today }: View): HTMLElement {
  const picker = Object.assign(dateInput(period.first, words.goTo), { tabIndex: -1, ariaHidden: "true", max: today });
  picker.addEventListener(
    "change",
    () => picker.value && go(periodAddress(period.kind, { first: picker.value, last: picker.value })),
  );
  const button = keyed(
    Object.assign(element("button", periodName(period.kind, period)), { title: words.goTo }),
    "period",
  );
  button.addEventListener("click", () => picker.showPicker());
  return element("span.named", button, picker);
}

function arrow(name: "earlier" | "later", { period, today, since }: View): Content {
  const days = name === "earlier" ? period.before : period.after;
  const made = link(periodAddress(period.kind, days), name, "button arrow", icon(name));
  made.ariaLabel = made.title = words[name];
  const leadsNowhere = name === "later" ? days.first > today : period.start <= (since ?? Infinity);
  // It stays a link, so that it keeps the focus when the visitor has come to the end.
  if (leadsNowhere) made.ariaDisabled = "true";
  return made;
}

export function toolbar(view: View): HTMLElement {
  const { period, today } = view;
  const comparing = parameter("compare") === "1";
  const compare = keyed(element("button.button.compare", icon("compare"), element("span", words.compare)), "compare");
  compare.ariaPressed = String(comparing);
  compare.addEventListener("click", () => go(address({ compare: comparing ? undefined : "1" })));
  const elsewhere = period.kind !== "dates" && (today < period.first || today > period.last);
  const made = element(
    "nav.toolbar",
    kinds(view),
    element(
      "div.stepper",
      arrow("earlier", view),
      period.kind === "dates" ? twoDates(period) : namedPeriod(view),
      arrow("later", view),
    ),
    element(
      "div.tools",
      elsewhere &&
        link(periodAddress(period.kind), "today", "button today", icon("today"), element("span", words.today)),
      compare,
    ),
  );
  made.ariaLabel = words.period;
  return made;
}
