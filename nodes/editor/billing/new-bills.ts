// The tab that previews each account's bill from the dialog's settings, and issues it.
import { upTo } from "../../../lib/base/numbers";
import type { Outlook } from "../../../lib/readings/bills/operations";
import { addDays, addMonths } from "../../../lib/readings/bills/typed";
import type { Outlooks } from "../../admin/bills";
import type { Properties } from "../../admin/routes";
import { ask } from "../browser/ask";
import { button, element, fill } from "../browser/dom";
import type { Choices, Form } from "../browser/form";
import { billRow, days, download, linesTable, money } from "./bill-view";
import { action, field, hint, input, line, select, type Tab, wordsOf } from "./controls";
import { today } from "./draft";

const MONTHS_OFFERED = 25;

export function newBillsTab(form: Form): Tab {
  const [list, status] = [element("div"), element("div")];
  const lastMonth = addMonths(today(), -1);
  const chosen: Properties = { first: lastMonth, last: addDays(addMonths(lastMonth, 1), -1) };
  let month = lastMonth;
  let asking = new AbortController();

  function rowOf(account: string, outlook: Outlook, zone: string, question: Properties): HTMLElement {
    const [said, lines] = [element("div"), element("div")];
    const bill = "bill" in outlook ? outlook.bill : undefined;
    const reason = "reason" in outlook && element("div.metering-warning", outlook.reason);
    if (!bill) return billRow([account, "", "", outlook.is === "waiting" ? "Cannot be billed" : "Billed"], [], reason);
    const body = { ...question, account };
    const issue = (accept: boolean) => () => ask("bill-issue", { ...body, accept }).then(show);
    const { number, problems } = bill;
    const buttons = [
      button("Lines", "list", () => fill(lines, !lines.firstChild && linesTable(bill, zone))),
      number === null && action("Draft", "file-pdf-o", said, () => download("bill-preview", body, said)),
      number === null && problems.length === 0 && action("Issue", "check", said, issue(false)),
      number === null &&
        problems.length > 0 &&
        action("Issue", "check", said, issue(true), "Issue it in spite of these problems?"),
      number !== null &&
        action("PDF", "download", said, () => download("bill-again", { file: form.values().file, number }, said)),
    ];
    const state = number !== null ? `Issued, no. ${number}` : outlook.is === "ready" ? "Ready" : "Waits";
    return billRow([account, days(bill, zone), money(bill.total, bill.currency), state], buttons, reason, lines, said);
  }

  async function load(signal: AbortSignal): Promise<void> {
    const [since, last] = month ? [month, addDays(addMonths(month, 1), -1)] : [chosen.first, chosen.last];
    if (!since || !last || last < since) throw new Error("Give a first day, and a last day that is not before it.");
    const question = { billing: form.values(), since, until: addDays(String(last), 1) };
    const { zone, accounts } = await ask<Outlooks>("bill-outlooks", question, signal);
    const billed = accounts.filter(({ outlook }) => outlook.is !== "nothing" || outlook.reason);
    const ready = billed.filter(({ outlook }) => outlook.is === "ready");
    const issueAll = async (): Promise<void> => {
      try {
        for (const { account } of ready) await ask("bill-issue", { ...question, account });
      } finally {
        show();
      }
    };
    const asked = "Each gets a number and can then no longer change, only be cancelled. Issue them?";
    fill(
      list,
      ...billed.map(({ account, outlook }) => rowOf(account, outlook, zone, question)),
      billed.length === 0 && element("p", "No account has a day in this period."),
      ready.length > 1 && line(action(`Issue the ${ready.length} that are ready`, "check", status, issueAll, asked)),
    );
  }

  function show(): void {
    asking.abort();
    const { signal } = (asking = new AbortController());
    dates.hidden = month !== "";
    fill(list, hint("Working it out…"));
    load(signal).catch((error) => signal.aborted || fill(list, element("div.metering-problem", wordsOf(error))));
  }

  const nameOf = (day: string): string =>
    new Date(day).toLocaleDateString(undefined, { month: "long", year: "numeric", timeZone: "UTC" });
  const months: Choices = upTo(MONTHS_OFFERED)
    .map((back) => addMonths(today(), -back))
    .map((day) => [day, nameOf(day)]);
  const dates = line(
    field("First day", input(chosen, "first", show, { type: "date" })),
    field("Last day", input(chosen, "last", show, { type: "date" })),
  );
  const period = select("period", [["", "Other days…"], ...months], month, (value) => {
    month = value;
    show();
  });
  const top = line(field("Period", period), dates);
  top.classList.add("metering-period");
  const root = element(
    "div",
    hint("These use the settings as they stand in this dialog. Nothing is kept until you issue a bill."),
    top,
    list,
    status,
  );
  return { root, show };
}
