// A PQT-90 that is called through a modem on a pty, from a real Node-RED.
import assert from "node:assert/strict";
import { once } from "node:events";
import { SerialPort } from "serialport";
import { virtualPqt90 } from "../../lib/meters/simulator/meters/gavazzi/analysers/pqt90";
import { hayesModem } from "../support/modem";
import { onTab, startNodeRed } from "../support/node-red-process";
import { ptyPair } from "../support/pty";

describe("a bus that dials, in a real Node-RED", () => {
  let red, cable, far, modem;
  const deploy = (bus) =>
    red.deploy(
      onTab([
        { id: "bus", type: "meter-bus", path: cable.near, dial: "0437 355811", ...bus },
        { id: "meter", type: "meter-gavazzi", model: "pqt90", bus: "bus", address: 1 },
      ]),
    );
  async function hungUp() {
    while (modem.offHook) await once(far, "data");
  }

  before(async () => {
    [red, cable] = await Promise.all([startNodeRed(), ptyPair()]);
    far = new SerialPort({ path: cable.far, baudRate: 9600 });
    await once(far, "open");
    far.on("data", (bytes) => modem.receive(bytes));
  });
  // The modem is less strict about the guard time here, since a busy machine shifts the arrivals.
  beforeEach(() => (modem = hayesModem((bytes) => far.write(bytes), virtualPqt90(1), { guardTime: 100 })));
  afterEach(async () => {
    await red.deploy([]);
    red.forget();
    assert.equal(modem.offHook, false);
    assert.doesNotMatch(red.log(), /Uncaught|unhandled|Error stopping|Close timed out/i);
  });
  after(async () => {
    await red.stop();
    await new Promise((resolve) => far.close(resolve));
    await cable.stop();
  });

  it("calls for a reading, hangs up when idle, and calls again", async () => {
    await deploy({ idleClose: 0.2 });
    assert.deepEqual(modem.commands, []);
    assert.ok((await red.ask("meter")).payload.voltageL1 > 200);
    await hungUp();
    assert.deepEqual(modem.commands, ["ATQ0V1", "ATDT0437355811", "ATH"]);
    assert.ok((await red.ask("meter")).payload.voltageL1 > 200);
  });

  it("reports BUSY and NO CARRIER, and leaves a growing pause between the calls", async () => {
    modem.results.push("BUSY", "NO CARRIER");
    await deploy();
    for (const words of [/says BUSY/, /says NO CARRIER/, /next call is possible in/]) {
      const { code, message } = (await red.ask("meter")).error;
      assert.deepEqual([code, words.test(message)], ["PORT", true], message);
    }
    assert.deepEqual([modem.calls.length, modem.calls[1] - modem.calls[0] > 4900], [2, true]);
  });

  it("calls again after the carrier was lost", async () => {
    await deploy();
    await red.ask("meter");
    modem.dropCall();
    await red.until(() => red.log().includes("was lost (the modem says NO CARRIER)"), "the loss was logged");
    assert.deepEqual([(await red.ask("meter")).payload.voltageL1 > 200, modem.calls.length], [true, 2]);
  });
});
