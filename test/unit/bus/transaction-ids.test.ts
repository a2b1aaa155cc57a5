// Modbus TCP and UDP on a fake clock. What a fault costs is counted in requests here, and timed in connection.test.ts.
import assert from "node:assert/strict";
import { Meter, openBus } from "../../../lib";
import { bytes } from "../../support/bytes";
import { useFakeServer } from "../../support/fake-server";
import { failure, settle, useFakeTime } from "../../support/time";
import { mbapFrame } from "../../support/modbus-server";
import { plainMeter } from "../../support/rig";

const POWER = bytes("01 04 04 44898000");
const quick = { timeout: 300 };

for (const transport of ["modbus-tcp", "modbus-udp"]) {
  describe(`replies known by their id, over ${transport}`, () => {
    const serve = useFakeServer();
    useFakeTime();
    const site = (behave, properties) => serve(transport, behave, properties);

    it("asks nothing again because two replies are equal, so a counter that clears on reading is right", async () => {
      let counter = 3;
      const take = () => [counter, (counter = 0)][0];
      const { meter, requests } = site(({ body, reply }) => reply(Buffer.of(1, 3, 2, 0, body[3] ? take() : 3)));
      const { payload } = await settle(meter({ map: "name,address,type\nfixed,0,uint16\npulses,200,uint16" }).read());
      assert.deepEqual([payload, requests.length], [{ fixed: 3, pulses: 3 }, 2]);
    });

    it("has every unit's request in flight at once, one for each, and sorts out reversed replies", async () => {
      const held = [];
      const { ask, requests } = site(
        ({ body, reply }) => {
          held.push(() => reply(Buffer.of(body[0], 3, 2, body[0], body[3])));
          if (held.length === 4) for (const send of held.splice(0).reverse()) send();
        },
        { parallel: 8 },
      );
      const map = "name,address,type\na,1,uint16\nb,2,uint16";
      const reads = ["a", "b"].flatMap((name) => [1, 2, 3, 4].map((address) => ask(name, { address, map })));
      assert.deepEqual(await settle(Promise.all(reads)), [0x101, 0x201, 0x301, 0x401, 0x102, 0x202, 0x302, 0x402]);
      assert.equal(requests.length, 8);
    });

    it("takes neither a late reply nor a duplicate for the next request's", async () => {
      const earlier = [];
      const { read, ask, bus } = site(
        ({ nth, frame, send }) => {
          earlier.push(frame());
          if (nth > 1) earlier.forEach(send);
        },
        { ...quick, retries: 0 },
      );
      assert.equal((await failure(ask("voltage"))).code, "TIMEOUT");
      assert.deepEqual([await read("current"), await read("activePower")], [5, 1100]);
      assert.equal(bus.statistics().devices[0].lateReplies, 1);
    });

    it("renews a connection on which every reply has the id of the request before", async () => {
      let last;
      const site1 = site(({ id, nth, peer, answer, send }) => {
        send(mbapFrame(nth > 1 && peer === site1.peers[0] ? last : id, answer()));
        last = id;
      }, quick);
      const { peers, states } = site1;
      assert.deepEqual(
        [await site1.read("voltage"), await site1.read("current"), await site1.read("voltage")],
        [230.2, 5, 230.2],
      );
      assert.deepEqual([peers.length, states], [2, ["open"]]);
    });

    it("reads a device that answers only unit 0, and one that puts unit 0 in every reply", async () => {
      const zero = site(({ body, reply }) => body[0] === 0 && reply());
      assert.equal(await zero.read("voltage", { address: 0 }), 230.2);
      assert.equal(
        (await settle(zero.meter({ address: "" }).read({ address: "0", fields: ["current"] }))).payload.current,
        5,
      );
      const nameless = site(({ answer, reply }) => reply(Buffer.of(0, ...answer().subarray(1))));
      assert.equal(await nameless.read("voltage", { address: 7 }), 230.2);
      assert.deepEqual((await settle(nameless.meter().write({ pulseWidth: 60 }))).payload, { pulseWidth: 60 });
    });

    it("takes a change at address 0 only as a broadcast that was asked for", async () => {
      const { meter, requests } = site(() => undefined);
      const table = meter({ address: 0 });
      assert.equal((await failure(table.write({ pulseWidth: 60 }))).code, "INVALID");
      assert.equal((await failure(table.write({ pulseWidth: 60 }, { broadcast: true }))).code, "INVALID");
      await settle(table.close());
      const em21 = meter({ family: "gavazzi", model: "em21", address: 0 });
      assert.equal((await failure(em21.reset("energy"))).code, "LOCKED");
      assert.deepEqual(requests, []);
      await settle(em21.reset("energy", { broadcast: true }));
      assert.deepEqual(requests, ["00 06 30 00 00 01"]);
      const line = openBus({ transport: "simulator" });
      assert.throws(() => new Meter({ ...plainMeter, bus: line, address: 0 }), { code: "INVALID" });
      await settle(line.close());
    });

    it("takes an exception whose length is one too many for a refusal", async () => {
      const { ask, trace } = site(({ id, send }) => send(mbapFrame(id, bytes("01 84 02"), 4)));
      for (let round = 0; round < 2; round++) assert.equal((await failure(ask("voltage"))).details.exception, 2);
      assert.match(trace[0], /00 00 00 04 01 84 02$/);
    });

    for (const [what, frame, message] of [
      ["a wrong id", (id) => mbapFrame(id ^ 1, POWER), /transaction id \w+, which no request had/],
      ["a wrong unit", (id) => mbapFrame(id, bytes("02 04 04 44898000")), /from unit 2, but unit 1 was asked/],
      ["a wrong function", (id) => mbapFrame(id, bytes("01 03 04 44898000")), /function 3, but the request was/],
      ["a length too great", (id) => mbapFrame(id, POWER, 8), /length field says 8 bytes, but 7 came/],
      ["a length too small", (id) => mbapFrame(id, POWER, 6), /length is wrong: it counts 4 data bytes, but holds 3/],
      ["too few registers", (id) => mbapFrame(id, bytes("01 04 02 4489")), /4 data bytes were asked for, but 2 came/],
    ]) {
      it(`says what is wrong with a reply that has ${what}, traces it, and reads the next`, async () => {
        const behave = ({ id, nth, send, reply }) => (nth === 1 ? send(frame(id)) : reply());
        const { read, ask, trace } = site(behave, { ...quick, retries: 0 });
        const error = await failure(ask("voltage"));
        assert.deepEqual([error.code, trace.length], ["CORRUPT", 1]);
        assert.match(error.message, message);
        assert.doesNotMatch(error.message, /transport|connectDelay/);
        assert.equal(await read("current"), 5);
      });
    }

    it("does not repeat a change whose reply is lost or has a wrong id", async () => {
      for (const behave of [() => undefined, ({ id, answer, send }) => send(mbapFrame(id ^ 1, answer()))]) {
        const { meter, requests } = site(behave, quick);
        assert.deepEqual(
          [(await failure(meter().write({ pulseWidth: 60 }))).code, requests.length],
          ["UNCONFIRMED", 1],
        );
      }
    });

    it("says PORT where nothing listens", async () => {
      const { ask, stop } = site();
      stop();
      assert.equal((await failure(ask("voltage"))).code, "PORT");
    });
  });
}
