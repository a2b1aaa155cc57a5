// The week as seven bars, in the colours of the bands that hold.
import { checkBand } from "../../../lib/readings/bills/settings";
import { QUARTERS_A_DAY, weekOf } from "../../../lib/readings/bills/week";
import type { Properties } from "../../admin/routes";
import { type Content, element } from "../browser/dom";
import { problemOf } from "./checks";

export const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
/** The first is for the time in which no band holds. */
const COLOURS = ["#dde5e3", "#3b5b92", "#e69f00", "#2a9d8f", "#cc79a7", "#56b4e9", "#d55e00", "#7a6f3b"];

export const clockOf = (quarter: number): string =>
  [Math.floor(quarter / 4), 15 * (quarter % 4)].map((part) => String(part).padStart(2, "0")).join(":");

function swatch(number: number): HTMLElement {
  const made = element("i");
  made.style.background = COLOURS[number && 1 + ((number - 1) % (COLOURS.length - 1))] as string;
  return made;
}

export function weekPicture(given: readonly Properties[], price: unknown): Content[] {
  // A band shows as soon as it has its times, before its name and price are typed.
  const shown = given.map((band) => ({ ...band, name: band.name ?? "?", price: band.price ?? 0 }));
  const bands = shown.filter((band) => !problemOf(() => checkBand(band))).map(checkBand);
  if (bands.length === 0) return [];
  const week = weekOf(bands);
  const names = [{ name: "Other times", price: price ?? "?" }, ...bands].map(
    (band) => `${band.name}: ${String(band.price)}`,
  );
  const days = WEEKDAYS.flatMap((day, index) => {
    const quarters = week.subarray(index * QUARTERS_A_DAY, (index + 1) * QUARTERS_A_DAY);
    const starts = [...quarters.keys()].filter((at) => quarters[at] !== quarters[at - 1]);
    const stretches = starts.map((start, at) => {
      const [end, number] = [starts[at + 1] ?? QUARTERS_A_DAY, quarters[start] as number];
      const stretch = Object.assign(swatch(number), {
        title: `${day} ${clockOf(start)} to ${clockOf(end)}, ${names[number]}`,
      });
      stretch.style.flex = String(end - start);
      return stretch;
    });
    return [element("span", day), element("div", ...stretches)];
  });
  const hours = [0, 3, 6, 9, 12, 15, 18, 21].map((hour) => element("span", clockOf(4 * hour)));
  const legend = names.flatMap((name, number) => (week.includes(number) ? element("span", swatch(number), name) : []));
  const hidden = bands.filter((_, at) => !week.includes(names.indexOf(names[at + 1] as string)));
  return [
    element("div.metering-week", element("span"), element("div", ...hours), ...days),
    element("div.metering-legend", ...legend),
    ...hidden.map(({ name }) =>
      element("div.metering-warning", `"${name}" never holds, because the bands above it come first.`),
    ),
  ];
}
