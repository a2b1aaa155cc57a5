// Settings and a file together, as the event loop sees them. The nodes, the editor and the library all go through this.
import { invalid, quote } from "../../base/errors";
import { check, isBlank, oneOf, wholeNumber } from "../../base/parse";
import { DAY, QUARTER } from "../../base/time";
import { checkTime, noticeOfSeconds } from "../../base/wall-clock";
import { operationsIn } from "../consumption/operation";
import { zoneOf } from "../consumption/options";
import { type Period, periods, spanOfPeriod, stepsOf } from "../consumption/periods";
import type { RecordsFile } from "../consumption/records-file";
import type { Order } from "./bill";
import type { Span } from "./calendar";
import type { Mailing, Outlook } from "./operations";
import { type Account, checkSettings, type EndedPeriod, MOST, type Settings } from "./settings";
import type { Properties } from "./typed";
import type { BillResult, IssuedBill, StoredPrices } from "./types";

export const LONGEST_PERIOD_IN_DAYS = 732;
export const MOST_LISTED = 1000;
const LARGEST_PRICE_MESSAGE = 4 * 2 ** 20;

export interface UnbilledDays extends Span {
  account: string;
}

const periodRule = oneOf(...periods);

const operations = operationsIn<typeof import("./operations")>(require.resolve("./operations"));

export const settingsOf = (properties: Properties): Settings => checkSettings(properties, zoneOf(properties));

const checkNumber = (number: unknown): number => check("The bill's number", wholeNumber(1, 1e15), number) as number;

/** Issued bills need no settings, so they stay within reach when those are wrong or gone. */
export const issuedBills = {
  /** Newest first. */
  list(file: RecordsFile, { before, limit, account }: Properties): Promise<IssuedBill[]> {
    return file.run(operations, "list", {
      before: isBlank(before) ? Number.MAX_SAFE_INTEGER : checkNumber(before),
      limit: isBlank(limit) ? 100 : (check("limit", wholeNumber(1, MOST_LISTED), limit) as number),
      account: isBlank(account) ? undefined : String(account),
      now: Date.now(),
    });
  },
  get: (file: RecordsFile, number: unknown, pdf = true): Promise<BillResult> =>
    file.run(operations, "get", { number: checkNumber(number), pdf }),
  notSent: (file: RecordsFile, mailings: Mailing[]): Promise<number[]> => file.run(operations, "notSent", { mailings }),
  askToSend: (file: RecordsFile, mailing: Mailing): Promise<void> => file.run(operations, "askToSend", mailing),
  cancel: (file: RecordsFile, number: unknown, user?: string): Promise<void> =>
    file.run(operations, "cancel", { number: checkNumber(number), now: Date.now(), user }),
};

export class Biller {
  private readonly accountNames: string[];
  private readonly tenancies: Order["tenancies"];

  constructor(
    readonly settings: Settings,
    private readonly file: RecordsFile,
  ) {
    this.accountNames = settings.accounts.map(({ name }) => name);
    this.tenancies = settings.accounts.map(({ name, from, until }) => ({ name, from, until }));
  }

  /** Records are kept by the quarter hour, so a time counts as the quarter hour in which it lies. */
  spanOf({ period, since, until }: Properties, now = Date.now()): Span {
    const { zone } = this.settings;
    if (!isBlank(period)) return spanOfPeriod(check("period", periodRule, period) as Period, now, zone);
    if (isBlank(since))
      throw invalid("The bill has no period. Choose one in the node, or send msg.since and msg.until.");
    const times = [checkTime("since", since, zone), isBlank(until) ? now : checkTime("until", until, zone)];
    const [start, end] = times.map((time) => Math.floor(time / QUARTER) * QUARTER) as [number, number];
    const inSeconds = noticeOfSeconds("since", times[0]);
    if (inSeconds) throw invalid(inSeconds);
    if (end <= start) throw invalid("since must be before until, which is not included.");
    if (end - start > LONGEST_PERIOD_IN_DAYS * DAY)
      throw invalid(`A bill is for at most ${LONGEST_PERIOD_IN_DAYS} days.`);
    return { start, end };
  }

