// The tab of the bills that were issued.
import { isLiteral, timeZoneProblem } from "../problems";
import type { IssuedBill } from "../../../lib/readings/bills/types";
import type { IssuedList } from "../../admin/bills";
import { ask } from "../browser/ask";
import { element, fill } from "../browser/dom";
import type { Form } from "../browser/form";
import { billRow, days, download, money } from "./bill-view";
import { action, hint, line, type Tab, wordsOf } from "./controls";

const PAGE = 100;

export function issuedBillsTab(form: Form): Tab {
  const [list, more] = [element("div"), element("div")];
  let shown = 0;

  function rowOf(bill: IssuedBill, zone: string, canSend = false): HTMLElement {
    const { number, account, total, currency, cancelled, corrected } = bill;
    const said = element("div");
    const body = { file: form.values().file, number };
    const cancel = async (): Promise<void> => {
      await ask("bill-cancel", body);
      row.replaceWith(rowOf({ ...bill, cancelled: Date.now(), corrected: false }, zone));
    };
    const send = async (): Promise<void> => {
      await ask("bill-send", body);
      const asked = rowOf(bill, zone);
      asked.append(hint("The bill node sends it at its next run."));
      row.replaceWith(asked);
    };
    const question = `Cancel bill ${number}? It stays in this list, and its days can be billed anew. The tenant is not told. Put right what was wrong first, since a node may issue the new bill at once.`;
    const state = `${cancelled ? "Cancelled" : "Issued"} ${new Date(cancelled ?? bill.issued).toLocaleDateString()}`;
    const row = billRow(
      [`${number} · ${account}`, days(bill, zone), money(total, currency), state],
      [
        canSend && !cancelled && action("Send", "paper-plane", said, send, "Have the bill node send it?"),
        action("PDF", "download", said, () => download("bill-again", body, said)),
        !cancelled && action("Cancel it", "ban", said, cancel, question),
      ],
      corrected &&
        element(
          "div.metering-warning",
          "Its records have been corrected since. Cancel it and issue it anew to bill the new figures.",
        ),
      said,
    );
    row.classList.toggle("metering-cancelled", cancelled !== null);
    return row;
  }

  async function load(before?: number): Promise<void> {
    const asked = ++shown;
    const { file, timeZone } = form.values();
    const { bills, notSent, hostZone } = await ask<IssuedList>(
      "bills-issued",
      { file, before, limit: PAGE },
      form.closed,
    );
    if (asked !== shown) return;
    const zone = isLiteral(timeZone) && !timeZoneProblem(timeZone) ? String(timeZone).trim() : hostZone;
    if (!before) fill(list, bills.length === 0 && element("p", "No bill has been issued yet."));
    list.append(...bills.map((bill) => rowOf(bill, zone, notSent.includes(bill.number))));
    const status = element("div");
    fill(
      more,
      bills.length === PAGE &&
        line(
          action("Show older ones", "angle-down", status, () => load(bills.at(-1)?.number)),
          status,
        ),
    );
  }

  return {
    root: element(
      "div.metering-issued",
      hint(
        "A bill that was issued never changes. Its PDF is given again as it was. Send is offered where no node has sent it.",
      ),
      list,
      more,
    ),
    show: () => void load().catch((error) => fill(list, element("div.metering-problem", wordsOf(error)))),
  };
}
