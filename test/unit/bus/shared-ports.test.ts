import assert from "node:assert/strict";
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Meter, openBus } from "../../../lib";
import { claimPort } from "../../../lib/meters/bus/shared-ports";
import { sleep } from "../../../lib/base/time";
import { defaultLine } from "../../../lib/meters/transports/transport";
import { plainMeter, RecordingLine, registerSlave } from "../../support/rig";
import { failure, pass, settle, timersPending, useFakeTime } from "../../support/time";

describe("a port that several buses name", () => {
  useFakeTime();
  let folder;
  beforeEach(() => (folder = mkdtempSync(join(tmpdir(), "ports-"))));
  afterEach(() => rmSync(folder, { recursive: true }));

  for (const plugged of [true, false]) {
    it(`has one dispatcher, also through a symlink whose target is ${plugged ? "there" : "unplugged"}`, async () => {
      const [path, link] = [join(folder, "tty"), join(folder, "by-id")];
      if (plugged) writeFileSync(path, "");
      symlinkSync(path, link);
      const buses = [openBus({ path }), openBus({ path: link, baudRate: "9600", retries: 0 })];
      assert.equal(buses[0].transport, buses[1].transport);
      assert.throws(() => openBus({ path: link, baudRate: 2400 }), {
        code: "INVALID",
        message: /clash.*9600 8N1.*2400 8N1/,
      });
      await settle(Promise.all(buses.map((bus) => bus.close())));
      await settle(openBus({ path: link, baudRate: 2400 }).close());
    });
  }

  it("survives a deploy mid-exchange, with a slow close and a late reply", async () => {
    /** It takes 300 ms to close, cannot be opened meanwhile, and what a meter is about to send still arrives. */
    class Adapter extends RecordingLine {
      locked = false;
      async open(line, events) {
        if (this.locked) throw new Error("Cannot lock port");
        this.locked = true;
        await super.open(line, events);
      }
      async close() {
        this.events = undefined;
        await sleep(300);
        this.locked = false;
      }
    }
    const adapter = new Adapter({ paced: true });
    const seat = adapter.add("modbus 1", registerSlave({ 0x0000: "43663334", 0x0006: "40A00000" }));
    const claim = {
      name: folder,
      resolve: () => folder,
      kind: "serial",
      line: defaultLine,
      echo: "auto",
      create: () => adapter,
    };
    const deploy = () => {
      const bus = claimPort(claim, { retries: 2 });
      return { bus, meter: new Meter({ bus, ...plainMeter }) };
    };

    const before = deploy();
    seat.once("late", { ms: 700 }).turnaround = 300;
    const cut = before.meter.read({ fields: ["voltage"] });
    await pass(100);
    const closed = before.bus.close();
    assert.equal((await failure(cut)).code, "CANCELLED");
    await pass(1);
    const after = deploy();
    assert.deepEqual((await settle(after.meter.read({ fields: ["current"] }))).payload, { current: 5 });
    await settle(Promise.all([closed, after.bus.close()]));
    assert.deepEqual([timersPending(), adapter.locked], [0, false]);
  });
});
