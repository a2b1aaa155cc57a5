// A line that another master polls too, on a fake clock.
import assert from "node:assert/strict";
import { Meter, openBus } from "../../../lib";
import { sleep } from "../../../lib/base/time";
import { bytes } from "../../support/bytes";
import { randomSource } from "../../support/chaos";
import { VALUES, withChecksum } from "../../support/modbus-server";
import { plainMeter, registerSlave, useRig } from "../../support/rig";
import { failure, pass, settle, useFakeTime } from "../../support/time";

const ASK_POWER = bytes("01 04 00 0C 00 02 B1 C8");
const POWER = withChecksum(bytes("01 04 04 44898000"));
const voltage = { fields: ["voltage"] };

describe("a second master whose requests are heard", () => {
  const plainRig = useRig();
  useFakeTime();
  async function rig(faults = {}) {
    const made = plainRig(plainMeter, registerSlave(VALUES), { paced: true, timeout: 200, ...faults });
    made.bus.open();
    await pass(500);
    return made;
  }

  it("never has its power taken for our voltage, whenever it asks", async () => {
    for (let lead = -40; lead <= 100; lead += 3) {
      const { meter, line, seat } = await rig();
      seat.turnaround = 130;
      line.inject(ASK_POWER, 100 - lead);
      line.inject(POWER, 180 - lead);
      await pass(100);
      const { payload, notice } = await settle(meter.read(voltage));
      assert.deepEqual([payload, /second master.*listenOnly/.test(notice)], [{ voltage: 230.2 }, true], `${lead} ms`);
    }
  });

  it("is not taken for an echo when it asks just what we ask", async () => {
    const { meter, line } = await rig();
    await settle(meter.read({ fields: ["current"] }));
    line.inject(ASK_POWER, 15);
    line.inject(withChecksum(bytes("01 04 04 44898100")), 90);
    await settle(meter.read({ fields: ["activePower"] }));
    assert.deepEqual((await settle(meter.read(voltage))).payload, { voltage: 230.2 });
  });

  it("is not talked over, and is no longer named once it has been gone for minutes", async () => {
    const { meter, line, bus } = await rig();
    const askedAt = performance.now();
    line.inject(ASK_POWER);
    line.inject(POWER, 80);
    await pass(10);
    await settle(meter.read(voltage));
    assert.ok(line.log[0].at - askedAt > 90 && line.log[0].at - askedAt < 100);
    assert.match(bus.statistics().notice, /second master/);
    await pass(130_000);
    assert.equal((await settle(meter.read(voltage))).notice, undefined);
  });

  it("is named in the error when it leaves no room", async () => {
    const { meter, line } = await rig();
    const polling = setInterval(() => line.inject(ASK_POWER), 100);
    await pass(200);
    const error = await failure(meter.read(voltage));
    clearInterval(polling);
    assert.deepEqual([error.code, /listenOnly/.test(error.message), line.sent], ["CORRUPT", true, []]);
  });

  it("is what the simulator's fault plays", async () => {
    const { meter, seat } = await rig();
    seat.once("second-master");
    const { payload, notice } = await settle(meter.read(voltage));
    assert.deepEqual([payload, /second master/.test(notice)], [{ voltage: 230.2 }, true]);
  });

  it("is not seen in an echo, a duplicate, a leftover or a very late reply", async () => {
    const { meter, line, seat } = await rig();
    line.conditions.add("echo");
    seat.once("doubled", { ms: 5 }).once("late", { ms: 5000 }).once("noise").once("corrupt");
    for (let round = 0; round < 6; round++) {
      if (round === 5) seat.once("stale");
      assert.equal((await settle(meter.read({ fields: [round % 2 ? "voltage" : "current"] }))).notice, undefined);
      await pass(6000);
    }
    assert.equal((await settle(meter.read(voltage))).notice, undefined);
  });
});

describe("a serial server that copies each reply to all its clients", () => {
  useFakeTime();

  /** It takes requests in turn, or with `drops` ignores one that comes while the line is busy. */
  function copyingServer(below, drops) {
    const slave = registerSlave(VALUES);
    let [events, free] = [undefined, 0];
    const ask = (request) => {
      const now = performance.now();
      if (drops && free > now) return;
      const reply = slave.receive(request);
      free = Math.max(free, now) + 50 + below(4);
      // The power moves, as a real one does.
      if (request === ASK_POWER) reply[5] = Math.floor(now / 1000);
      setTimeout(() => events?.data(withChecksum(reply.subarray(0, -2))), free - now);
    };
    const open = async (line, given) => void (events = given);
    return { ask, transport: { name: "server", reach: "remote", open, write: ask, close: open } };
  }

  for (const drops of [false, true]) {
    it(`gives no wrong value, and most of the right ones, if it ${drops ? "drops" : "queues"} requests`, async () => {
      const tally = { right: 0, asked: 0 };
      for (let seed = 1; seed <= Number(process.env.METERING_SEEDS ?? 12); seed++) {
        const { below, pick } = randomSource(seed);
        const { ask, transport } = copyingServer(below, drops);
        const bus = openBus({ transport, timeout: 300 });
        const meter = new Meter({ bus, ...plainMeter });
        const polling = setInterval(() => ask(ASK_POWER), 300 + below(900));
        bus.open();
        // Where requests are dropped, the other master must have shown itself first.
        await pass(drops ? 2500 : below(1000));
        for (let round = 0; round < 40; round++, tally.asked++) {
          const [name, value] = pick(Object.entries({ voltage: 230.2, current: 5 }));
          const result = await settle(meter.read({ fields: [name] }).catch((error) => error));
          if (result.payload) assert.equal(result.payload[name], value, `seed ${seed}, round ${round}`);
          if (result.payload) tally.right++;
          await settle(sleep(pick([0, 0, below(300)])));
        }
        assert.match(bus.notice, /listenOnly/);
        clearInterval(polling);
        await settle(bus.close());
      }
      assert.ok(tally.right > 0.7 * tally.asked, JSON.stringify(tally));
    });
  }
});
