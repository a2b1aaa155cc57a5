// A meter as a row of a table.
import { meaningOf } from "../../base/quantities";
import type { Present } from "./present";
import { ago, amount, NOTHING } from "./words";

/** They can be read on a light and on a dark page. */
export const COLOURS = { online: "#25875a", offline: "#dc3d43", waiting: "#b5760a" };
const MOST_DIGITS = 10;
/** A table's cell must not break a figure from its unit. */
const NO_BREAK = "\u00a0";

type Counted = "today" | "thisMonth" | "lastMonth" | "reading";

export interface Row extends Record<Counted | "now", number | null> {
  meter: string;
  /** `waiting` until its first reading or failure. */
  state: keyof typeof COLOURS;
  /** That of its state. */
  color: string;
  nowUnit: string;
  /** Of the counter: `reading`, and what was used. */
  unit: string;
  lastReading: number | null;
  /** The latest values of `now`, oldest first. */
  trend: number[];
  /** How many doubtful steps of its counters wait for the owner. */
  openEvents: number;
  text: Record<Counted | "now" | "details", string>;
}

const unbroken = (text: string): string => text.replaceAll(" ", NO_BREAK);
const showsZero = (figure: string): boolean => !(Math.abs(parseFloat(figure)) > 0);

/** Short, and with a colon where a channel's number would run into the figure. */
const labelOf = (name: string): string =>
  meaningOf(name)
    ?.label.replace(/(Flow|Return) temperature/, "$1")
    .replace(/\d$/, "$&:") ?? name;

/** A table sorts its cells as text. With more spaces before it, which do not show, a smaller figure comes first. */
function sortable(value: number | null): string {
  const digits = value === null || value <= 0 ? 0 : Math.max(1, Math.floor(Math.log10(value)) + 1);
  return " ".repeat(Math.max(0, MOST_DIGITS - digits));
}

function countedBy(present: Present, counter: string | undefined, figure: Counted): number | null {
  return figure === "reading" ? present.value(counter) : present.used(counter, figure);
}

/** Such as `8.4 kWh`, or on two lines `0.3 kWh in` and `14.2 kWh out`. What has counted nothing is left out. */
function cellOf(present: Present, figure: Counted): string {
  const { counter, second, now } = present.highlights;
  const [own, other] = [counter, second?.counter].map((name) =>
    amount(countedBy(present, name, figure), present.unit(name)),
  ) as [string, string];
  const order = sortable(countedBy(present, counter, figure));
  const isExporting = figure === "today" && second?.words[1] === "out" && Number(present.value(now)) < 0;
  const hasBoth = second && other !== NOTHING && (!showsZero(other) || isExporting);
  if (!hasBoth) return order + unbroken(own);
  const lines = [`${own} ${second.words[0]}`, `${other} ${second.words[1]}`];
  return (
    order +
    lines
      .slice(showsZero(own) ? 1 : 0)
      .map(unbroken)
      .join(",\n")
  );
}

function detailsOf(present: Present): string {
  const { medium, now, details } = present.highlights;
  // Where it is not a power or a flow, the figure alone does not say what it is.
  const names = medium || !now ? details : [now, ...details].slice(0, 2);
  return names
    .map((name) => unbroken(`${labelOf(name)} ${amount(present.value(name), present.unit(name))}`))
    .join(", ");
}

/** Only the counter's last reading stays true of a meter that is not online. */
export function rowOf(meter: string, state: Row["state"], present: Present): Row {
  const { counter, now: rate } = present.highlights;
  const { timestamp: lastReading, openEvents } = present;
  const online = state === "online";
  const used = (period: Counted): number | null => (online ? present.used(counter, period) : null);
  const cell = (period: Counted): string => (online ? cellOf(present, period) : sortable(null) + NOTHING);
  const [now, nowUnit] = online ? [present.value(rate), present.unit(rate)] : [null, ""];
  const silence = lastReading === null ? "No reading yet" : `Last reading ${ago(Date.now() - lastReading)}`;
  const text = {
    now: { online: sortable(now) + unbroken(amount(now, nowUnit)), offline: "offline", waiting: NOTHING }[state],
    ...{ today: cell("today"), thisMonth: cell("thisMonth"), lastMonth: cell("lastMonth") },
    reading: cellOf(present, "reading"),
    details: online ? detailsOf(present) : silence,
  };
  return {
    ...{ meter, state, color: COLOURS[online && openEvents > 0 ? "waiting" : state], now, nowUnit },
    ...{ today: used("today"), thisMonth: used("thisMonth"), lastMonth: used("lastMonth") },
    ...{ reading: present.value(counter), unit: present.unit(counter), lastReading },
    ...{ trend: now === null ? [] : [...present.trend], openEvents, text },
  };
}
