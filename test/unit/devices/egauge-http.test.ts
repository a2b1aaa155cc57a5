import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { inspect } from "node:util";
import fc from "fast-check";
import { Meter } from "../../../lib";
import { parseAddress } from "../../../lib/meters/protocols/http/address";
import { authorization, chooseChallenge, parseChallenges } from "../../../lib/meters/protocols/http/authentication";
import { useEgaugesInMemory } from "../../support/egauge-in-memory";
import { figures } from "../../support/egauge-server";
import { webApi } from "../../support/egauge-web-api";
import { assertTotal, damaged } from "../../support/fuzz";
import { failure, pass, useFakeTime } from "../../support/time";

const login = { username: "owner", password: "s3cr:et/é" };
const md5 = (...parts) => createHash("md5").update(parts.join(":")).digest("hex");
const status = (response, code, headers = {}) => void response.writeHead(code, headers).end();

/** Asks for Digest, and takes each nonce `lasts` times. */
function guarded(lasts = Infinity) {
  let [nonce, uses] = [1, 0];
  return (_, { url, headers }, response) => {
    const given = (name) => new RegExp(`\\b${name}="?([^",]*)`).exec(headers.authorization ?? "")?.[1];
    const secret = md5(login.username, "eGauge Administration", login.password);
    const right =
      given("response") === md5(secret, given("nonce"), given("nc"), given("cnonce"), "auth", md5("GET", url));
    if (right && uses++ < lasts) return figures.live;
    if (right) [nonce, uses] = [nonce + 1, 0];
    const challenge = `Digest realm="eGauge Administration", nonce="${nonce}", qop="auth"${right ? ", stale=true" : ""}`;
    return status(response, 401, { "WWW-Authenticate": challenge });
  };
}

