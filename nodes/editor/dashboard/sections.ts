// Sorts meters into the parts of a page: those that measure the same thing share their charts.
import { highlightsOf, type Medium, USUAL_COUNTERS } from "../../../lib/readings/overview/highlights";
import { byLabel } from "../../../lib/readings/overview/words";

export interface DashboardMeter {
  /** Its node's. */
  id: string;
  /** As in `msg.meter.label`. */
  label: string;
  /** The names of the numbers in its readings, as far as they are known. */
  values: readonly string[];
  /** Its model's main values. */
  main?: readonly string[];
  /** As an M-Bus meter states it. */
  medium?: unknown;
  /** In seconds. */
  interval?: number;
}

export interface Member extends DashboardMeter {
  power?: string;
  counter?: string;
}

export interface Section {
  medium: Medium;
  /** In the order of their labels, which the charts' series have too. */
  members: Member[];
  counters: string[];
  /** Ends its headings, where the medium has another section before it. */
  suffix: string;
}

const ORDER: readonly Medium[] = ["electricity", "heat", "cooling", "water", "gas"];

export function distinct<T>(items: readonly (T | undefined)[]): T[] {
  return [...new Set(items)].filter((item) => item !== undefined);
}

/** The usual ones come first, in the order in which they are preferred. */
export function countersOf(members: readonly Member[]): string[] {
  const counters = distinct(members.map(({ counter }) => counter));
  return distinct([...USUAL_COUNTERS.filter((name) => counters.includes(name)), ...counters]);
}

/** Whether each meter's counter is the first of these that it has, so that one query gives one row for each. */
export function takesFirst(members: readonly Member[], counters: readonly string[]): boolean {
  return members.every(({ values, counter }) => counters.find((name) => values.includes(name)) === counter);
}

/** A chart has one series for each meter, so its query must find only one counter of each. */
function fits({ members }: Section, member: Member): boolean {
  const all = [...members, member];
  return takesFirst(all, countersOf(all));
}

/** A device that measures no medium, such as an insulation monitor, is in none. */
export function sectionsOf(meters: readonly DashboardMeter[]): Section[] {
  const sections: Section[] = [];
  for (const meter of meters.toSorted((a, b) => byLabel(a.label, b.label))) {
    const { medium, now, counter } = highlightsOf(meter.values, meter);
    if (!medium) continue;
    // Water and gas flow in bursts, which a reading now and then says little about.
    const steady = medium !== "water" && medium !== "gas";
    const member = { ...meter, counter, power: steady ? now : undefined };
    let section = sections.find((each) => each.medium === medium && fits(each, member));
    const suffix = sections.some((each) => each.medium === medium) ? `: ${meter.label}` : "";
    if (!section) sections.push((section = { medium, members: [], counters: [], suffix }));
    else if (section.suffix && section.members.length === 1) section.suffix += " and others";
    section.members.push(member);
    section.counters = countersOf(section.members);
  }
  return sections.sort((a, b) => ORDER.indexOf(a.medium) - ORDER.indexOf(b.medium));
}
