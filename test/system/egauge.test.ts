// The eGauge node against lighttpd, which does the Digest login and the TLS. A small CGI program plays the device.
import assert from "node:assert/strict";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { deflateSync, gzipSync } from "node:zlib";
import { Meter } from "../../lib";
import { figures } from "../support/egauge-server";
import { onTab, startNodeRed } from "../support/node-red-process";
import { freePort, run, scratchFolder, start } from "../support/processes";

const login = { username: "owner", password: 'grün "&:/ 42' };

function listening(port) {
  return new Promise((done) => {
    const socket = connect(port, "127.0.0.1", () => done(socket.destroy())).on("error", () => done(false));
  });
}

async function startLighttpd() {
  const folder = scratchFolder("lighttpd");
  const file = (name, text) => (text === undefined || writeFileSync(join(folder, name), text), join(folder, name));
  const [plain, secure] = [await freePort(), await freePort()];
  mkdirSync(file("cgi-bin"));
  for (const [program, document] of Object.entries({ egauge: figures.live, "egauge-show": figures.stored })) {
    file(`cgi-bin/${program}`, `printf 'Content-Type: text/xml\\r\\n\\r\\n'\ncat <<'END'\n${document}\nEND\n`);
  }
  const subject = ["-subj", "/CN=egauge", "-addext", "subjectAltName=IP:127.0.0.1"];
  const key = ["-newkey", "rsa:2048", "-nodes", "-keyout", file("key.pem")];
  await run("openssl", ["req", "-x509", "-days", "2", ...key, ...subject, "-out", file("certificate.pem")]);
  const guard = (path, method, more = "") =>
    `"${path}" => ("method" => "${method}", "realm" => "eGauge Administration", "require" => "valid-user"${more})`;
  const configuration = `
    server.modules = ("mod_redirect", "mod_auth", "mod_authn_file", "mod_alias", "mod_cgi", "mod_openssl")
    server.document-root = "${folder}"
    server.upload-dirs = ("${folder}")
    server.bind = "127.0.0.1"
    server.port = ${plain}
    $SERVER["socket"] == "127.0.0.1:${secure}" {
      ssl.engine = "enable"
      ssl.pemfile = "${file("certificate.pem")}"
      ssl.privkey = "${file("key.pem")}"
    }
    url.redirect = ("^/upgrade(/.*)" => "https://127.0.0.1:${secure}$1")
    alias.url = ("/sha/" => "${folder}/", "/basic/" => "${folder}/")
    cgi.assign = ("" => "/bin/sh")
    auth.backend = "plain"
    auth.backend.plain.userfile = "${file("users", `${login.username}:${login.password}\n`)}"
    auth.require = (${guard("/cgi-bin/", "digest")}, ${guard("/sha/", "digest", ', "algorithm" => "SHA-256"')}, ${guard("/basic/", "basic")})
  `;
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };
  const server = start("lighttpd", ["-D", "-f", file("lighttpd.conf", configuration)], { env });
  await server.waitFor(() => listening(secure), "it listened");
  const [http, https] = [`http://127.0.0.1:${plain}`, `https://127.0.0.1:${secure}`];
  return { http, https, certificate: file("certificate.pem"), stop: server.stop };
}

