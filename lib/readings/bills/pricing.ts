// Which tariff holds for which meter when, with nothing about who pays. It is for pages that show what was used.
import { type Span, spanOfAccount } from "./calendar";
import type { Item, Settings, Tariff } from "./settings";

export interface Pricing {
  currency: string;
  zone: string;
  tariffs: Tariff[];
  items: (Omit<Item, "share"> & Span)[];
}

export function pricingOf({ currency, zone, tariffs, accounts }: Settings): Pricing {
  const items = accounts.flatMap((account) =>
    account.items.map(({ site, meter, field, tariff }) => ({
      site,
      meter,
      field,
      tariff,
      ...spanOfAccount(account, zone),
    })),
  );
  return { currency, zone, tariffs, items };
}
