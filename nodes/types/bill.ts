import type { CsvFormat } from "../../lib/base/csv";
import { cancelled, hasCode, invalid, quote } from "../../lib/base/errors";
import { checkGiven, isBlank } from "../../lib/base/parse";
import { Biller } from "../../lib/readings/bills/biller";
import { nameOfPeriod, type Span } from "../../lib/readings/bills/calendar";
import { csvHeading, csvRows } from "../../lib/readings/bills/csv";
import { abandoned, type OpenPeriod, runOnce, type Waiting, withPeriod } from "../../lib/readings/bills/regular-run";
import { endedPeriods } from "../../lib/readings/bills/settings";
import type { BillResult } from "../../lib/readings/bills/types";
import { wallClockText } from "../../lib/readings/consumption/periods";
import { RecordsFile } from "../../lib/readings/consumption/records-file";
import { billRules } from "../helpers/bill-rules";
import type { FlowMessage } from "../helpers/operations";
import type { Send, Shell } from "../helpers/shell";
import { findBilling } from "./billing";

/** An error names this many accounts. */
const MOST_NAMED = 10;

const counted = (count: number, what: string): string => `${count} ${what}${count === 1 ? "" : "s"}`;

/** Sends each bill as it comes, or gathers them all into one CSV. */
class Outbox {
  count = 0;
  private rows = "";

  constructor(
    private readonly format: string,
    private readonly zone: string,
    private readonly send: (fields: Record<string, unknown>) => void,
  ) {}

  add({ bill, letter, pdf, notice }: BillResult): void {
    this.count++;
    if (this.format === "data") return this.send({ payload: bill, bill });
    if (!pdf) {
      this.rows += csvRows(bill, this.zone, this.format as CsvFormat);
      return;
    }
    const { to, subject: topic, text: description, filename } = letter;
    // `to` is set even when it is blank, so that one tenant's bill never goes to an address that the message brought.
    this.send({ payload: Buffer.from(pdf), bill, filename, to, topic, description, ...(notice && { notice }) });
  }

  finish(period: Span): void {
    if (!this.format.startsWith("csv")) return;
    const filename = `bills-${nameOfPeriod(period, this.zone)}.csv`;
    this.send({ payload: csvHeading(this.format as CsvFormat) + this.rows, filename });
  }
}

class BillNode {
  private readonly setUp: () => { biller: Biller; operation: string; format: string };
  private file?: RecordsFile;
  private closing = false;
  private open?: OpenPeriod[];
  private readonly unsent = new Set<number>();
  private warned = new Set<string>();

  constructor(private readonly shell: Shell) {
    shell.onInput((msg, send) => this.perform(msg, send));
    shell.onClose(async () => {
      this.closing = true;
      await shell.handled();
      await this.file?.close();
    });
    this.setUp = shell.setUp(() => {
      const { operation = "preview", format = "data", interval, period } = checkGiven(billRules, shell.config);
      const { settings, path } = findBilling(shell.RED, shell.config.billing);
      const repeats = Boolean(interval) && operation !== "prices";
      if (repeats && operation === "issue" && !endedPeriods.includes(String(period))) {
        throw invalid(`To issue bills by itself, it needs a period that has ended: ${endedPeriods.join(", ")}.`);
      }
      this.file = new RecordsFile(path);
      if (repeats) {
        shell.poll(Number(interval), (msg, send) =>
          operation === "issue" ? this.run(msg, send) : this.perform(msg, send),
        );
      }
      return { biller: new Biller(settings, this.file), operation: String(operation), format: String(format) };
    });
  }

  /** What is set on the node wins, and the message fills only what is blank. */
  private given(name: string, msg: FlowMessage): unknown {
    const own = this.shell.config[name];
    return isBlank(own) || (Array.isArray(own) && own.length === 0) ? msg[name] : own;
  }

  private outboxFor(msg: FlowMessage, send: Send): Outbox {
    const { biller, format } = this.setUp();
    return new Outbox(format, biller.settings.zone, (fields) => {
      const copy = this.shell.RED.util.cloneMessage(msg) as FlowMessage;
      for (const name of ["accept", "notice"]) delete copy[name];
      if (fields.notice) this.shell.reporter.warnOnce(String(fields.notice));
      send(Object.assign(copy, fields));
    });
  }

