import assert from "node:assert/strict";
import fc from "fast-check";
import { findAck, findReply } from "../../../lib/meters/protocols/mbus/frames";
import { bytes, hex } from "../../support/bytes";
import { anyBytes, assertTotal, damaged, seeded } from "../../support/fuzz";
import { decode, decodeAll, ELECTRICITY, frame, telegram, WATER } from "../../support/mbus";

const one = (record) => decode(record).records[0];

describe("an M-Bus record", () => {
  // prettier-ignore
  const cases = [
    ["01 2B FE", "power", -2, "W"],
    ["02 2B 34 12", "power", 4660, "W"],
    ["03 13 15 31 00", "volume", 12.565, "m³"],
    ["04 06 E7 91 00 00", "energy", 37_351_000, "Wh"],
    ["06 03 FF FF FF FF FF 7F", "energy", 140_737_488_355_327, "Wh"],
    ["07 03 FF FF FF FF FF FF 1F 00", "energy", 9_007_199_254_740_991, "Wh"],
    ["07 03 01 00 00 00 00 00 20 00", "energy", "9007199254740993", "Wh"],
    ["07 00 FF FF FF FF FF FF FF 7F", "energy", "9223372036854775.807", "Wh"],
    ["07 06 01 00 00 00 00 00 00 80", "energy", "-9223372036854775807000", "Wh"],
    ["05 5B 9A 19 66 43", "flowTemperature", 230.1, "°C"],
    ["05 03 FF FF 7F 4B", "energy", 16_777_215, "Wh"],
    ["05 5B 00 00 C0 7F", "flowTemperature", null, "°C"],
    ["02 5A 00 80", "flowTemperature", null, "°C"],
    ["09 5B 42", "flowTemperature", 42, "°C"],
    ["0B 61 18 00 F0", "temperatureDifference", -0.18, "K"],
    ["0E 04 12 90 78 56 34 12", "energy", 1_234_567_890_120, "Wh"],
    ["3C 2B BD EB DD DD", "power", null, "W"],
    ["00 13", "volume", null, "m³"],
    ["0D 13 C2 34 12", "volume", 1.234, "m³"],
    ["0D 13 D2 34 12", "volume", -1.234, "m³"],
    ["0D 13 E3 15 31 00", "volume", 12.565, "m³"],
    ["0D 78 03 43 42 41", "fabricationNumber", "ABC", ""],
    [`0D 79 F0 ${"00 ".repeat(15)} 01`, "identification", `01${" 00".repeat(15)}`, ""],
    ["0C 78 3E 02 00 05", "fabricationNumber", "0500023E", ""],
    ["01 7A FA", "busAddress", 250, ""],
    ["01 FD 17 80", "errorFlags", 128, ""],
    ["01 0E 05", "energy", 5_000_000, "J"],
    ["01 1B 05", "mass", 5, "kg"],
    ["01 22 02", "onTime", 7200, "s"],
    ["01 36 24", "power", 10_000, "W"],
    ["01 44 05", "volumeFlow", 0.3, "m³/h"],
    ["01 4E 01", "volumeFlow", 3.6, "m³/h"],
    ["01 53 05", "massFlow", 5, "kg/h"],
    ["01 6A 19", "pressure", 2.5, "bar"],
    ["01 FB 00 08", "energy", 800_000, "Wh"],
    ["01 FB 09 02", "energy", 2e9, "J"],
    ["01 FB 0D 01", "energy", 4_186_800, "J"],
    ["01 FB 82 75 07", "reactiveEnergy", 700, "varh"],
    ["01 FB 04 07", "apparentEnergy", 7000, "VAh"],
    ["01 FB 97 72 07", "reactivePower", 0.7, "var"],
    ["01 FB 34 07", "apparentPower", 7, "VA"],
    ["02 FB 1A 1D 02", "humidity", 54.1, "%"],
    ["02 FB 2E F4 01", "frequency", 50, "Hz"],
    ["02 FB 5B D4 00", "flowTemperature", 100, "°C"],
    ["01 FB 63 09", "temperatureDifference", 5, "K"],
    ["01 FB 23 01", "volume", 0.003785411784, "m³"],
    ["02 FD 48 FD 08", "voltage", 230.1, "V"],
    ["02 FD 59 D2 04", "current", 1.234, "A"],
    ["01 FD 28 03", "storageInterval", 3, "months"],
    ["01 FD 74 02", "batteryLifeLeft", 172_800, "s"],
    ["01 FD FD 02 30", "batteryLifeLeft", 48, "months"],
    ["02 6C DF 1C", "date", "2014-12-31", ""],
    ["02 6C FF FF", "date", null, ""],
    ["02 6C 00 00", "date", null, ""],
    ["02 6C DE 12", "date", null, ""],
    ["04 6D 1A 2F 65 11", "dateTime", "2011-01-05T15:26:00", ""],
    ["04 6D 10 09 05 C5", "dateTime", "1996-05-05T09:16:00", ""],
    ["04 6D A1 15 E9 17", "dateTime", null, ""],
    ["04 6D 3C 15 E9 17", "dateTime", null, ""],
    ["06 6D 1E 05 08 16 27 00", "dateTime", "2016-07-22T08:05:30", ""],
    ["06 6D 1E 85 08 16 27 00", "dateTime", null, ""],
    ["03 6D 1E 05 08", "dateTime", "08:05:30", ""],
    ["04 BE 50 71 BB B0 00", "volumeFlowBelowLimitFirstDuration", 11_582_321, "s"],
    ["01 BB 5E 02", "volumeFlowAboveLimitLastDuration", 7200, "s"],
    ["01 AB 49 03", "powerAboveLimitCount", 3, ""],
    ["14 DA 6F 32 14 7A 18", "flowTemperatureLastEndDate", "2011-08-26T20:50:00", ""],
    ["02 FD BA 73 DC 03", "dimensionless", 0.988, ""],
    ["01 83 7D 05", "energy", 5000, "Wh"],
    ["01 90 28 0B", "volumePerInputPulse0", 0.000011, "m³/pulse"],
    ["01 96 23 02", "volumePerDay", 2, "m³/d"],
    ["01 83 00 05", "energy", 5, "Wh"],
    ["01 83 16 05", "energy", null, "Wh"],
    ["01 83 FF 73 05", "energy", 5, "Wh"],
    ["01 FF 96 73 05", "manufacturerSpecific", 5, ""],
    ["01 83 FC 11 FF", "energy", 255, "Wh"],
    ["02 FC 03 48 52 25 74 22 15", "plainText", 54.1, "%RH"],
    ["02 FC 74 03 48 52 25 22 15", "plainText", 54.1, "%RH"],
    ["0C 7B 02 03 00 00", "unknown", 302, ""],
    ["01 FD 7C 09", "unknown", 9, ""],
  ];
  for (const [sent, quantity, value, unit] of cases) {
    it(`${sent.slice(0, 40)} is ${value} ${unit}, and the next is still read`, () => {
      const { records } = decode(`${sent} 01 13 07 ${"2F ".repeat(130)}`);
      assert.deepEqual(
        records.map((record) => [record.quantity, record.value, record.unit]),
        [
          [quantity, value, unit],
          ["volume", 0.007, "m³"],
        ],
      );
    });
  }

  it("has its function, storage, tariff and subunit", () => {
    const place = ({ function: kind, storage, tariff, subunit }) => [kind, storage, tariff, subunit];
    assert.deepEqual(place(one("DA 02 3B 13 01")), ["maximum", 5, 0, 0]);
    assert.deepEqual(place(one("A1 E0 50 13 00")), ["minimum", 0, 6, 3]);
    assert.deepEqual(place(one(`F1 ${"FF ".repeat(9)} 7F 13 00`)), ["error", 2 ** 41 - 1, 2 ** 20 - 1, 1023]);
  });

  it("says why it has no value", () => {
    assert.equal(one("01 83 16 05").error, "overflow");
    assert.equal(one("02 6C FF FC").recurring, "--12-31");
  });

  it("keeps those before one whose end cannot be found, and says what is left", () => {
    for (const bad of ["04 13 01", "0D 13 FF 00", "3F 00", `${"84 ".repeat(12)} 00 13 00 00 00 00`, "01 7C 09 41"]) {
      const { records, notice, undecoded } = decode(`01 13 07 ${bad}`);
      assert.deepEqual([records.length, undecoded], [1, bytes(bad)]);
      assert.match(notice, /msg.undecoded/);
    }
  });
});

