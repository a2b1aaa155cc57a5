// What becomes of accounts and roles when a meter's records get another name. Both know a meter by that name.
import { isRecord } from "../../lib/base/parse";
import type { Properties } from "../admin/routes";

export interface RenamedRecords {
  site: string;
  from: string;
  to: string;
  /** Another site has a meter of the old name too. */
  isShared: boolean;
}

/** The new list, or why only the user can make it. Undefined if the list does not have the meter. */
export type Following = Properties[] | "has both names" | "has no site" | undefined;

const entriesIn = (list: unknown): Properties[] => (Array.isArray(list) ? list.filter(isRecord) : []);
const textOf = (value: unknown): string => String(value ?? "").trim();
const mayBeAt = (entry: Properties, site: string): boolean => ["", site].includes(textOf(entry.site));

export function followingAccounts(given: unknown, { site, from, to, isShared }: RenamedRecords): Following {
  // Where several sites have the name, an item without a site means the meter that has none.
  const isMeant = (item: Properties): boolean =>
    textOf(item.meter) === from && (isShared ? textOf(item.site) === site : mayBeAt(item, site));
  const accounts = entriesIn(given);
  const items = accounts.flatMap((account) => entriesIn(account.items));
  if (!items.some(isMeant)) return undefined;
  // After a join, both items would bill the same use.
  if (items.some((item) => textOf(item.meter) === to && mayBeAt(item, site))) return "has both names";
  // The site is written in, since another site may have a meter of the new name.
  const follow = (item: Properties): Properties =>
    isMeant(item) ? { ...item, meter: to, ...(site && { site }) } : item;
  return accounts.map((account) => ({ ...account, items: entriesIn(account.items).map(follow) }));
}

export function followingRoles(given: unknown, { site, from, to, isShared }: RenamedRecords): Following {
  const roles = entriesIn(given);
  const here = roles.filter((role) => mayBeAt(role, site));
  const meant = here.filter(({ meter, of }) => textOf(meter) === from || textOf(of) === from);
  if (meant.length === 0) return undefined;
  // A role without a site holds at every site.
  if (isShared && meant.some((role) => textOf(role.site) === "")) return "has no site";
  const follow = (role: Properties): Properties => ({
    ...role,
    ...(textOf(role.meter) === from && { meter: to }),
    ...(textOf(role.of) === from && { of: to }),
  });
  const own = here.map(follow).filter(({ meter }) => textOf(meter) === to);
  if (own.length > 1 || own.some(({ of }) => textOf(of) === to)) return "has both names";
  return roles.map((role) => (meant.includes(role) ? follow(role) : role));
}
