// The table of lines, and the totals below it.
import type { Calculation } from "../bill";
import type { Charges, Line } from "../lines";
import { decimal, decimalsOf, roundTo } from "../money";
import type { Wording } from "../words";
import { type Body, ROW, SMALL, SMALL_ROW, TEXT } from "./body";
import { moneyOn } from "./letterhead";
import { colours } from "./paper";
import { decimalsIn } from "./readings";

const INDENT = 8;

function labelOf(line: Line, { lines }: Charges, { words }: Wording): string {
  if (line.kind !== "use") return words[line.kind];
  return (
    line.band ?? (lines.some(({ band, start }) => band !== null && start === line.start) ? words.otherTimes : words.use)
  );
}

/** What a reader needs to check the line's quantity and price. */
function detailsOf(line: Line, { bill }: Calculation, wording: Wording): string[] {
  const months = (line.months ?? []).map(({ days, of, peak, peakTime }) => {
    const part = days < of ? wording.say("days", { days, of }) : "";
    const highest = peak === undefined ? "" : `${wording.number(peak, 3)} kW (${wording.time(peakTime as number)})`;
    return [highest, part].filter(Boolean).join(", ");
  });
  const isPart = line.start !== bill.start || line.end !== bill.end;
  return [isPart ? wording.days(line) : "", ...months, line.dynamic ? wording.words.average : ""].filter(Boolean);
}

/** A part of a month is shown as its days, or else with as few decimals as still give the amount. */
function quantityOf(line: Line, { item, lines }: Charges, currency: string, wording: Wording): string {
  const { quantity, months, price, amount } = line;
  if (quantity === null) return "–";
  if (!months) {
    const decimals = decimalsIn(lines.filter((other) => !other.months).map((other) => other.quantity));
    return wording.number(quantity, decimals, decimals);
  }
  const [month, another] = months;
  if (line.kind === "monthly" && item.share === 1 && month && !another && quantity < 1)
    return `${month.days}/${month.of}`;
  const gives = (decimals: number): number =>
    roundTo(decimalsOf(currency), decimal(roundTo(decimals, decimal(quantity))).times(price));
  return wording.number(quantity, [3, 4, 5].find((decimals) => gives(decimals) === amount) ?? 6);
}

function drawTotals(body: Body, { bill, taxes }: Calculation, wording: Wording): void {
  const { paper, right } = body;
  const left = right - 240;
  const rows: [string, number][] = taxes.map(({ rate, base, amount }) => [
    wording.say("taxOn", { rate: wording.percent(rate / 100), base: wording.amount(base) }),
    amount,
  ]);
  if (rows.length > 0) rows.unshift([wording.words.net, bill.net]);
  body.keep(ROW * rows.length + 32);
  paper.line(body.left, right, (body.y += 6));
  for (const [label, amount] of rows) {
    paper.text(label, left, (body.y += ROW), { ...TEXT, fit: 165 });
    paper.text(wording.amount(amount), right, body.y, { ...TEXT, align: "right" });
  }
  if (rows.length > 0) paper.line(left, right, (body.y += 5), colours.ink, 0.8);
  paper.text(wording.words.total, left, (body.y += 15), { size: 11.5, bold: true });
  paper.text(moneyOn(paper, wording, bill.total), right, body.y, { size: 11.5, bold: true, align: "right" });
}

export function drawCharges(body: Body, calculation: Calculation, wording: Wording): void {
  const { paper, left, right } = body;
  const { words } = wording;
  const { charges, bill } = calculation;
  const showsRates = new Set(charges.flatMap(({ lines }) => lines.map(({ tax }) => tax))).size > 1;
  const shift = showsRates ? 36 : 0;
  const x = { quantity: right - 165 - shift, price: right - 70 - shift, tax: right - 66 };
  const width = x.quantity - 62 - left - INDENT;
  const columns = [
    { heading: words.quantity, x: x.quantity },
    { heading: `${words.price} (${bill.currency})`, x: x.price },
    ...(showsRates ? [{ heading: words.tax, x: x.tax }] : []),
    { heading: `${words.amount} (${bill.currency})`, x: right },
  ].map((column) => ({ ...column, align: "right" as const }));

  function drawLine(line: Line, ofItem: Charges): void {
    const label = labelOf(line, ofItem, wording);
    const details = detailsOf(line, calculation, wording).join(" · ");
    const beside = paper.widthOf(label, TEXT) + 6 + paper.widthOf(details, SMALL) <= width;
    const below = beside || details === "" ? [] : paper.wrap(details, x.price - left - INDENT, SMALL);
    body.keep(ROW + SMALL_ROW * below.length);
    const taken = paper.text(label, left + INDENT, (body.y += ROW), { ...TEXT, fit: width });
    if (beside) paper.text(details, left + INDENT + taken + 6, body.y, SMALL);
    const unit = line.kind !== "monthly" ? line.unit : Number(line.quantity) > 1 ? words.months : words.month;
    body.figure(quantityOf(line, ofItem, bill.currency, wording), x.quantity, unit, line.quality);
    paper.text(wording.amount(line.price), x.price, body.y, { ...TEXT, align: "right", fit: 50 });
    if (showsRates) paper.text(wording.percent(line.tax / 100), x.tax, body.y, { ...TEXT, align: "right", fit: 34 });
    paper.text(wording.amount(line.amount), right, body.y, { ...TEXT, align: "right", fit: 60 });
    for (const text of below) paper.text(text, left + INDENT, (body.y += SMALL_ROW), SMALL);
  }

  body.table(words.charges, columns, () => {
    for (const ofItem of charges) {
      const { item, tariff, lines } = ofItem;
      body.keep(2 + ROW * Math.min(4, 1 + lines.length));
      const taken = paper.text(tariff.name, left, (body.y += ROW + 2), { ...TEXT, bold: true, fit: 200 });
      const share = item.share === 1 ? "" : `, ${wording.say("share", { share: wording.percent(item.share) })}`;
      paper.text(item.meter + share, left + taken + 6, body.y, {
        ...TEXT,
        colour: colours.faint,
        fit: right - left - taken - 6,
      });
      for (const line of lines) drawLine(line, ofItem);
    }
  });
  drawTotals(body, calculation, wording);
}
