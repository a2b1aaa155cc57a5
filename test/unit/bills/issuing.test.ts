import assert from "node:assert/strict";
import { csvHeading, csvRows } from "../../../lib/readings/bills/csv";
import { abandoned, runOnce, withPeriod } from "../../../lib/readings/bills/regular-run";
import { flat, local, night, power, useSites, ZONE } from "../../support/bills";
import { HOUR } from "../../support/consumption";

const november = ["2026-11-01", "2026-12-01"];
const second = flat({ name: "Flat 2" }, { meter: "Flat 2" });

describe("issued bills", () => {
  const newSite = useSites();
  const recorded = (properties) => newSite(properties).record("2026-11-01", "2027-01-01", { every: 24 * HOUR });

  it("are numbered in turn, and stay as they were when prices and addresses change", async () => {
    const site = recorded();
    const first = await site.issue(...november, { pdf: true });
    site.set({
      tariffs: [power({ price: 9 })],
      accounts: [flat({ address: "Elsewhere", until: "2026-12-05" })],
      language: "fr",
    });
    site.books.restart();
    assert.deepEqual(await site.issue(...november, { pdf: true }), first);
    assert.deepEqual(await site.again(1), first);
    assert.deepEqual(
      [first.bill.number, first.bill.total, (await site.issue("2026-12-01", "2027-01-01")).bill.number],
      [1, 216, 2],
    );
    assert.equal((await site.bill(...november)).number, null);
  });

  it("are found again after the tenant's last day was changed, and by the tenant's own days", async () => {
    const site = recorded({ accounts: [flat({ until: "2026-11-17" })] });
    await site.issue(...november);
    assert.equal((await site.issue("2026-11-01", "2026-11-18")).bill.number, 1);
    assert.equal((await site.set({ accounts: [flat({ until: "2026-11-20" })] }).issue(...november)).bill.number, 1);
    assert.equal((await site.issue("2026-11-18", "2026-12-01")).bill.number, 2);
  });

  it("have no problems unless those are accepted, and a refusal uses no number", async () => {
    const site = newSite().record("2026-11-10", "2026-12-01", { every: 24 * HOUR });
    await assert.rejects(site.issue(...november), {
      code: "INVALID",
      message: /^Account "Flat 1": The meter .*incomplete readings.*accept/,
    });
    const { bill } = await site.issue(...november, { accept: true });
    assert.deepEqual([bill.number, bill.problems.length], [1, 1]);
    assert.deepEqual((await site.issue(...november)).bill, bill);
  });

  it("never overlap", async () => {
    const site = recorded();
    await site.issue(...november);
    await assert.rejects(site.issue("2026-11-30", "2026-12-10", { accept: true }), {
      code: "INVALID",
      message: /bill 1, for 2026-11-01 to 2026-11-30, overlaps/,
    });
  });

  it("are not issued again for an account that was renamed", async () => {
    const site = recorded();
    await site.issue(...november);
    site.set({ accounts: [flat({ name: "Ground floor" })] });
    await assert.rejects(
      site.issue(...november),
      /Bill 1 already has one of its meters for this time, under the name "Flat 1"/,
    );
    assert.equal((await site.issue("2026-12-01", "2027-01-01")).bill.number, 2);
  });

  it("are not held up by the bill of a neighbour who shared a meter, and whose account was removed", async () => {
    const withStairs = (account) => ({
      ...account,
      items: [...account.items, { meter: "Stairs", tariff: "Power", share: 0.5 }],
    });
    const site = recorded({ accounts: [withStairs(second)] }).record(...november, {
      label: "Stairs",
      every: 720 * HOUR,
    });
    await site.issue(...november, { accept: true });
    assert.equal((await site.set({ accounts: [withStairs(flat())] }).issue(...november)).bill.number, 2);
  });

  it("can be cancelled and issued anew under a new number, and the old one is still there", async () => {
    const site = recorded();
    await site.issue(...november);
    await site.cancel(1);
    const { bill } = await site.set({ tariffs: [power({ price: 0.25 })] }).issue(...november);
    const common = {
      account: "Flat 1",
      start: bill.start,
      end: bill.end,
      currency: "EUR",
      issued: Date.now(),
      corrected: false,
    };
    assert.deepEqual(await site.issued(), [
      { ...common, number: 2, total: 180, cancelled: null },
      { ...common, number: 1, total: 216, cancelled: Date.now() },
    ]);
    assert.deepEqual(
      [
        (await site.again(1)).bill.total,
        (await site.issued({ before: 2 })).length,
        await site.issued({ account: "None" }),
      ],
      [216, 1, []],
    );
    await assert.rejects(site.cancel(3), { code: "INVALID", message: "There is no bill 3." });
  });

  it("are marked once their records give other figures, but not for later readings", async () => {
    const site = newSite().record("2026-11-10", "2026-12-01", { every: 24 * HOUR, first: 1216 });
    await site.issue(...november, { accept: true });
    site.record("2026-12-02", "2026-12-05", { every: 24 * HOUR, first: 1744 });
    assert.equal((await site.issued())[0].corrected, false);
    site.record("2026-11-01", "2026-11-09", { every: 24 * HOUR });
    assert.deepEqual(
      (await site.issued()).map(({ corrected, total }) => [corrected, total]),
      [[true, 151.2]],
    );
  });

  it("are marked by a reading that moves use between bands, but not by renaming the meter", async () => {
    const site = recorded({ tariffs: [power({ bands: [night] })] });
    await site.issue(...november);
    await site.issue("2026-12-01", "2027-01-01");
    newSite.clock.tick(HOUR);
    site.correct("enter", {
      zone: ZONE,
      readings: [{ meter: "Flat 1", field: "activeEnergyImport", time: "2026-11-10T06:00", value: 1230 }],
    });
    site.correct("rename", { from: "Flat 1", to: "Ground floor" });
    assert.deepEqual(
      (await site.issued()).map(({ number, corrected }) => [number, corrected]),
      [
        [2, false],
        [1, true],
      ],
    );
  });

  it("go into one CSV, in which a name stays text", async () => {
    const { bill } = await recorded({
      accounts: [flat({ name: "=Flat;1" })],
      tariffs: [power({ price: 0.305 }, { tax: 7 })],
    }).issue(...november);
    assert.deepEqual((csvHeading("csv-semicolon") + csvRows(bill, ZONE, "csv-semicolon")).split("\r\n"), [
      "\uFEFFaccount;number;first;last;site;meter;kind;band;quantity;unit;price;amount;currency;quality;problems",
      `"'=Flat;1";1;2026-11-01;2026-11-30;;Flat 1;use;;720;kWh;0,305;219,6;EUR;measured;`,
      `"'=Flat;1";1;2026-11-01;2026-11-30;;;net;;;;;219,6;EUR;;`,
      `"'=Flat;1";1;2026-11-01;2026-11-30;;;tax;;;;;15,37;EUR;;`,
      `"'=Flat;1";1;2026-11-01;2026-11-30;;;total;;;;;234,97;EUR;;`,
      "",
    ]);
  });

  describe("in the file", () => {
    // What the first release with bills wrote. Every later one must read it, so never change these lines.
    const BILL =
      '{"account":"Flat 1","number":1,"start":1793487600000,"end":1796079600000,"currency":"EUR","net":216,"tax":0,"total":216,"problems":[],"lines":[{"meter":"Flat 1","kind":"use","band":null,"start":1793487600000,"end":1796079600000,"quantity":720,"unit":"kWh","price":0.3,"amount":216,"quality":"measured"}]}';
    const BASIS =
      '{"digest":"24497a726c7b984a","items":[{"site":"","meter":"Flat 1","field":"","tariff":"Power","counters":[{"id":1,"consumption":720,"quality":"measured"}]}]}';
    const LETTER =
      '{"to":"a@example.com","subject":"Bill no. 1","text":"Hello","filename":"Bill-1-Flat-1-2026-11.pdf"}';
    const TABLES = [
      "CREATE TABLE prices ( tariff TEXT NOT NULL, time INTEGER NOT NULL, price REAL NOT NULL, currency TEXT NOT NULL, unit TEXT NOT NULL, tax_included INTEGER NOT NULL, PRIMARY KEY (tariff, time) ) WITHOUT ROWID",
      'CREATE TABLE bills ( number INTEGER PRIMARY KEY, account TEXT NOT NULL, start INTEGER NOT NULL, "end" INTEGER NOT NULL, period_start INTEGER NOT NULL, period_end INTEGER NOT NULL, issued INTEGER NOT NULL, cancelled INTEGER, cancelled_by TEXT, bill TEXT NOT NULL, basis TEXT NOT NULL, letter TEXT NOT NULL, pdf BLOB NOT NULL )',
      'CREATE INDEX bills_by_end ON bills ("end", start, account, cancelled)',
      'CREATE INDEX bills_by_account ON bills (account, start, "end", period_start, cancelled)',
      "CREATE TABLE bills_sent ( node TEXT NOT NULL, number INTEGER NOT NULL, sent INTEGER NOT NULL, PRIMARY KEY (node, number) ) WITHOUT ROWID",
      'CREATE TABLE left_unbilled ( account TEXT NOT NULL, start INTEGER NOT NULL, "end" INTEGER NOT NULL, time INTEGER NOT NULL, user TEXT NOT NULL, PRIMARY KEY (account, start, "end") ) WITHOUT ROWID',
    ];
    const ROWS = [
      `INSERT INTO bills VALUES (1, 'Flat 1', 1793487600000, 1796079600000, 1793487600000, 1796079600000, 1906545600000, NULL, NULL, '${BILL}', '${BASIS}', '${LETTER}', X'255044462D')`,
      "INSERT INTO bills_sent VALUES ('mailer', 1, 1), ('saver', 1, 0)",
      "INSERT INTO left_unbilled VALUES ('Flat 1', 1796079600000, 1798758000000, 1906545600000, 'owner')",
      "INSERT INTO prices VALUES ('Power', 1796079600000, 2000, 'EUR', 'MWh', 1)",
    ];

    it("are read as the first release wrote them", async () => {
      const site = recorded({ accounts: [flat()], tariffs: [power({ price: 0, dynamic: true }, { tax: 25 })] });
      site.books.ledger.change(({ tables }) => tables.db.exec([...TABLES, ...ROWS].join(";")));
      assert.deepEqual(await site.issue(...november, { pdf: true }), {
        bill: JSON.parse(BILL),
        letter: JSON.parse(LETTER),
        pdf: Buffer.from("%PDF-"),
      });
      const { biller } = site;
      assert.equal(
        (
          await biller.outlook(
            biller.account("Flat 1"),
            biller.spanOf({ since: november[0], until: november[1] }),
            "mailer",
          )
        ).sent,
        true,
      );
      assert.deepEqual([await biller.toSend("mailer", []), await biller.toSend("saver", [])], [[], [1]]);
      assert.deepEqual(await biller.unbilled(biller.settings.accounts, "lastMonth", local("2027-01-02")), []);
      assert.equal((await site.issued())[0].corrected, false);
      assert.equal((await site.bill("2026-12-01T00:00", "2026-12-01T00:15")).total, 0.5);
    });

    it("are still written that way", async () => {
      const site = recorded();
      await site.issue(...november);
      const rows = (sql) => site.books.ledger.read(({ tables }) => tables.db.prepare(sql).raw().all([]));
      const tables = await rows(
        "SELECT sql FROM sqlite_master WHERE tbl_name IN ('prices', 'bills', 'bills_sent', 'left_unbilled')",
      );
      assert.deepEqual(
        tables.map(([sql]) => sql.replace(/\s+/g, " ")),
        TABLES,
      );
      const [[bill, basis, letter, pdf]] = await rows("SELECT bill, basis, letter, hex(substr(pdf, 1, 5)) FROM bills");
      assert.deepEqual(
        [bill, basis, Object.keys(JSON.parse(letter)), pdf],
        [BILL, BASIS, Object.keys(JSON.parse(LETTER)), "255044462D"],
      );
    });
  });

  describe("at an interval", () => {
    const period = { start: local("2026-11-01"), end: local("2026-12-01") };
    async function run(site, node = "mailer", options = {}) {
      const sent = [];
      const due = { ...period, accounts: site.properties.accounts.map(({ name }) => name) };
      const waiting = await runOnce(site.biller, due, {
        node,
        pdf: false,
        together: false,
        unsent: new Set(),
        send: (results) => sent.push(...results.map(({ bill }) => bill.number)),
        stopped: () => false,
        ...options,
      });
      return [...sent, ...waiting.map(({ account, reason }) => `${account}: ${reason}`)];
    }

    it("are sent once by each node, and an account waits until its problems are gone", async () => {
      const site = recorded({ accounts: [second, flat(), flat({ name: "Gone", until: "2026-01-31" })] });
      const waits = 'Flat 2: The meter "Flat 2" has nothing in the records. Check its name.';
      assert.deepEqual(await run(site), [1, waits]);
      site.books.restart();
      assert.deepEqual(await run(site), [waits]);
      site.record(...november, { label: "Flat 2", every: 720 * HOUR });
      assert.deepEqual([await run(site), await run(site), await run(site, "saver")], [[2], [], [2, 1]]);
    });

    /** Calls `then` after the file has carried out the operation for the `nth` time, and before it answers. */
    function interrupt(site, operation, nth, then) {
      const { run } = site.file;
      site.file.run = async (module, name, args) => {
        const answer = await run(module, name, args);
        if (name === operation && --nth === 0) then();
        return answer;
      };
    }
    const twoFlats = () =>
      recorded({ accounts: [flat(), second] }).record(...november, { label: "Flat 2", every: 720 * HOUR });
    const die = () => assert.fail("The process died.");

    for (const together of [false, true]) {
      const how = together ? "as one table" : "one by one";
      const sentBy = (sent) => ({ together, send: (results) => sent.push(...results.map(({ bill }) => bill.number)) });

      it(`are all sent once ${how}, after the power failed while they were being issued`, async () => {
        const [site, sent] = [twoFlats(), []];
        interrupt(site, "issue", 2, die);
        await assert.rejects(run(site, "mailer", sentBy(sent)), /died/);
        site.books.restart();
        await run(site, "mailer", sentBy(sent));
        await run(site, "mailer", sentBy(sent));
        assert.deepEqual(sent, [1, 2]);
      });

      it(`are all sent once ${how}, after the file's process died between noting them as sent and saying so`, async () => {
        const [site, sent] = [twoFlats(), []];
        const options = { ...sentBy(sent), unsent: new Set() };
        interrupt(site, "markSent", 1, die);
        await assert.rejects(run(site, "mailer", options), /died/);
        await run(site, "mailer", options);
        await run(site, "mailer", options);
        assert.deepEqual(sent, [1, 2]);
      });

      it(`are kept for the next run ${how}, if a deploy comes just as they are noted as sent`, async () => {
        const [site, sent] = [twoFlats(), []];
        let closing = false;
        interrupt(site, "markSent", 1, () => (closing = true));
        await run(site, "mailer", { ...sentBy(sent), stopped: () => closing });
        assert.deepEqual(sent, []);
        await run(site, "mailer", sentBy(sent));
        assert.deepEqual(sent, [1, 2]);
      });
    }

    it("wait for a new tenant whose days were billed to the last one, until that bill is cancelled", async () => {
      const site = recorded();
      await run(site);
      site.set({ accounts: [flat({ until: "2026-11-17" }), flat({ name: "Next", from: "2026-11-18" })] });
      assert.deepEqual(await run(site), [
        'Next: Bill 1 already has one of its meters for this time, under the name "Flat 1", whose days have been changed since. Cancel that bill first.',
      ]);
      await site.cancel(1);
      assert.deepEqual(await run(site), [2, 3]);
      assert.deepEqual([(await site.again(2)).bill.total, (await site.again(3)).bill.total], [122.4, 93.6]);
    });

    it("are not sent again after both the meter and its account were renamed", async () => {
      const site = recorded();
      await run(site);
      site.correct("rename", { from: "Flat 1", to: "Shop" });
      site.set({ accounts: [flat({ name: "Shop" }, { meter: "Shop" })] });
      assert.deepEqual(await run(site), []);
      await assert.rejects(site.issue(...november), /Bill 1 already has one of its meters/);
    });

    it("are reported if they waited from an earlier month under a name that is gone", () => {
      const december = { start: period.end, end: local("2027-01-01") };
      const open = [period, december].map((span) => ({ ...span, accounts: ["A", "Old name"] }));
      assert.deepEqual(
        abandoned(open, december, ["A", "New name"]).map(({ account, start }) => [account, start]),
        [["Old name", period.start]],
      );
    });

    it("are sent once the owner has accepted their problems", async () => {
      const site = newSite();
      await site.issue(...november, { accept: true });
      assert.deepEqual([await run(site), await run(site)], [[1], []]);
    });

    it("do not come again just the same after they were cancelled", async () => {
      const site = recorded();
      await run(site);
      await site.cancel(1);
      assert.deepEqual(await run(site), ["Flat 1: Its bill 1 was cancelled, and a new one would be just the same."]);
      assert.deepEqual(await run(site.set({ accounts: [flat({ address: "The right one" })] })), [2]);
    });

    it("wait while other bills have some of the days, and not once they have all", async () => {
      const site = recorded();
      await site.issue("2026-11-01", "2026-11-11");
      assert.match((await run(site))[0], /^Flat 1: Its bill 1, for 2026-11-01 to 2026-11-10, overlaps/);
      await site.issue("2026-11-11", "2026-12-01");
      assert.deepEqual(await run(site), []);
    });

    it("are not held up by an account whose tariff does not fit", async () => {
      const site = recorded({ accounts: [second, flat()] }).record(...november, {
        label: "Flat 2",
        field: "volume",
        unit: "m³",
        every: 720 * HOUR,
      });
      assert.deepEqual(await run(site), [
        1,
        'Flat 2: The meter "Flat 2" counts in m³, but the tariff "Power" is for kWh.',
      ]);
    });

    it("keep waiting into the next month, unless the account is gone", () => {
      const december = { start: period.end, end: local("2027-01-01") };
      assert.deepEqual(
        withPeriod(
          [
            { ...period, accounts: ["A", "Gone"] },
            { ...december, accounts: ["A"] },
          ],
          december,
          ["A", "B"],
        ),
        [
          { ...period, accounts: ["A"] },
          { ...december, accounts: ["A", "B"] },
        ],
      );
    });
  });
});
