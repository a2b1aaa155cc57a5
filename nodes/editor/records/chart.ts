// The counter around an event, as a small picture.
import { figure } from "./words";

interface Point {
  time: number;
  value: number;
}

const [WIDTH, HEIGHT] = [300, 104];
const PLOT = { left: 66, right: WIDTH - 6, top: 9, bottom: HEIGHT - 24 };

function shape(tag: string, attributes: Record<string, string | number>, ...children: (Node | string)[]): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

function scale(values: number[], from: number, to: number): (value: number) => number {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  return (value) => (most === least ? (from + to) / 2 : from + ((to - from) * (value - least)) / (most - least));
}

/** `step` is the event's two readings, which are drawn in another colour. */
export function chartOf(around: readonly Point[], step: [Point, Point], time: (time: number) => string): SVGElement {
  const [from, to] = step;
  const earlier = [...around.filter((point) => point.time < from.time), from];
  const later = [to, ...around.filter((point) => point.time > to.time)];
  const all = [...earlier, ...later];
  const [times, values] = [all.map((point) => point.time), all.map(({ value }) => value)];
  const [x, y] = [scale(times, PLOT.left, PLOT.right), scale(values, PLOT.bottom, PLOT.top)];
  const line = (points: Point[], name: string): SVGElement =>
    shape("polyline", { class: name, points: points.map((point) => `${x(point.time)},${y(point.value)}`).join(" ") });
  const level = (value: number): SVGElement[] => [
    shape("line", { x1: PLOT.left, x2: PLOT.right, y1: y(value), y2: y(value) }),
    shape("text", { x: PLOT.left - 6, y: y(value) + 3.5, "text-anchor": "end" }, figure(Number(value.toPrecision(7)))),
  ];
  return shape(
    "svg",
    {
      class: "metering-records-chart",
      viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
      role: "img",
      "aria-label": "The counter around the event",
    },
    ...[...new Set([Math.min(...values), Math.max(...values)])].flatMap(level),
    line(earlier, "metering-records-course"),
    line(later, "metering-records-course"),
    line(step, "metering-records-step"),
    ...step.map((point) => shape("circle", { cx: x(point.time), cy: y(point.value), r: 3 })),
    shape("text", { x: PLOT.left, y: HEIGHT - 6 }, time(Math.min(...times))),
    shape("text", { x: PLOT.right, y: HEIGHT - 6, "text-anchor": "end" }, time(Math.max(...times))),
  );
}
