// The meters of one medium, each under the meter that measures it too, so that nothing is counted twice.
import type { Span } from "../consumption/span";
import { byLabel } from "../overview/words";
import type { Calendar } from "./calendar";
import { asPartial, exceeds, figureOf, figuresOf, isInService, NO_FIGURE, sumOf, worstOf } from "./figures";
import { metersAbove, type Role } from "./roles";
import type { Metered } from "./site-meters";
import type { Breakdown, Figure, Layer, Rank } from "./view";

/** More colours than these cannot be told apart. Beyond them, the largest few keep theirs. */
const [MOST_LAYERS, LAYERS_OF_MANY] = [8, 5];

export interface Branch {
  meter: Metered;
  /** One for each of the calendar's spans. */
  figures: Figure[];
  exported?: Figure;
  cost?: Figure;
  parts: Branch[];
}

export type CostOf = (meter: Metered) => Promise<Figure | undefined>;

/** A grid meter has no branches under it: all that has no other place is behind the grid anyway. */
export async function branchesOf(
  meters: readonly Metered[],
  roles: ReadonlyMap<string, Role>,
  { spans }: Calendar,
  costOf: CostOf,
): Promise<Branch[]> {
  const branches = new Map<string, Branch>();
  for (const meter of meters) {
    const back = await meter.back?.of(spans[0] as Span);
    const [figures, cost] = [await figuresOf(meter.use, spans), await costOf(meter)];
    branches.set(meter.name, { meter, figures, exported: back?.value ? back : undefined, cost, parts: [] });
  }
  const canHold = (branch?: Branch): boolean => branch !== undefined && (branch.meter.tag ?? "sum") === "sum";
  return [...branches.values()].filter((branch) => {
    const above = metersAbove(branch.meter.name, roles).map((name) => branches.get(name));
    return above.find(canHold)?.parts.push(branch) === undefined;
  });
}

/** What these used together in one span. Parts stand in for a meter that has no figure. */
export function totalOf(branches: readonly Branch[], span: Span, index: number): Figure {
  const terms = branches.flatMap(({ meter, figures, parts }) => {
    const own = figures[index] as Figure;
    if (own.value !== null) return [own];
    const ofParts = asPartial(totalOf(parts, span, index));
    return ofParts.value !== null || isInService(meter.use, span) ? [ofParts] : [];
  });
  return sumOf(terms);
}

export const totalsOf = (branches: readonly Branch[], spans: readonly Span[]): Figure[] =>
  spans.map((span, index) => totalOf(branches, span, index));

/** What the parts leave of the whole. Whatever a silent part used is in it, and makes it partial. */
function remainderOf(whole: readonly Figure[], parts: readonly Branch[], spans: readonly Span[]): Figure[] {
  return spans.map((span, index) => {
    const [all, metered] = [whole[index] as Figure, totalOf(parts, span, index)];
    if (all.value === null) return NO_FIGURE;
    if (!parts.some(({ meter }) => isInService(meter.use, span))) return all;
    return figureOf(Math.max(0, all.value - (metered.value ?? 0)), worstOf([all, metered]));
  });
}

/** The meters that their parts exceed. The site's whole has the name `""`. */
export function exceeded(name: string, whole: Figure | undefined, parts: readonly Branch[], span: Span): string[] {
  const below = parts.flatMap((part) => exceeded(part.meter.name, part.figures[0], part.parts, span));
  return whole && exceeds(totalOf(parts, span, 0), whole) ? [name, ...below] : below;
}

const sizeOf = (figure?: Figure): number => figure?.value ?? -Infinity;

function shown(branches: readonly Branch[], span: Span): Branch[] {
  const isShown = ({ meter, parts }: Branch): boolean => isInService(meter.use, span) || parts.some(isShown);
  return branches
    .filter(isShown)
    .sort((a, b) => sizeOf(b.figures[0]) - sizeOf(a.figures[0]) || byLabel(a.meter.name, b.meter.name));
}

export function rankingOf(branches: readonly Branch[], calendar: Calendar, whole?: readonly Figure[]): Rank[] {
  const { spans, period } = calendar;
  const ranks = shown(branches, period).map(({ meter, figures, exported, cost, parts }): Rank => {
    const { total, before } = calendar.amounts(figures);
    const { name, unit, tag } = meter;
    return { meter: name, unit, tag, total, before, exported, cost, parts: rankingOf(parts, calendar, figures) };
  });
  if (!whole || !ranks[0]) return ranks;
  const { total, before } = calendar.amounts(remainderOf(whole, branches, spans.slice(0, 2)));
  return [...ranks, { unit: ranks[0].unit, total, before, parts: [] }];
}

/** `whole` is given where a meter, or the site's balance, measures all the branches and more. */
export function breakdownOf(branches: readonly Branch[], calendar: Calendar, whole?: readonly Figure[]): Breakdown {
  const { spans, period } = calendar;
  const bars = (figures: Figure[]): Figure[] => calendar.amounts(figures).bars;
  const tops = shown(branches, period);
  // Where nothing measures the whole, the topmost meters are the main ones, and their bars are split.
  const mains = whole ? [] : tops.filter(({ parts }) => shown(parts, period).length > 0);
  const leaves = shown(
    tops.flatMap((top) => (mains.includes(top) ? top.parts : [top])),
    period,
  );
  const named = leaves.length > MOST_LAYERS ? leaves.slice(0, LAYERS_OF_MANY) : leaves;
  const others = leaves.slice(named.length);
  const layers: Layer[] = [];
  if (others.length > 0) layers.push({ is: "others", count: others.length, bars: bars(totalsOf(others, spans)) });
  // By name, so that a meter keeps its colour from one period to the next.
  for (const leaf of [...named].sort((a, b) => byLabel(a.meter.name, b.meter.name)))
    layers.push({ is: "meter", meter: leaf.meter.name, bars: bars(totalsOf([leaf], spans)) });
  const remainders = whole
    ? [remainderOf(whole, branches, spans)]
    : mains.map(({ figures, parts }) => remainderOf(figures, parts, spans));
  if (remainders.length > 0 && tops.length > 0) {
    const figures = spans.map((_, index) => sumOf(remainders.map((each) => each[index] as Figure)));
    layers.push({ is: "remainder", bars: bars(figures) });
  }
  return { layers, ranking: rankingOf(branches, calendar, whole) };
}
