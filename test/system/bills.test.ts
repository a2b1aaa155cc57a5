// Bills in a real Node-RED: a landlord's first month in a browser, the monthly run, and the messages.
// METERING_PICTURES names a folder for pictures of the dialog.
import assert from "node:assert/strict";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { DateTime } from "luxon";
import { upTo } from "../../lib/base/numbers";
import { counted, power, textOf, ZONE } from "../support/bills";
import { launchBrowser, openEditor } from "../support/browser";
import { HOUR } from "../support/consumption";
import { example } from "../support/examples";
import { onTab, startNodeRed } from "../support/node-red-process";
import { eventually } from "../support/processes";

const besideEmailNode = createRequire(require.resolve("node-red-node-email/package.json"));
const login = { username: "owner", password: "password" };
const hash = createRequire(require.resolve("node-red/package.json"))("bcryptjs").hashSync(login.password, 4);
const users = [
  { username: "owner", password: hash, permissions: "*" },
  { username: "reader", password: hash, permissions: "read" },
];
const options = { email: true, login, settings: { adminAuth: { type: "credentials", users } } };

// Node-RED takes "last month" from the real clock. These zones are a day apart, so in one of them no month ends while
// the tests run. Each of their days has 24 hours.
const zone = ["Etc/GMT-12", "Etc/GMT+12"].find((name) => {
  const now = DateTime.now().setZone(name);
  return now.hasSame(now.plus({ hours: 6 }), "month");
});
const month = DateTime.now().setZone(zone).startOf("month").minus({ months: 1 });

