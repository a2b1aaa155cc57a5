import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { createServer as createWebServer } from "node:http";
import { createServer } from "node:net";
import { registerAdminRoutes } from "../../nodes/admin";
import { launchBrowser, openEditor } from "../support/browser";
import { onTab, startNodeRed } from "../support/node-red-process";
import { until } from "../support/processes";

const password = "only for this test";
const passwordHash = "$2b$04$dGLvkj4LiehawY4Ck1FB6e8js/N8Bbk8GJcakzZm1h.ESszBB9VIW";
const users = { viewer: "read", admin: "*" };
const forViewers = [
  "manual",
  "view",
  "seen",
  "ports",
  "check-options",
  "check-simulator",
  "check-scan",
  "import",
  "figures",
  "recorded-meters",
  "records-files",
];
const forAdmins = [
  ...["meters", "events", "log", "settle", "enter", "entered", "delete", "rename", "remove", "restore", "backup"].map(
    (name) => `records-${name}`,
  ),
  ...["outlooks", "preview", "issue", "again", "cancel", "leave", "send"].map((name) => `bill-${name}`),
  "bills-issued",
  "input-heard",
  "input-device",
  "trace",
  "overheard",
  "read-now",
  "inspect",
  "change-prepare",
  "change-apply",
  "archive",
  "archive-progress",
  "scan",
  "scan-progress",
];

const md5 = (text) => createHash("md5").update(text).digest("hex");

/** Rejects every login, and notes which it was. */
async function loginPage() {
  const logins = [];
  const server = createWebServer((request, response) => {
    const digestOf = (login) => md5(`${md5(login.replace(":", ":meter:"))}:once:${md5(`GET:${request.url}`)}`);
    const given = /response="(\w+)"/.exec(request.headers.authorization ?? "")?.[1];
    logins.push(["owner:stored", "owner:typed"].find((login) => digestOf(login) === given) ?? "none");
    response.writeHead(401, { "www-authenticate": 'Digest realm="meter", nonce="once"' }).end();
  });
  await new Promise((done) => server.listen(0, "127.0.0.1", done));
  return { server, logins, url: `http://127.0.0.1:${server.address().port}` };
}

