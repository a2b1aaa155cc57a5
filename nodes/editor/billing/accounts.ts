// The tab of accounts: who pays for which meters, and from when until when.
import { fileNameOf } from "../../../lib/readings/consumption/file-name";
import { coverageWarnings, labelOf } from "../../../lib/readings/bills/coverage";
import { checkAccount } from "../../../lib/readings/bills/settings";
import { addDays, addMonths, checkDay } from "../../../lib/readings/bills/typed";
import type { Properties } from "../../admin/routes";
import { button, type Content, element, fill } from "../browser/dom";
import { billingCountersOf, itemLine, recordedAs, tariffsFor } from "./account-items";
import { type Card, card, field, hint, input, line, removeButton, select, type Tab } from "./controls";
import { namesIn, problemOf } from "./checks";
import { type Draft, listIn, today } from "./draft";

/** Of the letters, the PDF's typeface has these. */
const OTHER_SCRIPT = /[^\P{L}\p{sc=Latin}\p{sc=Greek}\p{sc=Cyrillic}\p{sc=Common}]/u;

export const scriptWarning = (...texts: unknown[]): string | false =>
  OTHER_SCRIPT.test(texts.join("")) &&
  "The PDF prints Latin, Greek and Cyrillic letters. Others become question marks.";

function accountBody(
  account: Properties,
  draft: Draft,
  redraw: () => void,
  show: (opened?: Properties) => void,
): Content[] {
  const { changed, accounts } = draft;
  const again = (): void => {
    changed();
    redraw();
  };
  const showAll = (opened?: Properties): void => {
    changed();
    show(opened);
  };
  const items = listIn(account, "items");
  const status = element("span.metering-problem");
  const addNext = (): void => {
    if (problemOf(() => checkDay("", account.until))) return fill(status, "Give this tenant's last day first.");
    const from = addDays(String(account.until), 1);
    const next = {
      name: `${String(account.name).replace(/ from \d{4}-\d\d-\d\d$/, "")} from ${from}`,
      from,
      items: structuredClone(items),
    };
    accounts.splice(accounts.indexOf(account) + 1, 0, next);
    showAll(next);
  };
  const addItem = (): void => {
    items.push({});
    again();
  };
  const beside = element(
    "div",
    line(field("E-mail", input(account, "email", changed, { blank: "To send the bill to" }))),
    line(
      field("First day", input(account, "from", changed, { type: "date" })),
      field("Last day", input(account, "until", changed, { type: "date" })),
    ),
  );
  beside.style.flex = "1 1 0";
  return [
    line(
      field("Name", input(account, "name", changed, { blank: "Such as Flat 1" })),
      removeButton("this account", accounts, account, showAll),
    ),
    line(
      field(
        "Recipient and address",
        input(account, "address", changed, { type: "lines", blank: "Name\nStreet\nTown" }),
      ),
      beside,
    ),
    ...items.map((item) => itemLine(item, items, draft, again)),
    line(button("Add a meter", "plus", addItem), button("Add the next tenant", "user-plus", addNext), status),
  ];
}

/** Which tariff a medium gets is asked, since electricity and heat are both counted in kWh. */
function forEachMeter(draft: Draft, made: () => void): Content {
  const taken = new Set(
    draft.accounts.flatMap((account) => listIn(account, "items").map((item) => recordedAs(item, draft))),
  );
  const free = (draft.meters ?? []).filter((meter) => !taken.has(meter) && billingCountersOf(meter).length > 0);
  const counters = free.flatMap(billingCountersOf);
  const chosen = new Map<unknown, string>();
  const fields = [...new Set(counters.map(({ medium }) => String(medium)))].map((medium) => {
    const own = counters.filter((counter) => counter.medium === medium);
    const names = tariffsFor(own, draft);
    chosen.set(medium, names.length === 1 ? (names[0] as string) : "");
    const choices = [
      ["", names.length > 0 ? "None" : "No tariff fits"] as const,
      ...names.map((name) => [name, name] as const),
    ];
    return field(
      `Tariff for ${medium}`,
      select(medium, choices, chosen.get(medium) ?? "", (name) => chosen.set(medium, name)),
    );
  });
  const status = element("div.metering-problem");
  const make = (): void => {
    const names = namesIn(draft.accounts);
    const accounts = free.flatMap((meter) => {
      const own = billingCountersOf(meter);
      const items = own.flatMap((counter) => {
        const tariff = chosen.get(counter.medium) ?? "";
        if (!tariffsFor([counter], draft).includes(tariff)) return [];
        return {
          ...(meter.site && { site: meter.site }),
          meter: meter.meter,
          tariff,
          ...(own.length > 1 && { field: counter.field }),
        };
      });
      return items.length > 0 ? { name: labelOf(meter) + (names.has(labelOf(meter)) ? " (2)" : ""), items } : [];
    });
    if (accounts.length === 0) return fill(status, "Choose a tariff first.");
    draft.accounts.push(...accounts);
    made();
  };
  const about = hint(
    `${free.length === 1 ? "One meter is" : `${free.length} meters are`} in no account. Those that you choose a tariff for can get one each.`,
  );
  return (
    free.length > 0 &&
    element(
      "div.metering-panel",
      about,
      line(...fields, button("Make an account for each meter", "magic", make)),
      status,
    )
  );
}

