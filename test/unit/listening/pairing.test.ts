import assert from "node:assert/strict";
import { Tap } from "../../../lib/meters/listening/tap";
import { bytes, hex, rtu } from "../../support/bytes";
import { floats, poll, reply, request, useOverheardLines } from "../../support/overheard";
import { useFakeTime } from "../../support/time";

const sdm230 = { family: "eastron", model: "sdm230" };
const [V, P, E] = [0x00, 0x0c, 0x48];
const round = (voltage = 230, activePower = 1500) => [poll(V, floats(voltage)), poll(P, floats(activePower)), 940];
const usual = { voltage: 230, activePower: 1500 };

describe("listening: requests and replies", () => {
  const newLine = useOverheardLines();
  useFakeTime();
  let line, heard;
  beforeEach(async () => (heard = await (line = newLine()).listen(sdm230)));

  /** What is emitted for these steps, once the master's habits are known. */
  async function after(...steps) {
    await line.play(round(), round(), round());
    const known = heard.readings.length;
    await line.play(steps, 3000);
    return heard.payloads().slice(known);
  }

  it("reads the manual's own exchange, and sends nothing", async () => {
    await line.play("01 04 00 00 00 02 71 CB", 30, "01 04 04 43 66 33 34 1B 38", 1500);
    const [{ payload, units, meter, timestamp }] = heard.readings;
    assert.deepEqual([payload, units], [{ voltage: 230.2 }, { voltage: "V" }]);
    assert.deepEqual(meter, { family: "eastron", model: "sdm230", address: 1 });
    assert.equal(timestamp, Date.now() - 1500);
    assert.deepEqual(line.written, []);
  });

  it("takes the bytes in pieces of any size", async () => {
    const all = bytes([request(V, 2), reply(floats(231)), request(P, 2), reply(floats(-7))].join(""));
    for (const size of [1, 2, 3, 5, 7, 13, all.length]) {
      for (let at = 0; at < all.length; at += size) await line.play(hex(all.subarray(at, at + size)), 1);
      await line.play(1500);
    }
    assert.deepEqual(heard.payloads(), Array(7).fill({ voltage: 231, activePower: -7 }));
  });

  it("bears the stray byte of a line driver around each frame", async () => {
    const noisy = round().map((steps) =>
      [steps].flat().map((step) => (typeof step === "string" ? `FF${step}00` : step)),
    );
    assert.deepEqual(await after(noisy), [usual]);
  });

  it("finds the frames again after a flood of noise", async () => {
    assert.deepEqual(await after("01 04 FA 55".repeat(5000), 200, round()), [usual]);
  });

  it("drops a reply whose request was missed or damaged", async () => {
    const damaged = request(P, 2).replace("0C", "0D");
    assert.deepEqual(await after(poll(V, floats(230)), damaged, 20, reply(floats(9))), [{ voltage: 230 }]);
    assert.deepEqual(await after(reply(floats(9))), []);
  });

  it("does not give an unanswered request the reply to a damaged one", async () => {
    assert.deepEqual(await after(request(V, 2), request(P, 2).replace("0C", "0D"), reply(floats(9))), []);
  });

  it("does not give it the reply to one that left no trace, going by the delay", async () => {
    assert.deepEqual(await after(request(V, 2), 300, reply(floats(9))), []);
  });

  it("nor when all arrives at once, going by what the master does next", async () => {
    assert.deepEqual(await after(request(V, 2) + reply(floats(9))), []);
  });

  it("does not give a late reply to the next request, nor that one's to the third", async () => {
    const lagging = [request(V, 2), 500, request(P, 2), 20, reply(floats(230)), request(E, 2), 20, reply(floats(9))];
    assert.deepEqual(await after(lagging, 500, round()), [usual]);
  });

  it("takes the reply to a repeated request", async () => {
    const payloads = await after(poll(V, floats(230)), request(P, 2), 300, poll(P, floats(9)));
    assert.deepEqual(payloads, [{ voltage: 230, activePower: 9 }]);
  });

  it("takes a reply of another length after an unanswered request", async () => {
    const payloads = await after(request(V, 2), 300, poll(E, floats(5, 6)));
    assert.deepEqual(payloads, [{ activeEnergyImport: 5, activeEnergyExport: 6 }]);
  });

  it("is not held up by a request that the meter always ignores", async () => {
    for (let count = 0; count < 6; count++) await line.play(request(0x3000, 2), 200, round());
    assert.deepEqual(heard.payloads().slice(-2), [usual, usual]);
  });

  it("ignores a doubled reply, and trusts neither of two that differ", async () => {
    assert.deepEqual(await after(poll(V, floats(230)), reply(floats(230)), poll(P, floats(1500))), [usual]);
    assert.deepEqual(await after(poll(V, floats(230)), poll(P, floats(230)), reply(floats(9))), [{ voltage: 230 }]);
  });

  it("goes on past refusals, writes and functions that it does not know", async () => {
    const others = [
      [request(0x3000, 2), 20, rtu("01 84 02")],
      [rtu("01 06 00 0C 00 01"), 20, rtu("01 06 00 0C 00 01")],
      [rtu("01 10 00 0C 00 02 04 42 C8 00 00"), 20, rtu("01 10 00 0C 00 02")],
      [rtu("01 11"), 20, rtu("01 11 02 60 FF")],
    ];
    assert.deepEqual(await after(others, round()), [usual]);
  });

  it("keeps the units apart, also when one answers late", async () => {
    const second = await line.listen({ ...sdm230, address: 2 });
    const late = [request(P, 2, { unit: 2 }), 300, request(P, 2), 5, reply(floats(7), { unit: 2 }), 2000];
    assert.deepEqual(await after(poll(V, floats(240), { unit: 2 }), round(), late), [usual]);
    assert.deepEqual(second.payloads(), [{ voltage: 240 }]);
  });

  it("takes no frames from the data of a longer reply", async () => {
    const inner = request(V, 2) + reply(floats(9)) + "00";
    const outer = bytes(reply(inner + "00 00 00 00"));
    assert.deepEqual(await after([...outer].map((byte) => [hex([byte]), 1])), []);
  });

  it("tells a reply that ends in a zero from the request that it begins like", async () => {
    const map = "name,address,type,table\ncount,9000,uint32,input";
    const { payloads } = await line.listen({ family: "modbus", map });
    const dataOf = (number) => hex([0, 0, 1, number]);
    const number = [...Array(256).keys()].find((each) => reply(dataOf(each)).endsWith("00"));
    await line.play(poll(9000, dataOf(number)), 1500);
    assert.deepEqual(payloads(), [{ count: 256 + number }]);
  });

  it("pairs nothing across a lost connection", async () => {
    await line.play(request(V, 2));
    line.events.lost("hung up");
    while (!line.events) await line.play(50);
    await line.play(1, reply(floats(9)), 3000);
    assert.deepEqual(heard.readings, []);
  });

  it("lists the addresses and registers that are polled", async () => {
    await line.play(round(), round(), request(7, 1, { unit: 9, code: 3 }), 20, rtu("09 83 02"), reply(floats(9)), 200);
    const { units, dropped } = Tap.of(line.bus).traffic;
    const brief = ({ table, start, count, replies, interval, exception }) => [
      table,
      start,
      count,
      replies,
      interval,
      exception,
    ];
    assert.deepEqual(
      units.map(({ address, polls }) => [address, ...polls.map(brief)]),
      [
        [1, ["input", 0, 2, 2, 1000, undefined], ["input", 12, 2, 2, 1000, undefined]],
        [9, ["holding", 7, 1, 0, null, 2]],
      ],
    );
    assert.equal(dropped, 1);
  });

  it("keeps a bounded list under a master that scans", async () => {
    for (let start = 0; start < 3000; start++) await line.play(request(start, 3), reply("00".repeat(6)));
    assert.equal(Tap.of(line.bus).traffic.units[0].polls.length, 256);
  });
});
