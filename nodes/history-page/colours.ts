// The charts' colours. The style sheet has them for each theme, and a canvas must be told their values.
import type { Quality } from "../../lib/readings/consumption/usage";
import type { Layer } from "../../lib/readings/history/view";

const SHADES = 8;

const speller = document.createElement("canvas").getContext("2d") as CanvasRenderingContext2D;

/** `name` is that of a custom property, without its dashes. A canvas spells any plain colour as `#rrggbb`. */
export function colourOf(name: string): string {
  speller.fillStyle = getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
  return speller.fillStyle;
}

export const faded = (colour: string, opacity: number): string =>
  colour +
  Math.round(255 * opacity)
    .toString(16)
    .padStart(2, "0");

/** Gives an element the colour that the style sheet calls `--tone`. */
export function toned<T extends HTMLElement | SVGElement>(made: T, name: string): T {
  made.style.setProperty("--tone", `var(--${name})`);
  return made;
}

/** A meter that is alone keeps its medium's colour, and so do the many small ones together. */
export function toneOfLayer(layer: Layer, layers: readonly Layer[], medium: string): string {
  if (layer.is === "remainder") return "remainder";
  const named = layers.filter(({ is }) => is === "meter");
  if (layer.is === "others" || layers.length === 1) return medium;
  const first = layers.some(({ is }) => is === "others") ? 1 : 0;
  return `shade${(first + named.indexOf(layer)) % SHADES}`;
}

function hatched(colour: string): CanvasPattern | string {
  const tile = Object.assign(document.createElement("canvas"), { width: 6, height: 6 });
  const pen = tile.getContext("2d") as CanvasRenderingContext2D;
  pen.fillStyle = faded(colour, 0.25);
  pen.fillRect(0, 0, 6, 6);
  Object.assign(pen, { strokeStyle: colour, lineWidth: 1.8 });
  pen.stroke(new Path2D("M-1 7 7-1M-1 1l2-2M5 7l2-2"));
  return pen.createPattern(tile, "repeat") ?? colour;
}

/** Estimated is hatched, and partial is hollow. */
export function fillsOf(colour: string): Record<Quality, CanvasPattern | string> {
  return { measured: colour, estimated: hatched(colour), partial: faded(colour, 0.22), missing: "transparent" };
}
