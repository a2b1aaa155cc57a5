import { isBlank } from "../../../lib/base/parse";
import { hasEnded } from "../../../lib/readings/bills/settings";
import type { Properties } from "../../admin/routes";
import { isLiteral, type Problems, ruleProblems } from "../problems";
import { namesIn } from "../billing/checks";
import { FieldPicker, fieldNames } from "./field-picker";
import type { Choices, Form } from "./form";
import { registerNode } from "./register";

const spec = CATALOGUE.bill;
const PRICE_ROWS = ["tariff", "priceUnit", "taxIncluded"];
const BILL_ROWS = ["accounts", "period", "format", "interval"];
const TAX_CHOICES: Choices = [
  ["true", "The prices include tax"],
  ["false", "The prices are without tax"],
];

const runsByItself = ({ operation, interval }: Properties): boolean => operation === "issue" && Number(interval) > 0;

function problems(given: Properties): Problems {
  const found = ruleProblems(spec.rows, given);
  const billing = RED.nodes.node(given.billing);
  if (billing?.valid === false) found.billing = "These billing settings have a mistake.";
  if (given.operation === "prices") {
    if (billing && isLiteral(given.tariff) && !namesIn(billing.tariffs).has(String(given.tariff)))
      found.tariff = "There is no such tariff.";
    return found;
  }
  const lost =
    billing &&
    Array.isArray(given.accounts) &&
    fieldNames(given.accounts).find((name) => !namesIn(billing.accounts).has(name));
  if (lost) found.accounts = `There is no account "${lost}".`;
  if (runsByItself(given) && (isBlank(given.period) || (isLiteral(given.period) && !hasEnded(given.period)))) {
    found.period = "To issue bills by itself, it needs a period that has ended, such as last month.";
  }
  return found;
}

function open(form: Form): () => void {
  const picker = new FieldPicker(form, "accounts", "All accounts");
  let group = { name: "", fields: [] as { name: string; label: string }[] };
  return () => {
    const values = form.values();
    const billing = RED.nodes.node(values.billing);
    const storesPrices = values.operation === "prices";
    for (const row of PRICE_ROWS) form.show(row, storesPrices);
    for (const row of BILL_ROWS) form.show(row, !storesPrices);
    const fields = [...namesIn(billing?.accounts)].map((name) => ({ name, label: name }));
    // A picker draws its list anew only for another group.
    if (JSON.stringify(fields) !== JSON.stringify(group.fields)) group = { name: "", fields };
    picker.update(group);
    for (const row of spec.rows) {
      if (row.name === "tariff")
        form.shape(
          row,
          [...namesIn(billing?.tariffs)].map((name) => [name, name]),
        );
      if (row.name === "taxIncluded") form.shape(row, TAX_CHOICES);
    }
    form.hint(
      "interval",
      values.operation === "issue" &&
        "Each bill is issued and sent once, as soon as it has no problems. 3600 looks every hour.",
    );
  };
}

export function registerBill(): void {
  const labels: Record<string, string> = { issue: "issue bills", prices: "store prices" };
  registerNode(spec, { label: ({ operation }) => labels[String(operation)] ?? "preview bills", problems, open });
}
