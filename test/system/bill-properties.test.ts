import assert from "node:assert/strict";
import Big from "big.js";
import fc from "fast-check";
import { addDays } from "../../lib/readings/bills/typed";
import { counted, flat, local, power, QUARTER, textOf, useSites } from "../support/bills";

const sum = (values) => values.reduce((total, value) => total.plus(value), Big(0)).toNumber();
const clock = fc.nat(95).map((quarter) => `${quarter >> 2}:${String(15 * (quarter % 4)).padStart(2, "0")}`);
const price = fc.integer({ min: -2000, max: 99_999 }).map((parts) => parts / 100_000);
const band = fc.record({
  name: fc.constantFrom("A", "B", "C"),
  days: fc.subarray([1, 2, 3, 4, 5, 6, 7], { minLength: 1 }),
  from: clock,
  to: clock,
  price,
});
const version = fc.record({
  price,
  monthly: fc.nat(3000).map((cents) => cents / 100),
  bands: fc.array(band, { maxLength: 3 }),
});
/** Twelve days, with a change of the clocks and of the month. */
const setting = fc.record({
  first: fc.constantFrom("2026-03-24", "2026-10-22", "2028-02-22"),
  timeZone: fc.constantFrom("Europe/Berlin", "Australia/Lord_Howe", "America/Santiago", "UTC"),
  currency: fc.constantFrom("EUR", "JPY", "KWD"),
  tax: fc.constantFrom(0, 7, 8.1, 19),
  versions: fc.tuple(version, version),
  change: fc.integer({ min: 1, max: 11 }),
  moves: fc.integer({ min: 1, max: 11 }),
  rates: fc.array(fc.integer({ min: 1, max: 3000 }), { minLength: 5, maxLength: 20 }),
  every: fc.constantFrom(2 * QUARTER, 23 * 60_000, 29 * QUARTER),
});

describe("any bill", () => {
  const newSite = useSites();
  let meters = 0;

  function setUp(site, { first, timeZone, currency, tax, versions, change, moves, rates, every }) {
    const [meter, until] = [`Meter ${meters++}`, addDays(first, 12)];
    const perHour = (time) => rates[Math.floor(time / every) % rates.length] / 1000;
    const batch = counted(local(first, timeZone) - every, local(until, timeZone) + 2 * every, {
      label: meter,
      every,
      perHour,
    });
    for (const record of batch.payload) record.activeEnergyImport = Number(record.activeEnergyImport.toFixed(3));
    site.books.record(batch);
    const tariffs = [
      power(
        {},
        {
          tax,
          versions: [
            { ...versions[0], from: first },
            { ...versions[1], from: addDays(first, change) },
          ],
        },
      ),
    ];
    const tenancies = [
      {},
      { name: "Leaves", until: addDays(first, moves - 1) },
      { name: "Comes", from: addDays(first, moves) },
    ];
    site.set({ timeZone, currency, tariffs, accounts: tenancies.map((tenancy) => flat(tenancy, { meter })) });
    return { meter, span: [first, until] };
  }

  it("has bands that add up to the whole, and two tenants who add up to the flat", async () => {
    const site = newSite();
    const quantities = (bills, kind, band) =>
      sum(
        bills
          .flatMap(({ lines }) => lines)
          .filter((line) => line.kind === kind && (band === undefined || line.band === band))
          .map(({ quantity }) => quantity),
      );
    const property = fc.asyncProperty(setting, async (given) => {
      const { meter, span } = setUp(site, given);
      const [whole, ...tenants] = [
        await site.bill(...span),
        await site.bill(...span, "Leaves"),
        await site.bill(...span, "Comes"),
      ];
      const [row] = await site.books.rows(whole.start, whole.end, { meters: meter });
      assert.equal(quantities([whole], "use"), row.consumption);
      for (const band of [null, "A", "B", "C"])
        assert.equal(quantities(tenants, "use", band), quantities([whole], "use", band));
      assert.ok(Math.abs(quantities(tenants, "monthly") - quantities([whole], "monthly")) < 4e-6);
      // Each line may be rounded by half of the smallest coin.
      const coin = { EUR: 0.01, JPY: 1, KWD: 0.001 }[given.currency];
      const lines = [whole, ...tenants].flatMap(({ lines }) => lines).length;
      assert.ok(Math.abs(tenants[0].net + tenants[1].net - whole.net) <= (lines * coin) / 2);
    });
    await fc.assert(property, { seed: 18, numRuns: 30 });
  });

  it("prints figures that add up", async () => {
    const site = newSite();
    const property = fc.asyncProperty(setting, async (given) => {
      const { span } = setUp(site, given);
      const { bill, pdf } = await site.result(...span, { pdf: true });
      const decimals = { EUR: 2, JPY: 0, KWD: 3 }[given.currency];
      const text = textOf(pdf).replace(/(?<=\d),(?=\d{3})/g, "");
      const rows = [...text.matchAll(/ ([\d./]+) (?:kWh|months?) ?\** (-?[\d.]+)(?: [\d.]+%)? (-?[\d.]+)$/gm)];
      assert.equal(rows.length, bill.lines.length, text);
      for (const [, quantity, price, amount] of rows) {
        const [above, below = 1] = quantity.split("/");
        assert.equal(Big(above).times(price).div(below).round(decimals).toNumber() + 0, Number(amount), text);
      }
      const net = sum(rows.map((row) => row[3]));
      const tax = Number(/Tax at .* (-?[\d.]+)$/m.exec(text)?.[1] ?? 0);
      const [, sign, total] = /Total (-?)\D*([\d.]+)$/m.exec(text);
      assert.equal(Big(net).times(given.tax).div(100).round(decimals).toNumber() + 0, tax);
      assert.deepEqual([net, tax, Number(sign + total)], [bill.net, bill.tax, bill.total]);
      assert.equal(sum([net, tax]), bill.total);
    });
    await fc.assert(property, { seed: 18, numRuns: 8 });
  });
});
