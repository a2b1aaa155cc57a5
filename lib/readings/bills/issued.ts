// The bills that were issued. A row never changes, except that it can be marked as cancelled.
import { invalid } from "../../base/errors";
import type { Database } from "../consumption/file";
import type { Span } from "./calendar";
import type { Usage } from "./source";
import { createTables, hasTables } from "./tables";
import type { Bill, BillResult, CoverLetter } from "./types";

/** What a bill was made from, by which a later change can be seen. */
export interface Basis {
  /** Of its figures and of all the settings that went into it. */
  digest: string;
  items: { site: string; meter: string; tariff: string; counters: (Usage & { id: number })[] }[];
}

export interface Entry extends Span {
  number: number;
  account: string;
  /** The period that was asked for, of which the bill has the account's days. */
  period_start: number;
  period_end: number;
  issued: number;
  cancelled: number | null;
  basis: string;
}

const ENTRY = `number, account, start, "end", period_start, period_end, issued, cancelled, basis`;

export class IssuedBills {
  constructor(private readonly db: Database) {}

  /** Oldest first, with those that were cancelled. */
  overlapping({ start, end }: Span, account?: string): Entry[] {
    const sql = `SELECT ${ENTRY} FROM bills INDEXED BY bills_by_end WHERE "end" > ? AND start < ?`;
    return account === undefined
      ? this.rows(`${sql} ORDER BY number`, start, end)
      : this.rows(`${sql} AND account = ? ORDER BY number`, start, end, account);
  }

  /** Whose bills are in force for some of this time, and for when. The index alone answers it. */
  daysBilledIn({ start, end }: Span): (Span & { account: string })[] {
    const sql = `SELECT account, start, "end" FROM bills INDEXED BY bills_by_end WHERE "end" > ? AND start < ? AND cancelled IS NULL`;
    return this.rows(sql, start, end);
  }

  /** Newest first. */
  before(number: number, limit: number, account?: string): (Entry & { bill: string })[] {
    const sql = `SELECT ${ENTRY}, bill FROM bills WHERE number < ? AND (? = '' OR account = ?) ORDER BY number DESC LIMIT ?`;
    return this.rows(sql, number, account ?? "", account ?? "", limit);
  }

  get(number: number, withPdf: boolean): BillResult {
    const sql = `SELECT bill, letter, ${withPdf ? "hex(pdf)" : "''"} AS pdf FROM bills WHERE number = ?`;
    const [row] = this.rows<Record<"bill" | "letter" | "pdf", string>>(sql, number);
    if (!row) throw invalid(`There is no bill ${number}.`);
    const result = { bill: JSON.parse(row.bill) as Bill, letter: JSON.parse(row.letter) as CoverLetter };
    return withPdf ? { ...result, pdf: Buffer.from(row.pdf, "hex") } : result;
  }

  /** No row is ever removed, so no number comes twice and none is left out. */
  nextNumber(): number {
    return 1 + (this.rows<{ last: number | null }>("SELECT max(number) AS last FROM bills")[0]?.last ?? 0);
  }

  add({ bill, letter }: BillResult, pdf: Buffer, period: Span, basis: Basis, now: number): void {
    createTables(this.db);
    const texts = [bill, basis, letter].map((value) => JSON.stringify(value));
    this.db
      .prepare("INSERT INTO bills VALUES (?, ?, ?, ?, ?, ?, ?, NULL, NULL, ?, ?, ?, unhex(?))")
      .run([
        bill.number,
        bill.account,
        bill.start,
        bill.end,
        period.start,
        period.end,
        now,
        ...texts,
        pdf.toString("hex"),
      ]);
  }

  cancel(number: number, now: number, user = ""): void {
    this.get(number, false);
    const sql = "UPDATE bills SET cancelled = ?, cancelled_by = ? WHERE number = ? AND cancelled IS NULL";
    this.db.prepare(sql).run([now, user, number]);
  }

  wasSent(number: number, node: string): boolean {
    return this.rows("SELECT 1 FROM bills_sent WHERE number = ? AND node = ?", number, node).length > 0;
  }

  markSent(number: number, node: string, sent: boolean): void {
    const sql = sent
      ? "INSERT OR IGNORE INTO bills_sent VALUES (?, ?)"
      : "DELETE FROM bills_sent WHERE number = ? AND node = ?";
    this.db.prepare(sql).run([number, node]);
  }

  private rows<Row>(sql: string, ...parameters: unknown[]): Row[] {
    return hasTables(this.db) ? (this.db.prepare(sql).all(parameters) as Row[]) : [];
  }
}
