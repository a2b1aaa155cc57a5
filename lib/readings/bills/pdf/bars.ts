// Bars for the last twelve months, of each counter.
import type { Calculation } from "../bill";
import { dayOf, overlapOf, type Span, spanOfAccount, spanOfMonth } from "../calendar";
import { factorOf } from "../lines";
import { type Quality, qualityOfAll } from "../source";
import { addMonths } from "../typed";
import type { Wording } from "../words";
import { type Body, SMALL } from "./body";
import { colours } from "./paper";

const GAP = 18;
const TALLEST = 42;
const HEIGHT = TALLEST + 36;

interface Chart {
  title: string;
  bars: { month: Span; used?: number; quality: Quality }[];
}

/** They show only the account's own days and its own share: what an earlier tenant used is not for this one to see. */
function chartsOf({ order, bill, charges }: Calculation): Chart[] {
  const { zone } = order;
  const own = { start: spanOfAccount(order.account, zone).start, end: bill.end };
  const months = Array.from({ length: 12 }, (_, index) =>
    spanOfMonth(addMonths(dayOf(bill.end - 1, zone), index - 11), zone),
  );
  const once = charges.filter(
    ({ counters: [counter] }, index) =>
      counter && charges.findIndex(({ counters }) => counters[0]?.id === counter.id) === index,
  );
  return once.map(({ item, tariff, counters }) => ({
    title: `${once.some((other) => other.tariff === tariff && other.item !== item) ? item.meter : tariff.name} (${tariff.unit})`,
    bars: months.map((month) => {
      const span = overlapOf(month, own);
      const usages = counters.flatMap((counter) => {
        const usage = span && counter.usage(span);
        const size = factorOf(counter.unit, tariff.unit).toNumber() * item.share;
        return typeof usage?.consumption === "number"
          ? [{ used: usage.consumption * size, quality: usage.quality }]
          : [];
      });
      const used = usages.length > 0 ? usages.reduce((sum, usage) => sum + usage.used, 0) : undefined;
      return { month, used, quality: qualityOfAll(usages.map(({ quality }) => quality)) };
    }),
  }));
}

function drawChart(
  body: Body,
  { title, bars }: Chart,
  left: number,
  width: number,
  billed: Span,
  wording: Wording,
): void {
  const { paper, y: top } = body;
  const values = bars.map(({ used }) => used ?? 0);
  const [highest, lowest] = [Math.max(0, ...values), Math.min(0, ...values)];
  const scale = TALLEST / (highest - lowest || 1);
  const zero = top + 24 + (highest === lowest ? TALLEST : highest * scale);
  const step = width / bars.length;
  const largest = Math.max(highest, -lowest);
  const decimals = largest >= 20 || largest === 0 ? 0 : largest >= 2 ? 1 : 2;
  paper.text(title, left, top + 12, { ...SMALL, colour: colours.ink, bold: true, fit: width });
  bars.forEach(({ month, used, quality }, index) => {
    const middle = left + step * (index + 0.5);
    const isBilled = overlapOf(month, billed) !== undefined;
    const label = { ...SMALL, size: 6, align: "centre", bold: isBilled, fit: step - 1.5 } as const;
    paper.text(wording.month(month.start, step > 18 ? "short" : "narrow"), middle, top + HEIGHT - 3, {
      ...label,
      size: 6.5,
    });
    if (used === undefined) return;
    const [y, height] = [zero - Math.max(0, used) * scale, Math.abs(used) * scale];
    paper.box(middle - 0.35 * step, y, 0.7 * step, height, isBilled ? colours.accent : colours.bar);
    paper.text(wording.number(used, decimals, decimals) + body.markOf(quality), middle, y - 2, label);
  });
  paper.line(left, left + width, zero);
}

export function drawBars(body: Body, calculation: Calculation, wording: Wording): void {
  const charts = chartsOf(calculation);
  const [first] = charts;
  if (!first) return;
  const inRow = charts.length === 3 ? 3 : Math.min(2, charts.length);
  const width = (body.right - body.left - GAP * (inRow - 1)) / inRow;
  const range = [first.bars[0], first.bars[11]].map((bar) => wording.month(bar?.month.start ?? 0, "short", "numeric"));
  const rows = (): void => {
    for (let start = 0; start < charts.length; start += inRow) {
      body.keep(HEIGHT + 2);
      body.y += 2;
      for (const [place, chart] of charts.slice(start, start + inRow).entries()) {
        drawChart(body, chart, body.left + place * (width + GAP), width, calculation.bill, wording);
      }
      body.y += HEIGHT;
    }
  };
  body.table(
    wording.words.lastMonths,
    [{ heading: range.join(" – "), x: body.right, align: "right" }],
    rows,
    HEIGHT + 2,
  );
}
