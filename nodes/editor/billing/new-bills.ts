// The tab that previews each account's bill from the dialog's settings and issues it, and lists the days that have none.
import { upTo } from "../../../lib/base/numbers";
import { addDays, addMonths } from "../../../lib/readings/bills/typed";
import type { AccountOutlook, BillFile, Outlooks } from "../../admin/bills";
import type { Properties } from "../../admin/routes";
import { ask } from "../browser/ask";
import { button, element, fill } from "../browser/dom";
import type { Choices, Form } from "../browser/form";
import { billRow, days, download, linesTable, money } from "./bill-view";
import { action, field, hint, input, line, select, type Tab, wordsOf } from "./controls";
import { today } from "./draft";

const MONTHS_OFFERED = 25;
const STATES = { ready: "Ready", waiting: "Waits", nothing: "Left unbilled" };
const LEAVE = "No node will then bill these days or warn of them. You can still issue them here. Leave them unbilled?";

export function newBillsTab(form: Form): Tab {
  const [done, overdue, list, status] = [element("div"), element("div"), element("div"), element("div")];
  const lastMonth = addMonths(today(), -1);
  const chosen: Properties = { first: lastMonth, last: addDays(addMonths(lastMonth, 1), -1) };
  let month = lastMonth;
  let asking = new AbortController();

  const questionFor = ({ account, due }: AccountOutlook, period: Properties): Properties => ({
    ...period,
    ...(due && { since: due.start, until: due.end }),
    account,
  });

  async function leave(rows: AccountOutlook[], period: Properties): Promise<void> {
    try {
      for (const row of rows) await ask("bill-leave", questionFor(row, period));
    } finally {
      show();
    }
  }

  /** `isOverdue` is for a row that is not of the chosen period. */
  function rowOf(row: AccountOutlook, zone: string, period: Properties, isOverdue = false): HTMLElement {
    const { account, outlook, due } = row;
    const [said, lines] = [element("div"), element("div")];
    const { bill } = outlook;
    const total = outlook.is === "issued" ? (outlook.totalNow ?? outlook.bill.total) : bill?.total;
    const words =
      bill && total !== bill.total
        ? `With the settings and the records as they are now, it would come to ${money(Number(total), bill.currency)}. To bill that, cancel it under Issued.`
        : ("reason" in outlook && outlook.reason) || (isOverdue && "These days have no bill.");
    const leaveButton = due && action("Leave unbilled", "ban", said, () => leave([row], period), LEAVE);
    const reason = !!words && element("div.metering-warning", leaveButton, words);
    if (!bill) {
      const state = outlook.is === "waiting" ? "Cannot be billed" : "Nothing to bill";
      return billRow([account, due ? days(due, zone) : "", "", state], [], reason, said);
    }
    const body = isOverdue ? questionFor(row, period) : { ...period, account };
    const issue = (accept: boolean) => async () => {
      const issued = await ask<BillFile>("bill-issue", { ...body, accept });
      show(`Bill ${issued.bill.number} is now under Issued. Get its PDF there, or have a bill node send it.`);
    };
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
    const state = outlook.is === "issued" ? `Issued, no. ${number}` : STATES[outlook.is];
    return billRow([account, days(bill, zone), money(bill.total, bill.currency), state], buttons, reason, lines, said);
  }

  function overduePart({ unbilled, more, zone }: Outlooks, period: Properties): HTMLElement {
    const said = element("div");
    const leaveAll = action(
      `Leave these ${unbilled.length} unbilled`,
      "ban",
      said,
      () => leave(unbilled, period),
      LEAVE,
    );
    return element(
      "div.metering-unbilled",
      element("b", "Days without a bill"),
      ...unbilled.map((row) => rowOf(row, zone, period, true)),
      more > 0 && hint(`${more} more are shown once these have been dealt with.`),
      unbilled.length > 1 && line(leaveAll),
      said,
    );
  }

  async function load(signal: AbortSignal): Promise<void> {
    const [since, last] = month ? [month, addDays(addMonths(month, 1), -1)] : [chosen.first, chosen.last];
    if (!since || !last || last < since) throw new Error("Give a first day, and a last day that is not before it.");
    const question = { billing: form.values(), since, until: addDays(String(last), 1) };
    const outlooks = await ask<Outlooks>("bill-outlooks", question, signal);
    const { zone, accounts, unbilled } = outlooks;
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
    fill(overdue, unbilled.length > 0 && overduePart(outlooks, question));
    fill(
      list,
      ...billed.map((row) => rowOf(row, zone, question)),
      billed.length === 0 && element("p", "No account has a day in this period."),
      ready.length > 1 && line(action(`Issue the ${ready.length} that are ready`, "check", status, issueAll, asked)),
    );
  }

  function show(news?: string): void {
    asking.abort();
    const { signal } = (asking = new AbortController());
    dates.hidden = month !== "";
    fill(done, news && element("p", news));
    fill(overdue);
    fill(list, hint("Working it out…"));
    load(signal).catch((error) => signal.aborted || fill(list, element("div.metering-problem", wordsOf(error))));
  }

  const nameOf = (day: string): string =>
    new Date(day).toLocaleDateString(undefined, { month: "long", year: "numeric", timeZone: "UTC" });
  const months: Choices = upTo(MONTHS_OFFERED)
    .map((back) => addMonths(today(), -back))
    .map((day) => [day, nameOf(day)]);
  const dates = line(
    field(
      "First day",
      input(chosen, "first", () => show(), { type: "date" }),
    ),
    field(
      "Last day",
      input(chosen, "last", () => show(), { type: "date" }),
    ),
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
    done,
    overdue,
    top,
    list,
    status,
  );
  return { root, show };
}
