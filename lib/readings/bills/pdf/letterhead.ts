// What stands above and below the bill itself: sender, recipient, number and period, the footer and the page numbers.
import type { Calculation } from "../bill";
import { titleOf } from "../letter";
import type { Head } from "../settings";
import type { Wording } from "../words";
import { type Body, SMALL, SMALL_ROW, TEXT } from "./body";
import { colours, mm, type Paper } from "./paper";

/**
 * In mm: where the address begins, the baseline of the sender's line above it, and where to fold. They suit a DL or C6/5
 * envelope with its window on the left (DIN 5008, form B) or on the right, and a US envelope no. 10.
 */
const WINDOWS: Record<Head["paper"], { x: number; y: number; folds: number[] }> = {
  A4: { x: 25, y: 57, folds: [105, 210] },
  "A4-right": { x: 120, y: 57, folds: [105, 210] },
  Letter: { x: 25, y: 54, folds: [95, 190] },
};
const WINDOW_WIDTH = mm(72);
const FACTS_WIDTH = mm(70);
export const BODY_BEGINS = mm(97);

/** A currency's sign may be in a script that the typeface lacks. */
export function moneyOn(paper: Paper, wording: Wording, amount: number): string {
  return wording.money(amount, paper.canPrint(wording.money(amount)) ? "symbol" : "code");
}

function drawSender({ paper, left, right }: Body, [name = "", ...rest]: string[]): void {
  const width = right - left - (rest.length > 0 ? FACTS_WIDTH : 0);
  paper.text(name, left, mm(22), { size: 17, bold: true, colour: colours.accent, fit: width });
  rest.forEach((line, index) =>
    paper.text(line, right, mm(19.3) + 11 * index, { ...SMALL, size: 8.5, align: "right", fit: FACTS_WIDTH - 10 }),
  );
}

function drawWindow(paper: Paper, { order }: Calculation, sender: string[]): void {
  const { x, y, folds } = WINDOWS[order.paper];
  if (sender.length > 0) {
    const returnTo = sender.slice(0, 3).join(" · ");
    const width = paper.text(returnTo, mm(x), mm(y), { ...SMALL, size: 7, fit: WINDOW_WIDTH });
    paper.line(mm(x), mm(x) + width, mm(y) + 2.5);
  }
  const lines = (order.account.address || order.account.name).split("\n");
  const step = lines.length > 4 ? 10.5 : 13;
  lines.forEach((line, index) =>
    paper.text(line, mm(x), mm(y) + 3 + step * (index + 1), { size: Math.min(10.5, step - 1), fit: WINDOW_WIDTH }),
  );
  for (const fold of folds) paper.line(mm(5), mm(9), mm(fold));
}

function drawFacts({ paper, left, right }: Body, { order, bill }: Calculation, wording: Wording): void {
  const { words } = wording;
  const x = order.paper === "A4-right" ? left : right - FACTS_WIDTH;
  const end = x + FACTS_WIDTH;
  const facts = [
    ...(bill.number === null ? [] : [[words.number, String(bill.number)]]),
    [words.date, wording.day(order.now)],
    [words.account, bill.account],
    [words.period, wording.days(bill)],
  ];
  facts.forEach(([label = "", value = ""], index) => {
    const y = mm(73) - 13 * (facts.length - 1 - index);
    paper.text(label, x + 9, y, { ...TEXT, colour: colours.faint });
    paper.text(value, end - 9, y, { ...TEXT, align: "right", fit: FACTS_WIDTH - 70 });
  });
  paper.box(x, mm(76.5), FACTS_WIDTH, 28, colours.tint, 3);
  const label = paper.text(bill.total < 0 ? words.credit : words.toPay, x + 9, mm(76.5) + 18, { ...TEXT, bold: true });
  const due = moneyOn(paper, wording, Math.abs(bill.total));
  const fit = FACTS_WIDTH - label - 26;
  paper.text(due, end - 9, mm(76.5) + 18.5, { size: 14, bold: true, colour: colours.accent, align: "right", fit });
}

export function drawLetterhead(body: Body, calculation: Calculation, wording: Wording): void {
  const { paper, left } = body;
  const sender = calculation.order.sender.split("\n").filter((line) => line.trim() !== "");
  drawSender(body, sender);
  drawWindow(paper, calculation, sender);
  drawFacts(body, calculation, wording);
  const width = paper.text(titleOf(calculation), left, body.y, { size: 16, bold: true });
  paper.text(wording.days(calculation.bill, "long"), left + width + 10, body.y, { size: 11, colour: colours.faint });
}

/** The footer's lines, and where the body must end above them. */
export function footerOf(paper: Paper, footer: string): { lines: string[]; top: number } {
  const lines =
    footer === "" ? [] : footer.split("\n").flatMap((line) => paper.wrap(line, paper.width - mm(70), SMALL));
  return { lines, top: paper.height - mm(12) - SMALL_ROW * Math.max(1, lines.length) - 2 };
}

export function drawFooters({ paper, left, right }: Body, calculation: Calculation, wording: Wording): void {
  const { lines, top } = footerOf(paper, calculation.order.footer);
  const { pages } = paper;
  for (let page = 1; page <= pages; page++) {
    paper.turnTo(page - 1);
    const heading = `${titleOf(calculation)} · ${calculation.bill.account} · ${wording.days(calculation.bill)}`;
    if (page > 1) paper.text(heading, left, mm(18), { ...SMALL, fit: right - left });
    paper.line(left, right, top);
    lines.forEach((line, index) => paper.text(line, left, top + 2 + SMALL_ROW * (index + 1), SMALL));
    paper.text(wording.say("page", { page, pages }), right, top + 2 + SMALL_ROW, { ...SMALL, align: "right" });
  }
}
