import assert from "node:assert/strict";
import { Meter } from "../../../lib";
import { scanPrimary, scanSecondary } from "../../../lib/meters/devices/mbus/scan";
import { bytes, hex } from "../../support/bytes";
import { commandsIn, except, frame, slave } from "../../support/mbus";
import { scripted, useRig } from "../../support/rig";
import { collect, failure, settle, useFakeTime } from "../../support/time";

describe("an M-Bus scan", () => {
  const rig = useRig();
  useFakeTime();

  function lineOf(devices, bus) {
    const made = rig({ family: "mbus", address: 1 }, scripted({}), bus);
    devices.forEach((device, at) => made.line.add(`meter ${at}`, device));
    return made;
  }
  const meterAt = (address, application) => slave(address, ["01 13 00"], application);
  const addressesOf = async (scan) => (await collect(scan)).map(({ address }) => address).sort();
  const garbled = (meter, byte) => except(meter, (_, reply) => hex(reply() ?? []).replace(/^E5$/, byte) || null);
  const junkAfter = (junk) => (meter) => except(meter, (_, reply) => `${hex(reply() ?? [])} ${junk}`);
  /** Its access number never moves, so alike meters always send in step. */
  const frozen = (meter) =>
    except(meter, (_, reply) => {
      const sent = reply();
      return sent?.length > 1 ? frame(hex(Buffer.from(sent).fill(0, 15, 16).subarray(4, -2))) : (sent ?? null);
    });

  it("lists the meters by primary address, and names those that it is sure of", async () => {
    const { bus, sent } = lineOf([meterAt(0), meterAt(250, { kind: "361C4002" })]);
    const fractions = [];
    const [first, last, ...others] = await collect(scanPrimary(bus, { onProgress: (done) => fractions.push(done) }));
    assert.deepEqual(first, {
      family: "mbus",
      model: "generic",
      address: 0,
      primaryAddress: 0,
      id: "26000000",
      secondaryAddress: "260000002D2C0104",
      manufacturer: "KAM",
      version: 1,
      medium: "heat (outlet)",
    });
    assert.deepEqual([last.model, last.address, others, fractions.length, fractions.at(-1)], ["gm3d", 250, [], 251, 1]);
    assert.equal(sent.length, 257);
  });

  it("reports meters that share a primary address", async () => {
    const twin = Object.assign(slave("12345678", ["02 13 07 00"]), { primary: 3 });
    const outOfStep = scripted({ "10 40 04 44 16": "C5", "10 7B 04 7F 16": "41 ".repeat(40) });
    const found = await collect(scanPrimary(lineOf([meterAt(3), twin, outOfStep]).bus, { from: 1, to: 5 }));
    assert.deepEqual(
      found,
      [3, 4].map((address) => ({ family: "mbus", model: "generic", address, collision: true })),
    );
  });

  it("reports them also where their telegrams collide into a valid one", async () => {
    for (const ids of [
      ["10000000", "10000001"],
      ["11000000", "11000001"],
    ]) {
      const { bus } = lineOf(ids.map((id) => Object.assign(meterAt(id), { primary: 0 })));
      assert.equal((await collect(scanPrimary(bus, { to: 0 })))[0].collision, true);
    }
  });

  it("takes one damaged telegram for no collision", async () => {
    const { bus, line } = lineOf([meterAt(3)]);
    line.seat("meter 0").once("echo").once("corrupt");
    assert.equal((await collect(scanPrimary(bus, { from: 3, to: 3 })))[0].id, "26000003");
  });

  for (const byte of ["FD", "FE", "A5", "00"]) {
    it(`finds a meter whose E5 arrives as ${byte}`, async () => {
      const { bus } = lineOf([garbled(meterAt(3), byte)]);
      assert.deepEqual(await addressesOf(scanPrimary(bus, { to: 5 })), [3]);
      assert.deepEqual(await addressesOf(scanSecondary(bus)), ["260000032D2C0104"]);
    });
  }

  for (const junk of ["E5", "FF 13", "5A ".repeat(30)]) {
    it(`finds no phantom and loses no meter where ${junk.slice(0, 8)} follows every probe`, async () => {
      const empty = lineOf([scripted(() => junk)]);
      assert.deepEqual(await addressesOf(scanPrimary(empty.bus, { to: 9 })), []);
      assert.deepEqual(await addressesOf(scanSecondary(empty.bus)), []);
      assert.ok(empty.sent.length < 60);
      const meters = [meterAt(3), meterAt(6)];
      const both = {
        receive(request) {
          const [one, other] = meters.map((meter) => meter.receive(request));
          return one && other ? Buffer.from(one.map((byte, at) => byte & other[at])) : (one ?? other);
        },
      };
      const { bus } = lineOf([junkAfter(junk)(both)]);
      assert.deepEqual(await addressesOf(scanPrimary(bus, { to: 9 })), [3, 6]);
      assert.deepEqual(await addressesOf(scanSecondary(bus)), ["260000032D2C0104", "260000062D2C0104"]);
    });
  }

  it("gives up at once on a line where everything looks like a collision", async () => {
    const { bus, sent } = lineOf([scripted(() => `68 20 20 68 ${"00 ".repeat(34)}`)]);
    await assert.rejects(collect(scanSecondary(bus)), { code: "CORRUPT", message: /given up/ });
    await assert.rejects(collect(scanPrimary(bus)), { code: "CORRUPT" });
    assert.ok(sent.length < 20);
  });

  const crowds = {
    "differ in version": ["123456782D2C0A04", "123456782D2C0B04"],
    "differ in version, with another checksum": ["123456792D2C0A04", "123456792D2C0B04"],
    "differ in medium or maker": ["123456782D2C0104", "123456782D2C0107", "12345678A22D0107"],
    "have hex digits": ["0500023E2D2C0104", "050002312D2C0104", "050002322D2C0104", "A00002C62D2C0104"],
    "are numbered in a row": Array.from({ length: 12 }, (_, n) => `${10_000_000 + n}2D2C0104`),
  };
  for (const [how, addresses] of Object.entries(crowds)) {
    for (const [counting, wrap] of Object.entries({ moving: (meter) => meter, fixed: frozen })) {
      it(`lists each once of meters that ${how}, with ${counting} access numbers`, async () => {
        const meters = addresses.map((address) => meterAt(address));
        const { bus, sent } = lineOf(meters.map(wrap));
        const fractions = [];
        const scan = scanSecondary(bus, { onProgress: (done) => fractions.push(done) });
        assert.deepEqual(await addressesOf(scan), [...addresses].sort());
        assert.deepEqual([commandsIn(sent), meters.filter(({ selected }) => selected)], [[], []]);
        assert.ok(fractions.every((done, at) => done >= (fractions[at - 1] ?? 0) - 1e-9) && fractions.at(-1) === 1);
      });
    }
  }

  /** It takes an F for a wildcard in any digit, not only in those of the id. */
  const loose = (meter) =>
    except(meter, (request) => {
      const asked = /^68 0B 0B 68 53 FD 52 (.{23})/.exec(request)?.[1];
      if (!asked) return undefined;
      const own = hex(meter.secondary);
      return meter.receive(bytes(frame(`53 FD 52 ${asked.replace(/F/g, (_, at) => own[at])}`))) ?? null;
    });

  for (const addresses of [
    ["123456782D2C0104", "123456782D2C0204"],
    ["123456782D2C0104", "123456782D2C0107"],
    ["123456782D2C0104", "12345678A22D0104"],
    ["123456782D2C0104", "123456782D2C0204", "123456782D2C1F04", "223456782D2C0104"],
  ]) {
    it(`lists each once of ${addresses.join(", ")} where every F is a wildcard`, async () => {
      const { bus, sent } = lineOf(addresses.map((address) => loose(meterAt(address))));
      assert.deepEqual(await addressesOf(scanSecondary(bus)), addresses);
      assert.ok(sent.length < 1300, `${sent.length} requests`);
    });
  }

  /** A converter that passes only the first bytes of a collision. */
  const overloaded = (meters, length) => ({
    receive(request) {
      const replies = meters.map((meter) => meter.receive(request)).filter(Boolean);
      return replies.length > 1 ? replies[0].subarray(0, length) : replies[0];
    },
  });

  for (const length of [1, 2, 9]) {
    it(`tells meters apart whose collision is cut short after ${length} bytes, and changes none`, async () => {
      const meters = ["12345678", "12345699"].map((id) => Object.assign(meterAt(id), { primary: 1 }));
      const { bus, sent } = lineOf([overloaded(meters, length)]);
      assert.deepEqual(await addressesOf(scanSecondary(bus)), ["123456782D2C0104", "123456992D2C0104"]);
      assert.deepEqual(await collect(scanPrimary(bus, { to: 3 })), [
        { family: "mbus", model: "generic", address: 1, collision: true },
      ]);
      const meter = new Meter({ bus, family: "mbus", model: "generic", address: 1, allowWrite: true });
      assert.deepEqual([(await failure(meter.command("setAddress", 7))).code, commandsIn(sent)], ["LOCKED", []]);
    });
  }

  it("proposes auto for a meter whose maker's codes it knows", async () => {
    const { bus } = lineOf([meterAt(1, { kind: "A34C1502" })]);
    assert.equal((await collect(scanPrimary(bus, { to: 1 })))[0].model, "auto");
  });

  it("finds a meter with an F in its id", async () => {
    const odd = meterAt("10000002");
    odd.secondary[3] = 0x1f;
    const { bus } = lineOf([odd, slave("10000001", ["02 13 07 00"])]);
    assert.deepEqual(await addressesOf(scanSecondary(bus)), ["100000012D2C0104", "1F0000022D2C0104"]);
  });

  it("reports meters that share a whole secondary address", async () => {
    const { bus } = lineOf([meterAt("12345678"), slave("12345678", ["02 13 07 00"]), meterAt("22345678")]);
    assert.deepEqual(
      (await collect(scanSecondary(bus))).map(({ address, collision }) => [address, collision]),
      [
        ["123456782D2C0104", true],
        ["223456782D2C0104", undefined],
      ],
    );
  });

  it("keeps to its mask, and rejects a bad one", async () => {
    const { bus } = lineOf([meterAt("12345678"), meterAt("22345678")]);
    assert.deepEqual(await addressesOf(scanSecondary(bus, { mask: "2fffffff" })), ["223456782D2C0104"]);
    await assert.rejects(collect(scanSecondary(bus, { mask: "12" })), { code: "INVALID" });
    await assert.rejects(collect(scanPrimary(bus, { from: 9, to: 1 })), { code: "INVALID" });
  });

  it("runs beside live polling, on a paced line that echoes", async () => {
    const { bus, meter, line } = lineOf([slave(1, ["01 13 01", "41 13 02"]), meterAt(2)], {
      paced: true,
      baudRate: 2400,
    });
    line.conditions.add("echo");
    const reads = [];
    const poll = setInterval(() => reads.push(meter.read()), 3000);
    const found = await addressesOf(scanSecondary(bus)).finally(() => clearInterval(poll));
    assert.deepEqual(found, ["260000012D2C0104", "260000022D2C0104"]);
    assert.ok(reads.length > 10);
    for (const { payload } of await settle(Promise.all(reads)))
      assert.deepEqual(payload, { volume: 0.001, volumeStorage1: 0.002 });
  });

  it("leaves no meter selected when it is cancelled", async () => {
    const device = meterAt("12345678");
    const stop = new AbortController();
    const { bus } = lineOf([except(device, (request) => void (bytes(request)[6] === 0x52 && stop.abort()))]);
    await assert.rejects(collect(scanSecondary(bus, { signal: stop.signal })), { code: "CANCELLED" });
    assert.equal(device.selected, false);
  });
});
