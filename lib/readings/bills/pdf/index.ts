// A bill as a PDF. This is loaded when the first one is made.
import { quote } from "../../../base/errors";
import type { Calculation } from "../bill";
import { titleOf } from "../letter";
import { type Wording, wordingOf } from "../words";
import { drawBars } from "./bars";
import { Body, marks, SMALL, SMALL_ROW } from "./body";
import { drawCharges } from "./charges";
import { BODY_BEGINS, drawFooters, drawLetterhead, footerOf } from "./letterhead";
import { colours, Paper } from "./paper";
import { drawReadings } from "./readings";

function drawNotes(body: Body, { charges }: Calculation, { words }: Wording): void {
  const { paper, left, right } = body;
  const notes = [
    ...(["estimated", "partial"] as const)
      .filter((kind) => body.marked.has(kind))
      .map((kind) => [marks[kind], words[kind]]),
    ...(charges.some(({ unpriced }) => unpriced) ? [["!", words.unpriced]] : []),
  ];
  body.y += 6;
  for (const [mark = "", note = ""] of notes) {
    const lines = paper.wrap(note, right - left - 12, SMALL);
    body.keep(SMALL_ROW * lines.length);
    paper.text(mark, left, body.y + SMALL_ROW, { ...SMALL, bold: true, colour: colours.accent });
    for (const line of lines) paper.text(line, left + 12, (body.y += SMALL_ROW), SMALL);
  }
}

/** `notice` names the characters that could not be printed. */
export function pdfOf(calculation: Calculation): { pdf: Buffer; notice?: string } {
  const { order, bill } = calculation;
  const wording = wordingOf(order);
  const paper = new Paper(order.paper === "Letter" ? "LETTER" : "A4", order.language, {
    Title: `${titleOf(calculation)}, ${bill.account}`,
    Author: order.sender.split("\n")[0],
    Creator: "node-red-contrib-metering",
    CreationDate: new Date(order.now),
  });
  const body = new Body(paper, BODY_BEGINS, footerOf(paper, order.footer).top - 6);
  for (const draw of [drawLetterhead, drawReadings, drawCharges, drawBars, drawNotes, drawFooters]) {
    draw(body, calculation, wording);
  }
  const lacking = quote([...paper.lacking].join(""));
  const notice = `The PDF of ${quote(bill.account)} has question marks for ${lacking}. It can print Latin, Greek and Cyrillic letters.`;
  return { pdf: paper.finish(), ...(paper.lacking.size > 0 && { notice }) };
}
