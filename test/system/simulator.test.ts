// The installed `meter-simulator` command, read by a Modbus master that is not ours.
import assert from "node:assert/strict";
import { join } from "node:path";
import { Meter, openBus } from "../../lib";
import { installedPackage } from "../support/packed";
import { nodeBinary, run, start } from "../support/processes";
import { ptyPair } from "../support/pty";

async function mbpoll(args) {
  const printed = await run("mbpoll", ["-1", "-0", "-o", "5", ...args.split(" ")]);
  return Array.from(printed.matchAll(/^\[\d+\]:\s+(\S+)/gm), ([, value]) => Number(value));
}

describe("meter-simulator", () => {
  let command;
  const running = [];
  before(async () => (command = join(await installedPackage(), "node_modules/.bin/meter-simulator")));
  afterEach(() => Promise.all(running.splice(0).map((program) => program.stop())));

  async function simulate(...args) {
    const program = start(nodeBinary, [command, "em21@1", "sdm230@2", ...args]);
    running.push(program);
    return { ...program, place: (await program.printed(/Serving on (\S+)/))[1] };
  }

  async function assertServes(link, device) {
    const [decivolts] = await mbpoll(`${link} -a 1 -t 3:int -r 0 ${device}`);
    const [volts] = await mbpoll(`${link} -a 2 -t 3:float -B -r 0 ${device}`);
    assert.ok(Math.abs(decivolts - 2300) < 40 && Math.abs(volts - 230) < 4, `${decivolts}, ${volts}`);
    assert.deepEqual(await mbpoll(`${link} -a 1 -t 3 -r 11 ${device}`), [57]);
    await mbpoll(`${link} -a 1 -t 4 -r 4096 ${device} 321`);
    assert.deepEqual(await mbpoll(`${link} -a 1 -t 4 -r 4096 ${device}`), [321]);
    await assert.rejects(mbpoll(`${link} -a 1 -t 3 -r 900 ${device}`), /Illegal data address/);
  }

  it("serves mbpoll over Modbus TCP, on loopback, and ends cleanly on Ctrl-C", async () => {
    const simulator = await simulate("--modbus-tcp", "0", "--paced");
    const [host, port] = simulator.place.split(":");
    assert.equal(host, "127.0.0.1");
    await assertServes(`-m tcp -p ${port}`, host);
    await assert.rejects(mbpoll(`-m tcp -p ${port} -a 9 ${host}`), /Target device failed to respond/);
    assert.equal(await simulator.stop("SIGINT"), 0);
  });

  it("serves mbpoll over a pty, also after it was unplugged", async () => {
    const pty = await ptyPair();
    running.push(pty);
    const simulator = await simulate("--serial", pty.far);
    const link = "-m rtu -b 9600 -P none";
    await assertServes(link, pty.near);
    await pty.unplug();
    await simulator.printed(/is gone/);
    await pty.plug();
    await simulator.waitFor(() => mbpoll(`${link} -a 1 -t 3 -r 11 ${pty.near}`).catch(() => false), "it answered");
    assert.equal(await simulator.stop("SIGINT"), 0);
  });

  for (const [family, model, baudRate, streams] of [
    ["mbus", "calor40", 2400],
    ["novar", "kmb", 9600],
    ["pentametric", "pentametric", 2400],
    ["esmart", "esmart3", 9600],
    ["wattsup", "pro", 115_200, true],
    ["brultech", "ecm1240", 19_200, true],
  ]) {
    it(`serves ${family}'s own protocol over a pty`, async () => {
      const pty = await ptyPair();
      const line = ["--serial", pty.far, "--baud-rate", String(baudRate)];
      const simulator = start(nodeBinary, [command, `${family}/${model}`, ...line]);
      const bus = openBus({ path: pty.near, baudRate, timeout: 3000 });
      const meter = new Meter({ bus, family, model });
      running.push(pty, simulator);
      try {
        await simulator.printed(/Serving on/);
        const { payload } = await (streams ? new Promise((got, failed) => meter.listen(got, failed)) : meter.read());
        assert.ok(Object.values(payload).some((value) => value > 0));
      } finally {
        await meter.close();
        await bus.close();
      }
    });
  }

  it("runs as a command, and fails with a sentence and an exit code", async () => {
    assert.match(await run(command, ["--help"]), /^Usage: meter-simulator/m);
    const failing = start(command, ["em99", "--tcp", "0"]);
    assert.equal(await failing.ended, 2);
    assert.match(failing.output(), /^meter-simulator: "em99" is not a meter.*\nSee meter-simulator --help.\n$/);
  });
});
