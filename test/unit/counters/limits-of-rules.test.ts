// For each rule of the judge, a case that lies just outside it.
import assert from "node:assert/strict";
import { CounterJudge } from "../../../lib/readings/counters";

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;

/** What is booked in all, and then the kinds of the open events. A value may be `[value, serial]`. */
function judged(values, { every = MINUTE, net = false, unit = "kWh", cautious = false } = {}) {
  const judge = new CounterJudge({ net, unit, cautious });
  for (const [index, given] of values.entries()) judge.take(index * every, ...[given].flat());
  const open = judge.state.events.filter(({ clearedAt }) => clearedAt === undefined);
  return [Number((judge.total - [values[0]].flat()[0]).toFixed(6)), ...open.map(({ kind }) => kind)].join(" ");
}

describe("the judge of counters, at the limits of its rules", () => {
  it("books a doubtful step, but only once a second reading has confirmed it", () => {
    assert.equal(judged([5000, 5000.1, 5100.1]), "0.1");
    assert.equal(judged([5000, 5000.1, 5100.1, 5100.2]), "100.2 doubt");
  });

  it("raises no event for a leap that only one reading has shown", () => {
    assert.equal(judged([5000, 5000.1, 9000]), "0.1");
  });

  it("leaves out two leaps that are unlike each other, whichever comes first", () => {
    const after = (start) => [start, start + 0.1, start + 0.2];
    assert.equal(judged([...after(500_000), ...after(501_000), ...after(551_000)]), "0.6 leap leap");
    assert.equal(judged([...after(500_000), ...after(550_000), ...after(551_000)]), "0.6 leap leap");
  });

  it("takes no single low reading at a register's end for a wrap", () => {
    assert.equal(judged([99999.7, 99999.8, 0]), "0.1");
    assert.equal(judged([99999.7, 99999.8, 0, 99999.9]), "0.2");
  });

  it("books no fall of a rising counter, although its size would be ordinary for a rise", () => {
    assert.equal(judged([5000, 5000.1, 4995, 4995.1, 4995.2]), "0.3 fall");
  });

  it("books no such fall of water, in litres as in cubic metres", () => {
    assert.equal(judged([50_000, 50_001, 49_500, 49_501, 49_502], { net: true, unit: "L" }), "3 fall");
    assert.equal(judged([50, 50.001, 49.5, 49.501, 49.502], { net: true, unit: "m³" }), "0.003 fall");
  });

  it("keeps two true exchanges in one week, and does not take the serial number for one that varies", () => {
    const meters = [
      [9000, "A"],
      [9001, "A"],
      [120, "B"],
      [121, "B"],
      [4000, "C"],
      [4001, "C"],
    ];
    assert.equal(judged(meters, { every: HOUR }), "3 exchange exchange");
  });

  it("waits longer with a leap if what it passes on cannot be taken back", () => {
    const values = (count) => [5000, ...Array.from({ length: count }, (_, index) => 9000 + index / 10)];
    assert.equal(judged(values(3)), "0.2 leap");
    assert.equal(judged(values(3), { cautious: true }), "0");
    assert.equal(judged(values(12), { cautious: true }), "1.1 leap");
  });
});
