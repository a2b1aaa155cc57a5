// Fills in what is true at this moment: which meters answer, their present values, and the notices.
import { DAY } from "../../lib/base/time";
import type { LiveMeter, View } from "../../lib/readings/history/view";
import { type Content, element, fill } from "../editor/browser/dom";
import { ago, amount, fixed, names, NOTHING } from "./format";
import { icon } from "./icons";
import { say, words } from "./language";

export interface Live {
  now: number;
  meters: LiveMeter[];
}

/** As for the totals, a meter is then out of service, and no longer worth a notice. */
const RETIRED_AFTER = 92 * DAY;
const MAIN = ["activePower", "heatPower", "chargePower", "volumeFlow"];
// prettier-ignore
const QUANTITIES = [
  "activePower", "heatPower", "chargePower", "volumeFlow", "voltage", "current", "reactivePower", "apparentPower", "powerFactor",
  "frequency", "flowTemperature", "returnTemperature", "batteryVoltage", "stateOfCharge",
] as const;
const PHASES = ["L1", "L2", "L3"];

type State = { is: "live"; values: LiveMeter["values"] } | { is: "silent" | "unknown"; last: number };

function statesOf(view: View, live?: Live): Map<string, State> {
  const heard = new Map(live?.meters.map((meter) => [meter.name, meter]));
  return new Map(
    view.meters.map(({ name, last, dead }): [string, State] => {
      const meter = heard.get(name);
      if (meter && !meter.silent) return [name, { is: "live", values: meter.values }];
      // A meter whose readings come from another Node-RED is known only by the file.
      return [name, { is: meter || dead ? "silent" : "unknown", last }];
    }),
  );
}

function text(value?: LiveMeter["values"][number]): string {
  return !value ? NOTHING : value.unit ? amount(value.value, value.unit) : fixed(value.value, 2);
}

function valuesOf(values: LiveMeter["values"]): Content[] {
  const valueOf = (name: string): LiveMeter["values"][number] | undefined => values.find((one) => one.name === name);
  const main = QUANTITIES.find((name) => MAIN.includes(name) && valueOf(name));
  const byPhase = QUANTITIES.filter((name) => PHASES.some((phase) => valueOf(name + phase)));
  const single = QUANTITIES.filter((name) => name !== main && !byPhase.includes(name) && valueOf(name));
  const row = (name: (typeof QUANTITIES)[number], ...cells: HTMLElement[]): HTMLElement =>
    element("tr", element("th", words[name]), ...cells);
  const [figure, unit] = text(main && valueOf(main)).split("\u00a0");
  return [
    main &&
      element("p.figure", element("span.big", figure, " ", element("small", unit)), element("span.note", words[main])),
    byPhase.length + single.length > 0 &&
      element(
        "table",
        byPhase.length > 0 &&
          element("thead", element("tr", element("td"), ...PHASES.map((phase) => element("th", phase)))),
        element(
          "tbody",
          ...byPhase.map((name) => row(name, ...PHASES.map((phase) => element("td", text(valueOf(name + phase)))))),
          ...single.map((name) => row(name, Object.assign(element("td", text(valueOf(name))), { colSpan: 3 }))),
        ),
      ),
  ];
}

function noticesOf(view: View, states: ReadonlyMap<string, State>): string[] {
  const { period, meter } = view;
  const silent = [...states].flatMap(([name, state]) => {
    const matters = state.is === "silent" && state.last < period.end && state.last + RETIRED_AFTER > period.start;
    return matters && !meter ? [name] : [];
  });
  const notices = [...(silent.length > 0 ? [{ kind: "silent" as const, meters: silent }] : []), ...view.notices];
  return notices.map(({ kind, meters }) => say(kind, { meters: names(meters) }));
}

/** Without `live`, no meter is shown as alive. */
export function showLive(view: View, live: Live | undefined, unreachable: boolean): void {
  const states = statesOf(view, live);
  const lastReading = (last: number): string => say("lastReading", { time: ago(last, live?.now ?? view.now) });
  for (const status of document.querySelectorAll<HTMLElement>("[data-meter]")) {
    const state = states.get(String(status.dataset.meter));
    if (!state) continue;
    status.dataset.state = state.is;
    const main = state.is === "live" && MAIN.flatMap((name) => state.values.filter((one) => one.name === name))[0];
    fill(
      status,
      state.is !== "live" ? lastReading(state.last) : main && !status.closest(".heading") ? text(main) : words.live,
    );
  }
  const now = document.querySelector<HTMLElement>("[data-values]");
  const state = states.get(String(now?.dataset.values));
  if (now && state) {
    const values = state.is === "live" ? valuesOf(state.values).filter(Boolean) : [];
    const none = element("p.none", words.noLive, state.is !== "live" && element("span.note", lastReading(state.last)));
    fill(now.querySelector(".values") as Element, ...(values.length > 0 ? values : [none]));
  }
  const notices = [...(unreachable ? [words.offline] : []), ...noticesOf(view, states)];
  const list = document.querySelector(".notices") as Element;
  // A screen reader would read them out at every change.
  if (list.textContent !== notices.join(""))
    fill(list, ...notices.map((notice) => element("p", icon("notice"), notice)));
}