describe("an M-Bus telegram", () => {
  it("has a successor only if 1F closes its records", () => {
    const ending = ({ moreRecordsFollow, manufacturerData }) => [moreRecordsFollow, hex(manufacturerData)];
    assert.deepEqual(ending(decode("01 13 07 1F 00 00 00 00 00")), [true, "00 00 00 00 00"]);
    assert.deepEqual(ending(decode("01 13 07 0F 00 00 1F")), [false, "00 00 1F"]);
    assert.deepEqual(ending(decode("01 13 1F")), [false, ""]);
  });

  it("gives its header in words", () => {
    assert.deepEqual(decode("", { tail: "2A 14 00 00" }).meter, {
      family: "mbus",
      model: "generic",
      address: 1,
      serial: "12345678",
      id: "12345678",
      secondaryAddress: "123456782D2C0104",
      manufacturer: "KAM",
      version: 1,
      medium: "heat (outlet)",
      mediumCode: 4,
      accessNumber: 42,
      status: "power low, temporary error",
      statusCode: 0x14,
    });
  });

  it("is read with a short header, with none, and with the high byte first", () => {
    const bodies = [
      "7A 01 00 00 00 02 13 34 12",
      "78 02 13 34 12",
      "76 12 34 56 78 2C 2D 01 07 00 00 00 00 02 13 12 34",
    ];
    const readings = bodies.map((body) => decodeAll(frame(`08 01 ${body}`))[0]);
    for (const { payload } of readings) assert.deepEqual(payload, { volume: 4.66 });
    assert.equal(readings[2].meter.secondaryAddress, "123456782D2C0107");
  });

  it("is read in the fixed structure", () => {
    const [water] = decodeAll(frame("08 05 73 78 56 34 12 0A 00 E9 7E 01 00 00 00 35 01 00 00"));
    assert.deepEqual([water.payload, water.meter.medium], [{ volume: 0.001, volumeStorage1: 0.135 }, "water"]);
    const [heat] = decodeAll(frame("08 05 73 78 56 34 12 0A 01 05 69 00 01 00 00 10 00 00 00"));
    assert.deepEqual([heat.payload, heat.meter.status], [{ heatEnergy: 256, volume: 0.016 }, "ok"]);
  });

  it("says that it is encrypted, even where the cipher happens to look like records", () => {
    const error = { code: "REFUSED", message: /encrypted/ };
    assert.throws(() => decode("01 13 07 ".repeat(5) + "2F", { tail: "00 00 10 05" }), error);
    assert.throws(() => decode("9F 3A C4 11 07", { tail: "00 00 00 05" }), error);
  });

  it("is read whatever its signature, if its data is plain", () => {
    for (const signature of ["27 B6", "FF FF", "00 05", "10 05"])
      assert.equal(decode("01 13 07", { tail: `00 00 ${signature}` }).payload.volume, 0.007);
    assert.equal(decode(`2F 2F 01 13 07 ${"2F ".repeat(11)}`, { tail: "00 00 10 05" }).payload.volume, 0.007);
  });

  it("is refused with the meaning of its application error", () => {
    assert.throws(() => decodeAll(frame("08 01 70 08")), { code: "REFUSED", message: /too busy/ });
    assert.throws(() => decodeAll(frame("08 01 70")), { code: "REFUSED", message: /unspecified/ });
  });

  it("is rejected with the cause if its frame is damaged", () => {
    const good = telegram("01 13 07");
    const flaws = [
      [good.replace(/^68 12/, "68 13"), /length bytes differ/],
      [good.replace("13 07", "13 08"), /checksum/],
      [good.slice(0, -6), /ends after 22 of 24/],
      [frame("53 01 51 01 7A 05"), /request/],
      [frame("08 01 72 00"), /header/],
      ["E5", /no telegram/],
    ];
    for (const [sent, message] of flaws) assert.throws(() => decodeAll(sent), { code: "CORRUPT", message });
  });

  it("is decoded from a Buffer or any hex, alone or with the rest of its readout", () => {
    const sent = telegram("01 13 07 1F") + telegram("41 13 05") + telegram("01 13 09", { address: "02" });
    for (const payload of [bytes(sent), sent.toLowerCase(), `${sent.replaceAll(" ", "")}\r\n`]) {
      assert.deepEqual(
        decodeAll(payload).map((reading) => reading.payload),
        [{ volume: 0.007, volumeStorage1: 0.005 }, { volume: 0.009 }],
      );
    }
  });
});

