// Lets a mouse, a finger or the keyboard go over a chart's figures, and into them.
import type { Figure } from "../../lib/readings/history/view";
import { element, fill } from "../editor/browser/dom";
import { go } from "./address";
import { toned } from "./colours";
import { figureText } from "./format";
import { words } from "./language";
import { keyed, qualityTag } from "./parts";

export interface Line {
  label: string;
  tone?: string;
  figure?: Figure;
}

export interface Chart {
  key: string;
  name: string;
  unit: string;
  count: number;
  indexAt(x: number, y: number): number;
  boxOf(index: number): { left: number; top: number; width: number; height: number };
  describe(index: number): { title: string; lines: Line[] };
  addressOf(index: number): string | undefined;
  /** How far each arrow key moves. By default, left and right move by one. */
  moves?(): Record<string, number>;
}

const GAP = 10;

function lineOf({ label, tone, figure }: Line, unit: string): HTMLElement {
  const text = figure?.value === null ? words.missing : figureText(figure, unit);
  const name = element("span", tone && toned(element("i.swatch"), tone), label, " ");
  return element("div", name, figure?.quality === "partial" && qualityTag(figure), element("b", text, " "));
}

/** `plot` is positioned, and holds the canvas. */
export function addCursor(plot: HTMLElement, chart: Chart): void {
  const [band, tip] = [element("div.band"), element("div.tip")];
  tip.role = "status";
  const opens = chart.count > 0 && chart.addressOf(0) !== undefined;
  const ariaLabel = `${chart.name}. ${words.keys} ${opens ? words.keysOpen : ""}`.trim();
  keyed(Object.assign(plot, { tabIndex: 0, role: "application", ariaLabel }), chart.key).append(band, tip);
  let current = -1;
  /** A finger cannot hover, so its first tap on a figure only shows it. */
  let opensOnClick = false;

  function show(index: number, byTouch = false): void {
    const inside = index >= 0 && index < chart.count;
    if (inside && index === current) return;
    current = inside ? index : -1;
    plot.classList.toggle("pointing", inside);
    plot.classList.toggle("opens", inside && opens);
    if (!inside) return fill(tip);
    const { title, lines } = chart.describe(index);
    const hint = byTouch && opens && element("small", words.tapAgain);
    fill(tip, element("strong", title, " "), ...lines.map((line) => lineOf(line, chart.unit)), hint);
    const box = chart.boxOf(index);
    for (const [name, value] of Object.entries(box)) band.style.setProperty(name, `${value}px`);
    const [right, left] = [box.left + box.width + GAP, box.left - GAP - tip.offsetWidth];
    tip.style.left = `${right + tip.offsetWidth <= plot.clientWidth ? right : Math.max(0, left)}px`;
    tip.style.top = `${Math.max(0, Math.min(box.top + GAP, plot.clientHeight - tip.offsetHeight))}px`;
  }

  function indexUnder({ clientX, clientY }: PointerEvent): number {
    const { left, top } = plot.getBoundingClientRect();
    return chart.indexAt(clientX - left, clientY - top);
  }

  function open(): void {
    const to = current >= 0 && chart.addressOf(current);
    if (to) go(to);
  }

  plot.addEventListener("pointerdown", (event) => {
    const byTouch = event.pointerType === "touch";
    opensOnClick = !byTouch || indexUnder(event) === current;
    show(indexUnder(event), byTouch);
  });
  plot.addEventListener("pointermove", (event) => show(indexUnder(event), event.pointerType === "touch"));
  plot.addEventListener("pointerleave", ({ pointerType }) => pointerType !== "touch" && show(-1));
  plot.addEventListener("pointercancel", () => show(-1));
  plot.addEventListener("click", () => opensOnClick && open());
  plot.addEventListener("blur", () => show(-1));
  plot.addEventListener("keydown", (event) => {
    const moves: Record<string, number> = { ArrowLeft: -1, ArrowRight: 1, ...chart.moves?.() };
    const by = { ...moves, Home: -chart.count, End: chart.count }[event.key];
    if (event.altKey || (by === undefined && event.key !== "Enter" && event.key !== "Escape")) return;
    event.preventDefault();
    if (by === undefined) return event.key === "Enter" ? open() : show(-1);
    const from = current < 0 && event.key.startsWith("Arrow") ? (by > 0 ? -by : chart.count - 1 - by) : current;
    show(Math.max(0, Math.min(chart.count - 1, from + by)));
  });
}
