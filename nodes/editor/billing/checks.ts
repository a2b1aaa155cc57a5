// What is wrong with billing settings. The editor needs this without the dialog, to mark the node.
import { reasonOf } from "../../../lib/base/errors";
import { isRecord } from "../../../lib/base/parse";
import {
  checkAccounts,
  checkCurrency,
  checkFooter,
  checkSender,
  checkTariffs,
} from "../../../lib/readings/bills/settings";
import type { Properties } from "../../admin/routes";
import type { FormSpec } from "../form-spec";
import { isLiteral, type Problems, ruleProblems, timeZoneProblem } from "../problems";

export const namesIn = (list: unknown): Set<string> =>
  new Set(Array.isArray(list) ? list.filter(isRecord).map(({ name }) => String(name ?? "").trim()) : []);

export function problemOf(work: () => unknown): string | undefined {
  try {
    work();
    return undefined;
  } catch (error) {
    return reasonOf(error);
  }
}

export function billingProblems(spec: FormSpec, given: Properties): Problems {
  const found = {
    timeZone: timeZoneProblem(given.timeZone),
    currency: isLiteral(given.currency) ? problemOf(() => checkCurrency(given.currency)) : undefined,
    sender: problemOf(() => checkSender(given.sender)),
    footer: problemOf(() => checkFooter(given.footer)),
    tariffs: problemOf(() => checkTariffs(given.tariffs)),
    accounts: problemOf(() => checkAccounts(given.accounts, namesIn(given.tariffs))),
  };
  return {
    ...ruleProblems(spec.rows, given),
    ...(Object.fromEntries(Object.entries(found).filter(([, problem]) => problem)) as Problems),
  };
}