describe("eGauge over HTTP", () => {
  const serve = useEgaugesInMemory();
  useFakeTime();

  it("answers the examples of RFC 2617 and RFC 7616, with the strongest hash on offer", () => {
    const answer = (header, password, clientNonce) =>
      authorization(
        chooseChallenge(parseChallenges(header), false),
        { username: "Mufasa", password },
        "/dir/index.html",
        clientNonce,
      );
    const old = 'Digest realm="testrealm@host.com", qop="auth,auth-int", nonce="dcd98b7102dd2f0e8b11d0f600bfb0c093"';
    assert.match(answer(old, "Circle Of Life", "0a4f113b"), /response="6629fae49393a05397450978507c4ef1".*nc=00000001/);
    const offer = (algorithm) =>
      `Digest realm="http-auth@example.org", qop="auth, auth-int", algorithm=${algorithm}, nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v"`;
    assert.match(
      answer(
        `Basic realm="x", ${offer("MD5")}, ${offer("SHA-256")}`,
        "Circle of Life",
        "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ",
      ),
      /response="753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1"/,
    );
  });

  it("logs in once, and again when the nonce is stale", async () => {
    const { meter, requests } = await serve(guarded(2), login);
    for (const count of [2, 3, 5]) {
      await meter.read();
      assert.equal(requests.length, count);
    }
  });

  describe("that turns requests down", () => {
    /** Reads every 11 s by the clock, and gives the numbers of the reads at which `count` rose. */
    async function readsThatCount(meter, code, count) {
      const counted = [];
      for (let read = 0; read < 20; read++, await pass(11_000)) {
        const before = count();
        assert.equal((await failure(meter.read())).code, code);
        if (count() > before) counted.push(read);
      }
      return counted;
    }

    it("is BUSY at HTTP 429, and is left alone for as long as it asks", async () => {
      const { meter, requests } = await serve((_, __, response) => status(response, 429, { "Retry-After": "60" }));
      assert.deepEqual(await readsThatCount(meter, "BUSY", () => requests.length), [0, 6, 12, 18]);
    });

    it("is asked ever more rarely where it names no time, and as usual once it answers", async () => {
      let busy = true;
      const { meter, requests } = await serve((_, __, response) => (busy ? status(response, 429) : figures.live));
      assert.deepEqual(await readsThatCount(meter, "BUSY", () => requests.length), [0, 1, 3, 7, 15]);
      busy = false;
      await pass(160_000);
      await meter.read();
      await meter.read();
      assert.equal(requests.length, 7);
    });

    it("gets a wrong password ever more rarely, over XML", async () => {
      let logins = 0;
      const guard = guarded();
      const answer = (query, request, response) => {
        if (request.headers.authorization) logins++;
        return guard(query, request, response);
      };
      const { meter } = await serve(answer, { ...login, password: "no" });
      assert.deepEqual(await readsThatCount(meter, "AUTH", () => logins), [0, 1, 3, 7, 15]);
    });

    it("gets a wrong password ever more rarely, over JSON", async () => {
      const { meter, requests } = await serve(
        webApi(() => "{}"),
        { ...login, password: "no", api: "json" },
      );
      const logins = () => requests.filter((url) => url.includes("login")).length;
      assert.deepEqual(await readsThatCount(meter, "AUTH", logins), [0, 1, 3, 7, 15]);
    });
  });

  it("names the types for direct current and for a difference of temperatures, which count thousandths", () => {
    const names = '<cname t="Vdc">A</cname><cname t="Idc">B</cname><cname t="dT">C</cname>';
    const rows = "<r><c>2880000</c><c>-90000</c><c>330000</c></r><r><c>0</c><c>0</c><c>0</c></r>";
    const push = `<group><data time_stamp="1700000000" time_delta="60">${names}${rows}</data></group>`;
    const [{ payload, units }] = new Meter({ family: "egauge" }).decode(push);
    const shown = ["A voltage", "B current", "C temperatureDifference"].map((name) => payload[1][name] + units[name]);
    assert.deepEqual([shown, payload[1]["A rawRate"]], [["48V", "-1.5A", "5.5K"], 48_000]);
  });

  it("gives AUTH for a wrong or a missing login, after one try", async () => {
    const { meter, meterAt, requests } = await serve(guarded());
    await assert.rejects(meter.read(), { code: "AUTH", message: /asks for a login/ });
    await assert.rejects(meterAt({ ...login, password: "no" }).read(), { code: "AUTH", message: /rejected the login/ });
    assert.equal(requests.length, 3);
  });

  it("never sends the password in the clear", async () => {
    const basic = (_, __, response) => status(response, 401, { "WWW-Authenticate": 'Basic realm="x"' });
    const { meter, requests } = await serve(basic, login);
    await assert.rejects(meter.read(), { code: "AUTH" });
    assert.equal(requests.length, 1);
  });

  it("uses a login inside the URL, and shows it nowhere", async () => {
    const { meterAt, host, close } = await serve(guarded());
    const url = `http://owner:${encodeURIComponent(login.password)}@${host}`;
    const shown = [await meterAt({ url }).read()];
    await close();
    const attempts = [
      url,
      `ftp://owner:s3cr@${host}`,
      `http://owner:s3cr/et@${host}`,
      `http://127.0.0.1:1/s3cr@${host}`,
    ];
    for (const attempt of attempts) shown.push(await failure((async () => meterAt({ url: attempt }).read())()));
    assert.deepEqual(
      shown.map(({ code }) => code),
      [undefined, "PORT", "INVALID", "INVALID", "INVALID"],
    );
    assert.doesNotMatch(inspect(shown, { depth: 9 }), /s3cr/);
  });

  it("takes the address of any of the device's pages, also behind a proxy's path", async () => {
    const { meterAt, host, requests } = await serve(() => figures.live, { totals: false });
    for (const path of ["/", "/index.html", "/en_GB/check.html", "/cgi-bin/egauge?tot", "/site/7"]) {
      await meterAt({ url: ` HTTP://${host}${path} ` }).read();
    }
    assert.deepEqual(requests, [...Array(4).fill("/cgi-bin/egauge?v1&inst"), "/site/7/cgi-bin/egauge?v1&inst"]);
  });

  it("follows a redirect on the same server only, and not for ever", async () => {
    const other = await serve(() => figures.live);
    const to =
      (location) =>
      (_, { url }, response) =>
        url === "/moved" ? figures.live : status(response, 302, { location });
    await (await serve(to("/moved"), login)).meter.read();
    const away = await serve(to(`http://${other.host}/moved`), login);
    await assert.rejects(away.meter.read(), { code: "REFUSED", message: /redirects to http:\/\/egauge/ });
    assert.deepEqual(other.requests, []);
    await assert.rejects((await serve(to("/round"))).meter.read(), { code: "REFUSED" });
  });

  it("does not fetch a DOCTYPE's URL", async () => {
    const other = await serve(() => "");
    const doctype = `?><!DOCTYPE data PUBLIC "-//ESL/DTD eGauge 1.0//EN" "http://${other.host}/egauge.dtd">`;
    const { meter } = await serve(() => figures.live.replace("?>", doctype));
    assert.equal((await meter.read()).registers.Grid, "5196771697");
    assert.deepEqual(other.requests, []);
  });

  const endless = (piece, every) => (_, __, response) => {
    const more = () => response.write(piece, (error) => error || setTimeout(more, every));
    more();
  };
  // prettier-ignore
  const faults = [
    ["silence", () => undefined, "TIMEOUT", 100],
    ["a reply that trickles for ever", endless(" ", 30), "TIMEOUT", 100],
    ["a reply that floods for ever", endless(Buffer.alloc(65_536, " "), 1), "CORRUPT"],
    ["a reply that breaks off", (_, { socket }, response) => void response.write("<data>", () => socket.destroy()), "CORRUPT"],
    ["a dropped connection", (_, { socket }) => void socket.destroy(), "PORT"],
    ["something other than HTTP", (_, { socket }) => void socket.end("SSH-2.0\r\n"), "CORRUPT"],
    ["another document", () => figures.status, "CORRUPT"],
    ["HTTP 403", (_, __, response) => status(response, 403), "AUTH"],
    ["HTTP 404", (_, __, response) => status(response, 404), "REFUSED"],
    ["HTTP 503", (_, __, response) => status(response, 503), "REFUSED"],
  ];
  for (const [fault, answer, code, timeout] of faults) {
    it(`gives ${code} for ${fault}`, async () =>
      assert.equal((await failure((await serve(answer, { timeout })).meter.read())).code, code));
  }

  it("hangs up when it is closed", async () => {
    let hungUp;
    const { meter } = await serve((_, { socket }) => {
      hungUp = new Promise((done) => socket.on("close", done));
      void meter.close();
    });
    await assert.rejects(meter.read(), { code: "CANCELLED" });
    await hungUp;
  });

  it("needs a url", () =>
    assert.rejects(new Meter({ family: "egauge" }).read(), { code: "INVALID", message: /url is not set/ }));

  it("makes sense of any address and any challenge, or says so", () => {
    assertTotal(fc.oneof(fc.string(), damaged(Buffer.from("https://a:b%20@host:80/x")).map(String)), parseAddress);
    assertTotal(damaged(Buffer.from('Digest realm="a\\"b", nonce="n", qop="auth", algorithm=MD5-sess')), (header) => {
      const challenge = chooseChallenge(parseChallenges(header.toString("latin1")), true);
      if (challenge) assert.match(authorization(challenge, login, "/"), /^Digest /);
    });
  });
});
