// The tariffs and accounts while they are being edited, and what is wrong with them.
import { isRecord } from "../../../lib/base/parse";
import type { KnownMeter } from "../../../lib/readings/bills/coverage";
import type { Properties } from "../../admin/routes";
import type { Form } from "../browser/form";

/** The list under that key, which is made if there is none. */
export function listIn(owner: Properties, key: string): Properties[] {
  if (!Array.isArray(owner[key])) owner[key] = [];
  return owner[key] as Properties[];
}

export const today = (): string => new Date().toLocaleDateString("sv");

export class Draft {
  readonly tariffs: Properties[];
  readonly accounts: Properties[];
  /** Undefined until Node-RED has answered. */
  meters?: KnownMeter[];
  /** The day of the oldest reading. */
  firstRecorded?: string;
  /** An item keeps its tariff while that is being renamed. */
  private readonly tariffOfItem = new Map<Properties, Properties>();

  constructor(readonly form: Form) {
    const copy = structuredClone({ tariffs: form.node.tariffs, accounts: form.node.accounts });
    this.tariffs = listIn(copy, "tariffs").filter(isRecord);
    this.accounts = listIn(copy, "accounts").filter(isRecord);
    this.link();
  }

  /** Hands a change to the form, which saves it with Done. */
  readonly changed = (): void => {
    for (const [item, { name }] of this.tariffOfItem) item.tariff = name ?? "";
    this.link();
    this.form.set("tariffs", structuredClone(this.tariffs) as never);
    this.form.edit("accounts", structuredClone(this.accounts));
  };

  setTariff(item: Properties, name: string): void {
    this.tariffOfItem.delete(item);
    item.tariff = name;
  }

  private link(): void {
    for (const item of this.accounts.flatMap((account) =>
      Array.isArray(account.items) ? account.items.filter(isRecord) : [],
    )) {
      const own = this.tariffOfItem.get(item);
      const tariff =
        this.tariffs.find((one) => one === own) ?? this.tariffs.find(({ name }) => name && name === item.tariff);
      if (tariff) this.tariffOfItem.set(item, tariff);
      else this.tariffOfItem.delete(item);
    }
  }
}
