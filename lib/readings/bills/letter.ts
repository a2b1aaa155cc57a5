// The e-mail that carries a bill, and the name of its file.
import type { Calculation } from "./bill";
import { nameOfPeriod } from "./calendar";
import type { CoverLetter } from "./types";
import { wordingOf } from "./words";

export function titleOf({ order, bill: { number } }: Calculation): string {
  const wording = wordingOf(order);
  return number === null ? wording.words.draft : wording.say("numbered", { number });
}

/** Whatever an account is called, its file stays in its folder. */
const forFile = (name: string): string =>
  [...name.normalize("NFC").replace(/[^\p{L}\p{M}\p{N}]+/gu, "-")].slice(0, 50).join("").replace(/^-|-$/g, "");

export function letterOf(calculation: Calculation): CoverLetter {
  const { order, bill } = calculation;
  const wording = wordingOf(order);
  const period = wording.days(bill, "long");
  const title = bill.number === null ? wording.words.draft : `${wording.words.bill} ${bill.number}`;
  const text = wording.say("letter", { period, total: wording.money(bill.total) });
  return {
    to: order.account.email,
    subject: `${titleOf(calculation)}: ${bill.account}, ${period}`,
    text: `${text}\n${order.sender}`.trim(),
    filename: `${[forFile(title), forFile(bill.account), nameOfPeriod(bill, order.zone)].filter(Boolean).join("-")}.pdf`,
  };
}
