// What the tabs of new and of issued bills have in common.
import type { Bill } from "../../../lib/readings/bills/types";
import type { BillFile } from "../../admin/bills";
import { ask } from "../browser/ask";
import { element, fill, saveFile, table } from "../browser/dom";

const KINDS = { use: "Use", monthly: "Fixed charge", peak: "Peak", feedIn: "Feed-in" };

export const money = (amount: number, currency: string): string =>
  amount.toLocaleString(undefined, { style: "currency", currency });

export const days = ({ start, end }: { start: number; end: number }, timeZone: string): string =>
  new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeZone }).formatRange(start, end - 1);

export function linesTable({ lines, net, tax, total, currency }: Bill, zone: string): HTMLElement {
  const rows = lines.map((line) => [
    `${line.meter}: ${line.band ?? KINDS[line.kind]}`,
    days(line, zone),
    `${line.quantity ?? "–"} ${line.unit}${line.quality === "measured" ? "" : ` (${line.quality})`}`,
    String(line.price),
    money(line.amount, currency),
  ]);
  const sums = Object.entries({ Net: net, Tax: tax, Total: total }).map(([name, amount]) => [
    name,
    "",
    "",
    "",
    money(amount, currency),
  ]);
  return element("div.metering-lines", table(["Line", "Days", "Quantity", "Price", "Amount"], [...rows, ...sums]));
}

export async function download(route: string, body: object, status: HTMLElement): Promise<void> {
  const { pdf, filename, notice } = await ask<BillFile>(route, body);
  const bytes = Uint8Array.from(atob(pdf), (character) => character.charCodeAt(0));
  saveFile(filename, new Blob([bytes], { type: "application/pdf" }));
  if (notice) fill(status, element("div.metering-warning", notice));
}

/** A bill in a list: a line of cells, and below it whatever there is to say. */
export function billRow(
  cells: (HTMLElement | string)[],
  buttons: (HTMLElement | false)[],
  ...below: (HTMLElement | false)[]
): HTMLElement {
  const head = element(
    "div",
    ...cells.map((cell) => element("span", cell)),
    element("div.metering-actions", ...buttons),
  );
  return element("div.metering-bill", head, ...below);
}
