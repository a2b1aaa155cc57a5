import { invalid, quote } from "../../base/errors";
import { RecordsFile } from "../consumption/records-file";
import { Biller, issuedBills, settingsOf } from "./biller";
import type { BillingProperties, BillQuery, BillResult, IssuedBill, PriceOptions, StoredPrices } from "./types";

function found(result: BillResult | undefined, { account }: BillQuery): BillResult {
  if (!result) throw invalid(`The account ${quote(account)} has no day in this period.`);
  return result;
}

/** What `meter-billing` and `meter-bill` do, without Node-RED. It must be closed. */
export class Billing {
  private readonly file: RecordsFile;
  private readonly biller: Biller;

  /** Throws `INVALID`, naming the tariff or the account. */
  constructor(properties: BillingProperties) {
    const settings = settingsOf({ ...properties });
    if (typeof properties.file !== "string" || properties.file === "")
      throw invalid("file must name the file of records.");
    this.file = new RecordsFile(properties.file);
    this.biller = new Biller(settings, this.file);
  }

  /** The bill as the records and the settings give it now. Nothing is stored. */
  async preview(query: BillQuery): Promise<BillResult> {
    const { biller } = this;
    return found(
      await biller.preview(biller.account(query.account), biller.spanOf({ ...query }), query.pdf === true),
      query,
    );
  }

  /** Numbers the bill and keeps it, or gives the one that was issued before. One with problems needs `accept`. */
  async issue(query: BillQuery & { accept?: boolean }): Promise<BillResult> {
    const { biller } = this;
    const how = { pdf: query.pdf === true, accept: query.accept === true };
    return found(await biller.issue(biller.account(query.account), biller.spanOf({ ...query }), how), query);
  }

  /** Newest first: 100 by default, with numbers below `before`. */
  async issued(options: { account?: string; before?: number; limit?: number } = {}): Promise<IssuedBill[]> {
    return issuedBills.list(this.file, options);
  }

  /** An issued bill as it was, with its PDF. */
  async bill(number: number): Promise<BillResult> {
    return issuedBills.get(this.file, number);
  }

  /** Its account and period can then be issued anew, under a new number. */
  async cancel(number: number): Promise<void> {
    return issuedBills.cancel(this.file, number);
  }

  /** `payload` is a list of `{ start, end, price }`, or a supplier's message. */
  storePrices(payload: unknown, options: PriceOptions): Promise<StoredPrices> {
    return this.biller.storePrices({ ...options, payload });
  }

  close(): Promise<void> {
    return this.file.close();
  }
}
