// The packed package, in a real Node-RED, against a Modbus slave that is not ours.
import assert from "node:assert/strict";
import { join } from "node:path";
import { onTab, startNodeRed } from "../support/node-red-process";
import { freePort, start } from "../support/processes";
import { ptyPair } from "../support/pty";

const SLAVE = join(__dirname, "../support/pymodbus-slave.py");

function assertHas({ payload, error }, expected) {
  assert.equal(error?.message, undefined);
  assert.deepEqual(Object.fromEntries(Object.keys(expected).map((name) => [name, payload[name]])), expected);
}

describe("a pymodbus slave", () => {
  let red;
  before(async () => (red = await startNodeRed()));
  after(() => red?.stop());

  for (const transport of ["serial", "modbus-tcp", "modbus-udp", "tcp"]) {
    describe(`over ${transport}`, () => {
      let slave, pty, port;

      async function startSlave() {
        // Debian's packages are for Debian's own Python.
        slave = start("/usr/bin/python3", [SLAVE, transport, pty?.far ?? String(port)]);
        await slave.printed(/^ready/m);
      }

      /** What the slave has been told to write, once it has printed `count` writes. */
      async function writes(count) {
        const printed = () => slave.output().match(/(?<=^write ).*(?=\n)/gm) ?? [];
        await slave.waitFor(() => printed().length >= count, `${count} writes`);
        return printed();
      }

      before(async () => {
        if (transport === "serial") pty = await ptyPair();
        else port = await freePort();
        await startSlave();
        const bus = { transport, path: pty?.near, host: "127.0.0.1", port, timeout: 3000, parallel: 2 };
        await red.deploy(
          onTab([
            { id: "bus", type: "meter-bus", ...bus },
            { id: "sdm230", type: "meter-eastron", bus: "bus", address: 1, allowWrite: true, name: "Shed" },
            { id: "em21", type: "meter-gavazzi", bus: "bus", address: 2, allowWrite: true },
            { id: "locked", type: "meter-gavazzi", bus: "bus", address: 2, model: "em21" },
          ]),
        );
      });

      after(async () => {
        await red.deploy([]);
        await slave?.stop();
        await pty?.stop();
      });

      it("reads the SDM230", async () => {
        const msg = await red.ask("sdm230");
        assertHas(msg, { voltage: 230.2, current: 4.25, activePower: -962.5, powerFactor: 0.5, frequency: 50 });
        assertHas(msg, { activeEnergyImport: 10909.25, activeEnergyExport: 12.5, activeEnergy: 10921.75 });
        assert.deepEqual([Object.keys(msg.payload).length, msg.units.voltage, msg.topic], [24, "V", "Shed"]);
        assertHas(await red.ask("sdm230", { target: "settings" }), {
          pulseWidth: 100,
          baudRate: 9600,
          backlightTime: 60,
        });
        assertHas(await red.ask("sdm230", { target: "info" }), { serialNumber: "21000000" });
      });

      it("detects and reads the EM21", async () => {
        const msg = await red.ask("em21");
        assertHas(msg, { voltageL1: 231.4, voltageL2: 230, voltageL3: null, currentL1: 4.212, currentL2: 100 });
        assertHas(msg, { activePower: -962.5, powerFactor: 0.95, loadType: "capacitive", activeEnergyImport: 10909.3 });
        assert.deepEqual(msg.meter, {
          family: "gavazzi",
          model: "em21",
          address: 2,
          label: "EM21 2",
          bus: msg.meter.bus,
        });
      });

      it("reads both at once", async () => {
        const [sdm230, em21] = await Promise.all([red.ask("sdm230"), red.ask("em21")]);
        assertHas(sdm230, { voltage: 230.2, activeEnergy: 10921.75 });
        assertHas(em21, { voltageL1: 231.4, activeEnergyImport: 10909.3 });
      });

      it("writes exactly what was asked, and nothing without permission", async () => {
        const write = (id, payload) => red.ask(id, { operation: "write", payload });
        assert.equal((await write("locked", { ctRatio: 5 })).error.code, "LOCKED");
        assert.equal((await write("sdm230", { pulseWidth: 70 })).error.code, "INVALID");
        assertHas(await write("sdm230", { pulseWidth: 60 }), { pulseWidth: 60 });
        assertHas(await write("sdm230", { demandInterval: 30 }), { demandInterval: 30 });
        assertHas(await write("em21", { ctRatio: 10_000 }), { ctRatio: 10_000 });
        assertHas(await red.ask("em21", { operation: "reset", target: "energy" }), {});
        const expected = ["000C: 4270 0000", "F500: 3001 0060", "1003: 86A0", "1004: 0001", "3000: 0001"];
        assert.deepEqual(await writes(expected.length), expected);
      });

      it("reports that the line is gone, and reads again when it is back, with no deploy", async () => {
        await slave.stop();
        await pty?.unplug();
        assert.equal((await red.ask("sdm230")).error.code, "PORT");
        await pty?.plug();
        await startSlave();
        await red.until(async () => (await red.ask("sdm230")).payload?.voltage === 230.2, "a reading came again");
      });
    });
  }
});
