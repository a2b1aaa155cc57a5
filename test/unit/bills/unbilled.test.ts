import assert from "node:assert/strict";
import { issuedBills } from "../../../lib/readings/bills/biller";
import { runOnce, sendAsked } from "../../../lib/readings/bills/regular-run";
import { nameOfSpan } from "../../../lib/readings/consumption/periods";
import { flat, local, power, useSites, ZONE } from "../../support/bills";
import { HOUR } from "../../support/consumption";

const [november, december, january] = [
  ["2026-11-01", "2026-12-01"],
  ["2026-12-01", "2027-01-01"],
  ["2027-01-01", "2027-02-01"],
];

describe("bills after the first month", () => {
  const newSite = useSites();
  const recorded = (properties) => newSite(properties).record("2026-10-01", "2027-03-03", { every: 24 * HOUR });
  const spanOf = ([since, until]) => ({ start: local(since), end: local(until) });

  async function unbilled(site, today, period = "lastMonth") {
    const { biller } = site;
    const found = await biller.unbilled(biller.settings.accounts, period, local(today));
    return found.map((days) => `${days.account}: ${nameOfSpan(days, ZONE)}`);
  }
  const outlook = ({ biller }, month) => biller.outlook(biller.settings.accounts[0], spanOf(month));
  const leave = ({ biller }, days) => biller.leaveUnbilled(biller.settings.accounts[0], spanOf(days), "owner");

  /** The numbers that a node's run sends, and the accounts that wait. */
  async function run({ biller }, month, more = {}) {
    const sent = [];
    const send = (results) => sent.push(...results.map(({ bill }) => bill.number));
    const options = {
      node: "mailer",
      pdf: false,
      together: false,
      unsent: new Set(),
      send,
      stopped: () => false,
      ...more,
    };
    const accounts = biller.settings.accounts.map(({ name }) => name);
    const waiting = await runOnce(biller, { ...spanOf(month), accounts }, options);
    await sendAsked(biller, options);
    return [...sent, ...waiting.map(({ account }) => account)];
  }

  describe("name the days without a bill", () => {
    it("of each month in which Node-RED was off, which the run does not issue", async () => {
      const site = recorded();
      assert.deepEqual(await unbilled(site, "2026-12-01"), []);
      await run(site, november);
      assert.deepEqual(await run(site, ["2027-02-01", "2027-03-01"]), [2]);
      assert.deepEqual(await unbilled(site, "2027-03-20"), ["Flat 1: 2026-12", "Flat 1: 2027-01"]);
      await site.issue(...december);
      assert.deepEqual(await unbilled(site, "2027-03-20"), ["Flat 1: 2027-01"]);
    });

    it("of a tenant who came sooner and left later than was billed, and the bills add up to the whole", async () => {
      const tariffs = [power({ monthly: 30 })];
      const site = recorded({ tariffs, accounts: [flat({ from: "2026-11-10", until: "2026-11-17" })] });
      const totals = [(await site.issue(...november)).bill.total];
      site.set({ accounts: [flat({ from: "2026-11-08", until: "2026-11-20" })] });
      assert.deepEqual(await run(site, november), [1]);
      assert.deepEqual(await unbilled(site, "2026-12-02"), [
        "Flat 1: 2026-11-08 to 2026-11-09",
        "Flat 1: 2026-11-18 to 2026-11-20",
      ]);
      totals.push((await site.issue("2026-11-08", "2026-11-10")).bill.total);
      totals.push((await site.issue("2026-11-18", "2026-11-21")).bill.total);
      // Each day costs 24 kWh at 0.30, and 1 of the fixed charge.
      assert.deepEqual([totals, await unbilled(site, "2027-03-01")], [[65.6, 16.4, 24.6], []]);
    });

    it("of a tenant who was entered late, but not from before the first bill of all", async () => {
      const site = recorded();
      await site.issue(...november);
      const late = [
        flat({ name: "Moved in", from: "2026-11-18" }),
        flat({ name: "For years", from: "2015-01-01", until: "2026-11-30" }),
        flat({ name: "No first day" }),
      ];
      assert.deepEqual(await unbilled(site.set({ accounts: [flat(), ...late] }), "2026-12-31"), [
        "Moved in: 2026-11-18 to 2026-11-30",
        "For years: 2026-11",
      ]);
    });

    it("of a cancelled bill, until the owner leaves them unbilled", async () => {
      const site = recorded();
      await site.issue(...november);
      await site.cancel(1);
      assert.deepEqual(await unbilled(site, "2026-12-02"), ["Flat 1: 2026-11"]);
      await leave(site, november);
      site.books.restart();
      site.set({ tariffs: [power({ price: 0.25 })] });
      assert.deepEqual([await unbilled(site, "2026-12-02"), await run(site, november)], [[], []]);
      assert.equal((await outlook(site, november)).bill.total, 180);
      assert.equal((await site.issue(...november)).bill.number, 2);
    });

    it("of whole years where bills are yearly", async () => {
      const site = recorded();
      await site.issue(...november);
      assert.deepEqual(await unbilled(site, "2028-06-01", "lastYear"), ["Flat 1: 2026-12", "Flat 1: 2027"]);
    });
  });

  it("do not charge by themselves for days that were left unbilled", async () => {
    const site = recorded();
    await leave(site, ["2026-11-01", "2026-11-11"]);
    assert.deepEqual(await run(site, november), ["Flat 1"]);
    await site.issue("2026-11-11", "2026-12-01");
    assert.deepEqual(await run(site, november), []);
  });

  it("send an older bill only if asked, then once, and not if it was cancelled meanwhile", async () => {
    const site = recorded();
    await site.issue(...november);
    await site.issue(...december);
    assert.deepEqual(await run(site, january), [3]);
    const mailings = [1, 2, 3].map((number) => ({ number, nodes: ["mailer"] }));
    assert.deepEqual(await issuedBills.notSent(site.file, mailings), [1, 2]);
    for (const mailing of mailings) await issuedBills.askToSend(site.file, mailing);
    await site.cancel(2);
    site.books.restart();
    assert.deepEqual([await run(site, january), await run(site, january)], [[1], []]);
    assert.deepEqual(await run(site, january, { node: "saver" }), [3]);
    // The file noted it as sent, but its process died before it said so.
    assert.deepEqual(await run(site, january, { unsent: new Set([1]) }), [1]);
  });

  describe("of a renamed account", () => {
    it("count as its own, with the gaps between them and the days that were left unbilled", async () => {
      const site = recorded();
      await site.issue("2026-10-01", "2026-11-01");
      await leave(site, november);
      await run(site, january);
      site.correct("rename", { from: "Flat 1", to: "Shop" });
      site.set({ accounts: [flat({ name: "Shop", from: "2026-01-01" }, { meter: "Shop" })] });
      assert.deepEqual([await run(site, november), await run(site, january)], [[], []]);
      assert.deepEqual(await outlook(site, january), { is: "nothing", reason: 'It was billed as "Flat 1".' });
      assert.deepEqual(await unbilled(site, "2027-02-02"), ["Shop: 2026-12"]);
    });

    it("are not taken for those of the next tenant, or of a neighbour with a share of the meter", async () => {
      const site = recorded();
      await site.issue(...november);
      await site.issue(...december);
      for (const account of [
        flat({ name: "Other", from: "2026-12-01" }),
        flat({ name: "Other", from: "2026-11-01" }, { share: 0.5 }),
      ]) {
        site.set({ accounts: [account] });
        assert.deepEqual(await run(site, december), ["Other"]);
        assert.equal((await unbilled(site, "2027-01-02")).at(-1), "Other: 2026-12");
      }
    });
  });

  it("tell the owner what an issued one would come to at a corrected price, or for fewer days", async () => {
    const site = recorded();
    await site.issue(...november);
    const totalNow = async (properties) => (await outlook(site.set(properties), november)).totalNow;
    assert.equal(await totalNow({}), 216);
    assert.equal(await totalNow({ tariffs: [power({ price: 0.25 })] }), 180);
    assert.equal(await totalNow({ accounts: [flat({ until: "2026-11-10" })] }), 60);
    assert.equal(await totalNow({ accounts: [flat({ until: "2026-10-31" })] }), 0);
    assert.equal(await totalNow({ accounts: [flat({}, { meter: "Not recorded" })] }), undefined);
  });

  it("do not bring back a cancelled one when next year's prices or a later last day are entered", async () => {
    const site = recorded();
    await run(site, november);
    await site.cancel(1);
    const versions = [...power().versions, { from: "2027-01-01", price: 0.4 }];
    site.set({ tariffs: [power({}, { versions })], accounts: [flat({ until: "2027-03-31" })] });
    assert.deepEqual(await run(site, november), ["Flat 1"]);
  });

  it("are marked once a meter that had nothing in the records gets readings for their days", async () => {
    const site = newSite();
    await site.issue(...november, { accept: true });
    site.record("2026-12-02", "2026-12-05", { every: 24 * HOUR, first: 1744 });
    assert.equal((await site.issued())[0].corrected, false);
    site.record(...november, { every: 24 * HOUR });
    assert.equal((await site.issued())[0].corrected, true);
  });

  it("are not marked when their meter's history is taken along to a name that has newer readings", async () => {
    const site = newSite().record("2026-11-01", "2026-12-05", { every: 24 * HOUR });
    await site.issue(...november);
    newSite.clock.tick(HOUR);
    site.record("2026-12-06", "2026-12-08", { every: 24 * HOUR, label: "Shop", first: 1840 });
    site.correct("rename", { from: "Flat 1", to: "Shop" });
    site.set({ accounts: [flat({}, { meter: "Shop" })] });
    assert.deepEqual([(await site.issued())[0].corrected, (await outlook(site, november)).totalNow], [false, 216]);
  });
});