/** The file knows an issued bill by its account's name alone. */
function namesTakenElsewhere({ form, accounts }: Draft): string[] {
  const taken: string[] = [];
  RED.nodes.eachConfig((other) => {
    if (
      other.type !== form.spec.type ||
      other.id === form.node.id ||
      fileNameOf(other.file) !== fileNameOf(form.values().file)
    )
      return;
    const names = namesIn(other.accounts);
    taken.push(...[...namesIn(accounts)].filter((name) => names.has(name)));
  });
  return taken.map(
    (name) =>
      `Other billing settings for this file have an account "${name}" too. Rename one, or both get the same bills.`,
  );
}

function warningsOf(draft: Draft): string[] {
  const names = namesIn(draft.tariffs);
  const accounts = draft.accounts.flatMap((account) =>
    problemOf(() => checkAccount(account, 0, names)) ? [] : checkAccount(account, 0, names),
  );
  const tariffs = draft.tariffs.map(({ name, unit }) => ({ name: String(name), unit: String(unit) }));
  const unprintable = accounts.filter(({ name, address }) => scriptWarning(name, address));
  return [
    ...(draft.meters && accounts.length > 0
      ? coverageWarnings(accounts, tariffs, draft.meters, addMonths(today(), -12))
      : []),
    ...namesTakenElsewhere(draft),
    ...unprintable.map(({ name, address }) => `Account "${name}": ${scriptWarning(name, address)}`),
  ];
}

export function accountsTab(draft: Draft): Tab {
  const [root, warnings, maker] = [element("div"), element("div.metering-warnings"), element("div")];
  let cards: Card[] = [];
  let offeredFor = "";
  const describe = (account: Properties, index: number): { title: string; note: string; problem?: string } => {
    const { name = "New account", address = "", from, until } = account;
    const meters = new Set(
      listIn(account, "items")
        .filter(({ meter }) => meter)
        .map(labelOf),
    );
    const parts = [
      String(address).split("\n")[0],
      [...meters].join(", "),
      from && `from ${String(from)}`,
      until && `until ${String(until)}`,
    ];
    const problem = problemOf(() => checkAccount(account, index, namesIn(draft.tariffs)));
    return { title: String(name), note: parts.filter(Boolean).join(" · "), problem };
  };
  const update = (): void => {
    cards.forEach(({ update }) => update());
    fill(warnings, ...warningsOf(draft).map((warning) => element("div.metering-warning", warning)));
    const billed = JSON.stringify(draft.accounts.map((account) => listIn(account, "items").map(labelOf)));
    if (billed !== offeredFor)
      fill(
        maker,
        forEachMeter(draft, () => (draft.changed(), show())),
      );
    offeredFor = billed;
  };
  const add = (): void => {
    const account = { items: [{}] };
    draft.accounts.push(account);
    draft.changed();
    show(account);
    cards.at(-1)?.root.querySelector("input")?.focus();
  };
  function show(opened?: Properties): void {
    cards = draft.accounts.map((account, index) =>
      card(
        account === opened,
        () => describe(account, index),
        (again) => accountBody(account, draft, again, show),
      ),
    );
    fill(
      root,
      hint(
        "An account is one tenant, and gets one bill for all its meters. When a tenant leaves, give the last day and add the next.",
      ),
      draft.meters?.length === 0 &&
        element(
          "div.metering-warning",
          "No meter is recorded in this file yet. Wire your meters to a consumption node, and deploy.",
        ),
      ...cards.map(({ root }) => root),
      line(button("Add an account", "plus", add)),
      warnings,
      maker,
    );
    offeredFor = "";
    update();
  }
  return { root, show, update };
}
