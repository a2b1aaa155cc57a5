import assert from "node:assert/strict";
import { bytes, hex, rtu } from "../../support/bytes";
import { registerSlave, scripted, useRig } from "../../support/rig";
import { failure, settle, useFakeTime } from "../../support/time";

const sdm230 = { family: "eastron", model: "sdm230", address: 1 };
const writable = { ...sdm230, allowWrite: true };

const marks = {
  [rtu("01 04 0048 0002")]: rtu("01 04 04 41100000"),
  [rtu("01 03 0014 0002")]: rtu("01 03 04 3F800000"),
  [rtu("01 03 FC02 0001")]: rtu("01 03 02 002B"),
};

describe("SDM230", () => {
  const plainRig = useRig();
  /** The device shows the marks of an SDM230, and the questions for them are left out of `sent`. */
  function rig(properties, device) {
    const sent = [];
    const receive = (request) => {
      if (marks[hex(request)]) return bytes(marks[hex(request)]);
      sent.push(hex(request));
      return device.receive(request);
    };
    return { meter: plainRig(properties, { receive }).meter, sent };
  }
  useFakeTime();

  it("reads the document's voltage example", async () => {
    const { meter } = rig(sdm230, scripted({ "01 04 00 00 00 02 71 CB": "01 04 04 43 66 33 34 1B 38" }));
    assert.deepEqual(await settle(meter.read({ fields: ["voltage"] })), {
      payload: { voltage: 230.2 },
      units: { voltage: "V" },
      meter: { family: "eastron", model: "sdm230", address: 1 },
      timestamp: Date.UTC(2026, 2, 16, 12),
    });
  });

  it("reads the document's pulse width example", async () => {
    const { meter } = rig(sdm230, scripted({ "01 03 00 0C 00 02 04 08": "01 03 04 42 C8 00 00 6F B5" }));
    const { payload, units } = await settle(meter.read({ target: "settings", fields: ["pulseWidth"] }));
    assert.deepEqual([payload, units], [{ pulseWidth: 100 }, { pulseWidth: "ms" }]);
  });

  it("sends the document's write example, and returns what is read back", async () => {
    const { meter, sent } = rig(writable, registerSlave({}));
    assert.deepEqual((await settle(meter.write({ pulseWidth: 60 }))).payload, { pulseWidth: 60 });
    assert.deepEqual(sent, ["01 10 00 0C 00 02 04 42 70 00 00 E6 59", "01 03 00 0C 00 02 04 08"]);
  });

  it("takes no reply that names another address as a confirmation", async () => {
    const { meter } = rig(writable, scripted({ "01 10 00 0C 00 02 04 42 70 00 00 E6 59": "01 10 00 02 00 02 E0 08" }));
    assert.equal((await failure(meter.write({ pulseWidth: 60 }))).code, "UNCONFIRMED");
  });

  it("calls a write unconfirmed that is acknowledged but not finished", async () => {
    const { meter } = rig(writable, scripted({ "01 10 00 0C 00 02 04 42 70 00 00 E6 59": rtu("01 90 05") }));
    assert.equal((await failure(meter.write({ pulseWidth: 60 }))).code, "UNCONFIRMED");
  });

  it("reads all 24 values in five requests", async () => {
    const slave = registerSlave(
      {
        0x0000: "43708000", 0x0006: "40000000", 0x000c: "C0400000", 0x0012: "40800000", 0x0018: "40A00000",
        0x001e: "BF000000", 0x0024: "40E00000", 0x0046: "42480000 41100000 41200000 41300000 41400000",
        0x0054: "41500000 41600000 41700000 41800000 41880000 41900000", 0x0102: "41980000", 0x0108: "41A00000",
        0x0156: "41A80000 41B00000", 0x0180: "41B80000 41C00000",
      },
      { maxRead: 80 },
    ); // prettier-ignore
    const { meter, sent } = rig({ ...sdm230, pause: 0 }, slave);
    assert.deepEqual((await settle(meter.read())).payload, {
      voltage: 240.5, current: 2, activePower: -3, apparentPower: 4, reactivePower: 5, powerFactor: 0.5, phaseAngle: 7,
      frequency: 50, activeEnergyImport: 9, activeEnergyExport: 10, reactiveEnergyImport: 11, reactiveEnergyExport: 12,
      activePowerDemand: 13, activePowerDemandMax: 14, activePowerImportDemand: 15, activePowerImportDemandMax: 16,
      activePowerExportDemand: 17, activePowerExportDemandMax: 18, currentDemand: 19, currentDemandMax: 20,
      activeEnergy: 21, reactiveEnergy: 22, activeEnergyPartial: 23, reactiveEnergyPartial: 24,
    }); // prettier-ignore
    const blocks = ["0000 0026", "0046 001A", "0102 0008", "0156 0004", "0180 0004"];
    assert.deepEqual(
      sent,
      blocks.map((block) => rtu(`01 04 ${block}`)),
    );
  });

  it("gives null for a float that is no number, and for a negative one-way counter", async () => {
    const { meter } = rig(sdm230, registerSlave({ 0x0000: "7FC00000", 0x0006: "7F800000", 0x004a: "BF800000" }));
    const { payload } = await settle(meter.read({ fields: ["voltage", "current", "activeEnergyExport"] }));
    assert.deepEqual(payload, { voltage: null, current: null, activeEnergyExport: null });
  });

  const settings = () =>
    registerSlave({
      0x000c: "43480000", 0x0012: "3F800000 3F800000", 0x001c: "40A00000", 0x0056: "41000000", 0xf500: "15 01 30 60",
      0xf910: "0002", 0xf920: "0003", 0xf930: "43708000", 0xfc00: "01406F01",
    }); // prettier-ignore

  it("reads every setting, the one-register ones alone", async () => {
    const { meter, sent } = rig(sdm230, settings());
    assert.deepEqual((await settle(meter.read({ target: "settings" }))).payload, {
      pulseWidth: 200, framing: "8E1", address: 1, baudRate: 1200, pulseSource: "reactiveEnergyExport", demandInterval: 15,
      demandSlideTime: 1, scrollTime: 30, backlightTime: 60, energyPerPulse: 0.1, measurementMode: "import-export",
      operatingTime: 240.5,
    }); // prettier-ignore
    assert.ok(sent.includes(rtu("01 03 F910 0001")) && sent.includes(rtu("01 03 F920 0001")));
  });

  it("takes back all the settings that it gave, and leaves the line's alone", async () => {
    const { meter, sent } = rig(writable, settings());
    const { payload } = await settle(meter.read({ target: "settings" }));
    const written = await settle(meter.write(payload));
    assert.deepEqual([written.payload, written.notice], [payload, undefined]);
    assert.deepEqual(
      sent.filter((request) => /^01 10 00 1[24C]/.test(request)),
      [],
    );
  });

  it("keeps the other BCD times when one is written", async () => {
    const slave = settings();
    await settle(rig(writable, slave).meter.write({ scrollTime: 5, energyPerPulse: 1 }));
    assert.deepEqual([slave.peek(0xf500, 2), slave.peek(0xf910)], ["15 01 05 60", "00 03"]);
  });

  it("writes a new address last, and says what to change in the flow", async () => {
    const { meter, sent } = rig(writable, settings());
    const { notice } = await settle(meter.write({ address: 9, pulseWidth: 100 }));
    assert.equal(sent.at(-1), rtu("01 10 0014 0002 04 41100000"));
    assert.match(notice, /address is now 9/);
  });

  it("refuses to change both the address and the baud rate at once", async () => {
    const { meter, sent } = rig(writable, settings());
    assert.equal((await failure(meter.write({ address: 9, baudRate: 9600, pulseWidth: 60 }))).code, "INVALID");
    assert.ok(sent.every((request) => request.startsWith("01 03")));
  });

  it("reads its serial number, and names it from then on", async () => {
    const { meter } = rig(sdm230, settings());
    assert.deepEqual((await settle(meter.read({ target: "info" }))).payload, { serialNumber: "20999937" });
    assert.equal((await settle(meter.read())).meter.serial, "20999937");
  });

  it("answers the echo test without allowWrite, and has no reset or broadcast", async () => {
    const { meter, sent } = rig(sdm230, settings());
    assert.equal((await settle(meter.command("echo"))).payload.echo, true);
    assert.equal(sent.at(-1), rtu("01 08 0000 AA55"));
    assert.equal((await failure(meter.reset("energy"))).code, "INVALID");
    assert.equal((await failure(meter.write({ pulseWidth: 60 }, { broadcast: true }))).code, "INVALID");
  });
});