describe("the generic names", () => {
  it("follow the medium, in the payload's units", () => {
    const records = "01 06 05 01 2E 02";
    assert.deepEqual(decode(records).payload, { heatEnergy: 5, heatPower: 2000 });
    assert.deepEqual(decode(records, { kind: ELECTRICITY }).payload, { activeEnergyImport: 5, activePower: 2000 });
    assert.deepEqual(decode(records, { kind: "2D 2C 01 0A" }).payload, { coolingEnergy: 5, coolingPower: 2000 });
    assert.deepEqual(decode(records, { kind: WATER }).units, { energy: "kWh", power: "W" });
    assert.deepEqual(decode("01 0E 24 01 27 02 01 86 3C 03").payload, {
      heatEnergy: 10,
      operatingTime: 48,
      coolingEnergy: 3,
    });
  });

  it("tell every register apart", () => {
    const records =
      "01 86 3C 01 81 10 06 02 41 06 03 81 40 06 04 01 86 FF 01 05 11 2B 06 01 AB FC 02 07 01 06 08 01 06 09";
    assert.deepEqual(decode(records, { kind: ELECTRICITY }).payload, {
      activeEnergyExport: 1,
      activeEnergyImportT1: 2,
      activeEnergyImportStorage1: 3,
      activeEnergySubunit1: 4,
      activeEnergyCode01: 5,
      activePowerMax: 6,
      activePowerL2: 7,
      activeEnergyImport: 8,
      activeEnergyNo2: 9,
    });
  });

  it("stay when a meter changes its scale or reports an error, and never show a marker", () => {
    for (const failed of ["3B 2D 99 99 99", "01 AB 16 7F", "0A 2B EE EE"])
      assert.deepEqual(decode(failed).payload, { heatPower: null });
    assert.deepEqual(decode("31 22 02 01 22 09 31 FD 17 04").payload, { onTimeInError: 2, onTime: 9, errorFlags: 4 });
    assert.deepEqual(decode("01 06 FF").payload, { heatEnergy: null });
  });

  it("give the clock in the node's zone, and identifiers as text", () => {
    assert.deepEqual(decode("04 6D 1A 0F 65 11 0C 78 23 15 01 09 09 FD 0E 03", { timeZone: "Europe/Rome" }).payload, {
      localTime: "2011-01-05T15:26:00",
      time: Date.UTC(2011, 0, 5, 14, 26),
      serialNumber: "09011523",
      firmware: "3",
    });
  });

  it("take only letters and digits from a meter's text", () => {
    const unit = hex(Buffer.from("<b>__proto__").reverse());
    const { payload, units } = decode(`01 7C 0C ${unit} 01 02 FC 03 48 52 25 74 22 15`);
    assert.deepEqual([payload, units], [{ textBProto: 1, humidity: 54.1 }, { humidity: "%" }]);
  });

  it("can be renamed, however the list was typed", () => {
    const records = "01 06 08 01 06 09";
    const lists = ["activeEnergyNo2 = activeEnergyExport", '\uFEFF\r\n"activeEnergyNo2"\tactiveEnergyExport\r\n'];
    for (const rename of [...lists, { activeEnergyNo2: "activeEnergyExport" }]) {
      const reading = decode(records, { kind: ELECTRICITY, rename });
      assert.deepEqual(reading.payload, { activeEnergyImport: 8, activeEnergyExport: 9 });
      assert.deepEqual([reading.units.activeEnergyExport, reading.records[1].name], ["kWh", "activeEnergyExport"]);
    }
    const wrong = [
      ["a = b\nc", /line 2/],
      ["a = __proto__", /line 1/],
      ["a = b\na = c", /twice/],
      ["activeEnergyNo2 = activeEnergyImport", /another value/],
      ["activeEnergyNo2 = voltage", /always in V/],
    ];
    for (const [rename, message] of wrong)
      assert.throws(() => decode(records, { kind: ELECTRICITY, rename }), { code: "INVALID", message });
  });
});

