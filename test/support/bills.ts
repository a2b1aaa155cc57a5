// Bills made in this thread, from a real file of records.
import { execFileSync } from "node:child_process";
import { DateTime } from "luxon";
import sinon from "sinon";
import { Biller, issuedBills, settingsOf } from "../../lib/readings/bills/biller";
import * as operations from "../../lib/readings/bills/operations";
import * as correcting from "../../lib/readings/consumption/correcting";
import { HOUR, MINUTE, useBooks } from "./consumption";

export const QUARTER = 15 * MINUTE;
export const ZONE = "Europe/Berlin";
export const local = (text, zone = ZONE) => DateTime.fromISO(text, { zone }).toMillis();

/** The text of a PDF as poppler reads it, with each run of spaces as one. */
export const textOf = (pdf, ...options) =>
  execFileSync("pdftotext", ["-layout", ...options, "-", "-"], { input: pdf, encoding: "utf8" }).replace(
    /[ \u00a0]+/g,
    " ",
  );

export const power = (version = {}, more = {}) => ({
  name: "Power",
  unit: "kWh",
  versions: [{ from: "2020-01-01", price: 0.3, ...version }],
  ...more,
});
export const flat = (more = {}, item = {}) => ({
  name: "Flat 1",
  items: [{ meter: "Flat 1", tariff: "Power", ...item }],
  ...more,
});
export const night = { name: "Night", days: [1, 2, 3, 4, 5, 6, 7], from: "22:00", to: "06:00", price: 0.2 };

/** An archive's batch with a reading at each `every`. The counter starts at `first`, and rises by `perHour`, which may depend on the time. */
export function counted(
  since,
  until,
  { perHour = 1, first = 1000, every = 30 * MINUTE, field = "activeEnergyImport", unit = "kWh", ...meter } = {},
) {
  const payload = [];
  for (let time = since, value = first; time <= until; time += every) {
    payload.push({ timestamp: time, [field]: Math.round(value * 1e6) / 1e6 });
    value += ((typeof perHour === "function" ? perHour(time) : perHour) * every) / HOUR;
  }
  return { payload, units: { [field]: unit }, meter: { label: "Flat 1", ...meter }, timestamp: until };
}

export class Site {
  /** The properties of meter-billing. */
  properties = { timeZone: ZONE, currency: "EUR", tariffs: [power()], accounts: [flat()] };

  constructor(books) {
    this.books = books;
    const tools = { pause: () => undefined };
    this.file = {
      run: async (_module, name, args) => {
        const { kind, run } = operations[name];
        return books.ledger[kind === "reading" ? "read" : "change"]((records) =>
          run(records, structuredClone(args), tools),
        );
      },
    };
  }

  get biller() {
    return new Biller(settingsOf(this.properties), this.file);
  }

  set(properties) {
    Object.assign(this.properties, properties);
    return this;
  }

  /** Times are local. */
  record(since, until, options) {
    const zone = this.properties.timeZone;
    this.books.record(counted(local(since, zone), local(until, zone), options));
    return this;
  }

  async result(since, until, { account = this.properties.accounts[0].name, pdf = false } = {}) {
    const { biller } = this;
    return biller.preview(biller.account(account), biller.spanOf({ since, until }), pdf);
  }

  async bill(since, until, account) {
    return (await this.result(since, until, { account }))?.bill;
  }

  async issue(since, until, { account = this.properties.accounts[0].name, pdf = false, accept = false } = {}) {
    const { biller } = this;
    return biller.issue(biller.account(account), biller.spanOf({ since, until }), { pdf, accept });
  }

  /** One of the owner's corrections. */
  correct(name, args) {
    return this.books.ledger.change((records) => correcting[name].run(records, { ...args, now: Date.now() }));
  }

  events() {
    return this.books.ledger.read((records) => correcting.events.run(records));
  }

  issued = (options = {}) => issuedBills.list(this.file, options);
  again = (number) => issuedBills.get(this.file, number);
  cancel = (number, user) => issuedBills.cancel(this.file, number, user);
}

/** Returns `newSite(properties)`. Today is 1 June 2030, until a test sets `newSite.clock`. */
export function useSites() {
  const open = useBooks();
  const newSite = (properties) => new Site(open(ZONE)).set(properties);
  beforeEach(() => (newSite.clock = sinon.useFakeTimers({ now: Date.UTC(2030, 5, 1, 12), toFake: ["Date"] })));
  afterEach(() => newSite.clock.restore());
  return newSite;
}

/** Such as `use Night 240 kWh × 0.2 = 48`, with the quality unless it is measured. */
export const linesOf = ({ lines }) =>
  lines.map(({ kind, band, quantity, unit, price, amount, quality }) =>
    [kind, band, `${quantity} ${unit} × ${price} = ${amount}`, quality !== "measured" && quality]
      .filter(Boolean)
      .join(" "),
  );
