// The properties of meter-billing, checked. The editor runs this too, so it knows days only as text.
import { hasCode, invalid, quote } from "../../base/errors";
import { type Language, languageRule } from "../../base/languages";
import { check, checkGiven, isBlank, oneOf, yesOrNo } from "../../base/parse";
import { converter } from "../../base/units";
import { checkClock, checkDay, checkDecimal, checkList, checkName, checkText, type Properties } from "./typed";

export const MOST = { tariffs: 100, versions: 200, bands: 24, accounts: 1000, items: 50 };
const LONGEST_METER_NAME = 500;
export const papers = ["A4", "A4-right", "Letter"] as const;
/** Only these can be issued at an interval. */
export const endedPeriods = ["lastMonth", "lastYear", "yesterday"] as const;
export type EndedPeriod = (typeof endedPeriods)[number];
export const hasEnded = (period: unknown): period is EndedPeriod => endedPeriods.includes(period as EndedPeriod);
export const headRules = { language: languageRule, paper: oneOf(...papers) };

export interface Band {
  name: string;
  days: number[];
  /** In quarter hours since midnight. If they are equal, it holds all day. */
  from: number;
  to: number;
  price: number;
}

export interface Version {
  from: string;
  price: number;
  monthly?: number;
  peak?: number;
  feedIn?: number;
  dynamic: boolean;
  bands: Band[];
}

export interface Tariff {
  name: string;
  unit: string;
  tax: number;
  /** Oldest first. */
  versions: Version[];
}

export interface Item {
  /** Empty where it is not given, and so is `field`. */
  site: string;
  meter: string;
  field: string;
  tariff: string;
  share: number;
}

export interface Account {
  name: string;
  address: string;
  email: string;
  from?: string;
  until?: string;
  items: Item[];
}

export interface Head {
  currency: string;
  language: Language;
  paper: (typeof papers)[number];
  sender: string;
  footer: string;
}

export interface Settings extends Head {
  zone: string;
  tariffs: Tariff[];
  accounts: Account[];
}

/** Puts `where` before the sentence of an `INVALID`. */
export function within<T>(where: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw hasCode(error, "INVALID") ? error.reworded(`${where}: ${error.message}`) : error;
  }
}

const called = (kind: string, name: unknown, index: number): string =>
  `${kind} ${isBlank(name) ? index + 1 : quote(name)}`;

function checkUnique(names: readonly string[], sentence: (name: string) => string): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) throw invalid(sentence(name));
    seen.add(name);
  }
}

function checkWeekdays(days: unknown): number[] {
  if (isBlank(days)) return [1, 2, 3, 4, 5, 6, 7];
  const numbers = Array.isArray(days) && days.length <= 7 ? days.map(Number) : [];
  if (numbers.length > 0 && numbers.every((day) => Number.isInteger(day) && day >= 1 && day <= 7)) return numbers;
  throw invalid("It needs at least one of the days from 1 (Monday) to 7 (Sunday).");
}

export function checkBand({ name, days, from, to, price }: Properties): Band {
  const allDay = isBlank(from) && isBlank(to);
  return {
    name: checkName("Its name", name),
    days: checkWeekdays(days),
    from: allDay ? 0 : checkClock("from", from) % 96,
    to: allDay ? 0 : checkClock("to", to) % 96,
    price: checkDecimal("The price", price),
  };
}

function checkVersion(given: Properties, unit: string): Version {
  const version: Version = {
    from: checkDay("Its first day", given.from),
    price: checkDecimal("The price", given.price),
    dynamic: !isBlank(given.dynamic) && check("dynamic", yesOrNo, given.dynamic) === true,
    bands: checkList("bands", given.bands, MOST.bands).map((band, index) =>
      within(called("Band", band.name, index), () => checkBand(band)),
    ),
  };
  // A charge of 0 is none, and needs no line and no counter.
  for (const name of ["monthly", "peak", "feedIn"] as const) {
    const price = isBlank(given[name]) ? 0 : checkDecimal(name, given[name], name === "monthly" ? -1e9 : 0);
    if (price !== 0) version[name] = price;
  }
  if (version.peak && !converter(unit, "kWh")) throw invalid(`peak is a price for each kW, which ${unit} cannot give.`);
  return version;
}