describe("bills in Node-RED", () => {
  let red;
  before(async () => (red = await startNodeRed(options)));
  after(() => red?.stop());

  const record = async (id, batch) => assert.equal((await red.ask(id, batch)).error, undefined);
  const statusOf = (id) => red.statuses.findLast((status) => status.id === id)?.text;

  describe("for a landlord in a browser", () => {
    const day = (number, later = 0) => month.plus({ months: later }).set({ day: number }).toISODate();
    const midnight = (date) => DateTime.fromISO(date, { zone }).toMillis();
    const cents = (amount) =>
      (Math.round(amount * 100 + 1e-6) / 100).toLocaleString("en", { minimumFractionDigits: 2 });
    let browser, editor, page;

    const picture = (name) =>
      process.env.METERING_PICTURES &&
      page
        .locator(".red-ui-tray")
        .last()
        .screenshot({ path: join(process.env.METERING_PICTURES, `${name}.png`) });
    const tab = (name) => editor.dialog.getByRole("tab", { name }).click();
    const press = (name, within = editor.dialog) => within.getByRole("button", { name }).click();
    const openCard = () => editor.dialog.locator(".metering-card[open]:visible");
    const billOf = (name) => editor.dialog.locator(".metering-bill:visible").filter({ hasText: name });
    async function downloaded(row, button) {
      const [download] = await Promise.all([page.waitForEvent("download"), press(button, row)]);
      const pdf = readFileSync(await download.path());
      if (process.env.METERING_PICTURES)
        await download.saveAs(join(process.env.METERING_PICTURES, download.suggestedFilename()));
      return { pdf, text: textOf(pdf), filename: download.suggestedFilename() };
    }
    const has = (text, ...parts) =>
      parts.forEach((part) => assert.ok(text.includes(part), `"${part}" is not in\n${text}`));

    before(async () => {
      await red.deploy(onTab([{ id: "record", type: "meter-consumption" }]));
      const [since, until] = [midnight(day(1, -1)), midnight(day(1, 1))];
      await record("record", counted(since, until, { label: "Flat 1 power", perHour: 0.5, serial: "21045871" }));
      await record("record", counted(since, until, { label: "Flat 2 power", perHour: 0.25 }));
      await record(
        "record",
        counted(since, until, { label: "Flat 1 heat", field: "heatEnergy", perHour: 2, every: 24 * HOUR }),
      );
      await record(
        "record",
        counted(since, until, { label: "Flat 1 water", field: "volume", unit: "m³", perHour: 0.01, every: 24 * HOUR }),
      );
      browser = await launchBrowser();
      editor = await openEditor({ newPage: (how) => browser.newPage({ ...how, timezoneId: zone }) }, red.url, login);
      page = editor.page;
    });
    after(() => browser?.close());
    afterEach(() => assert.deepEqual(editor.faults, []));

    it("takes tariffs with a night rate and a change of prices", async () => {
      await editor.add("meter-bill");
      await page.click("#node-input-btn-billing-add");
      await page.waitForSelector(".metering-billing");
      await page.waitForFunction(() =>
        document.activeElement.closest(".red-ui-tray")?.querySelector(".metering-billing"),
      );
      for (const [name, unit, tax, price] of [
        ["Heat", "MWh", "19", "118,50"],
        ["Water", "m³", "7", "4,15"],
        ["Electricity", "kWh", "19", "0,30"],
      ]) {
        await press("Add a tariff");
        await openCard().getByLabel("Name").fill(name);
        await openCard().locator("[name=unit]").selectOption(unit);
        await openCard().getByLabel("Tax in %").fill(tax);
        await openCard().getByLabel("Prices from").fill(day(1, -1));
        await openCard().getByLabel(`Price per ${unit}`).fill(price);
      }
      await openCard().getByLabel("Fixed, a month").fill("9,90");
      await press("Add a night rate", openCard());
      await openCard().getByLabel("Its price").fill("0,20");
      assert.equal(await openCard().locator('.metering-week [title="Sun 22:00 to 24:00, Night: 0.2"]').count(), 1);
      await press("Add a change of prices", openCard());
      const later = openCard().locator(".metering-version").last();
      await later.getByLabel("Prices from").fill(day(1));
      await later.getByLabel("Price per kWh").fill("0.3.2");
      assert.match(await openCard().locator("summary").innerText(), /The price must be a number/);
      await later.getByLabel("Price per kWh").fill("0,32");
      await later.getByLabel("Its price").fill("0,22");
      await picture("billing-dialog");
    });

    it("offers the recorded meters with the tariffs that fit, and follows a tenant who leaves on the 17th", async () => {
      await tab("Accounts");
      await press("Add an account");
      await openCard().getByLabel("Name").fill("Flat 1");
      await openCard().getByLabel("Recipient and address").fill("Zoë Müller\nLindenstraße 12\n10969 Berlin");
      for (const [meter, fitting, tariff] of [
        ["power", ["Heat", "Electricity"], "Electricity"],
        ["heat", ["Heat", "Electricity"], "Heat"],
        ["water", ["Water"]],
      ]) {
        if (meter !== "power") await press("Add a meter", openCard());
        const item = openCard().locator(".metering-item").last();
        await item.locator("[name=meter]").selectOption({ label: `Flat 1 ${meter}` });
        assert.deepEqual(
          (await item.locator("[name=tariff] option").allInnerTexts()).filter((text) => text !== "Choose…"),
          fitting,
        );
        if (tariff) await item.locator("[name=tariff]").selectOption(tariff);
      }
      await openCard().getByLabel("Last day").fill(day(17));
      const warnings = () => editor.dialog.locator(".metering-warnings").innerText();
      has(
        await warnings(),
        `"Flat 1 heat" is billed to no account from ${day(18)}`,
        '"Flat 2 power" is billed to no account.',
      );
      await picture("accounts");

      await press("Add the next tenant", openCard());
      await openCard().getByLabel("Name").fill("Flat 1, new tenant");
      await openCard().getByLabel("Recipient and address").fill("Γιώργος Παπαδόπουλος\nLindenstraße 12\n10969 Berlin");
      await openCard().getByLabel("First day").fill(day(17));
      has(await warnings(), `is billed to "Flat 1" and "Flat 1, new tenant" at once from ${day(17)} to ${day(17)}`);
      await openCard().getByLabel("First day").fill(day(18));
      await editor.dialog.getByLabel("Tariff for electricity").selectOption("Electricity");
      await press("Make an account for each meter");
      assert.equal(await warnings(), "");
    });

    it("previews before anything is deployed, and issues and downloads each tenant's PDF", async () => {
      await tab("Letter");
      await editor.input("sender").fill("Linden Lettings\nLindenstraße 10\n10969 Berlin");
      await editor.input("timeZone").fill(zone);
      await picture("letter");
      await tab("Bills");
      const leaver = billOf("Flat 1").first();
      await press("Lines", leaver);
      await eventually(async () => has(await leaver.innerText(), "Ready", "Flat 1 power: Night", "68 kWh"));
      has((await downloaded(leaver, "Draft")).text, "Draft bill");
      await picture("bills");

      await press("Issue the 3 that are ready");
      await press("Yes");
      await billOf("Issued, no. 3").waitFor();
      const first = await downloaded(billOf("Issued, no. 1"), "PDF");
      const days = month.daysInMonth;
      assert.equal(first.filename, `Bill-1-Flat-1-${day(1)}_${day(17)}.pdf`);
      has(
        first.text,
        "Zoë Müller",
        "21045871",
        "Other times 136 kWh 0.32 19% 43.52",
        "Night 68 kWh 0.22 19% 14.96",
        `17/${days} month 9.90 19% ${cents((9.9 * 17) / days)}`,
      );
      has(first.text, "0.816 MWh 118.50 19% 96.70", "4.08 m³ 4.15 7% 16.93");
      const taxed = 43.52 + 14.96 + 96.7 + Number(cents((9.9 * 17) / days));
      has(first.text, `Total €${cents(taxed + Number(cents(taxed * 0.19)) + 16.93 + 1.19)}`);
      has(
        (await downloaded(billOf("Issued, no. 2"), "PDF")).text,
        "Γιώργος Παπαδόπουλος",
        `Night ${4 * (days - 17)} kWh`,
      );
      has((await downloaded(billOf("Issued, no. 3"), "PDF")).text, "Flat 2 power", `Night ${2 * days} kWh`);

      await tab("Issued");
      assert.deepEqual((await downloaded(billOf("1 · Flat 1"), "PDF")).pdf, first.pdf);
    });

    it("cancels a bill, issues it anew at a renamed tariff's new price, and deploys", async () => {
      await press("Cancel it", billOf("3 · Flat 2"));
      await press("Yes");
      await billOf("Cancelled").waitFor();
      await tab("Tariffs");
      await editor.dialog.locator(".metering-card > summary:visible").last().click();
      await openCard().getByLabel("Name").fill("Green power");
      await openCard().getByLabel("Its price").last().fill("0,1");
      await tab("Bills");
      await press("Issue", billOf("Flat 2"));
      has(
        (await downloaded(billOf("Issued, no. 4"), "PDF")).text,
        "Green power",
        `Night ${2 * month.daysInMonth} kWh 0.10`,
      );

      await page.click("#node-config-dialog-ok");
      await page.waitForSelector(".metering-billing", { state: "detached" });
      await picture("bill-node");
      await editor.done();
      await editor.deploy();
      const { id, accounts } = (await editor.flows()).find(({ type }) => type === "meter-billing");
      assert.deepEqual(
        [await editor.isValid(id), accounts[2]],
        [true, { name: "Flat 2 power", items: [{ meter: "Flat 2 power", tariff: "Green power" }] }],
      );
    });

    it("keeps a change to settings that were deployed, and drops one that was cancelled", async () => {
      const billing = async () => (await editor.flows()).find(({ type }) => type === "meter-billing");
      for (const [tax, leave] of [
        ["9", "ok"],
        ["5", "cancel"],
      ]) {
        await editor.edit((await billing()).id);
        await editor.dialog.locator(".metering-card > summary:visible").first().click();
        await openCard().getByLabel("Tax in %").fill(tax);
        await page.click(`#node-config-dialog-${leave}`);
        await editor.closed();
      }
      assert.deepEqual([(await billing()).tariffs[0].tax, await page.evaluate("RED.nodes.dirty()")], [9, true]);
    });

    it("marks a bill whose records were corrected, and holds back those of a meter that was renamed", async () => {
      const correct = async (route, body) =>
        assert.equal((await (await red.request(`/metering/records-${route}`, { body })).json()).failure, undefined);
      await correct("enter", {
        readings: [
          {
            meter: "Flat 1 water",
            field: "volume",
            time: midnight(day(5)) + HOUR,
            value: 1000.005 + 0.24 * (month.minus({ months: 1 }).daysInMonth + 4),
          },
        ],
      });
      await correct("rename", { from: "Flat 2 power", to: "Shop" });
      await editor.edit((await editor.flows()).find(({ type }) => type === "meter-billing").id);
      await tab("Issued");
      await billOf("4 · Flat 2").waitFor();
      assert.deepEqual(
        (await billOf("have been corrected").allInnerTexts()).map((text) => text[0]),
        ["1"],
      );
      await picture("issued");
      await tab("Accounts");
      await eventually(async () =>
        has(
          await editor.dialog.locator(".metering-warnings").innerText(),
          'nothing is recorded for "Flat 2 power"',
          '"Shop" is billed to no account',
        ),
      );
      await tab("Bills");
      await editor.dialog.getByLabel("Period").selectOption(day(1, -1));
      await eventually(async () =>
        has(await billOf("Waits").innerText(), 'The meter "Flat 2 power" has nothing in the records'),
      );
      await press("Issue", billOf("Waits"));
      await picture("waiting");
      await press("Yes");
      await billOf("Issued, no. 5").waitFor();
      await page.click("#node-config-dialog-cancel");
      await editor.closed();
    });

    it("lists the days that have no bill, to issue and send them or to leave them unbilled", async () => {
      const flows = await editor.flows();
      const billing = flows.find(({ type }) => type === "meter-billing");
      const [leaver, next, shop] = billing.accounts;
      const accounts = [leaver, next, { ...shop, items: [{ ...shop.items[0], meter: "Shop" }] }];
      const monthly = { id: "monthly", type: "meter-bill", billing: billing.id, operation: "issue" };
      // The tenant of flat 1 turns out to have left on the 20th.
      Object.assign(leaver, { until: day(20) });
      Object.assign(next, { from: day(21) });
      await red.request("/metering/bill-cancel", { body: { number: 5 } });
      await red.deploy(
        onTab([
          { ...billing, accounts, z: undefined },
          { ...monthly, period: "lastMonth", interval: 0.5 },
        ]),
      );
      const sent = () => red.outputs("monthly").map(({ bill }) => bill.number);
      const shows = (text) => red.until(() => statusOf("monthly") === text, `the status was "${text}"`);
      await shows("unbilled days: Flat 1, Flat 2 power");
      await red.until(() => red.log().includes(`no bill for ${day(18)} to ${day(20)}.`), "it named the days");
      await red.until(() => sent().length >= 3, "the issued bills were sent");
      assert.deepEqual(sent(), [1, 2, 4]);

      await page.evaluate("RED.nodes.dirty(false)");
      await page.reload();
      await page.waitForFunction((id) => window.RED?.nodes.node(id), billing.id);
      await page.waitForSelector("#red-ui-loading-progress", { state: "hidden" });
      await editor.edit(billing.id);
      await tab("Bills");
      const overdue = (name) => editor.dialog.locator(".metering-unbilled .metering-bill").filter({ hasText: name });
      has(await billOf("Issued, no. 2").innerText(), "it would come to");
      await picture("unbilled");
      await press("Leave unbilled", overdue("Flat 2"));
      await press("Yes");
      await shows("unbilled days: Flat 1");

      await tab("Issued");
      await press("Cancel it", billOf("2 · Flat 1"));
      await press("Yes");
      await red.until(() => sent().includes(6), "the next tenant's bill was issued anew");
      await tab("Bills");
      await press("Issue", overdue("Flat 1"));
      await editor.dialog.getByText("Bill 7 is now under Issued").waitFor();
      await shows(`${month.toFormat("y-MM")} is billed`);
      assert.deepEqual(sent(), [1, 2, 4, 6]);
      await tab("Issued");
      await billOf("7 · Flat 1").waitFor();
      await picture("send");
      // Only the bill that no node has sent has the button.
      await press("Send");
      await press("Yes");
      await red.until(() => sent().length > 4, "the bill was sent");
      const { bill } = red.outputs("monthly").at(-1);
      assert.deepEqual([bill.number, bill.start, bill.end], [7, midnight(day(18)), midnight(day(21))]);
      await page.click("#node-config-dialog-cancel");
      await editor.closed();
    });

    it("offers the tariffs to a node that stores prices, and wants an ended period of one that issues by itself", async () => {
      await editor.edit((await editor.flows()).find(({ type }) => type === "meter-bill").id);
      await editor.input("operation").selectOption("issue");
      await editor.input("interval").fill("3600");
      await editor.input("period").selectOption("thisMonth");
      has(await editor.row("period").innerText(), "a period that has ended");
      await editor.input("operation").selectOption("prices");
      assert.deepEqual(
        [await editor.choices("tariff"), await editor.row("period").isVisible()],
        [["", "Heat", "Water", "Green power"], false],
      );
      await picture("prices-node");
      await editor.done();
    });

    it("gives no bill to a visitor, or to a user who may only read", async () => {
      const body = { client_id: "node-red-admin", grant_type: "password", scope: "read", ...login, username: "reader" };
      const { access_token: token } = await (await red.request("/auth/token", { body })).json();
      assert.ok(token);
      for (const route of [
        "bill-outlooks",
        "bill-preview",
        "bill-issue",
        "bills-issued",
        "bill-again",
        "bill-cancel",
        "bill-leave",
        "bill-send",
      ]) {
        for (const authorization of ["", `Bearer ${token}`]) {
          assert.equal(
            (await red.request(`/metering/${route}`, { body: { number: 1 }, headers: { authorization } })).status,
            401,
          );
        }
      }
    });
  });

  describe("by message", () => {
    const november = { since: "2025-11-01", until: "2025-12-01" };
    const account = (name) => ({ name, items: [{ meter: name, tariff: "Power" }] });
    const tariffs = [{ name: "Power", unit: "kWh", versions: [{ from: "2025-01-01", price: 0.1, dynamic: true }] }];
    const billing = {
      id: "billing",
      type: "meter-billing",
      z: undefined,
      file: "messages.db",
      timeZone: ZONE,
      tariffs,
      accounts: ["Flat 1", "Flat 2"].map(account),
    };
    const node = (id, more) => ({ id, type: "meter-bill", billing: "billing", ...more });

    it("stores prices, issues what it can, names what it cannot, and gives a CSV", async () => {
      const nodes = [
        node("prices", { operation: "prices" }),
        node("issue", { operation: "issue" }),
        node("csv", { format: "csv" }),
      ];
      await red.deploy(onTab([billing, { id: "record", type: "meter-consumption", file: "messages.db" }, ...nodes]));
      red.forget();
      await record("record", counted(Date.UTC(2025, 9, 31), Date.UTC(2025, 11, 2)));
      assert.match((await red.ask("prices", { payload: [] })).error.message, /no tariff/);
      await red.ask("prices", {
        tariff: "Power",
        payload: [{ start: november.since, end: november.until, price: 0.15 }],
      });

      const { bill } = await red.ask("issue", november);
      assert.deepEqual([bill.account, bill.number, bill.total], ["Flat 1", 1, 180]);
      const refusal = await red.until(
        () => red.errors().find(({ error }) => error.source.id === "issue"),
        "Flat 2 was refused",
      );
      assert.match(refusal.error.message, /Account "Flat 2": The meter "Flat 2" has nothing in the records/);
      const accepted = await red.ask("issue", { ...november, accounts: "Flat 2", accept: true });
      assert.deepEqual([accepted.bill.number, accepted.accept], [2, undefined]);

      const { payload, filename } = await red.ask("csv", november);
      assert.deepEqual(
        [filename, payload.match(/,total,,,,,\d+/g)],
        ["bills-2025-11.csv", [",total,,,,,180", ",total,,,,,0"]],
      );
    });

    it("names the tariff whose settings are wrong", async () => {
      await red.deploy(onTab([{ ...billing, tariffs: [{ ...tariffs[0], tax: "much" }] }, node("preview")]));
      assert.match((await red.ask("preview", november)).error.message, /Tariff "Power": The tax must be a number/);
    });
  });

  describe("each month by itself", () => {
    const [since, until] = [month, month.plus({ months: 1 })];
    const lastMonth = (label) => counted(since.toMillis(), until.toMillis(), { label });
    const period = since.toFormat("y-MM");

    /** The example without its simulated meters, looking five times a second. */
    function flowOf(name, changes = {}) {
      const nodes = example(`${name}.json`, { changes: { [`${name}-monthly`]: { interval: 0.2 }, ...changes } });
      const billing = nodes.find(({ type }) => type === "meter-billing");
      billing.timeZone = zone;
      billing.tariffs[0].versions[0].from = "2000-01-01";
      const sink = { id: `${name}-sink`, type: "debug", z: `${name}-tab`, active: false, wires: [] };
      const kept = nodes.filter(({ type }) => type !== "meter-eastron");
      return [...kept.map((node) => (node.operation === "record" ? { ...node, wires: [[sink.id]] } : node)), sink];
    }

    it("mails each bill once, also across a restart, while an account with problems waits", async () => {
      const mails = [];
      const server = new (besideEmailNode("smtp-server").SMTPServer)({
        disabledCommands: ["AUTH", "STARTTLS"],
        disableReverseLookup: true,
        closeTimeout: 100,
        onData: (stream, _session, done) =>
          besideEmailNode("mailparser")
            .simpleParser(stream)
            .then((mail) => (mails.push(mail), done())),
      });
      await once(server.listen(0, "127.0.0.1"), "listening");
      try {
        await red.deploy(
          flowOf("bills-email", { "bills-email-mail": { server: "127.0.0.1", port: server.server.address().port } }),
        );
        await record("bills-email-record", lastMonth("Flat 1"));
        await red.until(
          () => mails.length > 0 && statusOf("bills-email-monthly") === "1 waiting: Flat 2",
          "Flat 1's bill was mailed",
        );
        const [{ to, subject, text, attachments }] = mails;
        assert.deepEqual(
          [to.text, attachments.map(({ filename, contentType }) => [filename, contentType])],
          ["flat1@example.com", [[`Bill-1-Flat-1-${period}.pdf`, "application/pdf"]]],
        );
        assert.match(
          `${subject} ${text} ${textOf(attachments[0].content)}`,
          /^Bill no. 1: Flat 1.*is attached.*The tenant of flat 1/s,
        );

        await red.stop();
        const state = readFileSync(join(red.userDir, "metering-state", "meter-bill.bills-email-monthly.json"), "utf8");
        assert.equal(
          state,
          `{"version":1,"state":{"open":[{"start":${+since},"end":${+until},"accounts":["Flat 2"]}]}}`,
        );
        red = await startNodeRed({ ...options, userDir: red.userDir });
        await red.until(() => statusOf("bills-email-monthly") === "1 waiting: Flat 2", "it had looked again");
        await record("bills-email-record", lastMonth("Flat 2"));
        await red.until(
          () => mails.length > 1 && statusOf("bills-email-monthly") === `${period} is billed`,
          "Flat 2's bill was mailed",
        );
        assert.deepEqual(
          mails.map((mail) => mail.to.text),
          ["flat1@example.com", "flat2@example.com"],
        );
        assert.deepEqual(
          red.outputs("bills-email-monthly").map(({ bill }) => bill.number),
          [2],
        );
      } finally {
        await new Promise((closed) => server.close(closed));
      }
    });

    for (const format of ["data", "csv"]) {
      it(`sends each bill once as ${format}, also when a deploy falls into the run`, async () => {
        const accounts = upTo(20).map((flat) => ({
          name: `Flat ${flat}`,
          items: [{ meter: "Common", tariff: "Power", share: 0.05 }],
        }));
        const file = `${format}.db`;
        const billing = {
          id: "billing",
          type: "meter-billing",
          z: undefined,
          file,
          timeZone: zone,
          tariffs: [power()],
          accounts,
        };
        const monthly = {
          id: format,
          type: "meter-bill",
          billing: "billing",
          operation: "issue",
          period: "lastMonth",
          format,
          interval: 3600,
        };
        const recording = [billing, { id: "record", type: "meter-consumption", file }];
        await red.deploy(onTab(recording));
        await record("record", lastMonth("Common"));
        await red.deploy(onTab([...recording, monthly]), "nodes");
        const issued = async () =>
          (await (await red.request("/metering/bills-issued", { body: { file } })).json()).bills.length;
        // Each answer waits its turn in the file's process, so this does not spin.
        for (let tries = 0; (await issued()) === 0; tries++) assert.ok(tries < 1000, "No bill was issued.");
        await red.deploy(onTab([...recording, { ...monthly, name: "Changed" }]), "nodes");
        const numbers = () =>
          red
            .outputs(format)
            .flatMap(
              ({ bill, payload }) =>
                bill?.number ??
                [...payload.matchAll(/^Flat \d+,(\d+),.*,total,/gm)].map(([, number]) => Number(number)),
            );
        await red.until(() => statusOf(format) === `${period} is billed` && numbers().length >= 20, "all were sent");
        assert.deepEqual(numbers(), upTo(20, 1));
        if (format === "csv") assert.equal(red.outputs(format)[0].filename, `bills-${period}-from-no-1.csv`);
      });
    }

    it("saves each bill as a file, and drafts on request", async () => {
      await red.deploy(flowOf("bills-files"));
      for (const label of ["Flat 1", "Flat 2"]) await record("bills-files-record", lastMonth(label));
      await red.ask("bills-files-draft");
      const folder = red.userDir;
      const whole = (name) => readFileSync(join(folder, name), "latin1").endsWith("%%EOF\n");
      const saved = () => readdirSync(folder).filter((name) => name.endsWith(".pdf") && whole(name));
      await red.until(() => saved().length === 4, "two bills and two drafts were saved");
      const [first, second] = saved().sort();
      assert.deepEqual([first, second], [`Bill-1-Flat-1-${period}.pdf`, `Bill-2-Flat-2-${period}.pdf`]);
      assert.match(textOf(readFileSync(join(folder, second))), /Bill no. 2/);
    });
  });
});
