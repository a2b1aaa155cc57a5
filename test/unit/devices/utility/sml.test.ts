import assert from "node:assert/strict";
import { crcKermit, crcX25 } from "../../../../lib/meters/protocols/utility/checksums";
import { CounterJudge, counterKind } from "../../../../lib/readings/counters";
import { bytes } from "../../../support/bytes";
import { decoder, p1, sml, smlEnergy, smlFrame, smlPower } from "../../../support/utility";

const [IMPORT, POWER, MAGNITUDE] = ["010800FF", "100700FF", "0F0700FF"];
const EXAMPLE = "77 070100010800FF 01 01 621E 52FF 6401E240 01";
const [NEWER_IMPORT, NEWER_EXPORT] = ["641C0104", "641C6904"];
const idOf = (maker, serial) => `0A01 ${Buffer.from(maker).toString("hex")} 00 ${serial.toString(16).padStart(8, "0")}`;

const readingOf = (entries, how?) => decoder().decode(sml(entries, how))[0];
const energyOf = (frame) =>
  decoder()
    .decode(frame)
    .map(({ payload }) => payload.activeEnergyImport);
const powerOf = (status, power, id?) =>
  readingOf([smlEnergy(IMPORT, "6201", status), power], { id }).payload.activePower;

describe("an SML meter", () => {
  it("gives a value by its scaler and unit, and its id as it is printed", () => {
    const { payload, meter, notice } = readingOf([EXAMPLE], { id: "0A 01 445A47 00 02932E00" });
    assert.deepEqual(payload, { activeEnergyImport: 12.3456, serialNumber: "1DZG0043200000" });
    assert.deepEqual([meter, notice], [{ family: "utility", model: "sml", serial: "1DZG0043200000" }, undefined]);
  });

  it("shows an id of another form as hex", () => {
    assert.equal(readingOf([EXAMPLE], { id: "06454D48010201DD4308" }).meter.serial, "06454D48010201DD4308");
  });

  it("takes a frame with only a close message as whole, and without values", () => {
    const frame = "1B1B1B1B 01010101 76 0201 6200 6200 72 630201 71 01 63F79E 00 000000 1B1B1B1B 1A 03 18EA";
    assert.throws(() => decoder().decode(frame), { code: "MISMATCH", message: /came whole/ });
  });

  it("reads long lists and long strings", () => {
    const key = `77 078181C78205FF 01 01 01 01 8302 ${"AB".repeat(48)} 01`;
    assert.deepEqual(energyOf(sml([...Array(19).fill(key), EXAMPLE])), [12.3456]);
  });

  for (const after of ["AA AA AA AA", "01 01 01 01", "1A 00 00 00"]) {
    it(`undoes an escape at any place in the content, also before ${after}`, () => {
      for (let before = 0; before < 4; before++) {
        const transaction = `0${(9 + before).toString(16)} ${"AA".repeat(before)} ${"1B".repeat(8)} ${after}`;
        assert.deepEqual(energyOf(sml([EXAMPLE], { transaction })), [12.3456]);
      }
    });
  }

  it("loses only the frame that is damaged or cut off", () => {
    const frame = sml([EXAMPLE]);
    const damaged = Buffer.from(frame).fill(7, 50, 51);
    assert.throws(() => energyOf(damaged), { code: "CORRUPT", message: /wrong checksum/ });
    for (const before of [
      damaged,
      frame.subarray(9),
      frame.subarray(0, 30),
      frame.subarray(0, -4),
      frame.subarray(0, -1),
    ])
      assert.deepEqual(energyOf(Buffer.concat([before, frame])), [12.3456]);
  });

  it("limits a frame's size and its nesting", () => {
    assert.throws(() => energyOf(smlFrame("00".repeat(17_000))), { message: /within 16384 bytes/ });
    assert.throws(() => energyOf(smlFrame(`${"71".repeat(9000)} 01`)), { message: /nested more than 12 deep/ });
    assert.throws(() => energyOf(smlFrame("FF 8F 8F 0F 01")), { message: /malformed/ });
  });

  it("is told from a P1 meter", () => {
    assert.throws(() => decoder({ model: "p1" }).decode(sml([EXAMPLE])), { code: "MISMATCH", message: /sends SML/ });
    assert.throws(() => decoder({ model: "sml" }).decode(p1(["1.8.0(1*kWh)"])), {
      code: "MISMATCH",
      message: /sends P1/,
    });
  });

  it("leaves out past periods", () => {
    const past = ["60", "64"].map((period) => smlEnergy(`010800${period}`, "6229"));
    assert.deepEqual(energyOf(sml([...past, EXAMPLE, ...past])), [12.3456]);
  });

  it("extends the sign from the width that was sent", () => {
    const powers = ["52FE", "53FFFE", "54FFFFFE", "56FFFFFFFFFE", "59FFFFFFFFFFFFFFFE", "64FFFFFE"];
    assert.deepEqual(
      powers.map((value) => powerOf("01", smlPower(POWER, value))),
      [-2, -2, -2, -2, -2, 16_777_214],
    );
  });

  for (const [what, id, status, value, power] of [
    ["a DZG DVS74 that types its import as signed", idOf("DZG", 43_200_000), NEWER_IMPORT, "538B28", 356.24],
    ["one of the second range of serial numbers", idOf("DZG", 58_999_999), NEWER_IMPORT, "538B28", 356.24],
    ["such a meter whose status says export", idOf("DZG", 43_200_000), NEWER_EXPORT, "53D6CA", -105.5],
    ["such a meter in four bytes", idOf("DZG", 43_200_000), NEWER_IMPORT, "55FFFFD6CA", -105.5],
    ["a DZG outside those serial numbers", idOf("DZG", 49_000_000), NEWER_IMPORT, "53D6CA", -105.5],
    ["another maker with such a number", idOf("EMH", 43_200_000), NEWER_IMPORT, "53D6CA", -105.5],
    ["a Holley that has its sign only in the status", idOf("HLY", 1), NEWER_EXPORT, "532936", -105.5],
    ["a Holley that has it in both", idOf("HLY", 1), NEWER_EXPORT, "53D6CA", -105.5],
  ]) {
    it(`gives the power of ${what}`, () => assert.equal(powerOf(status, smlPower(POWER, value, "FE"), id), power));
  }

  it("repairs a DZG DVS74's phase power too", () => {
    const entries = [smlEnergy(IMPORT, "6201", NEWER_IMPORT), smlPower("240700FF", "538B28", "FE")];
    assert.equal(readingOf(entries, { id: idOf("DZG", 42_000_000) }).payload.activePowerL1, 356.24);
  });

  it("gives a magnitude the sign of the status, and never negates a signed power again", () => {
    const statuses = ["630182", "6301A2", "6301B0", NEWER_IMPORT, NEWER_EXPORT, "01"];
    assert.deepEqual(
      statuses.map((status) => powerOf(status, smlPower(MAGNITUDE, "5264"))),
      [100, -100, -100, 100, -100, 100],
    );
    assert.equal(powerOf("6301A2", smlPower(POWER, "529C")), -100);
  });

  it("accepts a Holley's other checksum and its bare time, but never no checksum", () => {
    assert.deepEqual(
      [crcX25, crcKermit].map((crc) => crc(Buffer.from("123456789"))),
      [0x906e, 0x2189],
    );
    const frame = sml(["77 070100010800FF 01 6500001234 621E 52FF 6401E240 01"], { kermit: true });
    assert.deepEqual(energyOf(frame), [12.3456]);
    assert.throws(() => energyOf(Buffer.concat([frame.subarray(0, -2), bytes("0000")])), { code: "CORRUPT" });
  });

  it("bears an entry without a value, a short message checksum, and 77 07 within an id", () => {
    const entries = ["77 070100603202FF 01 01 01 01 01 01", EXAMPLE];
    assert.deepEqual(energyOf(sml(entries, { tail: "6242", transaction: "09 77070100010800FF" })), [12.3456]);
  });

  it("gives no total if a tariff lacks its value", () => {
    const { payload } = readingOf([smlEnergy("010801FF", "6401E240"), smlEnergy("010802FF", "01")]);
    assert.deepEqual([payload.activeEnergyImportT1, payload.activeEnergyImport], [12.3456, undefined]);
  });

  describe("that wants its PIN", () => {
    const locked = (kWh) =>
      readingOf([smlEnergy(IMPORT, `62${kWh.toString(16).padStart(2, "0")}`, NEWER_IMPORT, "03")]);

    it("gives whole kWh, and says so", () => {
      const { payload, notice } = locked(12);
      assert.deepEqual([payload.activeEnergyImport, payload.activePower], [12, undefined]);
      assert.match(notice, /wants its PIN.*steps of 1 kWh/);
    });

    it("is not taken for reset when it locks again", () => {
      const readings = [readingOf([EXAMPLE]), ...[12, 12, 12, 13, 13, 14].map(locked)];
      const judge = new CounterJudge(counterKind(readings[0], "activeEnergyImport", "kWh"));
      const findings = readings.flatMap(({ payload }, hour) =>
        judge.take(hour * 3_600_000, payload.activeEnergyImport),
      );
      assert.deepEqual([judge.total, findings.filter(({ sample }) => sample?.event)], [14, []]);
    });
  });
});
