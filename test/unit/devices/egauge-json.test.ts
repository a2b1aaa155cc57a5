import assert from "node:assert/strict";
import { inspect } from "node:util";
import fc from "fast-check";
import { liveIn, parseReply, storedIn, teamStatusIn } from "../../../lib/meters/protocols/egauge/json";
import { loginHash } from "../../../lib/meters/protocols/egauge/web-api";
import { useEgaugesInMemory } from "../../support/egauge-in-memory";
import { figures } from "../../support/egauge-server";
import { login, replies, webApi } from "../../support/egauge-web-api";
import { assertTotal, damaged } from "../../support/fuzz";
import { useFakeTime } from "../../support/time";

const json = { ...login, api: "json" };
const LIVE = "/api/register?rate&raw&virtual=value&time=now";
const recordsOf = (batches) => batches.flatMap(({ payload }) => payload);
const status = (code, headers?) => (_, __, response) => void response.writeHead(code, headers).end();

async function download(meter, options?) {
  const batches = [];
  for await (const batch of meter.archive("log", options)) batches.push(batch);
  return batches;
}

/** The meter of the XML document's stored example, as JSON. */
function figure(path, query) {
  if (path === "config/db/epoch") return { result: "1194940800" };
  if (query.has("format")) return "the file";
  const registers = ["Grid", "Solar", "Grg&Bth (PHEV)"].map((name, did) => ({ name, type: "P", idx: did + 2, did }));
  const rows = [
    ["5203642184", "21308125431", "17598056700"],
    ["5203503484", "21308125526", "17598116405"],
    ["5203368999", "21308125626", "17598176060"],
  ];
  const ts = { now: "1284610047.5", epoch: "1194912000" }[query.get("time")];
  return { registers, ranges: [ts ? { ts, delta: 1, rows: [rows[0]] } : { ts: "1284610020", delta: 60, rows }] };
}