  /** Blank is all of them. Text is one name if there is such an account, and otherwise a list with commas. */
  accountsCalled(names: unknown): Account[] {
    const { accounts } = this.settings;
    if (isBlank(names) || (Array.isArray(names) && names.length === 0)) return accounts;
    const isList = typeof names === "string" && !this.accountNames.includes(names.trim());
    const wanted = isList ? names.split(",", MOST.accounts + 1) : [names].flat();
    if (wanted.length > MOST.accounts) throw invalid(`accounts has more than ${MOST.accounts} names.`);
    return [...new Set(wanted.map((name) => this.account(name)))];
  }

  account(name: unknown): Account {
    const index = ["string", "number"].includes(typeof name) ? this.accountNames.indexOf(String(name).trim()) : -1;
    if (index < 0) throw invalid(`There is no account ${quote(name)}.`);
    return this.settings.accounts[index] as Account;
  }

  /** Undefined if the account has no day in the period, and so is `issue`. */
  preview(account: Account, period: Span, pdf: boolean): Promise<BillResult | undefined> {
    return this.file.run(operations, "preview", { order: this.orderFor(account, period), pdf });
  }

  outlook(account: Account, period: Span, node?: string): Promise<Outlook> {
    return this.file.run(operations, "outlook", { order: this.orderFor(account, period), node });
  }

  issue(
    account: Account,
    period: Span,
    how: { pdf: boolean; accept: boolean; node?: string },
  ): Promise<BillResult | undefined> {
    return this.file.run(operations, "issue", { order: this.orderFor(account, period), ...how });
  }

  /** The days up to the end of that period that have no bill, in pieces of at most a month, or of a year. */
  async unbilled(accounts: Account[], period: EndedPeriod, now = Date.now()): Promise<UnbilledDays[]> {
    const { zone } = this.settings;
    const until = spanOfPeriod(period, now, zone).end;
    const found = await this.file.run(operations, "unbilled", { accounts, names: this.accountNames, zone, until });
    // Accounts mostly lack the same days, and the calendar is slow.
    const pieces = new Map<string, Span[]>();
    return found.flatMap(({ account, ...span }) => {
      const key = `${span.start} ${span.end}`;
      if (!pieces.has(key)) pieces.set(key, [...stepsOf(span, period === "lastYear" ? "year" : "month", zone)]);
      return (pieces.get(key) as Span[]).map(({ start, end }) => ({ account, start, end }));
    });
  }

  leaveUnbilled(account: Account, span: Span, user?: string): Promise<void> {
    return this.file.run(operations, "leaveUnbilled", { account: account.name, span, now: Date.now(), user });
  }

  /** The numbers of the bills that the node was asked to send, or did not get to send. */
  toSend(node: string, unsent: Iterable<number>): Promise<number[]> {
    return this.file.run(operations, "toSend", { node, unsent: [...unsent] });
  }

  issued(number: number, pdf: boolean): Promise<BillResult> {
    return issuedBills.get(this.file, number, pdf);
  }

  markSent(numbers: number[], node: string, sent: boolean): Promise<void> {
    return this.file.run(operations, "markSent", { numbers, node, sent });
  }

  async storePrices({ tariff: name, payload, data, priceUnit, taxIncluded }: Properties): Promise<StoredPrices> {
    const { tariffs, currency, zone } = this.settings;
    if (isBlank(name)) throw invalid("The prices have no tariff. Choose one in the node, or send msg.tariff.");
    const tariff = tariffs.find((one) => one.name === name);
    if (!tariff) throw invalid(`There is no tariff ${quote(name)}.`);
    let message: string;
    try {
      const text = payload instanceof Uint8Array ? Buffer.from(payload).toString() : payload;
      message = JSON.stringify({ payload: text, data, priceUnit, taxIncluded });
    } catch {
      throw invalid("The prices must be plain data, such as JSON gives.");
    }
    if (message.length > LARGEST_PRICE_MESSAGE)
      throw invalid(`The message is larger than ${LARGEST_PRICE_MESSAGE / 2 ** 20} MB.`);
    return this.file.run(operations, "prices", { message, tariff, currency, zone });
  }

  private orderFor(account: Account, period: Span): Order {
    const { zone, currency, language, paper, sender, footer } = this.settings;
    const tariffs = this.settings.tariffs.filter(({ name }) => account.items.some(({ tariff }) => tariff === name));
    const { tenancies } = this;
    return { zone, currency, language, paper, sender, footer, account, tenancies, tariffs, period, now: Date.now() };
  }
}
