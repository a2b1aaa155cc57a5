import assert from "node:assert/strict";
import { deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { Meter } from "../../../lib";
import { useEgaugesInMemory } from "../../support/egauge-in-memory";
import { figures } from "../../support/egauge-server";
import { anyBytes, assertTotal, damaged } from "../../support/fuzz";
import { useFakeTime } from "../../support/time";

const decode = (payload) => new Meter({ family: "egauge" }).decode(payload)[0];
const live = (registers, serial = "0x1", time = 100) => `<data serial="${serial}"><ts>${time}</ts>${registers}</data>`;
const rowsOf = (...rows) =>
  rows
    .map(
      (row) =>
        `<r>${[row]
          .flat()
          .map((cell) => `<c>${cell}</c>`)
          .join("")}</r>`,
    )
    .join("");
const column = ({ payload }, name) => payload.map((record) => record[name]);
const csv = '"Date & Time","Usage [kWh]","Generation [kWh]","L1 [Vh]"\n120,1.000000278,-2.5,7\n60,0.999,-2.5,6\n';

describe("eGauge", () => {
  const serve = useEgaugesInMemory();
  useFakeTime();

  describe("live", () => {
    it("reads the vendor's example of the current format", async () => {
      const { meter, requests } = await serve(() => figures.live);
      const { payload, units, registers, timestamp, meter: about } = await meter.read();
      assert.deepEqual(requests, ["/cgi-bin/egauge?v1&inst&tot"]);
      assert.equal(payload["Grid activeEnergy"], 1443.54769361111);
      assert.equal(payload["Grid activePower"], null);
      assert.deepEqual([units["Grid activeEnergy"], units["Grid activePower"]], ["kWh", "W"]);
      assert.deepEqual(registers, { Grid: "5196771697", Solar: "21308130148", "Grg&Bth (PHEV)": "17601054087" });
      assert.equal(timestamp, 1284607004000);
      assert.deepEqual(about, { family: "egauge", model: "egauge", configuration: "0x78666e4d" });
    });

    it("reads the vendor's example of the legacy format", async () => {
      const properties = { liveFormat: "legacy", totals: false, team: false };
      const { meter, requests } = await serve(() => figures.legacy, properties);
      const fields = ["Grg&Bth (PHEV) activePower", "Solar activeEnergy", "Grid activePowerI3U1"];
      const { payload, units } = await meter.read({ fields: [...fields, "frequency", "voltageCh2", "currentCh4"] });
      assert.deepEqual(requests, ["/cgi-bin/egauge?inst&noteam"]);
      assert.deepEqual(Object.values(payload), [-988.9, 5918.92504111111, 1621.5, 59.98, 118.3, 0.136]);
      assert.deepEqual(Object.values(units), ["W", "kWh", "W", "Hz", "V", "A"]);
    });

    it("reads the vendor's example of the team's status", async () => {
      const { meter, requests } = await serve(() => figures.status);
      const { payload, units } = await meter.read({ target: "status" });
      assert.deepEqual(requests, ["/cgi-bin/egauge?teamstat"]);
      assert.deepEqual(Object.entries(payload).slice(0, 6), [
        ["lag", 227],
        ["Grid available", true],
        ["Grid lastUpdate", 1312472842000],
        ["Grid excess", 0],
        ["Grid lastValue", 0],
        ["Solar available", false],
      ]);
      assert.deepEqual(units, { lag: "ms" });
    });

    it("reads the clock and the registers' types", async () => {
      const { meter } = await serve(() => figures.live, { timeZone: "America/Denver" });
      const clock = await meter.read({ target: "clock" });
      assert.deepEqual(clock.payload, { time: 1284607004000, localTime: "2010-09-15T21:16:44" });
      const info = await meter.read({ target: "info", fields: ["registerCount", "Solar type"] });
      assert.deepEqual(info.payload, { registerCount: 3, "Solar type": "P" });
    });

    it("notices a new configuration, and derives no rate across it", async () => {
      const replies = [
        ["0x1", 100, "9223372036854775800"],
        ["0x1", 110, "-9223372036854775716"],
        ["0x2", 120, "5"],
      ];
      const { meter } = await serve(() => {
        const [serial, time, counter] = replies.shift();
        return live(`<r t="P" n="A"><v>${counter}</v></r>`, serial, time);
      });
      await meter.read();
      const wrapped = await meter.read();
      assert.deepEqual([wrapped.payload["A activePower"], wrapped.notice], [10, undefined]);
      const changed = await meter.read();
      assert.equal(changed.payload["A activePower"], null);
      assert.match(changed.notice, /configuration has changed \(from 0x1 to 0x2\)/);
    });

    it("keeps register names as they are written", () => {
      const names = [
        "A &amp; B",
        "PV  Array 2",
        " x ",
        "太陽光",
        "&#x3A9;&#233;",
        "007",
        "__proto__",
        "&amp;lt;",
        "a>b",
      ];
      const { payload, registers } = decode(
        live(names.map((name) => `<r t="P" n="${name}"><v>1</v><i>2</i></r>`).join("")),
      );
      const expected = ["A & B", "PV  Array 2", " x ", "太陽光", "Ωé", "007", "__proto__", "&lt;", "a>b"];
      assert.deepEqual(Object.keys(registers), expected);
      for (const name of expected) assert.equal(payload[`${name} activePower`], 2, name);
      const columns = names.map((name) => `<cname>${name}</cname>`).join("");
      const stored = decode(`<group><data time_stamp="0x3c">${columns}${rowsOf(names.map(() => 1))}</data></group>`);
      assert.deepEqual(Object.keys(stored.registers[0]), expected);
    });

    it("lets no register hide another of its name, and calls them alike in stored data", () => {
      const now = decode(live('<r t="P" n="PV"><v>1</v></r><r rt="total" t="P" n="PV"><v>2</v></r>'));
      const then = decode(
        `<group><data time_stamp="60"><cname>PV</cname><cname>PV</cname>${rowsOf([2, 1])}</data></group>`,
      );
      for (const registers of [now.registers, then.registers[0]])
        assert.deepEqual(registers, { PV: "1", "PV (2)": "2" });
    });
  });

  // The code, a live rate, the counts in a minute at that rate, and what both must give.
  // prettier-ignore
  const types = [
    ["P", 1500, 90_000, "activePower", 1500, "W"], ["S", 60, 3600, "apparentPower", 60, "VA"],
    ["var", -60, -3600, "reactivePower", -60, "var"], ["V", 230.1, 13_806_000, "voltage", 230.1, "V"],
    ["I", 4.2, 252_000, "current", 4.2, "A"], ["F", 59.98, 3_598_800, "frequency", 59.98, "Hz"],
    ["T", -5.5, -330_000, "temperature", -5.5, "°C"], ["Q", 3, 180, "massFlow", 10.8, "kg/h"],
    ["v", 7, 420, "speed", 7, "m/s"], ["R", 100, 6000, "resistance", 100, "Ω"], ["Ee", 800, 48_000, "irradiance", 800, "W/m²"],
    ["#", 3, 180, "value", 3, undefined], ["Pa", 101_325, 6_079_500, "pressure", 1.01325, "bar"],
    ["THD", 2.5, 150_000, "thd", 2.5, "%"], ["%", 2.5, 150_000, "percentage", 2.5, "%"], ["h", 45, 2_700_000, "humidity", 45, "%"],
    ["a", 120, 7_200_000, "angle", 120, "°"], ["Qe", 9, 540_000, "charge", 9, "Ah"], ["m", 500, 30_000_000, "mass", 0.5, "kg"],
    ["PQ", -60, -3600, "reactivePower", -60, "var"], ["#3", 0.93, 55_800, "value", 0.93, undefined], ["aq", 42, 2_520_000, "airQuality", 42, undefined],
    ["Qv", 0.001, 60_000_000, "volumeFlow", 3.6, "m³/h"], ["$", 0.125, 60 * 2 ** 26, "costPerHour", 450, undefined],
    ["ppm", 410, 24_600_000, "concentration", 410, "ppm"], ["constructor", 2, 120, "rawRate", 2, undefined],
  ];
  for (const [code, rate, counts, quantity, value, unit] of types) {
    it(`reads the type ${code} alike, live and stored`, () => {
      const now = decode(live(`<r t="${code}" n="X"><v>0</v><i>${rate}</i></r>`));
      const block = `<data time_stamp="120" time_delta="60"><cname t="${code}">X</cname>${rowsOf(counts, 0)}</data>`;
      const then = decode(`<group>${block}</group>`);
      const name = `X ${quantity}`;
      assert.deepEqual([now.payload[name], then.payload[1][name]], [value, value]);
      assert.deepEqual([now.units[name], then.units[name]], [unit, unit]);
    });
  }

  it("takes the stored number of the type d for its value", () => {
    const block = `<data time_stamp="180" time_delta="60"><cname t="d">X</cname>${rowsOf(7, 5, 5)}</data>`;
    assert.deepEqual(column(decode(`<group>${block}</group>`), "X value"), [5, 5, 7]);
    const packed = `<data delta="true" time_stamp="180" time_delta="60"><cname t="d">X</cname>${rowsOf(7, -2, 0)}</data>`;
    assert.deepEqual(column(decode(`<group>${packed}</group>`), "X value"), [5, 5, 7]);
    assert.deepEqual(decode(live('<r t="d" n="X"><v>7</v><i>0</i></r>')).payload, { "X value": 7 });
  });

  it("keeps the raw values that flows have of PQ and #3, beside the named ones", () => {
    const columns = '<cname t="PQ">Q</cname><cname t="#3">PF</cname>';
    const block = `<data time_stamp="120" time_delta="60">${columns}${rowsOf([7_200_000, 55_800], [0, 0])}</data>`;
    assert.deepEqual(decode(`<group>${block}</group>`).payload[1], {
      timestamp: 120_000, averagedOver: 60, "Q reactivePower": 120_000, "Q reactiveEnergy": 2, "Q rawRate": 120_000,
      "Q rawCounter": 7_200_000, "PF value": 0.93, "PF rawRate": 930, "PF rawCounter": 55_800,
    }); // prettier-ignore
  });

  it("counts a speed in thousandths where the document is of later firmware", () => {
    const block = `<data time_stamp="120" time_delta="60"><cname t="v" did="3">Wind</cname>${rowsOf(420_000, 0)}</data>`;
    assert.equal(decode(`<group>${block}</group>`).payload[1]["Wind speed"], 7);
    assert.equal(decode(live('<r t="v" n="Wind" did="3"><v>0</v><i>7</i></r>')).payload["Wind speed"], 7);
  });

  it("keeps the counter of an unknown type raw and exact", () => {
    const { payload } = decode(live('<r t="p" n="X"><v>9007199254740993</v><i>nan</i></r>'));
    assert.deepEqual(payload, { "X rawRate": null, "X rawCounter": "9007199254740993" });
  });

  describe("decode", () => {
    it("reads the vendor's example of stored data, oldest first", () => {
      const reading = decode(figures.stored);
      assert.deepEqual(column(reading, "timestamp"), [1284609900000, 1284609960000, 1284610020000]);
      assert.deepEqual(column(reading, "Grid activePower"), [null, 2241.41666666667, 2311.66666666667]);
      assert.deepEqual(column(reading, "averagedOver"), [null, 60, 60]);
      assert.equal(reading.payload[2]["Solar activeEnergy"], 5918.92373083333);
      assert.equal(reading.registers[2]["Grg&Bth (PHEV)"], "17598056700");
    });

    it("sums deltas on through later blocks and through a wrap, after an empty first block", () => {
      const reading = decode(
        `<group><data delta="true" time_stamp="0x200" time_delta="1"><cname>use</cname><cname>gen</cname></data>
        <data time_stamp="301" time_delta="1">${rowsOf(["-9223372036854775807", 9], [-3, -1])}</data>
        <data time_stamp="240" time_delta="60">${rowsOf([-120, -2])}</data></group>`,
      );
      assert.deepEqual(column(reading, "Total Usage activePower"), [null, 2, 3]);
      assert.deepEqual(reading.registers[0], { "Total Usage": "9223372036854775686", "Total Generation": "6" });
    });

    it("carries rates from one push to the next, but not between devices or configurations", () => {
      const meter = new Meter({ family: "egauge" });
      const push = (serial, epoch, time, counter) =>
        meter.decode(
          `<group serial="${serial}"><data epoch="${epoch}" time_stamp="${time}"><cname>A</cname>${rowsOf(counter)}</data></group>`,
        )[0];
      const pushes = [push(1, 5, 60, 0), push(1, 6, 90, 7), push(1, 5, 120, 600), push(2, 5, 180, 0)];
      assert.deepEqual(
        pushes.flatMap((reading) => column(reading, "A activePower")),
        [null, null, 10, null],
      );
      assert.match(pushes[3].notice, /configuration has changed/);
    });

    it("reads cells alike however they are laid out, and takes no two numbers for one cell", () => {
      const { payload } = decode(figures.stored);
      for (const cell of ["\r\n\t<c>", "<c> ", "<c>+", '<c x="1">', "<!-- c --><c>"]) {
        assert.deepEqual(decode(figures.stored.replaceAll("<c>", cell)).payload, payload, cell);
      }
      assert.throws(() => decode(figures.stored.replace("</c><c>", " ")), { code: "CORRUPT" });
    });

    it("cuts a long push into messages of 1,000 records", () => {
      const rows = rowsOf(...Array.from({ length: 1001 }, (_, at) => -at));
      const text = `<group><data time_stamp="5000" time_delta="1"><cname>A</cname>${rows}</data></group>`;
      const [first, second] = new Meter({ family: "egauge" }).decode(text);
      assert.deepEqual([first.payload.length, column(second, "A activePower")], [1000, [1]]);
    });

    it("reads CSV, and says what it left out", () => {
      const reading = decode(csv);
      assert.deepEqual(reading.registers[1], { "Total Usage": "3600001", "Total Generation": "-9000000" });
      assert.deepEqual(column(reading, "Total Usage activePower"), [null, 60.0166666666667]);
      assert.match(reading.notice, /"L1 \[Vh\]"/);
    });

    it("takes a Buffer, also compressed or in the encoding that it declares", () => {
      const text = live('<r t="P" n="Küche"><v>1</v></r>');
      const latin = Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${text}`, "latin1");
      for (const payload of [
        Buffer.from(`\ufeff${text}`),
        gzipSync(text),
        deflateSync(text),
        deflateSync(text, { level: 1, windowBits: 9 }),
        deflateRawSync(text),
        Buffer.from(`\ufeff${text}`, "utf16le"),
        latin,
      ]) {
        assert.deepEqual(decode(payload).registers, { Küche: "1" });
      }
    });

    it("says so where a name is not UTF-8", () => {
      assert.match(decode(Buffer.from(live('<r t="P" n="Küche"><v>1</v></r>'), "latin1")).notice, /not UTF-8/);
    });

    it("refuses what is damaged, too large or not an eGauge's", () => {
      const entity = `<!DOCTYPE data [<!ENTITY x SYSTEM "x.txt">]>${live('<r n="&x;"><v>1</v></r>')}`;
      const refused = [
        [entity, /declares entities/],
        [figures.stored.replace("<c>21308125431</c>", ""), /2 values for 3 registers/],
        [figures.stored.replace("21308125431", "2.1e10"), /not a 64-bit counter/],
        [figures.stored.replace(' time_delta="60"', ""), /time_delta/],
        [figures.live + figures.live, /XML/],
        ["<!DOCTYPE html><html><body>Log in<br></body></html>", /web page/],
        [`${"<a>".repeat(50_000)}${"</a>".repeat(50_000)}`, /XML/],
        ...[gzipSync, deflateSync, deflateRawSync].flatMap((pack) => [
          [pack(Buffer.alloc(5_000_000)), /over 4000000 bytes/],
          [pack(figures.stored).toString(), /Do not parse request body/],
        ]),
        [deflateSync(figures.stored).subarray(0, -9), /broken or cut off/],
        ['{"registers":[],"ranges":[]}', /taking json out of its push options/],
        [csv.replace("120", "2018-10-16 12:00"), /line 2/],
        [csv.replaceAll(",", ";"), /saved by a spreadsheet/],
      ];
      for (const [payload, message] of refused) assert.throws(() => decode(payload), { code: "CORRUPT", message });
      for (const payload of [{}, 5, " ".repeat(4_000_001)]) assert.throws(() => decode(payload), { code: "INVALID" });
    });

    it("never takes a document that is cut off for a whole one", () => {
      for (const text of Object.values(figures)) {
        for (let end = 1; end < text.length; end++)
          assert.throws(() => decode(text.slice(0, end)), { code: "CORRUPT" });
      }
    });

    it("gives a result or one of our errors for any bytes", () => {
      const broken = [...Object.values(figures), csv, deflateSync(csv), deflateRawSync(csv)].map((text) =>
        damaged(Buffer.from(text)),
      );
      assertTotal(fc.oneof(anyBytes(), ...broken), decode, 3000);
    });
  });
});
