// A serial port that is not ours to have.
import assert from "node:assert/strict";
import { once } from "node:events";
import { SerialPort } from "serialport";
import { Meter, openBus } from "../../lib";
import { rejection, useModbusServer } from "../support/modbus-server";
import { checkout, run } from "../support/processes";
import { ptyPair } from "../support/pty";
import { plainMeter } from "../support/rig";

describe("a serial port", () => {
  const serve = useModbusServer();

  it("that another program holds keeps its line settings", async () => {
    const cable = await ptyPair();
    const settings = () => run("stty", ["-a", "-F", cable.near]);
    const holder = new SerialPort({ path: cable.near, baudRate: 2400, stopBits: 2 });
    const bus = openBus({ path: cable.near });
    try {
      await once(holder, "open");
      const before = await settings();
      const error = await rejection(new Meter({ bus, ...plainMeter }).read());
      assert.deepEqual([error.code, /locked by process.*Another program/.test(error.message)], ["PORT", true]);
      assert.equal(await settings(), before);
    } finally {
      await bus.close();
      await new Promise((resolve) => holder.close(resolve));
      await cable.stop();
    }
  });

  it("is set up again after a program that takes no lock has changed it", async () => {
    const cable = await ptyPair();
    const settings = () => run("stty", ["-a", "-F", cable.near]);
    const bus = openBus({ path: cable.near, timeout: 20, retries: 0 });
    const read = () => rejection(new Meter({ bus, ...plainMeter }).read({ fields: ["voltage"] }));
    try {
      await read();
      const before = await settings();
      await run("stty", ["-F", cable.near, "1200", "cstopb", "icanon", "echo"]);
      await read();
      assert.deepEqual([await settings(), bus.state.is], [before, "open"]);
    } finally {
      await bus.close();
      await cable.stop();
    }
  });

  it("is all that is lost where serialport has no binary", async () => {
    const { place } = await serve("modbus-tcp");
    const script = `
      process.dlopen = () => { throw new Error("No native build was found"); };
      const { Meter, openBus } = require("./lib");
      const read = (properties) => {
        const bus = openBus(properties);
        return new Meter({ bus, ...${JSON.stringify(plainMeter)} }).read({ fields: ["voltage"] })
          .then(({ payload }) => console.log(payload.voltage), ({ code, message }) => console.log(code, message))
          .then(() => bus.close());
      };
      read({ transport: "modbus-tcp", ...${JSON.stringify(place)} }).then(() => read({ path: "absent" }));`;
    const output = await run(process.execPath, ["--require", "tsx/cjs", "-e", script], { cwd: checkout });
    assert.match(output, /^230\.2\nPORT .*serialport package does not load: No native build.*serial server/);
  });
});
