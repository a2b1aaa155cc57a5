// Where a site's electricity came from and went to, from its grid, solar and battery meters.
import { QUARTER } from "../../base/time";
import type { Span } from "../consumption/span";
import type { Calendar } from "./calendar";
import { asPartial, exceeds, figureOf, isInService, NO_FIGURE, type Quantity, sumOf, worstOf } from "./figures";
import type { Metered } from "./site-meters";
import type { Amounts, Balance, Compared, Figure } from "./view";

type Flow = "imported" | "exported" | "produced" | "charged" | "discharged";
type Piece = Record<Flow | "use" | "ownUse" | "direct", Figure> & {
  /** Every meter was read, so shares of it mean something. */
  complete: boolean;
};

/** Meters are read one after the other, so their readings begin and end up to this far apart. */
const SKEW = QUARTER;

/**
 * Cuts a span where a meter's readings begin or end. Setting a whole month's export against half a month's yield would
 * give a wrong own use, so each piece is balanced by itself.
 */
function piecesOf(span: Span, meters: readonly Metered[], now: number): Span[] {
  // What is still running is balanced as far as all the meters that are alive have been read.
  const alive = meters.flatMap(({ use }) => (use.dead ? [] : use.last));
  const end = Math.min(span.end, now, ...(span.end >= now ? alive : []));
  if (end <= span.start) return [];
  const cuts = meters.flatMap(({ use }) => [use.first, use.last]).filter((time) => time > span.start && time < end);
  const times = [...new Set([span.start, ...cuts, end])].sort((a, b) => a - b);
  const pieces = times.slice(1).map((time, index) => ({ start: times[index] as number, end: time }));
  const isRead = (piece: Span): boolean => meters.every(({ use }) => use.first <= piece.start && use.last >= piece.end);
  return pieces.filter((piece) => piece.end - piece.start > SKEW || (piece.end > piece.start && isRead(piece)));
}

async function balanced(span: Span, meters: readonly Metered[]): Promise<Piece> {
  const terms: Figure[] = [];
  const flow = async (tag: Metered["tag"], counter: (meter: Metered) => Quantity | undefined): Promise<Figure> => {
    const figures = [];
    for (const meter of meters) {
      if (meter.tag === tag && isInService(meter.use, span))
        figures.push((await counter(meter)?.of(span)) ?? NO_FIGURE);
    }
    terms.push(...figures);
    return sumOf(figures);
  };
  const flows = {
    imported: await flow("grid", ({ use }) => use),
    exported: await flow("grid", ({ back }) => back),
    produced: await flow("solar", ({ use }) => use),
    charged: await flow("battery", ({ use }) => use),
    discharged: await flow("battery", ({ back }) => back),
  };
  if (flows.imported.value === null)
    return { ...flows, use: NO_FIGURE, ownUse: NO_FIGURE, direct: NO_FIGURE, complete: false };

  const amount = (name: Flow): number => flows[name].value ?? 0;
  const kept = amount("produced") - amount("exported");
  // Export that no meter accounts for comes from a plant that is not metered, or not yet.
  const unexplained = flows.produced.value === null && amount("exported") > amount("discharged");
  const complete = !unexplained && terms.every(({ value }) => value !== null);
  const quality = complete ? worstOf(terms) : "partial";
  const bought = amount("imported") - amount("charged");
  const use = bought + kept + amount("discharged");
  // Where a counter is missing, at least what was bought and not stored was used.
  const atLeast = flows.exported.value === null ? bought : Math.max(use, bought);
  const ofYield = (value: number): Figure =>
    flows.produced.value === null || flows.exported.value === null ? NO_FIGURE : figureOf(Math.max(0, value), quality);
  return {
    ...flows,
    use: figureOf(Math.max(0, complete ? use : atLeast), quality),
    ownUse: ofYield(kept),
    direct: ofYield(kept - amount("charged")),
    complete,
  };
}

/** `part` of `whole`, over the pieces in which every meter was read. */
function shareOf(
  pieces: readonly Piece[],
  part: (piece: Piece) => number,
  whole: keyof Piece & ("use" | Flow),
): Figure {
  const complete = pieces.filter((piece) => piece.complete);
  const all = sumOf(complete.map((piece) => piece[whole])).value;
  if (!all) return NO_FIGURE;
  const share = complete.reduce((sum, piece) => sum + part(piece), 0) / all;
  return figureOf(Math.min(1, Math.max(0, share)), worstOf(pieces.map(({ use }) => use)));
}

/** `meters` are those with a role. `use` has a figure for each of the calendar's spans. */
export async function balanceOf(
  meters: readonly Metered[],
  calendar: Calendar,
  now: number,
): Promise<{ balance: Balance; use: Figure[]; exportExceeds: boolean }> {
  const spans: Piece[][] = [];
  for (const span of calendar.spans) {
    const pieces = [];
    for (const piece of piecesOf(span, meters, now)) pieces.push(await balanced(piece, meters));
    spans.push(pieces);
  }
  const figures = (name: Exclude<keyof Piece, "complete">): Figure[] =>
    spans.map((pieces) => sumOf(pieces.map((piece) => piece[name])));
  const amounts = (name: Exclude<keyof Piece, "complete">): Amounts => calendar.amounts(figures(name));
  const [current = [], before = []] = spans;

  // More export than yield means that a role or a direction is wrong, and then so is all that follows from them.
  const isImpossible = (pieces: Piece[]): boolean =>
    pieces.some(
      (one) =>
        one.complete &&
        exceeds(one.exported, sumOf([one.produced, { ...one.produced, value: one.discharged.value ?? 0 }])),
    );
  const share = (part: (piece: Piece) => number, whole: "use" | Flow): Compared => {
    const of = (pieces: Piece[]): Figure => (isImpossible(pieces) ? NO_FIGURE : shareOf(pieces, part, whole));
    return { total: of(current), before: of(before) };
  };
  const use = figures("use").map((figure, index) => (isImpossible(spans[index] ?? []) ? asPartial(figure) : figure));
  const hasBattery = meters.some(({ tag }) => tag === "battery");
  const balance = {
    imported: amounts("imported"),
    exported: amounts("exported"),
    produced: amounts("produced"),
    ownUse: amounts("ownUse"),
    direct: amounts("direct"),
    use: calendar.amounts(use),
    ...(hasBattery && { battery: { charged: amounts("charged"), discharged: amounts("discharged") } }),
    selfConsumption: share((piece) => piece.ownUse.value ?? 0, "produced"),
    selfSufficiency: share((piece) => Number(piece.use.value) - Number(piece.imported.value), "use"),
  };
  return { balance, use, exportExceeds: isImpossible(current) };
}
