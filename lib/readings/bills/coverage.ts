// Warns of use that would be billed twice or not at all. The editor runs this, so it knows days only as text.
import { quote, reasonOf } from "../../base/errors";
import { type Candidate, countersOf, meterOf } from "./item-counters";
import type { Account, Tariff } from "./settings";
import { addDays } from "./typed";

/** Three shares of 33.33 % count as the whole. */
const TOLERANCE = 0.0005;
const [EVER, NEVER] = ["0000", "9999"];
const MOST_NAMED = 8;

export interface KnownMeter {
  site: string;
  meter: string;
  counters: Candidate[];
}

interface Claim {
  account: Account;
  tariff: string;
  share: number;
}

export const labelOf = ({ site, meter }: { site?: unknown; meter?: unknown }): string =>
  site ? `${String(meter)} (${String(site)})` : String(meter);

function listed(names: readonly string[]): string {
  const more = names.length > MOST_NAMED ? [`${names.length - MOST_NAMED} more`] : [];
  return new Intl.ListFormat("en-GB").format([...names.slice(0, MOST_NAMED).map(quote), ...more]);
}

/** An account may pay for one counter under two tariffs, as for water and sewage, and still has it only once. */
function shareOf(claims: readonly Claim[]): number {
  return Math.max(
    ...claims.map(({ tariff }) => claims.reduce((sum, one) => sum + (one.tariff === tariff ? one.share : 0), 0)),
  );
}

function faultOn(day: string, claims: readonly Claim[]): string | undefined {
  const held = claims.filter(({ account: { from = EVER, until = NEVER } }) => from <= day && day <= until);
  const accounts = [...new Set(held.map(({ account }) => account))];
  const shares = accounts.map((account) => shareOf(held.filter((claim) => claim.account === account)));
  const total = shares.reduce((sum, share) => sum + share, 0);
  const [percent, names] = [`${Number((100 * total).toFixed(2))} %`, listed(accounts.map(({ name }) => name))];
  if (accounts.length === 0) return "is billed to no account";
  if (accounts.length > 1 && shares.every((share) => share === 1)) return `is billed to ${names} at once`;
  if (total > 1 + TOLERANCE) return `is billed by more than its whole (${percent}) to ${names}`;
  return total < 1 - TOLERANCE ? `is billed only in part (${percent})` : undefined;
}

/** From the first account's first day on. Faults that ended before `since` are left out. */
function faultsOver(subject: string, claims: readonly Claim[], since: string): string[] {
  const turns = claims.flatMap(({ account: { from = EVER, until } }) => (until ? [from, addDays(until, 1)] : [from]));
  const stretches = [...new Set(turns)]
    .sort()
    .map((first) => ({ first, fault: faultOn(first, claims) }))
    .filter(({ fault }, index, all) => index === 0 || fault !== all[index - 1]?.fault);
  return stretches.flatMap(({ first, fault }, index) => {
    const next = stretches[index + 1]?.first;
    if (!fault || (next && next <= since)) return [];
    const last = next && `${first === EVER ? " until" : " to"} ${addDays(next, -1)}`;
    return `${subject} ${fault}${first === EVER ? "" : ` from ${first}`}${last ?? ""}.`;
  });
}

export function coverageWarnings(
  accounts: readonly Account[],
  tariffs: readonly Pick<Tariff, "name" | "unit">[],
  meters: readonly KnownMeter[],
  since: string,
): string[] {
  const warnings: string[] = [];
  const claims = new Map<Candidate, Claim[]>();
  for (const account of accounts) {
    for (const item of account.items) {
      try {
        const [meter, tariff] = [meterOf(item, meters), tariffs.find(({ name }) => name === item.tariff)];
        const [counter] = meter && tariff ? countersOf(item, tariff, meter.counters) : [];
        if (counter) claims.set(counter, [...(claims.get(counter) ?? []), { account, ...item }]);
        else if (tariff)
          warnings.push(
            `Account ${quote(account.name)}: nothing is recorded for ${quote(`${labelOf(item)} ${item.field}`.trim())}.`,
          );
      } catch (error) {
        warnings.push(`Account ${quote(account.name)}: ${reasonOf(error)}`);
      }
    }
  }
  const unbilled: string[] = [];
  for (const meter of meters) {
    const billable = meter.counters.filter(({ medium }) => medium);
    const billed = meter.counters.filter((counter) => claims.has(counter));
    const nameOf = ({ field }: Candidate): string =>
      labelOf(meter) + (Math.max(billable.length, billed.length) > 1 ? `, ${field}` : "");
    for (const counter of billed)
      warnings.push(...faultsOver(`The meter ${quote(nameOf(counter))}`, claims.get(counter) ?? [], since));
    // Where a counter was chosen by hand, the usual one is not missed.
    if (billed.every(({ medium }) => medium))
      unbilled.push(...billable.filter((counter) => !claims.has(counter)).map(nameOf));
  }
  if (unbilled.length > 0)
    warnings.push(`${listed(unbilled)} ${unbilled.length > 1 ? "are" : "is"} billed to no account.`);
  return warnings;
}
