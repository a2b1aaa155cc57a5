// Who is served the history page, in a Node-RED whose settings.js has every kind of guard.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTab, startNodeRed } from "../support/node-red-process";
import { archive, writeRecords } from "../support/recorded-site";

const script = `
  const has = (request, name) => (request.headers.cookie ?? "").includes(name);
  const needs = (name) => (request, response, next) => (has(request, name) ? next() : response.sendStatus(403));
  module.exports.httpNodeMiddleware = needs("node");
  module.exports.dashboard = {
    middleware: [needs("page")],
    ioMiddleware(socket, next) {
      if (has(socket.request, "packets")) socket.use((packet, pass) => pass());
      next(has(socket.handshake, "socket") ? undefined : new Error("Log in."));
    },
  };`;
const PASSES = ["login", "node", "page", "socket"];
const QUERY = "?meter=Secret&date=2026-03-03";
const ROUTES = ["", "/", "/page.js", "/page.css", "/view", "/year", "/live", "/csv"];

describe("the history page's guards @node-red-5", () => {
  let red;
  const history = (more) => ({ id: "history", type: "meter-history", timeZone: "UTC", ...more });

  before(async () => {
    const httpNodeAuth = { user: "owner", pass: createHash("md5").update("sesame").digest("hex") };
    red = await startNodeRed({ settings: { httpNodeRoot: "/site", httpNodeAuth }, script });
    const day = archive("Secret", Date.UTC(2026, 2, 3), Date.UTC(2026, 2, 4), { activeEnergyImport: () => 1 });
    await writeRecords(join(red.userDir, "metering.db"), [day]);
  });
  after(() => red?.stop());
  beforeEach(() => red.deploy(onTab([history()])));

  async function get(path, passes = PASSES, method = "GET") {
    const headers = {
      cookie: passes.join("; "),
      ...(passes.includes("login") && { authorization: `Basic ${btoa("owner:sesame")}` }),
    };
    const response = await fetch(`${red.url}/site${path}`, { method, headers });
    return { status: response.status, text: await response.text() };
  }

  it("serve every part to a visitor who passes them all", async () => {
    for (const route of ROUTES) assert.equal((await get(`/energy${route}${QUERY}`)).status, 200, route);
    assert.match((await get(`/energy/csv${QUERY}`)).text, /Secret,activeEnergyImport,kWh,2026-03-03,.*,24,measured/);
  });

  it("let a visitor see the cost by a billing node's tariff, and nothing of who pays it", async () => {
    const billing = {
      id: "billing",
      type: "meter-billing",
      z: undefined,
      timeZone: "UTC",
      sender: "Landlord",
      tariffs: [{ name: "Power", unit: "kWh", tax: 25, versions: [{ from: "2026-01-01", price: 0.4 }] }],
      accounts: [
        { name: "Tenant", address: "Street 1", email: "a@example.com", items: [{ meter: "Secret", tariff: "Power" }] },
      ],
    };
    await red.deploy(onTab([billing, history({ billing: "billing" })]));
    const { text } = await get(`/energy/view${QUERY}`);
    const { currency, meter } = JSON.parse(text);
    assert.deepEqual([currency, meter.cost], ["EUR", { value: 12, quality: "measured" }]);
    assert.doesNotMatch(text, /Landlord|Tenant|Street|example/);
  });

  for (const lacking of PASSES) {
    it(`serve nothing to a visitor who lacks only the pass "${lacking}"`, async () => {
      for (const route of ROUTES) {
        const { status, text } = await get(
          `/energy${route}${QUERY}`,
          PASSES.filter((pass) => pass !== lacking),
        );
        assert.equal(status, lacking === "login" ? 401 : 403, route);
        assert.doesNotMatch(text, /Secret|<script/);
      }
    });
  }

  it("close the page, and say why, once a guard asks for what only a socket has", async () => {
    await get("/energy/", [...PASSES, "packets"]);
    const { status, text } = await get(`/energy/view${QUERY}`);
    assert.equal(status, 403);
    assert.match(text, /cannot apply a guard of settings\.js: dashboard\.ioMiddleware uses socket\.use/);
    await red.until(() => red.log().includes(text), "the log said why");
  });

  it("take nothing but questions, and name what is wrong with one", async () => {
    assert.equal((await get("/energy/view", PASSES, "POST")).status, 404);
    assert.equal((await get("/energy/constructor")).status, 404);
    const { status, text } = await get("/energy/csv?meter=Secret&from=2020-01-01&to=2026-01-01&step=15min");
    assert.deepEqual([status, /at most 400 days/.test(text)], [400, true]);
  });

  it("do not tell a visitor where a damaged file is", async () => {
    writeFileSync(join(red.userDir, "broken.db"), "This is no database, though it is named like one.");
    await red.deploy(onTab([history({ file: "broken.db" })]));
    const { status, text } = await get("/energy/view");
    assert.deepEqual([status, text.includes("broken.db")], [500, false]);
    await red.until(() => red.log().includes("broken.db"), "the log named the file");
  });

  it("move with the path, and give a path to one node only", async () => {
    await red.deploy(onTab([history({ path: "house/power/" }), history({ id: "second", path: "/house/power" })]));
    assert.deepEqual([(await get("/energy/")).status, (await get("/house/power")).status], [404, 200]);
    await red.until(
      () => red.log().includes("Another history node has the path /house/power"),
      "the second was refused",
    );
  });
});
