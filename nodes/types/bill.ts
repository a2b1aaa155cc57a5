import type { CsvFormat } from "../../lib/base/csv";
import { cancelled, hasCode, invalid, quote } from "../../lib/base/errors";
import { checkGiven, isBlank } from "../../lib/base/parse";
import { counted } from "../../lib/base/text";
import { Biller, type UnbilledDays } from "../../lib/readings/bills/biller";
import { nameOfPeriod, overlapOf, type Span } from "../../lib/readings/bills/calendar";
import { csvHeading, csvRows } from "../../lib/readings/bills/csv";
import {
  abandoned,
  type OpenPeriod,
  runOnce,
  type RunOptions,
  sendAsked,
  type Waiting,
  withPeriod,
} from "../../lib/readings/bills/regular-run";
import { type EndedPeriod, endedPeriods, hasEnded } from "../../lib/readings/bills/settings";
import type { BillResult } from "../../lib/readings/bills/types";
import { nameOfSpan, wallClockText } from "../../lib/readings/consumption/periods";
import { RecordsFile } from "../../lib/readings/consumption/records-file";
import { announceBillNode } from "../helpers/bill-nodes";
import { billRules } from "../helpers/bill-rules";
import type { FlowMessage } from "../helpers/operations";
import type { Send, Shell } from "../helpers/shell";
import { findBilling } from "./billing";

/** An error or a warning names this many accounts or periods. */
const MOST_NAMED = 10;

const accountsIn = (list: readonly { account: string }[]): string[] => [...new Set(list.map(({ account }) => account))];

function unbilledWarning(account: string, unbilled: readonly UnbilledDays[], zone: string): string {
  const own = unbilled.filter((days) => days.account === account);
  const more = own.length > MOST_NAMED ? ` and ${own.length - MOST_NAMED} more` : "";
  const named = own.slice(0, MOST_NAMED).map((days) => nameOfSpan(days, zone));
  return `The account ${quote(account)} has no bill for ${named.join(", ")}${more}. Issue it, or leave those days unbilled, under Bills in the billing settings.`;
}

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

  /** A run sends a bill that waited in a later CSV, whose file must not replace the first. So it gives a `firstNumber`. */
  finish(period: Span, firstNumber?: number | null): void {
    if (!this.format.startsWith("csv")) return;
    const filename = `bills-${nameOfPeriod(period, this.zone)}${firstNumber ? `-from-no-${firstNumber}` : ""}.csv`;
    this.send({ payload: csvHeading(this.format as CsvFormat) + this.rows, filename });
  }
}

/** None if a name is wrong, which each message and each run then reports. */
function namesOf(biller: Biller, accounts: unknown): Set<string> {
  try {
    return new Set(biller.accountsCalled(accounts).map(({ name }) => name));
  } catch {
    return new Set();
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
      if (repeats && operation === "issue" && !hasEnded(period)) {
        throw invalid(`To issue bills by itself, it needs a period that has ended: ${endedPeriods.join(", ")}.`);
      }
      this.file = new RecordsFile(path);
      if (repeats) {
        shell.poll(Number(interval), (msg, send) =>
          operation === "issue" ? this.run(msg, send) : this.perform(msg, send),
        );
      }
      const biller = new Biller(settings, this.file);
      if (operation !== "prices" && hasEnded(period)) {
        const byItself = repeats && operation === "issue";
        announceBillNode(shell.node, { path, period, byItself, accounts: namesOf(biller, shell.config.accounts) });
      }
      return { biller, operation: String(operation), format: String(format) };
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
    const named = this.given("period", msg);
    const period = biller.spanOf({ period: named, since: msg.since, until: msg.until });
    const how = { pdf: format === "pdf", accept: msg.accept === true, node: this.shell.node.id };
    const outbox = this.outboxFor(msg, send);
    const refusals: string[] = [];
    const doubtful: string[] = [];
    const accounts = biller.accountsCalled(this.given("accounts", msg));
    for (const account of accounts) {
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
    const unbilled = operation === "issue" && hasEnded(named) ? await biller.unbilled(accounts, named) : [];
    if (this.showMissing([], unbilled, biller.settings.zone)) return;
    const { reporter } = this.shell;
    if (doubtful.length > 0) reporter.status("yellow", "dot", `problems: ${doubtful.join(", ")}`);
    else if (outbox.count === 0) reporter.status("yellow", "dot", "no account has a day in this period");
    else reporter.status("green", "dot", counted(outbox.count, "bill"));
  }

  private async run(msg: FlowMessage, send: Send): Promise<void> {
    const { biller, format } = this.setUp();
    const { node, config } = this.shell;
    const saved = this.shell.savedState<{ open: OpenPeriod[] }>();
    const now = Date.now();
    const period = biller.spanOf({ period: config.period }, now);
    const accounts = biller.accountsCalled(config.accounts);
    const names = accounts.map(({ name }) => name);
    this.open ??= saved.load((state) => (state?.open ?? []).map((one) => ({ ...one, accounts: [...one.accounts] })));
    const lost = abandoned(this.open, period, names);
    const waiting: Waiting[] = [];
    const stillOpen: OpenPeriod[] = [];
    const options: RunOptions = {
      node: node.id,
      pdf: format === "pdf",
      together: format.startsWith("csv"),
      unsent: this.unsent,
      send: (results, span) => {
        const outbox = this.outboxFor(msg, send);
        for (const result of results) outbox.add(result);
        outbox.finish(span, results[0]?.bill.number);
      },
      stopped: () => this.closing,
    };
    for (const due of withPeriod(this.open, period, names)) {
      const left = await runOnce(biller, due, options);
      waiting.push(...left);
      if (left.length > 0) stillOpen.push({ ...due, accounts: left.map(({ account }) => account) });
      if (this.closing) return;
    }
    this.open = stillOpen;
    saved.save(() => ({ open: stillOpen }));
    const { zone } = biller.settings;
    for (const one of lost)
      node.warn(`The bill of ${quote(one.account)} for ${nameOfPeriod(one, zone)} was never issued. ${one.reason}`);
    await sendAsked(biller, options);
    if (this.closing) return;
    // Older days are only named. Whether they get a bill so late is for the owner to say.
    const unbilled = (await biller.unbilled(accounts, config.period as EndedPeriod, now)).filter(
      (days) => !waiting.some((one) => one.account === days.account && overlapOf(one, days)),
    );
    if (!this.showMissing(waiting, unbilled, zone))
      this.shell.reporter.status("green", "dot", `${nameOfPeriod(period, zone)} is billed`);
  }

  /** Returns whether any bill is missing. Each warning is given once. */
  private showMissing(waiting: readonly Waiting[], unbilled: readonly UnbilledDays[], zone: string): boolean {
    const { node, reporter } = this.shell;
    const [waiters, unbilledAccounts] = [accountsIn(waiting), accountsIn(unbilled)];
    const warnings = [
      ...waiting.map((one) => `The bill of ${quote(one.account)} for ${nameOfPeriod(one, zone)} waits. ${one.reason}`),
      ...unbilledAccounts.map((account) => unbilledWarning(account, unbilled, zone)),
    ];
    for (const warning of warnings) if (!this.warned.has(warning)) node.warn(warning);
    this.warned = new Set(warnings);
    reporter.worked();
    const parts = [
      waiters.length > 0 && `${waiters.length} waiting: ${waiters.join(", ")}`,
      unbilledAccounts.length > 0 && `unbilled days: ${unbilledAccounts.join(", ")}`,
    ];
    if (warnings.length > 0) reporter.status("yellow", "dot", parts.filter(Boolean).join("; "));
    return warnings.length > 0;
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