  private async perform(msg: FlowMessage, send: Send): Promise<void> {
    const { biller, operation, format } = this.setUp();
    if (operation === "prices") return this.storePrices(biller, msg, send);
    const period = biller.spanOf({ period: this.given("period", msg), since: msg.since, until: msg.until });
    const how = { pdf: format === "pdf", accept: msg.accept === true, node: this.shell.node.id };
    const outbox = this.outboxFor(msg, send);
    const refusals: string[] = [];
    const doubtful: string[] = [];
    for (const account of biller.accountsCalled(this.given("accounts", msg))) {
      if (this.closing) throw cancelled();
      try {
        const result = await (operation === "issue"
          ? biller.issue(account, period, how)
          : biller.preview(account, period, how.pdf));
        if (result) outbox.add(result);
        if (result?.bill.problems.length) doubtful.push(account.name);
      } catch (error) {
        // One account's fault does not keep the others from their bills.
        if (!hasCode(error, "INVALID")) throw error;
        refusals.push(error.message);
      }
    }
    if (outbox.count > 0 || refusals.length === 0) outbox.finish(period);
    const more = refusals.length > MOST_NAMED ? [`And ${refusals.length - MOST_NAMED} more.`] : [];
    if (refusals.length > 0) throw invalid([...refusals.slice(0, MOST_NAMED), ...more].join("\n"));
    const { reporter } = this.shell;
    reporter.worked();
    if (doubtful.length > 0) reporter.status("yellow", "dot", `problems: ${doubtful.join(", ")}`);
    else if (outbox.count === 0) reporter.status("yellow", "dot", "no account has a day in this period");
    else reporter.status("green", "dot", counted(outbox.count, "bill"));
  }

  private async run(msg: FlowMessage, send: Send): Promise<void> {
    const { biller, format } = this.setUp();
    const { node, config } = this.shell;
    const saved = this.shell.savedState<{ open: OpenPeriod[] }>();
    const period = biller.spanOf({ period: config.period });
    const names = biller.accountsCalled(config.accounts).map(({ name }) => name);
    this.open ??= saved.load((state) => (state?.open ?? []).map((one) => ({ ...one, accounts: [...one.accounts] })));
    const lost = abandoned(this.open, period, names);
    const waiting: Waiting[] = [];
    const stillOpen: OpenPeriod[] = [];
    for (const due of withPeriod(this.open, period, names)) {
      const left = await runOnce(biller, due, {
        node: node.id,
        pdf: format === "pdf",
        together: format.startsWith("csv"),
        unsent: this.unsent,
        send: (results) => {
          const outbox = this.outboxFor(msg, send);
          for (const result of results) outbox.add(result);
          outbox.finish(due);
        },
        stopped: () => this.closing,
      });
      waiting.push(...left);
      if (left.length > 0) stillOpen.push({ ...due, accounts: left.map(({ account }) => account) });
      if (this.closing) return;
    }
    this.open = stillOpen;
    saved.save(() => ({ open: stillOpen }));
    const { zone } = biller.settings;
    for (const one of lost)
      node.warn(`The bill of ${quote(one.account)} for ${nameOfPeriod(one, zone)} was never issued. ${one.reason}`);
    this.showRun(waiting, period, zone);
  }

  private showRun(waiting: readonly Waiting[], period: Span, zone: string): void {
    const { node, reporter } = this.shell;
    const warnings = waiting.map(
      (one) => `The bill of ${quote(one.account)} for ${nameOfPeriod(one, zone)} waits. ${one.reason}`,
    );
    for (const warning of warnings) if (!this.warned.has(warning)) node.warn(warning);
    this.warned = new Set(warnings);
    reporter.worked();
    const names = [...new Set(waiting.map(({ account }) => account))];
    if (names.length > 0) reporter.status("yellow", "dot", `${names.length} waiting: ${names.join(", ")}`);
    else reporter.status("green", "dot", `${nameOfPeriod(period, zone)} is billed`);
  }

  private async storePrices(biller: Biller, msg: FlowMessage, send: Send): Promise<void> {
    const [tariff, priceUnit, taxIncluded] = ["tariff", "priceUnit", "taxIncluded"].map((name) =>
      this.given(name, msg),
    );
    const { count, end } = await biller.storePrices({
      payload: msg.payload,
      data: msg.data,
      tariff,
      priceUnit,
      taxIncluded,
    });
    const { reporter } = this.shell;
    reporter.worked();
    if (end === null) reporter.status("yellow", "dot", "the message had no prices");
    else
      reporter.status("green", "dot", `${counted(count, "price")}, until ${wallClockText(end, biller.settings.zone)}`);
    send(msg);
  }
}

export function create(shell: Shell): void {
  new BillNode(shell);
}