describe("the M-Bus parsers", () => {
  const sample = bytes(
    "84 10 86 3B 01 02 03 04 02 FC 03 48 52 25 74 22 15 0D 78 02 41 42 04 6D 1A 2F 65 11 05 FD C8 FF 01 00 00 80 3F",
  );
  const kinds = {
    auto: "36 1C 4E 02",
    generic: "2D 2C 01 04",
    gm3d: "36 1C 40 02",
    kmb: "A2 2D 00 02",
    calor40: "43 4D 28 04",
    "contrel-emm": ELECTRICITY,
    "seneca-32a": ELECTRICITY,
  };

  it("give any records flat values under sound names", () => {
    const inputs = fc.tuple(fc.oneof(anyBytes(230), damaged(sample)), fc.constantFrom(...Object.keys(kinds)));
    assertTotal(
      inputs,
      ([data, model]) => {
        for (const [name, value] of Object.entries(
          decode(`01 FF 62 00 ${hex(data)}`, { model, kind: kinds[model] }).payload,
        )) {
          assert.match(name, /^[a-z][A-Za-z0-9]*$/);
          assert.ok(value === null || typeof value !== "object");
        }
      },
      600,
    );
  });

  it("survive any frame and any bytes", () => {
    const contents = fc.constantFrom("6E", "6F", "70", "72", "73", "76", "77", "78", "7A", "51");
    assertTotal(fc.tuple(contents, anyBytes(60)), ([content, data]) =>
      decodeAll(frame(`08 01 ${content} ${hex(data)}`)),
    );
    assertTotal(fc.oneof(anyBytes(), damaged(bytes(telegram(hex(sample))))), (data) => [
      findAck(data),
      findReply(data),
      decodeAll(data),
    ]);
  });

  it("never take an E5 inside a telegram, cut anywhere, for an acknowledgement", () => {
    const late = bytes(telegram("02 13 E5 16 ".repeat(53) + "2F 2F"));
    assert.equal(late[1], 0xe5);
    fc.assert(
      fc.property(fc.nat(late.length), (length) => findAck(late.subarray(0, length)) === undefined),
      seeded(),
    );
    assert.equal(findAck(Buffer.of(0x00, ...late, 0xe5)).start, late.length + 1);
  });
});
