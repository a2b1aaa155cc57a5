import assert from "node:assert/strict";
import { at } from "../../support/consumption";
import { EXPORT, hourOf, IMPORT, said, useHistory } from "../../support/history";

const DAY = "date=2026-06-02";
const [BEFORE, AFTER] = ["2026-06-01", "2026-06-04"];
const [GRID, SOLAR, BATTERY] = ["grid", "solar", "battery"].map((role) => ({ meter: role, role }));
/** The first from 08:00 to 16:00, and the second for the other 16 hours. */
const dayAndNight = (day, night) => (time) => (hourOf(time) >= 8 && hourOf(time) < 16 ? day : night);

const totals = ({ overview: { balance } }, ...names) =>
  names.map((name) => said((balance[name] ?? balance.battery[name]).total));
const SHARES = ["selfConsumption", "selfSufficiency"];

describe("the history page's solar balance", () => {
  const open = useHistory();

  /** The house takes 1 kW throughout, and the plant gives 4 kW for eight hours. */
  function house({ solar = { [IMPORT]: dayAndNight(4, 0) }, since = BEFORE, until = AFTER } = {}) {
    const site = open();
    site.meter("grid", BEFORE, AFTER, { [IMPORT]: dayAndNight(0, 1), [EXPORT]: dayAndNight(3, 0) });
    site.meter("solar", since, until, solar);
    return site;
  }

  it("gives import, export, yield, own use and the two shares", async () => {
    const view = await house().view(DAY, [GRID, SOLAR]);
    // prettier-ignore
    assert.deepEqual(totals(view, "imported", "exported", "produced", "ownUse", "use", ...SHARES), [
      "16 measured", "24 measured", "32 measured", "8 measured", "24 measured", "0.25 measured", "0.333333 measured",
    ]);
    assert.equal(said(view.overview.media[0].use.total), "24 measured");
    assert.deepEqual([...new Set(view.overview.balance.use.bars.map(said))], ["1 measured"]);
    assert.deepEqual(view.notices, []);
  });

  for (const [wiring, solar] of Object.entries({
    "as export, with an inverter's standby as import": { [IMPORT]: dayAndNight(0, 0.01), [EXPORT]: dayAndNight(4, 0) },
    "as export, and has no other counter": { [EXPORT]: dayAndNight(4, 0) },
    "downwards on a net counter": { activeEnergy: dayAndNight(-4, 0) },
  })) {
    it(`finds the yield of a meter that counts it ${wiring}`, async () => {
      assert.deepEqual(totals(await house({ solar }).view(DAY, [GRID, SOLAR]), "produced"), ["32 measured"]);
    });
  }

  it("takes a battery's losses out of the use, and its discharge into the self-sufficiency", async () => {
    const site = open();
    site.meter("grid", BEFORE, AFTER, { [IMPORT]: dayAndNight(0, 0.25), [EXPORT]: dayAndNight(1, 0) });
    site.meter("solar", BEFORE, AFTER, dayAndNight(4, 0));
    site.meter("battery", BEFORE, AFTER, { [EXPORT]: dayAndNight(2, 0), [IMPORT]: dayAndNight(0, 0.75) });
    const view = await site.view(DAY, [GRID, SOLAR, { ...BATTERY, reversed: true }]);
    // prettier-ignore
    assert.deepEqual(totals(view, "charged", "discharged", "direct", "ownUse", "use", ...SHARES), [
      "16 measured", "12 measured", "8 measured", "24 measured", "24 measured", "0.75 measured", "0.833333 measured",
    ]);
  });

  it("tells import from export by the quarter hour where the grid meter has only a net counter, and says so", async () => {
    const site = open();
    site.meter("grid", BEFORE, AFTER, { activeEnergy: dayAndNight(-3, 1) });
    site.meter("solar", BEFORE, AFTER, dayAndNight(4, 0));
    const view = await site.view(DAY, [GRID, SOLAR]);
    assert.deepEqual(totals(view, "imported", "exported", "use"), ["16 measured", "24 measured", "24 measured"]);
    assert.deepEqual(view.notices, [{ kind: "netted", meters: ["grid"] }]);
  });

  it("does not set a whole day's export against the yield of a meter that died at noon", async () => {
    const view = await house({ until: "2026-06-02T12:00" }).view(DAY, [GRID, SOLAR]);
    // Until noon 12 kWh were used, 4 of them from the plant's 16. After it, 8 kWh were bought.
    assert.deepEqual(totals(view, "use", "ownUse", ...SHARES), [
      "20 partial",
      "4 partial",
      "0.25 partial",
      "0.333333 partial",
    ]);
  });

  it("knows only what was bought in the time before the plant had a meter", async () => {
    const view = await house({ since: "2026-06-03" }).view(DAY, [GRID, SOLAR]);
    assert.deepEqual(totals(view, "use", ...SHARES), ["16 partial", "null missing", "null missing"]);
  });

  it("balances a running day up to the meter that was read least recently", async () => {
    const site = open();
    site.books.now = at("2026-06-02T12:05");
    site.meter("grid", BEFORE, "2026-06-02T12:00", { [IMPORT]: dayAndNight(0, 1), [EXPORT]: dayAndNight(3, 0) });
    site.meter("solar", BEFORE, "2026-06-02T11:30", dayAndNight(4, 0));
    assert.deepEqual(totals(await site.view("", [GRID, SOLAR]), "exported", "produced", "use"), [
      "10.5 measured",
      "14 measured",
      "11.5 measured",
    ]);
  });

  it("gives no share where the grid meter's export is not recorded", async () => {
    const site = open();
    site.meter("grid", BEFORE, AFTER, dayAndNight(0, 1));
    site.meter("solar", BEFORE, AFTER, dayAndNight(4, 0));
    const view = await site.view(DAY, [GRID, SOLAR]);
    assert.deepEqual(totals(view, "use", "ownUse", ...SHARES), [
      "16 partial",
      "null missing",
      "null missing",
      "null missing",
    ]);
    assert.deepEqual(view.notices, [{ kind: "oneWay", meters: ["grid"] }]);
  });

  it("gives no share where more was exported than produced", async () => {
    const view = await house({ solar: { [IMPORT]: dayAndNight(1, 0) } }).view(DAY, [GRID, SOLAR]);
    assert.deepEqual(totals(view, ...SHARES), ["null missing", "null missing"]);
    assert.equal(view.overview.balance.use.total.quality, "partial");
    assert.deepEqual(view.notices, [{ kind: "exportExceeds", meters: ["grid"] }]);
  });

  it("says that the use is only what was bought while an exporting site has no solar role", async () => {
    const site = open();
    site.meter("grid", BEFORE, AFTER, { [IMPORT]: dayAndNight(0, 1), [EXPORT]: dayAndNight(3, 0) });
    const { overview, notices } = await site.view(DAY, [GRID]);
    assert.deepEqual([overview.balance, said(overview.media[0].use.total)], [undefined, "16 measured"]);
    assert.deepEqual(notices, [{ kind: "noSolar", meters: ["grid"] }]);
  });
});
