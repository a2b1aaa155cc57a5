import assert from "node:assert/strict";
import { Meter } from "../../../lib";
import { contrelEmm, kmb, seneca } from "../../../lib/meters/simulator/meters/mbus/electricity";
import { vmuB } from "../../../lib/meters/simulator/meters/mbus/gavazzi";
import { MbusSlave } from "../../../lib/meters/simulator/meters/mbus/slave";
import { bytes } from "../../support/bytes";
import { commandsIn, except, frame, slave, telegram } from "../../support/mbus";
import { scripted, useRig } from "../../support/rig";
import { failure, settle, useFakeTime } from "../../support/time";

const TIME = { time: "2026-07-15T13:45" };
const DESELECT = "10 40 FD 3D 16";

describe("an M-Bus command", () => {
  const rig = useRig();
  useFakeTime();
  const on = (properties, device, bus) =>
    rig({ family: "mbus", model: "generic", address: 1, allowWrite: true, timeZone: "UTC", ...properties }, device, {
      baudRate: 2400,
      ...bus,
    });
  const plain = (address = 1) => slave(address, ["01 13 01"]);

  // prettier-ignore
  const documented = [
    ["generic", 1, "setAddress", 7, "73 01 51 01 7A 07"],
    ["generic", 254, "setAddress", 7, "73 FE 51 01 7A 07"],
    ["generic", "12345678", "setAddress", 7, "73 FD 51 01 7A 07"],
    ["generic", 1, "setSecondaryId", "00345678", "73 01 51 0C 79 78 56 34 00"],
    ["generic", "12345678", "setSecondaryId", "00345678", "73 FD 51 0C 79 78 56 34 00"],
    ["generic", 1, "setBaudRate", 300, "73 01 B8"],
    ["generic", 1, "setClock", TIME, "73 01 51 04 6D 2D 0D 4F 37"],
    ["generic", 1, "selectRecords", "06, fd17", "73 01 51 08 06 08 FD 17"],
    ["generic", 1, "restoreReadout", undefined, "73 01 50"],
    ["generic", 1, "applicationReset", { subcode: 16 }, "73 01 50 10"],
    ["generic", 1, "applicationReset", 1_797_621_000_000, "73 01 50"],
    ["auto", 1, "setBaudRate", 9600, "73 01 BD"],
    ["vmu-b", 1, "selectRecords", ["voltage", "activePower"], "73 01 51 08 FD 48 08 2A"],
    ["gm3d", 1, "selectRecords", ["FD 48", "FF 03"], "73 01 51 08 FD 48 08 FF 03"],
    ["gm3d", 1, "restoreReadout", undefined, "73 01 50"],
    ["kmb", 1, "setBaudRate", 4800, "73 01 BC"],
    ["kmb", 1, "setClock", TIME, "73 01 51 04 6D 2D 0D 4F 37"],
    ["kmb", "000002C6", "setBaudRate", 9600, "73 FD BD C6 02 00 00 A2 2D 00 02"],
    ["kmb", "000002C6", "setAddress", 7, "73 FD 51 C6 02 00 00 A2 2D 00 02 01 7A 07"],
    ["kmb", "000002C6", "setClock", TIME, "73 FD 51 C6 02 00 00 A2 2D 00 02 04 6D 2D 0D 4F 37"],
    ["contrel-emm", 1, "restoreReadout", undefined, "73 01 51 7F"],
    ["contrel-emm", 1, "accessCounter", undefined, "73 01 50"],
    ["contrel-emm", "12345678", "restoreReadout", undefined, "73 FD 51 78 56 34 12 00 00 01 02 7F"],
    ["contrel-emm", "12345678", "accessCounter", undefined, "73 FD 50 78 56 34 12 00 00 01 02"],
    ["contrel-emm", "12345678", "setBaudRate", 38_400, "73 FD BF 78 56 34 12 00 00 01 02"],
    ["contrel-emm", "12345678", "setAddress", 7, "73 FD 51 78 56 34 12 00 00 01 02 01 7A 07"],
    ["seneca-32a", 1, "energy", undefined, "73 01 51 00 FF 70"],
    ["seneca-32a", 1, "partialEnergy", undefined, "73 01 51 00 FF 82 FF 70"],
    ["seneca-32a", 1, "startPartialCounter", undefined, "73 01 51 00 FF 82 FF 71"],
    ["seneca-32a", 1, "stopPartialCounter", undefined, "73 01 51 00 FF 82 FF 72"],
    ["calor40", 1, "setClock", TIME, "73 01 51 04 ED 00 2D 0D 4F 37"],
  ];
  for (const [model, address, target, args, body] of documented) {
    const run = (meter) => (/nergy|access/.test(target) ? meter.reset(target) : meter.command(target, args));

    it(`${target} of ${model} at ${address} sends ${body} once, and only if allowed`, async () => {
      const { meter, sent } = on({ model, address });
      await settle(run(meter));
      assert.deepEqual(commandsIn(sent), [frame(body)]);
      const locked = on({ model, address, allowWrite: false });
      assert.deepEqual([(await failure(run(locked.meter))).code, locked.sent], ["LOCKED", []]);
    });
  }

  it("rejects bad arguments before anything is sent", async () => {
    const { meter, sent } = on({});
    const wrong = [
      ["setAddress", 251],
      ["setSecondaryId", "1234567F"],
      ["setBaudRate", 14_400],
      ["setClock", { time: "2090-01-01" }],
      ["selectRecords", ["13 01 7A 05"]],
      ["selectRecords", ["FD"]],
      ["selectRecords", []],
      ["selectRecords", [13]],
    ];
    for (const [target, args] of wrong)
      assert.equal((await failure(meter.command(target, args))).code, "INVALID", target);
    assert.deepEqual(sent, []);
  });

  for (const address of [0, 254, "26FFFFFF"]) {
    it(`is not sent to ${address} where two meters answer`, async () => {
      const { meter, line, sent } = on({ address }, slave(0, ["01 13 01"]));
      const other = slave("26000777", ["02 13 55 01"]);
      other.primary = 0;
      line.add("other", other);
      assert.deepEqual([(await failure(meter.command("setAddress", 7))).code, commandsIn(sent)], ["LOCKED", []]);
    });
  }

  it("is not sent where two new meters collide into a valid telegram", async () => {
    for (const ids of [
      ["10000000", "10000001"],
      ["11000000", "11000001"],
    ]) {
      const [one, other] = ids.map((id) => Object.assign(plain(id), { primary: 0 }));
      const { meter, line, sent } = on({ address: 0 }, one);
      line.add("other", other);
      assert.deepEqual([(await failure(meter.command("setAddress", 7))).code, commandsIn(sent)], ["LOCKED", []]);
    }
  });

  it("is not sent where a second meter answers after the first", async () => {
    const second = plain(2);
    const device = except(plain(), (request) => {
      const reply = second.receive(bytes(request));
      if (reply) line.inject(reply, 300);
    });
    const { meter, line, sent } = on({ address: 254 }, device);
    assert.deepEqual([(await failure(meter.command("restoreReadout"))).code, commandsIn(sent)], ["LOCKED", []]);
  });

  it("follows a selection by the full address, never by a wildcard", async () => {
    const { meter, sent } = on({ address: "2FFFFFFF" }, plain());
    await settle(meter.command("restoreReadout"));
    assert.deepEqual(sent.slice(-2), [frame("53 FD 52 01 00 00 26 2D 2C 01 04"), frame("73 FD 50")]);
  });

  it("that carries the secondary address follows a deselection", async () => {
    const { meter, sent } = on({ model: "kmb", address: "26000001" }, new MbusSlave(1, kmb(1)));
    await settle(meter.command("setClock"));
    assert.equal(sent.at(-2), DESELECT);
  });

  it("reaches a Contrel that ignores selections", async () => {
    const device = new MbusSlave(1, contrelEmm(1));
    const deaf = except(device, (request) => (/FD 52/.test(request) ? null : undefined));
    await settle(on({ model: "contrel-emm", address: "2600000100000102" }, deaf).meter.command("setAddress", 9));
    assert.equal(device.primary, 9);
  });

  it("is broadcast only when asked, and awaits nothing", async () => {
    const { meter, sent } = on({ model: "contrel-emm", address: 255 }, plain());
    assert.equal((await failure(meter.command("setBaudRate", 9600))).code, "LOCKED");
    const { payload } = await settle(meter.command("setBaudRate", 9600, { broadcast: true }));
    assert.deepEqual([payload.confirmed, sent], [false, [frame("73 FF BD")]]);
    assert.equal((await failure(meter.command("setAddress", 1, { broadcast: true }))).code, "INVALID");
  });

  it("is not sent to another model", async () => {
    for (const model of ["seneca-32a", "contrel-emm", "kmb", "gm3d"]) {
      const { meter, sent } = on({ model }, new MbusSlave(1, vmuB(1, "em210")));
      const { code, message } = await failure(meter.command("setBaudRate", 9600));
      assert.deepEqual([code, commandsIn(sent)], ["MISMATCH", []]);
      assert.match(message, /made by GAV, version 211/);
    }
  });

  it("is unconfirmed and not repeated if no E5 comes", async () => {
    const { meter, sent } = on(
      {},
      except(plain(), (request) => (request.startsWith("68") ? null : undefined)),
    );
    assert.deepEqual([(await failure(meter.command("setClock"))).code, commandsIn(sent).length], ["UNCONFIRMED", 1]);
  });

  it("is refused if the meter acknowledges it and stays as it was", async () => {
    for (const [target, args] of Object.entries({ setAddress: 7, setSecondaryId: "11111111", setBaudRate: 9600 })) {
      const device = Object.assign(plain(), { line: { baudRate: 2400 } });
      const { meter } = on(
        {},
        except(device, (request) => (/^(.. ){4}73/.test(request) ? "E5" : undefined)),
      );
      assert.match((await failure(meter.command(target, args))).message, /kept its/);
    }
  });

  it("does not give a meter an address that another has", async () => {
    const { meter, line, sent } = on({}, plain());
    line.add("other", plain(7));
    assert.match((await failure(meter.command("setAddress", 7))).message, /Another meter already answers at 7/);
    assert.match((await failure(meter.command("setSecondaryId", "26000007"))).message, /Another meter/);
    assert.deepEqual(commandsIn(sent), []);
  });

  for (const [what, other] of [
    [
      "has the same id",
      (request) => (/^10 7B 07/.test(request) ? telegram("01 13 02", { address: "07", id: "01 00 00 26" }) : undefined),
    ],
    ["sends no telegram", (request) => (/^10 40 07/.test(request) ? "E5" : undefined)],
  ]) {
    it(`does not give a meter the address of another that ${what}`, async () => {
      const { meter, line, sent } = on({}, plain());
      line.add("other", scripted(other));
      assert.match((await failure(meter.command("setAddress", 7))).message, /Another meter already answers at 7/);
      assert.deepEqual(commandsIn(sent), []);
    });
  }

  it("leaves a simulated meter readable at its new address", async () => {
    const { meter, bus } = on({});
    assert.match((await settle(meter.command("setAddress", 7))).notice, /now 7/);
    assert.equal((await settle(new Meter({ bus, family: "mbus", address: 7 }).read())).meter.id, "26000001");
  });

  it("confirms a baud rate at the new rate, also if the E5 was lost", async () => {
    const lossy = except(plain(), (request, reply) => (request.startsWith("68") ? reply() && null : undefined));
    const { meter, line } = on({}, lossy, { paced: true });
    assert.deepEqual((await settle(meter.command("setBaudRate", 300))).payload, { baudRate: 300, confirmed: true });
    assert.equal(line.log.at(-1).line.baudRate, 300);
  });

  it("sets a meter back that cannot be heard at the new rate", async () => {
    const device = plain();
    const faint = except(device, (_, reply) => (line.current.baudRate === 9600 ? reply() && null : undefined));
    const { meter, line } = on({}, faint);
    assert.match((await failure(meter.command("setBaudRate", 9600))).message, /set back to 2400/);
    assert.deepEqual([device.line.baudRate, (await settle(meter.read())).payload], [2400, { volume: 0.001 }]);
  });

  it("says that a rate is unconfirmed where the line's cannot be changed", async () => {
    const { meter, line } = on({}, plain());
    line.configure = undefined;
    const { payload, notice } = await settle(meter.command("setBaudRate", 9600));
    assert.equal(payload.confirmed, false);
    assert.match(notice, /serial server/);
  });

  it("reads the clock back, and says if it differs", async () => {
    const { payload, notice } = await settle(on({ model: "calor40" }).meter.command("setClock", TIME));
    assert.deepEqual([payload.localTime, notice], ["2026-07-15T13:45:00", undefined]);
    const stuck = on({}, slave(1, ["04 6D 1A 0F 65 11"]));
    assert.match((await settle(stuck.meter.command("setClock"))).notice, /reads back as 2011-01-05/);
  });

  it("narrows a readout and restores it", async () => {
    const { meter } = on({ model: "gm3d" });
    const names = async () => Object.keys((await settle(meter.read())).payload);
    await settle(meter.command("selectRecords", "voltage"));
    assert.deepEqual(await names(), ["voltageL1", "voltageL2", "voltageL3"]);
    await settle(meter.command("restoreReadout"));
    assert.equal((await names()).length, 9);
  });

  it("resets a Seneca's total, unless it is a MID type", async () => {
    const { meter } = on({ model: "seneca-32a" });
    await settle(meter.reset("energy"));
    assert.ok((await settle(meter.read())).payload.activeEnergyImport < 0.01);
    const mid = on({ model: "seneca-32a" }, new MbusSlave(1, seneca(1, 3)));
    assert.deepEqual([(await failure(mid.meter.reset("energy"))).code, commandsIn(mid.sent)], ["REFUSED", []]);
  });
});