describe("eGauge over JSON", () => {
  const serve = useEgaugesInMemory();
  useFakeTime();

  describe("values", () => {
    it("reads live rates as they are, with raw counters", async () => {
      const { meter, requests } = await serve(
        webApi(() => replies.live),
        json,
      );
      const { payload, units, registers, timestamp } = await meter.read();
      assert.deepEqual(requests, [LIVE, "/api/auth/login", LIVE]);
      assert.deepEqual(payload, { "Mains activePower": 2400, "Mains activeEnergy": 2, "Room temperature": 13.5629997 });
      assert.deepEqual(Object.values(units), ["W", "kWh", "°C"]);
      assert.deepEqual([registers, timestamp], [{ Mains: "7200000", Room: "7494425049" }, 1679506470000]);
    });

    it("derives a rate that is not sent, over the exact time between the counters", async () => {
      const ranges = [...replies.listed.ranges];
      const { meter } = await serve(
        webApi(() => ({ ...replies.listed, ranges: [ranges.pop()] })),
        json,
      );
      assert.equal((await meter.read()).payload["Room temperature"], null);
      assert.equal((await meter.read()).payload["Room temperature"].toFixed(3), "5.335");
    });

    it("names and orders the registers as XML does, whatever order they are listed in", async () => {
      // prettier-ignore
      const registers = [
        { name: "PV", type: "P", idx: 5, did: 0 }, { name: "use", type: "P", idx: 0 }, { name: "gen", type: "P", idx: 1 },
        { name: "PV", type: "P", idx: 2 }, { name: "__proto__", type: "d", idx: 6, did: 1, rate: 0 },
      ];
      const ranges = [{ ts: "60", rows: [["1", "2", "3", "-9223372036854775808", "7"]] }];
      const reading = await (
        await serve(
          webApi(() => ({ ts: "60", registers, ranges })),
          json,
        )
      ).meter.read();
      assert.deepEqual(Object.entries(reading.registers), [
        ["PV", "-9223372036854775808"], ["__proto__", "7"], ["Total Usage", "1"], ["Total Generation", "2"], ["PV (2)", "3"],
      ]); // prettier-ignore
      assert.equal(reading.payload["__proto__ value"], 7);
    });

    it("notices other registers", async () => {
      const reply = structuredClone(replies.live);
      const { meter } = await serve(
        webApi(() => reply),
        json,
      );
      await meter.read();
      assert.equal((await meter.read()).notice, undefined);
      reply.registers[0].did = 9;
      assert.match((await meter.read()).notice, /configuration has changed/);
    });

    it("reads the clock, the team and what the meter is", async () => {
      const system = {
        "sys/sn": "G10400",
        "sys/model": "EG4030",
        "sys/version": { firmware: "4.5alpha1", hardware: "3EA" },
      };
      const data = (path, query) => {
        if (path === "register") return query.get("reg") === "none" ? { ts: "1678475544.123" } : replies.live;
        return path === "sys/team" ? replies.team : { result: system[path] };
      };
      const { meter } = await serve(webApi(data), json);
      const read = async (target, fields?) => Object.values((await meter.read({ target, fields })).payload);
      assert.deepEqual(await read("clock"), [1678475544123, "2023-03-10T19:12:24"]);
      assert.deepEqual(await read("status"), [195, true, 1708042434000, 0, 1190154529]);
      assert.deepEqual((await read("info")).slice(1), [2, "G10400", "EG4030", "4.5alpha1", "3EA", "P", "T"]);
    });

    it("says what only XML can do", async () => {
      const { meterAt } = await serve(
        webApi(() => replies.live),
        json,
      );
      await assert.rejects(meterAt({ liveFormat: "legacy" }).read(), { code: "INVALID", message: /liveFormat/ });
      assert.match((await meterAt({ team: false }).read()).notice, /remote registers/);
    });

    it("takes no reply that has an error, or that is damaged", async () => {
      const range = (change) => ({ ...replies.live, ranges: [{ ...replies.live.ranges[0], ...change }] });
      const refused = [
        [{ ...replies.live, error: "Database busy." }, "REFUSED", /"Database busy."/],
        [range({ rows: [["1"]] }), "CORRUPT", /one value for each/],
        [range({ rows: [["1", 2 ** 53]] }), "CORRUPT", /64-bit counter/],
        [range({ rows: [["1", null]] }), "CORRUPT", /64-bit counter/],
        [
          range({
            rows: [
              ["1", "1"],
              ["0", "0"],
            ],
            delta: -60,
          }),
          "CORRUPT",
          /time between rows/,
        ],
        [range({ rows: [] }), "CORRUPT", /no counters/],
        [JSON.stringify(replies.live).slice(0, -1), "CORRUPT", /cut off/],
        [`{"a":${"[".repeat(200_000)}`, "CORRUPT", /too many/],
        ["<html></html>", "CORRUPT", /web page/],
      ];
      for (const [reply, code, message] of refused) {
        await assert.rejects(
          (
            await serve(
              webApi(() => reply),
              json,
            )
          ).meter.read(),
          { code, message },
        );
      }
    });

    it("gives a result or one of our errors for any reply", () => {
      const broken = Object.values(replies).map((reply) => damaged(Buffer.from(JSON.stringify(reply))));
      for (const read of [liveIn, storedIn, teamStatusIn]) {
        assertTotal(fc.oneof(...broken), (body) => read(parseReply(Buffer.from(body))));
      }
    });
  });

  describe("history", () => {
    it("gives a real meter's minute", async () => {
      const data = (path) => (path === "register" ? replies.minutes : { result: "1600000000" });
      const { meter, requests } = await serve(webApi(data), json);
      const [record, ...more] = recordsOf(await download(meter, { since: 1729883700000 }));
      assert.equal(requests.at(-1), "/api/register?raw&virtual=value&time=1729883640:60:1729883700");
      const expected = {
        "voltage_a voltage": "122.5513", "current_a current": "392.822", "powerFactor value": "0.9294", "Grid activePower": "142037.65",
        "Total Usage activePower": "142037.65", "Grid* apparentPower": "152837.08", "reactivePower reactivePower": "56418.95",
      }; // prettier-ignore
      for (const [name, value] of Object.entries(expected))
        assert.equal(record[name].toPrecision(value.replace(/^0|\./g, "").length), value);
      assert.deepEqual([record.timestamp, more], [1729883700000, []]);
    });

    it("gives XML's records and counters, and each interface resumes from the other's cursor", async () => {
      const { meterAt } = await serve(webApi(figure, { xml: () => figures.stored }), login);
      const meters = [meterAt({ api: "xml" }), meterAt({ api: "json" })];
      const since = 1284609900000;
      const [xml, viaJson] = await Promise.all(meters.map((meter) => download(meter, { since })));
      const essence = ([{ payload, units, registers, cursor }]) => [
        payload,
        units,
        registers,
        cursor.position.time,
        cursor.position.epoch,
      ];
      assert.deepEqual(essence(viaJson), essence(xml));
      for (const [first, second] of [meters, meters.toReversed()]) {
        const { cursor } = (await download(first, { since, until: since + 60_000 })).at(-1);
        const [{ payload, notice }] = await download(second, { cursor });
        assert.deepEqual([payload, notice], [xml[0].payload.slice(2), undefined]);
      }
    });

    it("finds the start of the recording without the right to view settings, and logs in for that only once", async () => {
      const state = { denied: /^(sys|config)/ };
      const { meter } = await serve(webApi(figure, state), json);
      const position = { time: 1284609960, epoch: 1194940800, configuration: "0x37cdd096" };
      for (let count = 0; count < 3; count++) {
        const [batch] = await download(meter, { cursor: { version: 1, source: "egauge/egauge/-/log", position } });
        assert.deepEqual([batch.payload.length, batch.notice, state.logins], [1, undefined, 2]);
      }
    });

    it("asks for no time before the epoch, and outlasts its token", async () => {
      const state = {};
      const epoch = 1_700_000_040;
      const data = (path, query) => {
        if (path !== "register") return { result: String(epoch) };
        state.tokens.clear();
        const [from, , to = from] = query
          .get("time")
          .replace("now", epoch + 72_031)
          .split(":")
          .map(Number);
        assert.ok(from >= epoch);
        const rows = Array.from({ length: (to - from) / 60 + 1 }, (_, age) => [String(7000 * (to - 60 * age))]);
        return {
          registers: [{ name: "Wind", type: "v", idx: 0, did: 0 }],
          ranges: [{ ts: String(to), delta: 60, rows }],
        };
      };
      const records = recordsOf(await download((await serve(webApi(data, state), json)).meter));
      assert.deepEqual(
        records.map((record) => [record.timestamp / 1000, record["Wind speed"]]),
        Array.from({ length: 1201 }, (_, minute) => [epoch + 60 * minute, minute === 0 ? null : 7]),
      );
    });

    it("counts a speed in thousandths over XML too, on a meter that has the JSON interface", async () => {
      const xml = () => figures.stored.replace('"P">Grid', '"v">Wind');
      const old = (_, { url }, response) => (url.startsWith("/api") ? status(404)(_, _, response) : xml());
      const speedOf = async (answer) => recordsOf(await download((await serve(answer)).meter)).at(-1)["Wind speed"];
      assert.deepEqual(
        [await speedOf(old), await speedOf(webApi(figure, { xml }))],
        [2311.66666666667, 2.31166666666667],
      );
    });

    it("passes the meter's own files on, but not an error in their place", async () => {
      let data = figure;
      const { meter, requests } = await serve(
        webApi((...asked) => data(...asked)),
        json,
      );
      const forms = [
        [{ format: "csv" }, "virtual=value&format=csv&ts=UTC0;%25s"],
        [{ format: "csv", csvTimeZone: "<+03>-3" }, "virtual=value&format=csv&ts=%3C%2B03%3E-3;%25F%20%25T"],
        [{ format: "csv", csvTimeZone: "device" }, "virtual=value&format=csv"],
        [{ format: "backup" }, "format=backup"],
      ];
      for (const [options, query] of forms) {
        const [{ file }] = await download(meter, { since: 1284609900000, options });
        assert.deepEqual(
          [String(file), requests.at(-1)],
          ["the file", `/api/register?raw&${query}&time=1284609900:60:1284610020`],
        );
      }
      data = (path, query) => (query.has("format") ? { error: "Bad step." } : figure(path, query));
      await assert.rejects(download(meter, { options: { format: "csv" } }), { code: "REFUSED", message: /Bad step/ });
    });
  });

  describe("the login", () => {
    it("has the hash of the test vector", () => {
      const challenge = { realm: "eGauge Administration", nonce: "n" };
      assert.equal(
        loginHash({ username: "owner", password: "secret" }, challenge, "c"),
        "660becd36ecd46e8a74572f457fbdf0e",
      );
    });

    it("is made once for all that wait, and again when the token has expired", async () => {
      const state = {};
      const { meter } = await serve(
        webApi(() => replies.live, state),
        json,
      );
      for (const logins of [1, 2]) {
        await Promise.all([meter.read(), meter.read({ target: "clock" }), meter.read({ target: "info" })]);
        assert.equal(state.logins, logins);
        state.tokens.clear();
      }
    });

    it("starts again once where its nonce was too old", async () => {
      const { meter } = await serve(
        webApi(() => replies.live, { staleNonces: 1 }),
        json,
      );
      assert.equal((await meter.read()).payload["Mains activePower"], 2400);
    });

    it("says so of a wrong password, after two tries, and of none, without a try", async () => {
      const state = {};
      const { meterAt } = await serve(
        webApi(() => replies.live, state),
        { api: "json" },
      );
      const error = await meterAt({ ...login, password: "hunter2" })
        .read()
        .catch((thrown) => thrown);
      assert.deepEqual([error.code, /rejected the login/.test(error.message)], ["AUTH", true]);
      assert.doesNotMatch(inspect(error), /hunter2/);
      await assert.rejects(meterAt({}).read(), { code: "AUTH", message: /needs a login/ });
      assert.equal(state.logins, 2);
    });

    it("tells a missing right from a wrong password, and reads what needs none", async () => {
      const state = { denied: /^sys/ };
      const { meter } = await serve(
        webApi(() => replies.live, state),
        json,
      );
      assert.equal((await meter.read()).notice, undefined);
      const { payload, notice } = await meter.read({ target: "info" });
      assert.deepEqual([payload.registerCount, payload.serialNumber], [2, null]);
      assert.match(notice, /view_settings/);
      await assert.rejects(meter.read({ target: "status" }), {
        code: "AUTH",
        message: /accepted the password.*view_settings/,
      });
      state.denied = /^register/;
      await assert.rejects(meter.read(), { code: "AUTH", message: /lacks the right to view its data/ });
      state.denied = /./;
      await assert.rejects(meter.read(), { code: "AUTH", message: /not its own token/ });
    });

    it("is not sent on to another server", async () => {
      const other = await serve(() => "");
      const device = webApi(() => replies.live);
      const away = status(307, { location: `http://${other.host}/api/auth/login` });
      const { meter } = await serve((...asked) => (asked[1].method === "POST" ? away : device)(...asked), json);
      await assert.rejects(meter.read(), { code: "REFUSED" });
      assert.deepEqual(other.requests, []);
    });
  });

  describe("chosen by itself", () => {
    const page = () => "<!DOCTYPE html><html><body>Log in</body></html>";
    const off = { 401: status(401), 403: status(403), 404: status(404), "a web page": page, nothing: () => "" };
    for (const [answer, xml] of Object.entries(off)) {
      it(`takes over where XML answers with ${answer}, and says what is wrong without a login`, async () => {
        const { meterAt, requests } = await serve(webApi(() => replies.live, { xml }));
        await assert.rejects(meterAt({}).read(), { code: "AUTH", message: /XML .* switched off .* needs a login/ });
        await assert.rejects(meterAt({ ...login, api: "xml" }).read(), { code: "REFUSED", message: /set api to auto/ });
        await assert.rejects(meterAt({ ...login, password: "no" }).read(), {
          message: /switched off .* rejected the login/,
        });
        const meter = meterAt(login);
        assert.equal((await meter.read()).payload["Mains activePower"], 2400);
        requests.length = 0;
        await meter.read();
        assert.deepEqual(requests, [LIVE]);
      });
    }

    it("downloads the log where XML is off", async () => {
      const { meter } = await serve(webApi(figure), login);
      assert.equal(recordsOf(await download(meter, { since: 1284609900000 })).length, 3);
    });

    it("is not used while XML works, is only damaged, or works again", async () => {
      const state = { xml: () => figures.live };
      const { meter, requests } = await serve(
        webApi(() => replies.live, state),
        login,
      );
      await meter.read();
      state.xml = () => figures.live.slice(0, -3);
      await assert.rejects(meter.read(), { code: "CORRUPT" });
      assert.ok(requests.every((url) => url.startsWith("/cgi-bin")));
      state.xml = status(503);
      assert.ok((await meter.read()).registers.Mains);
      state.xml = () => figures.live;
      assert.ok((await meter.read()).registers.Grid);
    });
  });
});
