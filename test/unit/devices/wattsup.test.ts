import assert from "node:assert/strict";
import fc from "fast-check";
import { Meter } from "../../../lib";
import { buildPacket, packetReader } from "../../../lib/meters/protocols/wattsup/packets";
import { anyBytes, assertTotal, damaged, seeded } from "../../support/fuzz";
import { useRig } from "../../support/rig";
import { failure, pass, settle, timersPending, useFakeTime } from "../../support/time";
import { CLASSIC, listenTo, PRO, talking, texts } from "../../support/wattsup";

const pro = { family: "wattsup", model: "pro" };
const classic = { family: "wattsup", model: "classic" };
const allowed = { allowWrite: true };
const RECORD = "#d,-,18,1234,2301,567,98765,790,88848,7108,1300,2310,600,1200,2290,_,95,40,1,500,1305;";
const OLD_RECORD = "#d,-,16,1234,1201,11,98765,790,888480,7108,1300,1210,12,1200,1190,10,95,40,0;";
const INTERNAL = { "#S,R,0;": "#s,-,3,_,60,1;" };

describe("a Watts Up", () => {
  const rig = useRig();
  useFakeTime();

  describe("live values", () => {
    it("reads the 18 fields of a meter in external logging, with no permission", async () => {
      const { meter, sent } = rig(pro, talking({ ...PRO, "#L,W,3,E,_,1;": RECORD }));
      const { payload, units } = await settle(meter.read());
      assert.deepEqual(payload, {
        ...{ activePower: 123.4, voltage: 230.1, current: 0.567, activeEnergyImport: 9.8765, cost: 0.79 },
        ...{ monthlyEnergy: 88.848, monthlyCost: 7.108, activePowerMax: 130, voltageMax: 231, currentMax: 0.6 },
        ...{ activePowerMin: 120, voltageMin: 229, currentMin: null, powerFactor: 0.95, dutyCycle: 40 },
        ...{ powerCycles: 1, frequency: 50, apparentPower: 130.5 },
      });
      assert.equal(units.monthlyEnergy, "kWh");
      assert.equal(texts(sent), "#S,R,0;#L,W,3,E,_,1;^X");
    });

    it("reads the classic's 16, whose amps and monthly energy are tenths", async () => {
      const { meter } = rig({ ...classic, ...allowed }, talking({ ...CLASSIC, "#L,W,3,E,77,1;": OLD_RECORD }));
      const { payload } = await settle(meter.read());
      assert.deepEqual([payload.current, payload.monthlyEnergy, Object.keys(payload).length], [1.1, 88.848, 16]);
    });

    for (const [state, properties, script] of [
      ["logging internally", pro, { ...PRO, ...INTERNAL }],
      ["full", pro, { ...PRO, "#S,R,0;": "#s,-,3,_,60,0;" }],
      ["a classic", classic, CLASSIC],
    ]) {
      it(`leaves a meter that is ${state} alone, and says what to tick`, async () => {
        const { meter, sent } = rig(properties, talking(script));
        const error = await failure(meter.read());
        assert.equal(error.code, "LOCKED");
        assert.match(error.message, /own logging.*Allow changes/);
        const { errors } = listenTo(meter);
        await pass(60_000);
        await settle(meter.close());
        assert.deepEqual([...new Set(errors)], ["LOCKED"]);
        assert.match(texts(sent), /^(#S,R,0;)+$/);
      });
    }

    it("checks the model before it ends the logging", async () => {
      const { meter, sent } = rig({ ...pro, ...allowed }, talking({ ...CLASSIC, ...INTERNAL }));
      const error = await failure(meter.read());
      assert.equal(error.code, "MISMATCH");
      assert.match(error.message, /pro.*classic/);
      assert.doesNotMatch(texts(sent), /#L/);
    });

    it("overhears a classic that is sending already, and does not stop it", async () => {
      const { meter, line, sent } = rig(classic, talking(CLASSIC));
      const reading = meter.read();
      await pass(1);
      line.inject(Buffer.from(OLD_RECORD), 700);
      assert.equal((await settle(reading)).payload.activePower, 123.4);
      const { readings, errors } = listenTo(meter);
      for (let n = 1; n <= 5; n++) line.inject(Buffer.from(OLD_RECORD), 1000 * n);
      await pass(5100);
      await settle(meter.close());
      assert.deepEqual([readings.length, errors, texts(sent)], [5, [], "#S,R,0;#S,R,0;"]);
    });

    it("starts cleanly on a meter that is streaming, and reads every whole record", async () => {
      const { meter, line } = rig(pro, talking({ ...PRO, "#S,R,0;": `0,600,0;\r\n${RECORD}#s,-,3,_,1,2;` }));
      const { readings, errors } = listenTo(meter);
      await pass(10);
      const wrapped = RECORD.replace(",790,", ",7\r\n90,");
      const noise = `\0\r\n${RECORD.slice(0, 40)}\r\n${wrapped}\0#d,-,18,1,2;${RECORD.replace("567", "5?7")}${RECORD}`;
      [...Buffer.from(noise)].forEach((byte, n) => line.inject(Buffer.of(byte), n + 1));
      await pass(1000);
      assert.deepEqual([readings.map(({ payload }) => payload.cost), errors], [[0.79, 0.79, 0.79], []]);
    });

    it("streams while commands pass, and sends only Control-X on close", async () => {
      const { meter, sent } = rig({ ...pro, packetInterval: 2 }, undefined, { paced: true, baudRate: 115_200 });
      const { readings, errors } = listenTo(meter);
      while (performance.now() < 10_500) await settle(meter.read({ target: "settings" }));
      sent.length = 0;
      assert.deepEqual(await settle(meter.read()), readings.at(-1));
      await settle(meter.close());
      await pass(10);
      assert.deepEqual([readings.length, errors, texts(sent), timersPending()], [5, [], "^X", 0]);
    });

    it("returns a slow stream to its rate after a reading", async () => {
      const { meter, sent } = rig({ ...pro, packetInterval: 600 });
      listenTo(meter);
      await settle(meter.read());
      assert.match(texts(sent), /E,_,600;.*E,_,1;#L,W,3,E,_,600;$/);
    });

    it("leaves the meter's interval as it was after a single reading", async () => {
      const { meter, sent } = rig(pro, talking({ "#S,R,0;": "#s,-,3,_,60,2;", "#L,W,3,E,_,1;": RECORD }));
      await settle(meter.read());
      assert.equal(texts(sent), "#S,R,0;#L,W,3,E,_,1;#L,W,3,E,_,60;^X");
    });

    it("does not end the posts that a command has started, unless it may", async () => {
      const script = { ...PRO, "#L,W,3,T,_,30;": "#i,-,0;", "#L,W,3,E,_,1;": RECORD };
      const { meter, bus, sent } = rig({ ...pro, ...allowed }, talking(script));
      const reader = new Meter({ ...pro, bus });
      await settle(meter.command("startNetworkLogging", 30));
      assert.match((await failure(reader.read())).message, /posts.*Allow changes/);
      assert.doesNotMatch(texts(sent), /#L,W,3,E/);
      await settle(meter.read());
      assert.equal((await settle(reader.read())).payload.activePower, 123.4);
    });

    it("treats a pro that knows neither #S nor #H as one that may be logging", async () => {
      const version = "#v,-,8,1,65206,5,2,3,14,200612211910,0;";
      const script = { "#S,R,0;": version, "#H,R,0;": version, "#V,R,0;": version, "#L,W,3,E,_,1;": RECORD };
      assert.equal((await failure(rig(pro, talking(script)).meter.read())).code, "LOCKED");
      const { meter } = rig({ ...pro, ...allowed }, talking(script));
      assert.equal((await settle(meter.read())).payload.activePower, 123.4);
      assert.equal((await settle(meter.read({ target: "info" }))).payload.header, null);
    });

    it("is started again after a restart", async () => {
      const { meter } = rig({ ...pro, ...allowed });
      const { readings } = listenTo(meter);
      await pass(2500);
      await settle(meter.command("restart"));
      await pass(5000);
      assert.ok(readings.length > 2);
    });
  });

  describe("settings and information", () => {
    it("reads the document's version", async () => {
      const { meter } = rig(pro, talking({ ...PRO, "#V,R,0;": "#v, -, 8, 1, 65206, 5, 2, 3, 14, 200612211910, 0;" }));
      const { header, ...info } = (await settle(meter.read({ target: "info" }))).payload;
      assert.deepEqual(info, {
        ...{ variant: "PRO", firmware: "3.14", firmwareBuild: "200612211910" },
        ...{ hardware: "5.2", memoryBytes: 65206 },
      });
      assert.match(header, /^W, V, A, .*, VA$/);
    });

    it("reads the document's user settings, and only the block that is asked for", async () => {
      const { meter, sent } = rig(pro, talking({ "#U,R,0;": "#u, -, 3, 80, 100, 0;" }));
      const fields = ["energyPrice", "dutyCycleThreshold", "currency"];
      const { payload } = await settle(meter.read({ target: "settings", fields }));
      assert.deepEqual(payload, { energyPrice: 0.08, dutyCycleThreshold: 100, currency: "dollar" });
      assert.equal(texts(sent), "#U,R,0;");
    });

    it("names the calibration factors in order", async () => {
      const counting = (count) => `#f,-,${count},${Array.from({ length: count }, (_, n) => n - 1)};`;
      const read = async (properties, count) =>
        (await settle(rig(properties, talking({ "#F,R,0;": counting(count) })).meter.read({ target: "calibration" })))
          .payload;
      const [late, old] = [await read(pro, 48), await read(classic, 14)];
      assert.deepEqual(
        [late.calibrationEdition, late.countsPerVoltAt50Hz, late.calibratedAt60Hz, late.apparentIdleBiasAt60Hz],
        [-1, 2, 24, 46],
      );
      assert.deepEqual([old.voltageGain, old.lowPowerOffset], [1, 12]);
    });

    it("takes the calibration under the capital letter of the document's example", async () => {
      const { meter } = rig(pro, talking({ "#F,R,0;": `#F, -, 48, 13, 0, 0, 3690${", 0".repeat(44)};` }));
      assert.equal((await settle(meter.read({ target: "calibration" }))).payload.countsPerVoltAt50Hz, 3690);
    });

    const changes = [
      [pro, (m) => m.write({ energyPrice: 0.285, currency: "euro" }), "#U,W,3,285,100,1;"],
      [pro, (m, c) => m.write({ sampleInterval: 10 }, c), "#S,W,2,_,10;", "erases"],
      [pro, (m, c) => m.write({ memoryPolicy: "condense" }, c), "#O,W,1,2;", "erases"],
      [pro, (m, c) => m.write({ logVoltage: false }, c), `#C,W,18,1,0${",1".repeat(16)};`, "erases"],
      [
        pro,
        (m) => m.write({ dhcp: false }),
        "#I,S,6,192.168.1.50,192.168.1.1,192.168.1.1,0.0.0.0,255.255.255.0,0;#I,W,0;",
      ],
      [pro, (m) => m.write({ postHost: "pi.local" }), "#I,X,5,pi.local,1880,/wattsup,WattsUp.NET,20;#I,W,0;"],
      [pro, (m) => m.reset("log"), "#R,W,0;"],
      [pro, (m) => m.reset("network"), "#I,Z,0;"],
      [pro, (m, c) => m.command("startInternalLogging", 30, c), "#L,W,3,I,_,30;", "erases"],
      [pro, (m) => m.command("startExternalLogging", 30), "#L,W,3,E,_,30;"],
      [pro, (m) => m.command("startNetworkLogging", 30), "#L,W,3,T,_,30;"],
      [pro, (m) => m.command("setDiagnostics", "all"), "#T,D,1,2;"],
      [pro, (m, c) => m.command("selfTest", undefined, c), "#T,T,1,1;", "erases"],
      [pro, (m) => m.command("restart"), "#V,W,0;"],
      [pro, (m) => m.command("saveNetwork"), "#I,W,0;"],
      [pro, (m) => m.command("reloadNetwork"), "#I,R,0;"],
      [classic, (m) => m.write({ secondTierPrice: 0.2 }), "#U,W,4,80,200,500,100;"],
      [classic, (m) => m.write({ displayMode: "currentMax" }), "#M,W,1,17;"],
      [classic, (m, c) => m.write({ sampleInterval: 10 }, c), "#S,W,2,0,10;", "erases"],
      [classic, (m, c) => m.command("startInternalLogging", 5, c), "#L,W,3,I,0,5;", "erases"],
      [classic, (m) => m.command("stopLogging"), "#L,R,0;"],
      [classic, (m, c) => m.command("setTimeStamp", 3600, c), "#S,W,2,3600,60;", "erases"],
    ];
    const withoutReads = (sent) => texts(sent).replace(/#([CHMOSU],R|I,[QE]),0;/g, "");

    for (const [properties, change, expected, erases] of changes) {
      it(`sends ${expected} to the ${properties.model} only with permission`, async () => {
        const locked = rig({ ...properties, allowWrite: Boolean(erases) });
        assert.equal((await failure(change(locked.meter))).code, "LOCKED");
        assert.deepEqual(locked.sent, []);
        const { meter, sent } = rig({ ...properties, ...allowed });
        const { notice } = await settle(change(meter, { eraseLog: true }));
        assert.deepEqual([withoutReads(sent), notice], [expected, undefined]);
      });
    }

    for (const properties of [classic, pro]) {
      it(`keeps the log of the ${properties.model} when its settings are written back as they are`, async () => {
        const { meter, sent } = rig({ ...properties, ...allowed });
        const { payload } = await settle(meter.read({ target: "settings" }));
        assert.deepEqual((await settle(meter.write(payload, { eraseLog: true }))).payload, payload);
        assert.equal(withoutReads(sent), "");
      });
    }

    it("reads the classic's time stamp, also as it stops logging", async () => {
      const { meter, sent } = rig({ ...classic, ...allowed }, talking({ ...CLASSIC, "#L,R,0;": "#s,-,2,77,1;" }));
      assert.deepEqual((await settle(meter.read({ target: "status" }))).payload, { timeStamp: 77 });
      assert.equal(texts(sent), "#S,R,0;");
      assert.deepEqual((await settle(meter.command("stopLogging"))).payload, { command: "stopLogging", timeStamp: 77 });
    });

    it("returns the time stamp that was set, and does not confirm one that the classic ignored", async () => {
      const set = (device?) =>
        rig({ ...classic, ...allowed }, device).meter.command("setTimeStamp", 5, { eraseLog: true });
      assert.deepEqual((await settle(set())).payload, { timeStamp: 5 });
      assert.equal((await failure(set(talking(CLASSIC)))).code, "UNCONFIRMED");
    });

    for (const [before, after, confirmed] of [
      [900, 901, false],
      [2, 3, false],
      [30, 31, false],
      [900, 6, true],
    ]) {
      it(`${confirmed ? "confirms" : "does not confirm"} a time stamp of 5 that goes from ${before} to ${after}`, async () => {
        let stamp = before;
        const device = {
          receive(sent) {
            if (String(sent).startsWith("#S,W")) stamp = after;
            return talking({ ...CLASSIC, "#S,R,0;": `#s,-,2,${stamp},60;` }).receive(sent);
          },
        };
        const setting = rig({ ...classic, ...allowed }, device).meter.command("setTimeStamp", 5, { eraseLog: true });
        if (confirmed) assert.deepEqual((await settle(setting)).payload, { timeStamp: after });
        else assert.equal((await failure(setting)).code, "UNCONFIRMED");
      });
    }

    it("refuses text that would break a packet", async () => {
      const { meter, sent } = rig({ ...pro, ...allowed });
      for (const postPath of ["/a;#R,W,0", "a,b", "#", "a\nb", "a\x18", "é", "", "_", " a", "x".repeat(41)]) {
        assert.equal((await failure(meter.write({ postPath }))).code, "INVALID", postPath);
      }
      assert.equal((await failure(meter.write({ gateway: "1.2.3.256" }))).code, "INVALID");
      assert.deepEqual(sent, []);
      assert.throws(() => buildPacket("I", "X", ["a;b"]), { code: "INVALID" });
    });

    it("reads the network, and changes nothing on a meter that has none", async () => {
      const { payload } = await settle(rig(pro).meter.read({ target: "network" }));
      assert.deepEqual([payload.macAddress, payload.dhcp, payload.postPort], ["02:00:00:12:34:56", true, 1880]);
      const script = { ...PRO, "#U,R,0;": "#u,-,3,80,100,0;", "#I,Q,0;": "#v,-,8,1,65206,5,2,3,14,200612211910,0;" };
      const { meter, sent } = rig({ ...pro, ...allowed }, talking(script));
      const error = await failure(meter.write({ energyPrice: 1, dhcp: true }));
      assert.deepEqual([error.code, withoutReads(sent)], ["REFUSED", ""]);
    });

    it("does not call a change done, nor repeat it, if the meter then falls silent", async () => {
      const { meter, sent } = rig({ ...pro, ...allowed }, talking({ "#H,R,0;": PRO["#H,R,0;"] }));
      assert.equal((await failure(meter.reset("log"))).code, "UNCONFIRMED");
      assert.equal(withoutReads(sent), "#R,W,0;");
    });

    it("says so when a setting did not take", async () => {
      const { meter } = rig({ ...pro, ...allowed }, talking({ ...PRO, "#U,R,0;": "#u,-,3,80,100,0;" }));
      assert.match((await settle(meter.write({ energyPrice: 1 }))).notice, /reads back as 0.08/);
    });
  });

  describe("a POST", () => {
    const POST = "id=1&w=0&v=1199&a=381&wh=0&pcy=0&frq=599&va=458&rnc=0&sr=20";
    const decode = (payload) => new Meter(pro).decode(payload)[0];

    it("is read in every shape that http in gives", () => {
      const request = `POST /remote/netlog.php HTTP/1.0\r\nContent-Length: 59\r\n\r\n${POST}`;
      for (const shape of [
        POST,
        `${POST}\r\n`,
        request,
        Buffer.from(POST),
        Object.fromEntries(new URLSearchParams(POST)),
      ]) {
        const { payload, meter, units } = decode(shape);
        assert.deepEqual(payload, {
          ...{ activePower: 0, voltage: 119.9, current: 0.381, activeEnergyImport: 0, powerCycles: 0 },
          ...{ frequency: 59.9, apparentPower: 45.8, loadOn: true, postInterval: 20 },
        });
        assert.deepEqual([meter.serial, units.postInterval], ["1", "s"]);
      }
    });

    it("has its own scales, and its own id", () => {
      const { payload, meter } = decode("id=77&wh=15&wmx=11&vmx=12&amx=13&wmi=1&vmi=2&ami=3&pf=87&w=&rnc=1");
      assert.deepEqual(payload, {
        ...{ activePower: null, activeEnergyImport: 0.0015, activePowerMax: 1.1, voltageMax: 1.2, currentMax: 0.013 },
        ...{ activePowerMin: 0.1, voltageMin: 0.2, currentMin: 0.003, powerFactor: 0.87, loadOn: false },
      });
      assert.equal(meter.serial, "77");
    });

    it("is refused if it is none", () => {
      for (const payload of [
        "",
        "w=1",
        "id=1",
        "id=<b>&w=1",
        "id=1&w=1&w=2",
        { id: "1", w: ["1"] },
        5,
        "x".repeat(5000),
      ]) {
        assert.throws(() => decode(payload), { code: "INVALID" });
      }
      assert.throws(() => decode("id=1&w=1e3"), { code: "CORRUPT" });
      assertTotal(fc.oneof(fc.anything(), anyBytes(), damaged(Buffer.from(POST))), decode);
    });
  });

  it("finds a record after any bytes, cut anywhere", () => {
    const found = (noise, cut) => {
      const [read, line] = [packetReader(), Buffer.concat([noise, Buffer.from(RECORD)])];
      return [...read(line.subarray(0, cut)), ...read(line.subarray(cut))].at(-1).args.length === 18;
    };
    fc.assert(fc.property(fc.oneof(anyBytes(3000), damaged(Buffer.from(RECORD))), fc.nat(400), found), seeded(500));
  });
});