describe("an eGauge behind lighttpd", () => {
  let server;
  before(async () => (server = await startLighttpd()));
  after(() => server?.stop());
  const meterAt = (url, more) => new Meter({ family: "egauge", url, ...login, ...more });
  const trusting = () => ({ tls: { ca: readFileSync(server.certificate) } });
  const assertReads = async (meter) => assert.equal((await meter.read()).registers.Grid, "5196771697");

  it("logs in by Digest with MD5 or SHA-256, again and again", async () => {
    for (const meter of [meterAt(server.http), meterAt(`${server.http}/sha`)]) {
      for (let count = 0; count < 12; count++) await assertReads(meter);
    }
  });

  it("downloads the log, whose queries are part of the digest", async () => {
    const records = [];
    const times = [1284609960000, 1284610020000];
    for await (const { payload } of meterAt(server.http).archive("log", { options: { times } }))
      records.push(...payload);
    assert.equal(records.at(-1)["Grid activePower"], 2311.66666666667);
  });

  it("gives AUTH for a wrong password", () =>
    assert.rejects(meterAt(server.http, { password: "no" }).read(), { code: "AUTH" }));

  it("trusts a self-signed certificate only when told to", async () => {
    await assert.rejects(meterAt(server.https).read(), { code: "PORT", message: /certificate .* is not trusted/ });
    await assertReads(meterAt(server.https, trusting()));
    await assertReads(meterAt(server.https, { tls: { rejectUnauthorized: false } }));
    await assertReads(meterAt(`${server.http}/upgrade`, trusting()));
    await assert.rejects(meterAt(server.http.replace("http", "https")).read(), { code: "PORT", message: /HTTPS/ });
  });

  it("answers Basic over HTTPS alone", async () => {
    await assertReads(meterAt(`${server.https}/basic`, trusting()));
    await assert.rejects(meterAt(`${server.http}/basic`).read(), { code: "AUTH" });
  });

  describe("in Node-RED", () => {
    let red;
    before(async () => {
      red = await startNodeRed();
      const node = (id, more) => ({
        id,
        type: "meter-egauge",
        url: server.https,
        credentials: login,
        tls: "tls",
        ...more,
      });
      await red.deploy(
        onTab([
          {
            id: "tls",
            type: "tls-config",
            z: undefined,
            ca: server.certificate,
            cert: "",
            key: "",
            verifyservercert: true,
          },
          node("good"),
          node("untrusting", { tls: "" }),
          node("wrong", { credentials: { ...login, password: "hunter2" } }),
          node("inUrl", { url: server.http.replace("//", "//owner:hunter2@"), credentials: {} }),
          node("badUrl", { url: server.http.replace("//", "//owner:hunter2/@") }),
          { id: "in", type: "http in", url: "/push", method: "post", wires: [["push", "out"]] },
          { id: "raw", type: "http in", url: "/raw", method: "post", skipBodyParsing: true, wires: [["push", "out"]] },
          { id: "out", type: "http response", wires: [] },
          { id: "push", type: "meter-egauge", operation: "decode" },
        ]),
      );
    });
    after(() => red?.stop());

    it("reads with credentials and a TLS node", async () => {
      assert.equal((await red.ask("good")).payload["Grid activeEnergy"], 1443.54769361111);
    });

    it("reports what is wrong, and never a password", async () => {
      const codes = { untrusting: "PORT", wrong: "AUTH", inUrl: "AUTH", badUrl: "INVALID" };
      for (const [id, code] of Object.entries(codes)) assert.equal((await red.ask(id)).error.code, code, id);
      assert.doesNotMatch(JSON.stringify([red.sent, red.statuses, red.log()]), /hunter2|grün/);
    });

    it("decodes a push that came through http in", async () => {
      const headers = { "content-type": "text/xml" };
      assert.equal((await fetch(`${red.url}/push`, { method: "POST", headers, body: figures.stored })).status, 200);
      const { payload } = await red.until(() => red.outputs("push")[0], "the push was decoded");
      assert.equal(payload[2]["Grid activePower"], 2311.66666666667);
    });

    for (const [encoding, pack] of Object.entries({ gzip: gzipSync, deflate: deflateSync })) {
      it(`decodes a push in ${encoding}, and says what to tick where http in spoils it`, async () => {
        red.forget();
        const headers = { "content-type": "application/xml", "content-encoding": encoding };
        for (const path of ["raw", "push"]) {
          await fetch(`${red.url}/${path}`, { method: "POST", headers, body: pack(figures.stored) });
        }
        const { payload } = await red.until(() => red.outputs("push")[0], "the push was decoded");
        assert.equal(payload[2]["Grid activePower"], 2311.66666666667);
        const { error } = await red.until(() => red.errors()[0], "the spoilt push was refused");
        assert.match(error.message, /Do not parse request body/);
      });
    }
  });
});
