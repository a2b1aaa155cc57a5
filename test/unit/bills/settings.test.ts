import assert from "node:assert/strict";
import { settingsOf } from "../../../lib/readings/bills/biller";
import { coverageWarnings } from "../../../lib/readings/bills/coverage";
import { flat, night, power, useSites } from "../../support/bills";

describe("the settings of bills", () => {
  const checked = (given) => settingsOf({ tariffs: [power()], accounts: [flat()], ...given });
  const many = (count, one) => Array.from({ length: count }, (_, index) => ({ ...one, name: `No. ${index}` }));

  it("need only a first day and a price, which may have a decimal comma", () => {
    const { tariffs, accounts, currency, language, paper } = checked({
      tariffs: [power({ price: " 0,325 ", monthly: "", peak: null })],
    });
    assert.deepEqual(tariffs, [
      {
        name: "Power",
        unit: "kWh",
        tax: 0,
        versions: [{ from: "2020-01-01", price: 0.325, dynamic: false, bands: [] }],
      },
    ]);
    assert.deepEqual([accounts[0].items[0].share, currency, language, paper], [1, "EUR", "en", "A4"]);
  });

  // prettier-ignore
  const wrong = [
    [{ tariffs: [power({ price: "1.234,50" })] }, /^Tariff "Power": Version "2020-01-01": The price must be a number such as/],
    [{ tariffs: [power({ price: "" })] }, /^Tariff "Power": .*The price is missing/],
    [{ tariffs: [power({ from: "2026-02-29" })] }, /^Tariff "Power": .*must be a day such as/],
    [{ tariffs: [power({ from: "01.02.2026" })] }, /^Tariff "Power": .*must be a day such as/],
    [{ tariffs: [power({ feedIn: -0.08 })] }, /^Tariff "Power": .*feedIn must be a number from 0/],
    [{ tariffs: [power({ peak: 8 }, { unit: "m³" })] }, /^Tariff "Power": .*each kW/],
    [{ tariffs: [power({}, { tax: 119 })] }, /^Tariff "Power": The tax must be a number from 0 to 100/],
    [{ tariffs: [power({}, { versions: [] })] }, /^Tariff "Power": It has no prices/],
    [{ tariffs: [power({}, { versions: [...power().versions, ...power().versions] })] }, /^Tariff "Power": Two versions begin on 2020-01-01/],
    [{ tariffs: [power({ bands: [{ ...night, from: "22:10" }] })] }, /^Tariff "Power": .*Band "Night": from must be a time on a quarter hour/],
    [{ tariffs: [power({ bands: [{ ...night, to: "24:15" }] })] }, /Band "Night": to must be a time/],
    [{ tariffs: [power({ bands: [{ ...night, days: [0] }] })] }, /Band "Night": It needs at least one of the days/],
    [{ tariffs: [power({ bands: many(25, night) })] }, /^Tariff "Power": .*25 bands, and at most 24/],
    [{ tariffs: [power(), power()] }, /Two tariffs are called "Power"/],
    [{ tariffs: [power(), { unit: "kWh" }] }, /^Tariff 2: Its name is missing/],
    [{ tariffs: "[]" }, /tariffs must be a list/],
    [{ tariffs: many(101, power()) }, /101 tariffs, and at most 100/],
    [{ accounts: many(1001, flat()) }, /1001 accounts, and at most 1000/],
    [{ accounts: [flat(), flat()] }, /Two accounts are called "Flat 1"/],
    [{ accounts: [flat({}, { tariff: "Gas" })] }, /^Account "Flat 1": Meter "Flat 1": There is no tariff "Gas"/],
    [{ accounts: [flat({}, { share: 25 })] }, /^Account "Flat 1": .*The share must be a number from 0 to 1/],
    [{ accounts: [flat({ items: [] })] }, /^Account "Flat 1": It has no meter/],
    [{ accounts: [flat({ from: "2026-03-01", until: "2026-02-01" })] }, /^Account "Flat 1": Its last day/],
    [{ accounts: [flat({ email: "a@example.com\nBcc: b@example.com" })] }, /^Account "Flat 1": The e-mail address has more than one line/],
    [{ accounts: [flat({ email: "Anna" })] }, /^Account "Flat 1": The e-mail address must be like/],
    [{ accounts: [flat({ address: "1\n2\n3\n4\n5\n6\n7" })] }, /^Account "Flat 1": The address has more than 6 lines/],
    [{ currency: "€" }, /currency must be a code/],
    [{ language: "pt" }, /language must be one of/],
    [{ timeZone: "Berlin" }, /timeZone must be/],
    [{ footer: "x".repeat(1001) }, /footer has more than 1000 characters/],
  ];
  for (const [given, message] of wrong) {
    it(`are refused with ${message.source}`, () => assert.throws(() => checked(given), { code: "INVALID", message }));
  }

  describe("and a question", () => {
    const newSite = useSites();

    it("needs a period of at most two years, in milliseconds", () => {
      const { biller } = newSite();
      assert.throws(() => biller.spanOf({}), /has no period/);
      assert.throws(() => biller.spanOf({ since: "2026-01-01", until: "2028-02-01" }), /at most 732 days/);
      assert.throws(() => biller.spanOf({ since: 1_790_000_000, until: 1_792_000_000 }), /multiply it by 1000/);
      assert.throws(() => biller.spanOf({ since: "2026-01-01", until: "2026-01-01" }), /since must be before until/);
    });

    it("names accounts by a list, or by text in which a comma may be part of a name", () => {
      const { biller } = newSite({ accounts: ["A", "B", "A, B", "C"].map((name) => flat({ name })) });
      const names = (given) => biller.accountsCalled(given).map(({ name }) => name);
      assert.deepEqual(
        [names("A, B"), names("A, C"), names(["B", "B"]), names([]).length],
        [["A, B"], ["A", "C"], ["B"], 4],
      );
      assert.throws(() => names("D"), /There is no account "D"/);
    });
  });

  describe("warn", () => {
    const meter = (name) => ({
      site: "",
      meter: name,
      counters: [{ field: "activeEnergyImport", unit: "kWh", medium: "electricity" }],
    });
    const warnings = (accounts, meters = [meter("Flat 1")]) => {
      const settings = checked({
        accounts,
        tariffs: [power(), power({}, { name: "Grid" }), power({}, { name: "Water", unit: "m³" })],
      });
      return coverageWarnings(settings.accounts, settings.tariffs, meters, "2026-01-01");
    };

    it("of nothing where one tenant follows another, thirds make a whole, or one account has two tariffs", () => {
      assert.deepEqual(
        warnings([flat({ from: "2026-03-01", until: "2026-11-17" }), flat({ name: "B", from: "2026-11-18" })]),
        [],
      );
      assert.deepEqual(warnings(["A", "B", "C"].map((name) => flat({ name }, { share: 0.3333 }))), []);
      assert.deepEqual(
        warnings([flat({ items: ["Power", "Grid"].map((tariff) => ({ meter: "Flat 1", tariff })) })]),
        [],
      );
    });

    it("of a meter that two accounts have at once", () => {
      assert.deepEqual(warnings([flat({ until: "2026-11-17" }), flat({ name: "B", from: "2026-11-15" })]), [
        'The meter "Flat 1" is billed to "Flat 1" and "B" at once from 2026-11-15 to 2026-11-17.',
      ]);
    });

    it("of shares that are more or less than the whole", () => {
      assert.deepEqual(warnings([flat({}, { share: 0.6 }), flat({ name: "B", until: "2026-05-31" }, { share: 0.6 })]), [
        'The meter "Flat 1" is billed by more than its whole (120 %) to "Flat 1" and "B" until 2026-05-31.',
        'The meter "Flat 1" is billed only in part (60 %) from 2026-06-01.',
      ]);
    });

    it("of meters and days that nobody pays for, but not of a vacancy long ago", () => {
      const accounts = [flat({ until: "2024-01-31" }), flat({ name: "B", from: "2024-06-01", until: "2026-11-17" })];
      assert.deepEqual(warnings(accounts, ["Flat 1", "Stairs"].map(meter)), [
        'The meter "Flat 1" is billed to no account from 2026-11-18.',
        '"Stairs" is billed to no account.',
      ]);
    });

    it("of a meter that is not recorded, and of a tariff that does not fit", () => {
      assert.deepEqual(
        warnings([flat({}, { meter: "Old name" }), flat({ name: "B" }, { tariff: "Water" })]).slice(0, 2),
        [
          'Account "Flat 1": nothing is recorded for "Old name".',
          'Account "B": The meter "Flat 1" counts in kWh, but the tariff "Water" is for m³.',
        ],
      );
    });
  });
});