export function checkTariff(given: Properties, index: number): Tariff {
  return within(called("Tariff", given.name, index), () => {
    const name = checkName("Its name", given.name);
    const unit = checkName("Its unit", given.unit, 20);
    const tax = isBlank(given.tax) ? 0 : checkDecimal("The tax", given.tax, 0, 100);
    const versions = checkList("versions", given.versions, MOST.versions)
      .map((version, at) => within(called("Version", version.from, at), () => checkVersion(version, unit)))
      .sort((a, b) => (a.from < b.from ? -1 : 1));
    if (versions.length === 0) throw invalid("It has no prices. Add a version.");
    checkUnique(
      versions.map(({ from }) => from),
      (day) => `Two versions begin on ${day}.`,
    );
    return { name, unit, tax, versions };
  });
}

function checkItem(given: Properties, tariffs: ReadonlySet<string>): Item {
  const item = {
    site: checkText("The site", given.site, LONGEST_METER_NAME),
    meter: checkName("The meter", given.meter, LONGEST_METER_NAME),
    field: checkText("The counter", given.field, LONGEST_METER_NAME),
    tariff: checkName("The tariff", given.tariff),
    share: isBlank(given.share) ? 1 : checkDecimal("The share", given.share, 0, 1),
  };
  if (!tariffs.has(item.tariff)) throw invalid(`There is no tariff ${quote(item.tariff)}.`);
  return item;
}

function checkEmail(value: unknown): string {
  const text = checkText("The e-mail address", value, 500);
  const addresses = text.split(/\s*[,;]\s*/).filter(Boolean);
  if (addresses.every((address) => /^[^\s@<>"]+@[^\s@<>"]+$/.test(address))) return addresses.join(", ");
  throw invalid(`The e-mail address must be like name@example.com, but is ${quote(text)}.`);
}

/** `tariffs` are the names of those that there are. */
export function checkAccount(given: Properties, index: number, tariffs: ReadonlySet<string>): Account {
  return within(called("Account", given.name, index), () => {
    const account = {
      name: checkName("Its name", given.name),
      // A window shows six lines.
      address: checkText("The address", given.address, 400, 6),
      email: checkEmail(given.email),
      from: isBlank(given.from) ? undefined : checkDay("Its first day", given.from),
      until: isBlank(given.until) ? undefined : checkDay("Its last day", given.until),
      items: checkList("items", given.items, MOST.items).map((item, at) =>
        within(called("Meter", item.meter, at), () => checkItem(item, tariffs)),
      ),
    };
    const { from, until, items } = account;
    if (from && until && until < from) throw invalid(`Its last day, ${until}, is before its first, ${from}.`);
    if (items.length === 0) throw invalid("It has no meter.");
    return account;
  });
}

let currencies: ReadonlySet<string> | undefined;

export function checkCurrency(value: unknown): string {
  const code = isBlank(value) ? "EUR" : String(value).trim().toUpperCase();
  if ((currencies ??= new Set(Intl.supportedValuesOf("currency"))).has(code)) return code;
  throw invalid(`currency must be a code such as EUR, GBP or USD, but is ${quote(value)}.`);
}

export const checkSender = (value: unknown): string => checkText("sender", value, 500, 7);
export const checkFooter = (value: unknown): string => checkText("footer", value, 1000, 8);

export function checkTariffs(given: unknown): Tariff[] {
  const tariffs = checkList("tariffs", given, MOST.tariffs).map(checkTariff);
  checkUnique(
    tariffs.map(({ name }) => name),
    (name) => `Two tariffs are called ${quote(name)}.`,
  );
  return tariffs;
}

export function checkAccounts(given: unknown, tariffs: ReadonlySet<string>): Account[] {
  const accounts = checkList("accounts", given, MOST.accounts).map((one, index) => checkAccount(one, index, tariffs));
  checkUnique(
    accounts.map(({ name }) => name),
    (name) => `Two accounts are called ${quote(name)}. Add the tenant's name to tell them apart.`,
  );
  return accounts;
}

/** `zone` has been checked. Throws `INVALID`, naming the tariff or the account. */
export function checkSettings(given: Properties, zone: string): Settings {
  const { language = "en", paper = "A4" } = checkGiven(headRules, given) as Partial<Head>;
  const tariffs = checkTariffs(given.tariffs);
  return {
    zone,
    currency: checkCurrency(given.currency),
    language,
    paper,
    sender: checkSender(given.sender),
    footer: checkFooter(given.footer),
    tariffs,
    accounts: checkAccounts(given.accounts, new Set(tariffs.map(({ name }) => name))),
  };
}
