// Each expected figure was worked out on paper, and the comments show how.
import assert from "node:assert/strict";
import { counted, flat, linesOf, local, night, power, QUARTER, useSites } from "../../support/bills";
import { HOUR } from "../../support/consumption";

describe("the arithmetic of a bill", () => {
  const newSite = useSites();
  const november = ["2026-11-01", "2026-12-01"];
  const totals = ({ net, tax, total }) => [net, tax, total];

  it("has a line for use and one for the fixed charge, and tax on their sum", async () => {
    const site = newSite({ tariffs: [power({ price: 0.32, monthly: 9.9 }, { tax: 19 })] });
    site.record(...november, { perHour: 301.7 / 720, every: 720 * HOUR });
    const span = { start: local("2026-11-01"), end: local("2026-12-01") };
    const line = { meter: "Flat 1", band: null, ...span, quality: "measured" };
    assert.deepEqual(await site.bill(...november), {
      ...{
        account: "Flat 1",
        number: null,
        ...span,
        currency: "EUR",
        net: 106.44,
        tax: 20.22,
        total: 126.66,
        problems: [],
      },
      lines: [
        { ...line, kind: "use", quantity: 301.7, unit: "kWh", price: 0.32, amount: 96.54 },
        { ...line, kind: "monthly", quantity: 1, unit: "month", price: 9.9, amount: 9.9 },
      ],
    });
  });

  it("has a band within one day from its first quarter hour up to its end, and not after", async () => {
    const noon = { ...night, name: "Noon", from: "11:15", to: "14:00", price: 0.1 };
    // 8 kW from 11:15 to 14:00, which is 22 kWh, and 1 kW for the other 21.25 hours.
    const perHour = (time) => (time >= local("2026-11-02T11:15") && time < local("2026-11-02T14:00") ? 8 : 1);
    const site = newSite({ tariffs: [power({ bands: [noon] })] });
    site.record("2026-11-02", "2026-11-03", { perHour, every: QUARTER });
    assert.deepEqual(linesOf(await site.bill("2026-11-02", "2026-11-03")), [
      "use 21.25 kWh × 0.3 = 6.38",
      "use Noon 22 kWh × 0.1 = 2.2",
    ]);
  });

  it("keeps two bands apart that have only their price in common", async () => {
    const noon = { ...night, name: "Noon", from: "12:00", to: "14:00" };
    const site = newSite({ tariffs: [power({ bands: [night, noon] })] }).record("2026-11-02", "2026-11-03");
    assert.deepEqual(linesOf(await site.bill("2026-11-02", "2026-11-03")), [
      "use 14 kWh × 0.3 = 4.2",
      "use Night 8 kWh × 0.2 = 1.6",
      "use Noon 2 kWh × 0.2 = 0.4",
    ]);
  });

  it("charges a peak that lies in the period's very first quarter hour", async () => {
    const perHour = (time) => (time === local("2026-11-01") ? 6 : 1);
    const site = newSite({ tariffs: [power({ peak: 10 })] }).record(...november, { perHour, every: QUARTER });
    assert.equal(linesOf(await site.bill(...november)).at(-1), "peak 6 kW × 10 = 60");
  });

  it("waits for a meter's next reading for an hour after the period, and no longer", async () => {
    const site = newSite().record("2026-11-30T00:00", "2026-11-30T23:50", { every: 10 * 60_000 });
    const problemsAt = async (time) => {
      newSite.clock.setSystemTime(local(time));
      return (await site.bill("2026-11-30", "2026-12-01")).problems;
    };
    assert.match(String(await problemsAt("2026-12-01T00:59")), /has not been read since the period ended/);
    assert.deepEqual(await problemsAt("2026-12-01T01:01"), []);
  });

  it("has a night of seven hours when the clocks go forward, and of nine when they go back", async () => {
    const site = newSite({ tariffs: [power({ bands: [night] })] });
    site.record("2026-03-28", "2026-03-31").record("2026-10-24", "2026-10-27", { first: 6000 });
    assert.deepEqual(linesOf(await site.bill("2026-03-29", "2026-03-30")), [
      "use 16 kWh × 0.3 = 4.8",
      "use Night 7 kWh × 0.2 = 1.4",
    ]);
    assert.deepEqual(linesOf(await site.bill("2026-10-25", "2026-10-26")), [
      "use 16 kWh × 0.3 = 4.8",
      "use Night 9 kWh × 0.2 = 1.8",
    ]);
  });

  it("takes the first band that holds, by each quarter hour's own weekday", async () => {
    const bands = [
      { ...night, days: [5] },
      { name: "Weekend", days: [6, 7], price: 0.1 },
      { name: "Never", days: [7], price: 9 },
    ];
    const site = newSite({ tariffs: [power({ bands })] }).record("2026-11-05", "2026-11-10");
    // Friday has 6 + 2 hours of night. The small hours of Saturday are the weekend's.
    assert.deepEqual(linesOf(await site.bill("2026-11-06", "2026-11-09")), [
      "use 16 kWh × 0.3 = 4.8",
      "use Night 8 kWh × 0.2 = 1.6",
      "use Weekend 48 kWh × 0.1 = 4.8",
    ]);
  });

  it("gives two bands of one name and price one line", async () => {
    const site = newSite({ tariffs: [power({ bands: [night, { name: "Night", days: [7], price: 0.2 }] })] });
    site.record("2026-11-07", "2026-11-09");
    assert.deepEqual(linesOf(await site.bill("2026-11-07", "2026-11-09")), [
      "use 16 kWh × 0.3 = 4.8",
      "use Night 32 kWh × 0.2 = 6.4",
    ]);
  });

  it("follows the clock of a zone that is 45 minutes off the hour", async () => {
    const site = newSite({
      timeZone: "Asia/Kathmandu",
      tariffs: [power({ bands: [{ ...night, from: "23:45", to: "24:00" }] })],
    });
    site.record("2026-11-01", "2026-11-02", {
      every: QUARTER,
      perHour: (time) => (time === Date.UTC(2026, 10, 1, 18) ? 8 : 0),
    });
    assert.equal(linesOf(await site.bill("2026-11-01", "2026-11-02"))[1], "use Night 2 kWh × 0.2 = 0.4");
  });

  it("divides use and the fixed charge where a version begins in mid-month", async () => {
    const versions = [
      { from: "2026-11-11", price: "0,40", monthly: "12,00" },
      { from: "2026-01-01", price: 0.3, monthly: 10 },
    ];
    const bill = await newSite({ tariffs: [power({}, { versions })] })
      .record(...november)
      .bill(...november);
    assert.deepEqual(linesOf(bill), [
      "use 240 kWh × 0.3 = 72",
      "monthly 0.333333 month × 10 = 3.33",
      "use 480 kWh × 0.4 = 192",
      "monthly 0.666667 month × 12 = 8",
    ]);
    assert.deepEqual([bill.lines[0].end, bill.lines[2].start], [local("2026-11-11"), local("2026-11-11")]);
  });

  it("divides February's fixed charge by 29 in a leap year, and by 28 in another", async () => {
    const site = newSite({ tariffs: [power({ monthly: 29 })] }).record("2027-01-01", "2029-01-01", {
      every: 731 * 24 * HOUR,
    });
    assert.equal(linesOf(await site.bill("2028-02-15", "2028-03-01"))[1], "monthly 0.517241 month × 29 = 15");
    assert.equal(linesOf(await site.bill("2027-02-15", "2027-03-01"))[1], "monthly 0.5 month × 29 = 14.5");
    assert.equal(linesOf(await site.bill("2028-01-01", "2029-01-01"))[1], "monthly 12 month × 29 = 348");
  });

  it("bills a tenant up to and including the last day, and none who has no day in the period", async () => {
    const accounts = [flat({ until: "2026-11-17" }), flat({ name: "Next", from: "2026-11-18" })];
    const site = newSite({ tariffs: [power({ monthly: 9.9 })], accounts }).record(...november);
    const bill = await site.bill(...november);
    assert.deepEqual(linesOf(bill), ["use 408 kWh × 0.3 = 122.4", "monthly 0.566667 month × 9.9 = 5.61"]);
    assert.equal(bill.end, local("2026-11-18"));
    assert.deepEqual(linesOf(await site.bill(...november, "Next")), [
      "use 312 kWh × 0.3 = 93.6",
      "monthly 0.433333 month × 9.9 = 4.29",
    ]);
    assert.equal(await site.bill("2026-12-01", "2027-01-01"), undefined);
  });

  it("rounds half away from zero, where binary numbers would not", async () => {
    const site = newSite().record("2026-11-01", "2026-11-02", { perHour: 1 / 24, every: 24 * HOUR });
    const amountAt = async (price) =>
      (await site.set({ tariffs: [power({ price })] }).bill("2026-11-01", "2026-11-02")).total;
    assert.deepEqual(
      [await amountAt(1.005), await amountAt(-1.005), await amountAt(1.0049), await amountAt(-0.004)],
      [1.01, -1.01, 1, 0],
    );
  });

  it("rounds tax once for each rate", async () => {
    const tariffs = [19, 19, 7].map((tax, index) => power({ price: 0.13 }, { name: `T${index}`, tax }));
    const site = newSite({
      tariffs,
      accounts: [flat({ items: tariffs.map(({ name }) => ({ meter: "Flat 1", tariff: name })) })],
    });
    site.record("2026-11-01", "2026-11-02", { perHour: 1 / 24, every: 24 * HOUR });
    // 19 % of 0.26 is 0.0494, where two lines would give 0.02 each. 7 % of 0.13 is 0.0091.
    assert.deepEqual(totals(await site.bill("2026-11-01", "2026-11-02")), [0.39, 0.06, 0.45]);
  });

  it("has no decimals in yen, and three in dinars", async () => {
    const site = newSite().record("2026-11-01", "2026-11-02");
    const bill = (currency, price) =>
      site.set({ currency, tariffs: [power({ price }, { tax: 10 })] }).bill("2026-11-01", "2026-11-02");
    // 24 × 31.06 = 745.44, and 24 × 0.01777 = 0.42648.
    assert.deepEqual(totals(await bill("JPY", 31.06)), [745, 75, 820]);
    assert.deepEqual(totals(await bill("KWD", 0.01777)), [0.426, 0.043, 0.469]);
  });

  it("converts a counter to the tariff's unit, to the Wh and the litre", async () => {
    const tariffs = [
      power({ price: 118.5 }, { name: "Heat", unit: "MWh" }),
      power({ price: 4 }, { name: "Water", unit: "m3" }),
    ];
    const items = [
      { meter: "Heat", tariff: "Heat" },
      { meter: "Water", tariff: "Water" },
      { meter: "Old heat", tariff: "Heat" },
    ];
    const site = newSite({ tariffs, accounts: [flat({ items })] });
    site.record(...november, { label: "Heat", field: "heatEnergy", perHour: 1234.567 / 720, every: 720 * HOUR });
    site.record(...november, { label: "Water", field: "volume", unit: "L", perHour: 10, every: 720 * HOUR });
    site.record(...november, { label: "Old heat", field: "heatEnergy", unit: "GJ", perHour: 0.005, every: 720 * HOUR });
    assert.deepEqual(linesOf(await site.bill(...november)), [
      "use 1.234567 MWh × 118.5 = 146.3",
      "use 7.2 m3 × 4 = 28.8",
      "use 1 MWh × 118.5 = 118.5",
    ]);
  });

  it("gives an account its share of a common meter, fixed charge included", async () => {
    const site = newSite({ tariffs: [power({ monthly: 10, peak: 8 })], accounts: [flat({}, { share: 0.25 })] }).record(
      ...november,
    );
    assert.deepEqual(linesOf(await site.bill(...november)), [
      "use 180 kWh × 0.3 = 54",
      "monthly 0.25 month × 10 = 2.5",
      "peak 0.25 kW × 8 = 2",
    ]);
  });

  it("charges each month's highest quarter hour, by that month's days", async () => {
    const peaks = { [local("2026-11-20T18:15")]: 6, [local("2026-12-03T07:00")]: 3.1, [local("2026-11-02T07:00")]: 9 };
    const site = newSite({ tariffs: [power({ peak: 8.5 })] });
    site.record("2026-11-01", "2026-12-11", { every: QUARTER, perHour: (time) => peaks[time] ?? 2 });
    // 6 kW × 15/30 + 3.1 kW × 10/31.
    assert.equal(linesOf(await site.bill("2026-11-16", "2026-12-11"))[1], "peak 4 kW × 8.5 = 34");
  });

  it("credits exported energy without tax", async () => {
    const site = newSite({ tariffs: [power({ feedIn: 0.08 }, { tax: 19 })] });
    site
      .record("2026-11-01", "2026-11-02")
      .record("2026-11-01", "2026-11-02", { field: "activeEnergyExport", perHour: 5 });
    const bill = await site.bill("2026-11-01", "2026-11-02");
    assert.deepEqual(linesOf(bill), ["use 24 kWh × 0.3 = 7.2", "feedIn 120 kWh × -0.08 = -9.6"]);
    assert.deepEqual(totals(bill), [-2.4, 1.37, -1.03]);
  });

  describe("with dynamic prices", () => {
    const day = ["2026-11-01", "2026-11-02"];
    const dynamicSite = (version) =>
      newSite({ tariffs: [power({ price: 0.1, dynamic: true, ...version }, { tax: 25 })] });
    const halves = (first, second) => [
      { start: "2026-11-01T00:00", end: "2026-11-01T12:00", price: first },
      { start: "2026-11-01T12:00", end: "2026-11-02T00:00", price: second },
    ];

    it("adds each quarter hour's price, also one below zero", async () => {
      const site = dynamicSite().record(...day, { perHour: (time) => (time < local("2026-11-01T12:00") ? 1 : 3) });
      await site.biller.storePrices({ tariff: "Power", payload: halves(0.2, -0.25) });
      // 12 × (0.1 + 0.2) + 36 × (0.1 − 0.25).
      const bill = await site.bill(...day);
      assert.deepEqual(linesOf(bill), ["use 48 kWh × -0.0375 = -1.8"]);
      assert.deepEqual([...totals(bill), bill.problems], [-1.8, -0.45, -2.25, []]);
    });

    it("adds them to a band's price too", async () => {
      const site = dynamicSite({ bands: [night] }).record(...day);
      await site.biller.storePrices({ tariff: "Power", payload: halves(40, 80), priceUnit: "EUR/MWh" });
      // By day 16 × 0.1 + 6 × 0.04 + 10 × 0.08, and by night 8 × 0.2 + 6 × 0.04 + 2 × 0.08.
      assert.deepEqual(linesOf(await site.bill(...day)), ["use 16 kWh × 0.165 = 2.64", "use Night 8 kWh × 0.25 = 2"]);
    });

    it("does not tax prices again that include tax", async () => {
      const site = dynamicSite({ price: 0 }).record(...day);
      await site.biller.storePrices({ tariff: "Power", payload: halves(0.5, 0.25), taxIncluded: true });
      assert.deepEqual(totals(await site.bill(...day)), [7.2, 1.8, 12 * 0.5 + 12 * 0.25]);
    });

    it("names the time that has none, and takes the newer of two", async () => {
      const site = dynamicSite().record(...day);
      await site.biller.storePrices({ tariff: "Power", payload: halves(9, null) });
      assert.deepEqual((await site.bill(...day)).problems, [
        'The tariff "Power" has no dynamic price for 48 quarter hours on 2026-11-01.',
      ]);
      await site.biller.storePrices({ tariff: "Power", payload: halves(0, 0) });
      assert.deepEqual(
        [linesOf(await site.bill(...day)), (await site.bill(...day)).problems],
        [["use 24 kWh × 0.1 = 2.4"], []],
      );
    });

    it("does not use those that were stored in another currency", async () => {
      const site = dynamicSite().record(...day);
      await site.biller.storePrices({ tariff: "Power", payload: halves(1, 1) });
      assert.match((await site.set({ currency: "SEK" }).bill(...day)).problems[0], /no dynamic price for 96/);
    });
  });

  describe("where the records fall short", () => {
    it("calls bands over a gap estimated, although the total is measured", async () => {
      const site = newSite()
        .record("2026-11-01", "2026-11-02T12:00")
        .record("2026-11-03T12:00", "2026-11-05", { first: 1060 });
      assert.deepEqual(linesOf(await site.bill("2026-11-01", "2026-11-05")), ["use 96 kWh × 0.3 = 28.8"]);
      const bill = await site.set({ tariffs: [power({ bands: [night], peak: 1 })] }).bill("2026-11-01", "2026-11-05");
      assert.deepEqual(linesOf(bill), [
        "use 64 kWh × 0.3 = 19.2 estimated",
        "use Night 32 kWh × 0.2 = 6.4 estimated",
        "peak 0.133333 kW × 1 = 0.13 estimated",
      ]);
      assert.deepEqual(bill.problems, []);
    });

    for (const [kind, version] of [
      ["one price", {}],
      ["bands", { bands: [night] }],
    ]) {
      it(`has a problem for readings that begin late, and for none at all, with ${kind}`, async () => {
        const site = newSite({ tariffs: [power(version)] }).record("2026-11-10", "2026-12-01");
        const [partial, missing] = [await site.bill(...november), await site.bill("2026-10-01", "2026-11-01")];
        assert.deepEqual(
          [partial.lines[0].quality, missing.lines[0].quality, missing.lines[0].quantity, missing.total],
          ["partial", "missing", null, 0],
        );
        assert.match(
          partial.problems.join(),
          /^The meter "Flat 1" has incomplete readings from 2026-11-01 to 2026-11-30/,
        );
        assert.deepEqual(missing.problems, ['The meter "Flat 1" has no readings from 2026-10-01 to 2026-10-31.']);
      });
    }

    it("keeps a meter that was never recorded on the bill", async () => {
      const bill = await newSite().bill(...november);
      assert.deepEqual(
        [linesOf(bill), bill.problems],
        [["use null kWh × 0.3 = 0 missing"], ['The meter "Flat 1" has nothing in the records. Check its name.']],
      );
    });

    it("has a problem for days before the first version", async () => {
      const bill = await newSite({ tariffs: [power({ from: "2026-11-21" })] })
        .record(...november)
        .bill(...november);
      assert.deepEqual(
        [linesOf(bill), bill.problems],
        [["use 240 kWh × 0.3 = 72"], ['The tariff "Power" has no price from 2026-11-01 to 2026-11-20.']],
      );
    });

    it("has a problem for a credit without a counter, and for a peak without a measured quarter hour", async () => {
      const site = newSite({ tariffs: [power({ feedIn: 0.08, peak: 8 })] }).record("2026-10-15", "2026-12-15", {
        every: 61 * 24 * HOUR,
      });
      const { problems } = await site.bill(...november);
      assert.deepEqual(
        problems.map((problem) => /no measured quarter hour|no counter of exported/.exec(problem)?.[0]),
        ["no measured quarter hour", "no counter of exported"],
      );
    });

    it("calls the bands of a running month measured, as far as it has come", async () => {
      const site = newSite({ tariffs: [power({ bands: [night] })] }).record("2026-11-01", "2026-11-02");
      newSite.clock.setSystemTime(local("2026-11-02T00:10"));
      assert.deepEqual(linesOf(await site.bill(...november)), [
        "use 16 kWh × 0.3 = 4.8",
        "use Night 8 kWh × 0.2 = 1.6",
      ]);
    });

    it("has a problem until the period has ended and the meter was read after it", async () => {
      const site = newSite().record("2026-11-01T00:00", "2026-11-30T23:50", { every: 10 * 60_000 });
      newSite.clock.setSystemTime(local("2026-11-30T23:55"));
      assert.deepEqual((await site.bill(...november)).problems, [
        "The period has not ended: its last day is 2026-11-30.",
      ]);
      newSite.clock.setSystemTime(local("2026-12-01T00:01"));
      assert.match((await site.bill(...november)).problems.join(), /has not been read since the period ended/);
      site.record("2026-12-01T00:00", "2026-12-01T00:00", { first: 1720 });
      assert.deepEqual((await site.bill(...november)).problems, []);
    });
  });

  describe("choosing the counter", () => {
    it("refuses a counter of another quantity, naming the account", async () => {
      const site = newSite().record(...november, { field: "volume", unit: "m³", every: 720 * HOUR });
      await assert.rejects(site.bill(...november), {
        code: "INVALID",
        message: 'Account "Flat 1": The meter "Flat 1" counts in m³, but the tariff "Power" is for kWh.',
      });
    });

    it("asks which of heat and cooling is meant", async () => {
      const site = newSite();
      site
        .record(...november, { field: "heatEnergy", every: 720 * HOUR })
        .record(...november, { field: "coolingEnergy", perHour: 2, every: 720 * HOUR });
      await assert.rejects(site.bill(...november), {
        code: "INVALID",
        message: /heatEnergy and coolingEnergy. Choose the one/,
      });
      site.set({ accounts: [flat({}, { field: "coolingEnergy" })] });
      assert.deepEqual(linesOf(await site.bill(...november)), ["use 1440 kWh × 0.3 = 432"]);
    });

    it("asks which site is meant where two have a meter of that name", async () => {
      const site = newSite();
      for (const [name, perHour] of [
        ["North", 1],
        ["South", 2],
      ]) {
        site.books.record({
          ...counted(local("2026-11-01"), local("2026-12-01"), { perHour, every: 720 * HOUR }),
          site: name,
        });
      }
      await assert.rejects(site.bill(...november), { code: "INVALID", message: /2 sites have a meter "Flat 1"/ });
      const { lines } = await site.set({ accounts: [flat({}, { site: "South" })] }).bill(...november);
      assert.deepEqual([lines[0].site, lines[0].quantity], ["South", 1440]);
    });
  });
});
