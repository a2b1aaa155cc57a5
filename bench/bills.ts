import { join } from "node:path";
import Database from "libsql";
import { upTo } from "../lib/base/numbers";
import { QUARTER } from "../lib/base/time";
import { scratchFolder } from "../test/support/processes";
import { measured } from "./built";
import { watchHolds } from "./holds.mjs";
import { held, median, timed } from "./figures";

// eslint-disable-next-line @typescript-eslint/no-require-imports
const { Billing, Consumption } = require(join(measured, "dist/lib")) as typeof import("../lib");

const month = { since: Date.UTC(2025, 9, 31, 23), until: Date.UTC(2025, 10, 30, 23) };
const names = upTo(100).map((flat) => `Flat ${flat}`);

/** A month of 100 accounts with two bands, against reading the same quarter hours into JavaScript with one SELECT each. */
export async function bills(): Promise<string> {
  const file = join(scratchFolder("bench"), "metering.db");
  const consumption = new Consumption({ file });
  for (const [flat, label] of names.entries()) {
    const payload = upTo(1 + (month.until - month.since) / QUARTER).map((quarter) => ({
      timestamp: month.since + quarter * QUARTER,
      activeEnergyImport: (quarter * (100 + flat) + ((quarter * quarter) % 90)) / 1000,
    }));
    await consumption.record({ payload, meter: { label }, timestamp: month.until });
  }
  await consumption.close();

  const bands = [
    { name: "Night", from: "22:00", to: "06:00", price: 0.22 },
    { name: "Weekend", days: [6, 7], price: 0.27 },
  ];
  const billing = new Billing({
    file,
    timeZone: "Europe/Berlin",
    tariffs: [
      { name: "Power", unit: "kWh", tax: 19, versions: [{ from: "2025-01-01", price: 0.32, monthly: 9.9, bands }] },
    ],
    accounts: names.map((name) => ({ name, items: [{ meter: name, tariff: "Power" }] })),
  });
  const db = new Database(file);
  const select = db.prepare("SELECT time, value FROM points WHERE counter = ? AND time BETWEEN ? AND ?").raw();
  const read = () => {
    const rows = names.reduce((sum, _, index) => sum + select.all([index + 1, month.since, month.until]).length, 0);
    if (rows < 288_000) throw new Error(`Only ${rows} quarter hours were read.`);
  };
  const preview = async () => {
    for (const account of names) {
      const { bill } = await billing.preview({ account, ...month });
      if (bill.problems.length > 0 || bill.lines.length !== 4) throw new Error(`The bill of ${account} is wrong.`);
    }
  };

  let stop = watchHolds(5);
  await preview();
  const heldByBills = stop();
  const rounds = [];
  for (let round = 0; round < 5; round++) rounds.push({ sql: await timed(read), bills: await timed(preview) });
  db.close();
  stop = watchHolds(5);
  const issuing = await timed(async () => {
    for (const account of names) await billing.issue({ account, ...month, pdf: true });
  });
  const heldByPdfs = stop();
  await billing.close();

  return (
    `100 bills take ${Math.round(median(rounds.map(({ bills }) => bills)))} ms, ${median(rounds.map(({ bills, sql }) => bills / sql)).toFixed(2)} times plain SQL, ` +
    `and hold the event loop for at most ${held(heldByBills)}; issuing them with their PDFs takes ${(issuing / 1000).toFixed(1)} s, and holds it for at most ${held(heldByPdfs)}`
  );
}
