// The bills that were issued, which node has sent them, and the days that are to have none. A bill's row never changes,
// except that it can be marked as cancelled.
import { invalid } from "../../base/errors";
import type { Database } from "../consumption/file";
import type { Span } from "./calendar";
import type { Usage } from "./source";
import { createTables, hasTables } from "./tables";
import type { Bill, BillResult, CoverLetter } from "./types";

/** What a bill was made from, by which a later change can be seen. */
export interface Basis {
  /** Of its figures and of the settings that it shows. */
  digest: string;
  items: { site: string; meter: string; field: string; tariff: string; counters: (Usage & { id: number })[] }[];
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

export type BilledSpan = Pick<Entry, "account" | "start" | "end" | "period_start" | "cancelled">;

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

  /** With those that were cancelled. The index alone answers it. */
  spansOf(account: string): BilledSpan[] {
    return this.rows(`SELECT account, start, "end", period_start, cancelled FROM bills WHERE account = ?`, account);
  }

  /** The accounts that have a bill for some of this time, or days that were left unbilled. */
  namesIn({ start, end }: Span): string[] {
    const where = `WHERE "end" > ? AND start < ?`;
    const sql = `SELECT account FROM bills INDEXED BY bills_by_end ${where} UNION SELECT account FROM left_unbilled ${where}`;
    return this.rows<{ account: string }>(sql, start, end, start, end).map(({ account }) => account);
  }

  lastBasisOf(account: string): Basis | undefined {
    const sql = "SELECT basis FROM bills WHERE account = ? ORDER BY start DESC LIMIT 1";
    const [row] = this.rows<{ basis: string }>(sql, account);
    return row && (JSON.parse(row.basis) as Basis);
  }

  /** Where the period of the file's first bill begins. Infinity while there is none. */
  firstPeriod(): number {
    return this.rows<Entry>("SELECT period_start FROM bills ORDER BY number LIMIT 1")[0]?.period_start ?? Infinity;
  }

  leftUnbilled(account: string): Span[] {
    return this.rows(`SELECT start, "end" FROM left_unbilled WHERE account = ?`, account);
  }

  leaveUnbilled(account: string, { start, end }: Span, now: number, user = ""): void {
    createTables(this.db);
    this.db.prepare("INSERT OR IGNORE INTO left_unbilled VALUES (?, ?, ?, ?, ?)").run([account, start, end, now, user]);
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

  /** Undefined if the node has neither sent the bill nor been asked to. */
  wasSent(number: number, node: string): boolean | undefined {
    const [row] = this.rows<{ sent: number }>(
      "SELECT sent FROM bills_sent WHERE node = ? AND number = ?",
      node,
      number,
    );
    return row && row.sent === 1;
  }

  markSent(number: number, node: string, sent: boolean): void {
    this.db.prepare("INSERT OR REPLACE INTO bills_sent VALUES (?, ?, ?)").run([node, number, Number(sent)]);
  }

  /** The bills in force that the node is yet to send. Those of `unsent` are among them, whatever the file says. */
  toSend(node: string, unsent: readonly number[]): number[] {
    const sql = `SELECT number FROM bills WHERE cancelled IS NULL AND number IN
      (SELECT number FROM bills_sent WHERE node = ? AND sent = 0 UNION SELECT value FROM json_each(?)) ORDER BY number`;
    return this.rows<{ number: number }>(sql, node, JSON.stringify(unsent)).map(({ number }) => number);
  }

  private rows<Row>(sql: string, ...parameters: unknown[]): Row[] {
    return hasTables(this.db) ? (this.db.prepare(sql).all(parameters) as Row[]) : [];
  }
}
