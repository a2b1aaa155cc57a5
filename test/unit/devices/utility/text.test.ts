// P1, and IEC 62056-21 as it is sent unasked.
import assert from "node:assert/strict";
import { Meter } from "../../../../lib";
import { bytes } from "../../../support/bytes";
import { useRig } from "../../../support/rig";
import { useFakeTime } from "../../../support/time";
import { block, decoder, encrypted, KEY, latin1, listening, p1, unchecked, withParity } from "../../../support/utility";

const EXAMPLE = latin1("/ABC5\r\n\r\n1-0:1.8.0(000012.345*kWh)\r\n!C7DC\r\n");
const ENERGY = "1-0:1.8.0(000012.345*kWh)";
const TWELVE = { activeEnergyImport: 12.345 };
const gas = (channel, id, reading) => [
  `0-${channel}:24.1.0(003)`,
  `0-${channel}:96.1.0(${id})`,
  `0-${channel}:24.2.1${reading}`,
];

const payloads = (readings) => readings.map(({ payload }) => payload);
const valuesOf = (...lines) => decoder().decode(p1(lines))[0].payload;
const subMetersOf = (...lines) =>
  decoder()
    .decode(p1([ENERGY, ...lines]))
    .slice(1);

describe("a utility meter's text telegram", () => {
  const rig = useRig();
  useFakeTime();

  describe("is found", () => {
    it("wherever a read ends, also within the checksum", async () => {
      const { hear, readings } = await listening(rig);
      for (let cut = 1; cut < EXAMPLE.length; cut++) await hear(EXAMPLE.subarray(0, cut), EXAMPLE.subarray(cut));
      assert.deepEqual(payloads(readings), Array(EXAMPLE.length - 1).fill(TWELVE));
    });

    it("at the fourth digit of its checksum", () => {
      assert.deepEqual(payloads(decoder().decode(EXAMPLE.subarray(0, -2))), [TWELVE]);
    });

    it("after a start in mid-stream, and after one that lost its end", async () => {
      const { hear, readings, errors } = await listening(rig);
      await hear(EXAMPLE.subarray(12), EXAMPLE.subarray(0, 22), EXAMPLE, EXAMPLE.subarray(0, -4), EXAMPLE);
      assert.deepEqual([payloads(readings), errors], [[TWELVE, TWELVE], []]);
    });

    it("with a slash in its text message", () => {
      for (const text of ["test-/-test", "see /help now"])
        assert.deepEqual(valuesOf(`0-0:96.13.0(${text})`, ENERGY), TWELVE);
    });

    it("with a checksum that has dropped its leading zero", () => {
      const telegram = Array.from({ length: 200 }, (_, n) => p1([`1-0:1.8.0(${n}*kWh)`]).toString()).find((text) =>
        text.includes("!0"),
      );
      assert.equal(decoder().decode(latin1(telegram.replace("!0", "!"))).length, 1);
    });

    it("with a text message of 1024 bytes FF, which the checksum counts", () => {
      assert.deepEqual(valuesOf(ENERGY, `0-0:96.13.0(${"\xff".repeat(1024)})`), TWELVE);
    });

    it("as 7E1 on a port that is set to 8N1, where a wrong parity bit costs it", () => {
      const telegram = withParity(unchecked([ENERGY]));
      assert.ok(telegram.includes(bytes("8D 0A")));
      assert.deepEqual(payloads(decoder().decode(telegram)), [TWELVE]);
      telegram[22] ^= 1;
      assert.throws(() => decoder().decode(telegram), { code: "CORRUPT", message: /parity/ });
    });

    it("with any speed character", () => {
      assert.deepEqual(payloads(decoder().decode(p1([ENERGY], "/ADN9 6534"))), [TWELVE]);
    });

    it("as a readout, whose block check may be any character", () => {
      const readout = latin1("/ABC5\r\n\x021.8.0(0012.3*kWh)\r\n!\r\n\x03\x7a");
      assert.deepEqual(payloads(decoder().decode(readout)), [{ activeEnergyImport: 12.3 }]);
      for (let code = 0; code < 128; code++) {
        const filler = String.fromCharCode(0x40 | (code & 0x3f), code & 0x40 ? 0x70 : 0x30);
        const one = Buffer.concat([latin1("/ABC5\r\n"), block([ENERGY, `C.1.1(${filler})`])]);
        assert.deepEqual(payloads(decoder().decode(Buffer.concat([one, one]))), [TWELVE, TWELVE]);
      }
    });
  });

  describe("gives no value", () => {
    for (const [what, telegram, message] of [
      ["with a changed digit", EXAMPLE.toString().replace("12.3", "92.3"), /wrong checksum/],
      ["with line feeds that a relay has added", EXAMPLE.toString().replaceAll("\n", "\n\n"), /line ends/],
      ["with a wrong block check", "/ABC5\r\n\x021.8.0(0012.3*kWh)\r\n!\r\n\x03\x7b", /wrong checksum/],
      [
        "without the checksum that its version has",
        unchecked(["1-3:0.2.8(42)", ENERGY]).toString(),
        /lacks the checksum/,
      ],
      ["if it has run into the next", unchecked([ENERGY, "1-0:1.7.0(1*W)", ENERGY]).toString(), /run together/],
      ["if it never ends", `/ABC5\r\n${"0-0:96.13.0()\r\n".repeat(5000)}`, /within 65536 bytes/],
    ]) {
      it(`${what}, and does not cost the next`, () => {
        const meter = decoder();
        assert.throws(() => meter.decode(latin1(telegram)), { code: "CORRUPT", message });
        assert.deepEqual(payloads(meter.decode(EXAMPLE)), [TWELVE]);
      });
    }

    it("without a checksum, once that meter has sent one", () => {
      const meter = decoder();
      assert.equal(meter.decode(unchecked([ENERGY])).length, 1);
      meter.decode(EXAMPLE);
      assert.throws(() => meter.decode(unchecked([ENERGY])), { message: /lacks the checksum/ });
      assert.equal(meter.decode(unchecked([ENERGY], "/XYZ5")).length, 1);
    });

    it("that it knows, and says so", () => {
      assert.throws(() => valuesOf("6.8(0123.4*MWh)"), { code: "MISMATCH", message: /holds no value/ });
    });
  });

  describe("has its values named", () => {
    const TARIFFS = ["1-0:1.8.1(10.1*kWh)", "1-0:1.8.2(20.2*kWh)"];
    const [T1, T2] = [{ activeEnergyImportT1: 10.1 }, { activeEnergyImportT2: 20.2 }];
    for (const [what, lines, values] of [
      ["with the tariffs' sum as the total", TARIFFS, { activeEnergyImport: 30.3, ...T1, ...T2 }],
      [
        "with a fifth tariff in the total",
        ["2.8.1(1*kWh)", "2.8.5(2*kWh)"],
        { activeEnergyExport: 3, activeEnergyExportT1: 1 },
      ],
      ["with the meter's own total, although it differs", [ENERGY, ...TARIFFS], { ...TWELVE, ...T1, ...T2 }],
      ["with no total where a tariff is unreadable", [TARIFFS[0], "1-0:1.8.2(2O.2*kWh)"], T1],
      ["on any channel of the electricity medium", ["1-1:1.8.0(12.345*kWh)", "7-0:2.8.0(1*kWh)"], TWELVE],
      ["by short codes, several to a line", ["1.8(+012.345*kWh)32.7(  233*V)"], { ...TWELVE, voltageL1: 233 }],
      [
        "without past periods",
        ["1.8.0*01(9*kWh)", "1.8.0&02(8*kWh)", "1.8.0.255(12.345*kWh)", "1.8.1*03(7*kWh)"],
        TWELVE,
      ],
      [
        "without logs and limits",
        [
          ENERGY,
          "0-0:98.1.0(1)(1-0:1.6.0)(4*kW)",
          "1-0:99.97.0(1)(0-0:96.7.19)(2*s)",
          "0-0:17.0.0(999.9*kW)",
          "1-0:31.4.0(999*A)",
          "15.8.0(99*kWh)",
        ],
        TWELVE,
      ],
      ["in kWh where no unit is sent", ["1-0:1.8.0*255(12.345)", "1-0:3.7.0(00.007)"], TWELVE],
      ["with a space for the star", ["1.8.0(12.345 kWh)"], TWELVE],
      [
        "by the unit sent, in any case",
        ["1.8.0(12345*Wh)", "3.8.0(1.5*kVArh)", "1.7.0(286*W)"],
        { ...TWELVE, reactiveEnergyImport: 1.5, activePower: 286 },
      ],
      [
        "with export as negative power",
        [
          "1.7.0(0.000*kW)",
          "2.7.0(0.498*kW)",
          "21.7.0(0.033*kW)",
          "22.7.0(0*kW)",
          "3.7.0(0.2*kvar)",
          "4.7.0(0.47*kvar)",
        ],
        { activePower: -498, activePowerL1: 33, reactivePower: -270 },
      ],
      ["with the sign of a lone import", ["1.7.0(-21.5*W)", "61.7.0(-7*W)"], { activePower: -21.5, activePowerL3: -7 }],
      ["with the signed power before any other", ["1.7.0(1*W)", "16.7.0(-5*W)", "15.7.0(5*W)"], { activePower: -5 }],
      [
        "with a peak before or after its time",
        ["1.4.0(00.052*kW)", "1.6.0(231102114500W)(03.064*kW)"],
        { activePowerImportDemand: 52, activePowerImportDemandMax: 3064 },
      ],
      ["with 0 V on L2 of a three-wire grid", ["32.7.0(231.0*V)", "52.7.0(000.0*V)"], { voltageL1: 231, voltageL2: 0 }],
      ["with the meter's number of the tariff", [ENERGY, "0-0:96.14.0(0002)"], { ...TWELVE, tariff: 2 }],
      ["with an id spelt from its hex", [ENERGY, "0-0:96.1.1(453030)"], { ...TWELVE, serialNumber: "E00" }],
      [
        "with an id that is no hex of characters",
        [ENERGY, "0-0:0.0.0(357784060591)"],
        { ...TWELVE, serialNumber: "357784060591" },
      ],
      [
        "with the clock in summer",
        [ENERGY, "0-0:1.0.0(200426223325S)"],
        { ...TWELVE, localTime: "2020-04-26T22:33:25" },
      ],
      [
        "with a clock that was never set",
        [ENERGY, "0-0:1.0.0(000101010000W)"],
        { ...TWELVE, localTime: "2000-01-01T01:00:00" },
      ],
      ["with an impossible clock", [ENERGY, "0-0:1.0.0(123412341234W)"], { ...TWELVE, localTime: null }],
      ["with a clock on the 30th of February", [ENERGY, "0-0:1.0.0(260230120000W)"], { ...TWELVE, localTime: null }],
    ]) {
      it(what, () => assert.deepEqual(valuesOf(...lines), values));
    }

    it("with nothing worked out from an unchecked telegram that has a garbled line", () => {
      const lines = [TARIFFS[0], "1-0:1.8#2(20.2*kWh)", "1-0:1.7.0(0*kW)", "1-0:2.7.00.14*kW)"];
      assert.deepEqual(payloads(decoder().decode(unchecked(lines))), [T1]);
    });

    it("with an IEC meter's decimal id as it is", () => {
      const [{ meter }] = decoder().decode(unchecked(["0.0.0(31323334)", ENERGY]));
      assert.deepEqual(meter, { family: "utility", model: "iec62056", serial: "31323334" });
    });

    it("and stamped on arrival, whatever its clock shows", () => {
      assert.equal(decoder().decode(p1([ENERGY, "0-0:1.0.0(000101010000W)"]))[0].timestamp, Date.now());
    });
  });

  describe("has its sub-meters as readings of their own", () => {
    it("by their kind, with their own serial number and time", () => {
      const readings = subMetersOf(
        ...["0-1:24.1.0(007)", "0-1:96.1.1(5731)", "0-1:24.2.1(250701120000S)(00008.579*m3)"],
        ...["0-2:24.1.0(003)", "0-2:96.1.1(4731)", "0-2:24.2.3(260316120000W)(00092.287*m3)"],
        ...["0-4:24.1.0(004)", "0-4:96.1.0(4831)", "0-4:24.2.1(260316120000W)(3.600*GJ)"],
      );
      assert.deepEqual(
        readings.map(({ meter, payload, units, timestamp }) => [
          meter.subMeter,
          meter.serial,
          payload,
          units,
          timestamp,
        ]),
        [
          ["water", "W1", { waterVolume: 8.579 }, { waterVolume: "m³" }, Date.UTC(2025, 6, 1, 10)],
          ["gas", "G1", { gasVolume: 92.287 }, { gasVolume: "m³" }, Date.UTC(2026, 2, 16, 11)],
          ["heat", "H1", { heatEnergy: 1000 }, { heatEnergy: "kWh" }, Date.UTC(2026, 2, 16, 11)],
        ],
      );
    });

    it("never under the main meter's serial number", async () => {
      const { hear, readings } = await listening(rig);
      await hear(p1([ENERGY, "0-0:96.1.1(4531)", ...gas(1, "", "(260316120000W)(1*m3)")]));
      assert.deepEqual(
        readings.map(({ meter }) => meter.serial),
        ["E1", undefined],
      );
    });

    it("with the value on the next line, and the node's time zone, in DSMR 2.2 and 3", () => {
      const lines = [ENERGY, "0-1:24.1.0(3)", "0-1:24.3.0(250423090000)(00)(60)(1)(0-1:24.2.1)(m3)", "(13032.850)"];
      const [, { payload, timestamp }] = decoder().decode(unchecked(lines));
      assert.deepEqual([payload, timestamp], [{ gasVolume: 13032.85 }, Date.UTC(2025, 3, 23, 7)]);
    });

    it("once each, although every telegram repeats them, also in autumn's doubled hour", async () => {
      const { hear, readings } = await listening(rig);
      await hear(...["S", "S", "W", "W"].map((flag) => p1([ENERGY, ...gas(1, "4731", `(251026020000${flag})(5*m3)`)])));
      assert.deepEqual(
        readings.map(({ meter, timestamp }) => meter.subMeter && timestamp),
        [undefined, Date.UTC(2025, 9, 26, 0), undefined, undefined, Date.UTC(2025, 9, 26, 1), undefined],
      );
    });

    it("but none of a dead channel", () => {
      const readings = subMetersOf(
        ...gas(1, "", "(700101010000W)(00000000)"),
        ...gas(2, "", "(632525252525S)(00000.000)"),
        ...gas(3, "4733", "(260316120000W)(00246.138*m3)"),
        ...gas(4, "4734", "(632525252525S)(00000.000*m3)"),
      );
      assert.deepEqual(
        readings.map(({ meter }) => [meter.subMeter, meter.channel]),
        [["gas", 3]],
      );
    });

    it("with two gas meters kept apart, although one is at zero", () => {
      const readings = subMetersOf(
        ...gas(1, "4731", "(260316120000W)(0*m3)"),
        ...gas(2, "4732", "(260316120000W)(7*m3)"),
      );
      assert.deepEqual(
        readings.map(({ meter, payload }) => [meter.subMeter, payload.gasVolume]),
        [
          ["gas", 0],
          ["gas 2", 7],
        ],
      );
    });

    for (const time of ["000101010000W", "632525252525S", "260316140000W"]) {
      it(`stamped on arrival, with a notice, if their time is ${time}`, () => {
        const [{ payload, timestamp, notice }] = subMetersOf(...gas(1, "4731", `(${time})(5*m3)`));
        assert.deepEqual([payload, timestamp], [{ gasVolume: 5 }, Date.now()]);
        assert.match(notice, /time at which it arrived/);
      });
    }
  });

  describe("that is encrypted", () => {
    const GAK = "F0E1D2C3B4A5968778695A4B3C2D1E0F";
    const padded = (length) => p1([ENERGY, `0-0:96.13.0(${"0".repeat(length)})`]);

    it("is framed by its length, in each of the length's three forms", () => {
      const long = encrypted(padded(617 - padded(0).length));
      assert.deepEqual([long.length, long.subarray(10, 18)], [647, bytes("82027A 30 0001E240")]);
      const frames = Buffer.concat([encrypted(EXAMPLE), encrypted(padded(100)), long]);
      assert.deepEqual(payloads(decoder({ key: KEY }).decode(frames)), [TWELVE, TWELVE, TWELVE]);
    });

    it("opens with keys in any case and spacing", () => {
      const meter = decoder({ key: ` ${KEY.toLowerCase().replace(/..../g, "$& ")}`, authKey: GAK });
      assert.deepEqual(payloads(meter.decode(encrypted(EXAMPLE, { authKey: GAK }))), [TWELVE]);
    });

    it("is checked by its own checksum where the fixed authentication key does not fit", () => {
      const meter = decoder({ key: KEY });
      assert.deepEqual(payloads(meter.decode(encrypted(EXAMPLE, { authKey: GAK }))), [TWELVE]);
      assert.throws(() => meter.decode(encrypted(unchecked([ENERGY]), { authKey: GAK })), { code: "CORRUPT" });
      assert.deepEqual(payloads(meter.decode(encrypted(unchecked([ENERGY])))), [TWELVE]);
    });

    it("does not cost the next if it is cut short, or its length is damaged", async () => {
      const { hear, readings } = await listening(rig, { key: KEY });
      const frame = encrypted(padded(300));
      await hear(frame.subarray(0, 100), frame, Buffer.from(frame).fill(0x20, 11, 12), frame);
      assert.deepEqual(payloads(readings), [TWELVE, TWELVE]);
    });

    for (const [what, keys, message] of [
      ["is missing", {}, /Ask the grid operator for its key/],
      ["is wrong", { key: GAK }, /key does not open/],
      ["for authentication is wrong", { key: KEY, authKey: GAK }, /authentication key does not fit/],
    ]) {
      it(`says that the key ${what}, without showing it`, () => {
        const isRight = (error) =>
          error.code === "AUTH" && message.test(error.message) && !/[\dA-F]{8}/i.test(error.message);
        assert.throws(() => decoder(keys).decode(encrypted(EXAMPLE)), isRight);
      });
    }

    it("refuses a key that is a digit short, without showing it", () => {
      for (const name of ["key", "authKey"])
        assert.throws(() => new Meter({ family: "utility", [name]: KEY.slice(1) }), {
          message: `${name} must be 32 hex digits.`,
        });
    });
  });

  describe("is decoded", () => {
    const text = EXAMPLE.toString();
    for (const [what, payload] of [
      ["from text", text],
      ["from hex", EXAMPLE.toString("hex").replace(/../g, "$& ")],
      [
        "from text that was pasted, with a byte-order mark and without carriage returns",
        `\uFEFF${text.replaceAll("\r", "")}`,
      ],
      ["from text that was trimmed after its !", unchecked([ENERGY]).toString().trim()],
    ]) {
      it(what, () => assert.deepEqual(payloads(decoder().decode(payload)), [TWELVE]));
    }

    it("from lines that come one by one", () => {
      const meter = decoder();
      assert.deepEqual(payloads(text.split(/(?<=\n)/).flatMap((line) => meter.decode(line))), [TWELVE]);
    });

    for (const [payload, code, message] of [
      ["", "INVALID", /empty/],
      [{ energy: 1 }, "INVALID", /must be a Buffer/],
      ["x".repeat(200_000), "INVALID", /at most 131072/],
      ["no telegram", "CORRUPT", /holds no telegram/],
      ['{"topic":"home/meter","energy":12}\n', "CORRUPT", /holds no telegram/],
    ]) {
      it(`or refused: ${message.source}`, () => assert.throws(() => decoder().decode(payload), { code, message }));
    }
  });
});
