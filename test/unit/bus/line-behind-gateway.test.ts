// A Modbus TCP gateway that puts the right id on the wrong reply, on a fake clock.
import assert from "node:assert/strict";
import { Meter } from "../../../lib";
import { randomSource } from "../../support/chaos";
import { useFakeServer } from "../../support/fake-server";
import { LineGateway } from "../../support/line-gateway";
import { withChecksum } from "../../support/modbus-server";
import { pass, settle, useFakeTime } from "../../support/time";
import { busOver } from "../../support/virtual-socket";

const map = "name,address,type,table\nimport,62,uint32,input\nexport,92,uint32,input\nstate,200,uint16,input";
const addresses = { import: 62, export: 92, state: 200 };

/** Each value is 100 times its address, plus the unit; a moving one is up to 90 more. */
function meterAt(unit, moving) {
  let replies = 0;
  return {
    receive(request) {
      const data = Buffer.alloc(2 * request[5]);
      data.writeUInt16BE(100 * request[3] + (moving ? 10 * (++replies % 10) : 0) + unit, data.length - 2);
      return withChecksum(Buffer.of(unit, 4, data.length, ...data));
    },
  };
}

describe("a gateway with a line behind it", () => {
  const buses = [];
  afterEach(() => settle(Promise.all(buses.splice(0).map((bus) => bus.close()))));
  useFakeTime();

  function site(options, { moving = false, ...settings } = {}) {
    const gateway = new LineGateway(options);
    for (const unit of [1, 2]) gateway.add(`modbus ${unit}`, meterAt(unit, moving));
    const bus = busOver(gateway.socket, settings);
    buses.push(bus);
    const meters = [1, 2].map((address) => new Meter({ bus, family: "modbus", map, address }));
    /** Fails the test if the value is another register's or another unit's. */
    const read = async (name, address = 1) => {
      const value = (await meters[address - 1].read({ fields: [name] })).payload[name];
      assert.deepEqual([Math.floor(value / 100), value % 10], [addresses[name], address], `${name} is ${value}`);
    };
    const readAll = async (rounds, names = ["import", "export"], units = [1]) => {
      for (let round = 0; round < rounds; round++) {
        for (const unit of units) for (const name of names) await read(name, unit);
      }
    };
    return { gateway, read, readAll };
  }

  for (const moving of [false, true]) {
    const values = moving ? "moving values" : "values that stand still";

    for (const mute of [false, true]) {
      it(`never gives import as export after ${mute ? "silence" : "exception 0Bh"}, with ${values}`, async () => {
        for (const slow of [160, 200, 280, 400, 560]) {
          for (const inOrder of [true, false]) {
            const turnaround = (nth) => (nth === 3 ? slow : 40);
            await settle(site({ mute, inOrder, turnaround }, { moving, retries: 4 }).readAll(6).catch(unlessTimeout));
          }
        }
      });
    }

    it(`has a meter read that is always slower than the gateway waits, with ${values}`, async () => {
      await settle(site({ turnaround: () => 200 }, { moving }).readAll(5));
    });

    it(`gives no wrong value once a reply of the wrong length has shown that it repeats replies, with ${values}`, async () => {
      const { chance } = randomSource(1);
      for (const repeats of [(nth) => nth % 9 === 3, (nth) => nth === 3 || (nth > 4 && chance(1 / 9))]) {
        const { readAll } = site({ repeats }, { moving, retries: 4 });
        await settle(readAll(25, ["import", "export", "state"], [1, 2]));
        await settle(readAll(25, ["import"], [1, 2]));
      }
    });
  }

  it("keeps no other unit waiting, and is back to one request for each value", async () => {
    const { gateway, read, readAll } = site({ turnaround: (nth) => (nth === 1 ? 200 : 40) });
    await settle(read("import"));
    const [held, began] = [read("export"), performance.now()];
    await settle(read("export", 2));
    assert.ok(performance.now() - began < 50);
    await settle(held);
    const before = gateway.served;
    await settle(readAll(5));
    assert.equal(gateway.served - before, 10);
  });
});

function unlessTimeout(error) {
  if (!["TIMEOUT", "OFFLINE"].includes(error.code)) throw error;
}

describe("a Modbus TCP device with no sign of a line", () => {
  const serve = useFakeServer();
  useFakeTime();

  it("is never made to wait for a lost reply, and is asked twice only for as long as that could come", async () => {
    const { read, requests } = serve("modbus-tcp", ({ nth, reply }) => nth > 1 && reply());
    await read("voltage");
    const began = performance.now();
    assert.deepEqual([await read("current"), await read("activePower"), requests.length], [5, 1100, 6]);
    assert.ok(performance.now() - began < 50);
    await pass(2500);
    assert.deepEqual([await read("frequency"), await read("phaseAngle"), requests.length], [0, 0, 8]);
  });
});

describe("a reply that a gateway's meter still owes", () => {
  const serve = useFakeServer();
  useFakeTime();

  it("is remembered across a deploy", async () => {
    let owed;
    const server = serve("modbus-tcp", ({ nth, answer, reply }) => {
      if (nth === 1) return setTimeout(() => reply(Buffer.of(1, 0x84, 0x0b)), 100);
      reply(nth === 3 && performance.now() < 1000 ? owed : (owed = answer()));
    });
    assert.equal(await server.read("voltage"), 230.2);
    await settle(server.bus.close());
    server.deploy();
    assert.equal(await server.read("current"), 5);
  });
});