describe("the admin routes, with adminAuth @node-red-5", () => {
  let red;
  const tokens = {};

  before(async () => {
    const accounts = Object.entries(users).map(([username, permissions]) => ({
      username,
      permissions,
      password: passwordHash,
    }));
    const adminAuth = { type: "credentials", users: accounts };
    red = await startNodeRed({ settings: { adminAuth }, login: { username: "admin", password } });
    for (const [username, scope] of Object.entries(users)) {
      const body = { client_id: "node-red-admin", grant_type: "password", scope, username, password };
      tokens[username] = (await (await red.request("/auth/token", { body })).json()).access_token;
    }
  });
  after(() => red?.stop());

  const post = (user, route, body = {}, type = "application/json") =>
    fetch(`${red.url}/metering/${route}`, {
      method: "POST",
      body: JSON.stringify(body),
      headers: { "content-type": type, ...(tokens[user] && { authorization: `Bearer ${tokens[user]}` }) },
    });
  const call = async (route, body) => (await post("admin", route, body)).json();
  const readNow = (family, properties, bus?) =>
    call("read-now", {
      family,
      node: { id: "meter", z: "tab", properties },
      bus: bus && { id: "bus", properties: bus },
    });

  it("are all listed here", () => {
    const routes = [];
    registerAdminRoutes({
      httpAdmin: { post: (path) => routes.push(path) },
      auth: { needsPermission: () => undefined },
    });
    assert.deepEqual(routes.sort(), [...forViewers, ...forAdmins].map((route) => `/metering/${route}`).sort());
  });

  for (const route of [...forViewers, ...forAdmins]) {
    const viewer = forViewers.includes(route) ? 200 : 401;
    it(`${route}: refuses the anonymous, ${viewer === 200 ? "serves" : "refuses"} a read-only user, serves a full one`, async () => {
      const answers = await Promise.all(["anonymous", "viewer", "admin"].map((user) => post(user, route)));
      assert.deepEqual(
        answers.map(({ status }) => status),
        [401, viewer, 200],
      );
    });
  }

  it("take only JSON, and answer a malformed body with a sentence", async () => {
    assert.equal((await post("admin", "read-now", {}, "text/plain")).status, 415);
    for (const route of [
      "read-now",
      "inspect",
      "change-prepare",
      "archive",
      "archive-progress",
      "scan",
      "scan-progress",
      "check-options",
      "import",
    ]) {
      for (const body of [[], { family: 7, node: [], bus: "bus", id: {} }]) {
        const { failure, error } = await call(route, body);
        assert.equal((failure ?? error).code, "INVALID", route);
      }
    }
  });

  it("show a read-only user the figures in the sidebar, and say why there is no trace", async () => {
    const bus = { id: "bus", type: "meter-bus", transport: "simulator" };
    await red.deploy(onTab([bus, { id: "meter", type: "meter-eastron", bus: "bus", address: 1, interval: 1 }]));
    const browser = await launchBrowser();
    try {
      const editor = await openEditor(browser, red.url, { username: "viewer", password });
      const sidebar = await editor.showSidebar();
      await sidebar.getByText("online").waitFor();
      await sidebar.getByLabel("Trace the bytes").click();
      await sidebar.getByText("You do not have the permission").waitFor();
    } finally {
      await browser.close();
    }
  });

  it("only read, whatever the form says", async () => {
    const bus = { transport: "simulator" };
    const meter = { bus: "bus", model: "em21", address: 1, allowWrite: true };
    await red.deploy(
      onTab([
        { id: "bus", type: "meter-bus", ...bus },
        { id: "meter", type: "meter-gavazzi", ...meter },
      ]),
    );
    const start = await call("trace", { bus: "bus" });
    assert.equal(
      (await readNow("gavazzi", { ...meter, operation: "reset", target: "energy" }, bus)).failure.code,
      "INVALID",
    );
    const { values } = await readNow("gavazzi", { ...meter, operation: "write", fields: ["frequency"] }, bus);
    assert.deepEqual(values, [{ name: "frequency", value: 50, unit: "Hz" }]);
    const { lines } = await call("trace", { bus: "bus", ...start });
    const functions = lines.filter(({ direction }) => direction === "sent").map(({ hex }) => hex.slice(2, 4));
    assert.deepEqual([...new Set(functions)], ["04"]);
  });

  it("send a stored password only to the URL that it was stored for", async () => {
    const sites = await Promise.all([loginPage(), loginPage()]);
    const [own, other] = sites;
    try {
      const credentials = { username: "owner", password: "stored" };
      await red.deploy(onTab([{ id: "meter", type: "meter-egauge", url: own.url, credentials }]));
      const form = { username: "owner", password: "__PWRD__" };

      assert.equal((await readNow("egauge", { ...form, url: own.url })).failure.code, "AUTH");
      assert.ok(own.logins.includes("owner:stored"), String(own.logins));
      assert.match((await readNow("egauge", { ...form, url: other.url })).failure.message, /Type it again/);
      assert.deepEqual(other.logins, []);
      await readNow("egauge", { ...form, url: other.url, password: "typed" });
      assert.ok(other.logins.includes("owner:typed"));
    } finally {
      for (const { server } of sites) server.close().closeAllConnections();
    }
  });

  describe("on a serial server", () => {
    let server, bus, connections;
    const connected = new Set();

    before(async () => {
      server = createServer((socket) => {
        connections++;
        connected.add(socket.resume().on("error", () => undefined));
        socket.on("close", () => connected.delete(socket));
      });
      await new Promise((done) => server.listen(0, "127.0.0.1", done));
      bus = { transport: "tcp", host: "127.0.0.1", port: server.address().port, timeout: 20, retries: 0 };
    });
    beforeEach(() => (connections = 0));
    after(() => {
      connected.forEach((socket) => socket.destroy());
      server.close();
    });

    it("leave an unused bus's port alone, and free it after a read", async () => {
      await red.deploy(onTab([{ id: "bus", type: "meter-bus", ...bus }]));
      const { deployed, figures } = await call("figures", { bus: "bus" });
      await call("trace", { bus: "bus" });
      assert.deepEqual([deployed, figures], [true, undefined]);
      assert.equal((await readNow("eastron", {}, bus)).failure.code, "TIMEOUT");
      await until(() => connected.size === 0, "the connection to close");
      assert.equal(connections, 1);
    });

    it("share the running flow's port, and ask for a deploy where the bus's line was edited", async () => {
      await red.deploy(
        onTab([
          { id: "bus", type: "meter-bus", ...bus },
          { id: "meter", type: "meter-eastron", bus: "bus" },
        ]),
      );
      assert.equal((await readNow("eastron", {}, { ...bus, timeout: 30 })).failure.code, "TIMEOUT");
      assert.match((await readNow("eastron", {}, { ...bus, baudRate: 2400 })).failure.message, /Deploy first/);
      assert.deepEqual([connections, connected.size], [1, 1]);
    });
  });
});
