import assert from "node:assert/strict";
import { CounterJudge } from "../../../lib/readings/counters";

const MINUTE = 60_000;
const DAY = 1440 * MINUTE;
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** What has been booked after each value. The judge is stored and opened again at every step. */
function booked(values, { every = MINUTE, net = false, unit = "kWh" } = {}) {
  let state;
  return values.map((given, index) => {
    const [value, serial] = [given].flat();
    const judge = new CounterJudge({ net, unit }, state);
    judge.take(index * every, value, serial);
    state = JSON.parse(JSON.stringify(judge.state));
    return Number((judge.total - [values[0]].flat()[0]).toFixed(6));
  });
}

describe("the judge of counters", () => {
  for (const every of [0, 1000, MINUTE, 15 * MINUTE, DAY]) {
    for (const net of [false, true]) {
      describe(`with a ${net ? "net" : "rising"} counter read every ${every} ms`, () => {
        const run = (values) => booked(values, { every, net });

        it("holds back a dip or a spike", () => {
          assert.deepEqual(run([13423.7, 0, 13423.8]), [0, 0, 0.1]);
          assert.deepEqual(run([13423.7, 99999, 13423.8]), [0, 0, 0.1]);
        });

        it("books nothing for one that lasts", () => {
          for (const wrong of [0, 6870.1, 429496729.5]) {
            const result = run([13423.6, 13423.7, ...times(5, () => wrong), 13423.8, 13423.9]);
            assert.deepEqual([Math.max(...result), Math.min(...result), result.at(-1)], [0.3, 0, 0.3]);
          }
        });

        it("goes on after a reset", () => {
          assert.deepEqual(run([13423.6, 13423.7, 0, 0.1, 0.2, 0.3]), [0, 0.1, 0.1, 0.1, 0.3, 0.4]);
        });

        it("books a wrap in full", () => {
          assert.equal(run([99999.5, 99999.7, 99999.9, 0.1, 0.3, 0.5]).at(-1), 1);
          assert.equal(run([6553.1, 6553.3, 6553.5, 0.1, 0.3, 0.5]).at(-1), 1);
        });

        it("starts afresh at once under another serial number", () => {
          assert.deepEqual(run([[9000, "A"], [120, "B"], [121], [122, "B"]]), [0, 0, 1, 2]);
        });

        it("books no jump for an exchange that no serial number shows", () => {
          assert.equal(run([119, 120, ...times(40, (n) => 9000 + n / 10)]).at(-1), 4.9);
          assert.equal(run([8999, 9000, ...times(40, (n) => 120 + n / 10)]).at(-1), 4.9);
        });

        it("learns the pace of a very large meter", () => {
          assert.equal(run(times(4, (n) => 5e6 + 20_000 * n)).at(-1), 60_000);
        });
      });
    }
  }

  it("books a large plant that runs for two polls after standing idle", () => {
    for (const before of [1e6, 1e6 - 1])
      assert.equal(booked([before, 1e6, 1e6, 1_002_000, 1_004_000], { every: 60 * MINUTE }).at(-1), 1_004_000 - before);
  });

  it("learns the pace of a large plant that exports through a net counter", () => {
    assert.deepEqual(booked([-5e6, -5_002_000, -5_004_000], { net: true, every: 60 * MINUTE }), [0, 0, -4000]);
  });

  it("confirms a wrap with the second reading after it", () => {
    assert.deepEqual(booked([99999.9, 0.1, 0.3]), [0, 0, 0.4]);
  });

  it("takes no fall of a water meter for water that ran back, unless it is slight or goes on", () => {
    const water = (values) => booked(values, { net: true, unit: "m³", every: DAY });
    assert.deepEqual(water([50, 50.1, 30, 30.1, 30.2]), [0, 0.1, 0.1, 0.1, 0.3]);
    assert.deepEqual(water([120, 0, 121]), [0, 0, 1]);
    assert.deepEqual(water([50, 49.98]), [0, -0.02]);
    assert.equal(water([50, 45, 40, 35]).at(-1), -15);
  });

  it("knows a net counter's reset before it has shown a pace", () => {
    assert.deepEqual(booked([500, 0, 501], { net: true, every: DAY }), [0, 0, 1]);
    assert.deepEqual(booked([500, 0.2, 1.2, 2.2], { net: true, every: DAY }), [0, 0, 0, 2]);
    assert.deepEqual(booked([100, 0, -100], { net: true, every: DAY }), [0, 0, -200]);
  });

  it("waits out a night of zeros, and takes a day of them for a reset", () => {
    const judge = new CounterJudge({ net: false, unit: "kWh" });
    judge.take(0, 500);
    for (let time = 1000; time < DAY; time += 1000) judge.take(time, 0);
    assert.equal(judge.state.last.value, 500);
    assert.ok(judge.state.held.length < 100);
    judge.take(DAY + 1000, 0);
    assert.deepEqual([judge.state.last.value, judge.total], [0, 500]);
  });

  it("takes back a reset that proves to have been a dip", () => {
    assert.equal(booked([500, 500.1, 0, 0.1, 0.2, 0.3, 500.6, 500.7]).at(-1), 0.7);
    assert.equal(booked([5, 5.1, 0, 0.1, 0.2, 0.3, 5.6, 5.7], { every: 15 * MINUTE }).at(-1), 0.7);
  });

  it("takes back a spike that was small enough to pass", () => {
    assert.deepEqual(booked([100, 110, 190, 130, 140], { every: DAY }), [0, 10, 90, 90, 40]);
  });

  it("takes no run of different spikes for a pace", () => {
    assert.equal(Math.max(...booked([13423.6, 13423.7, 99999, 199999, 13423.8])), 0.2);
    assert.equal(Math.max(...booked([119, 120, 9000, 9000.1, 20000, ...times(12, (n) => 9000.3 + n / 10)])) < 3, true);
  });

  it("does not count a float's wavering last digit", () => {
    assert.deepEqual(booked([123456.7, 123456.6, 123456.7, 123456.6, 123456.8]), [0, 0, 0, 0, 0.1]);
  });

  it("books a sudden load on an idle meter, in any unit", () => {
    assert.deepEqual(booked([7, 7, 7, 12, 12]), [0, 0, 0, 5, 5]);
    assert.deepEqual(booked([7000, 7000, 7300], { unit: "Wh" }), [0, 0, 300]);
    assert.deepEqual(booked([7, 7, 7.001, 8, 7.002], { unit: "MWh" }), [0, 0, 0.001, 0.001, 0.002]);
  });

  it("lets a net counter fall, also through zero, but not by a reset", () => {
    assert.deepEqual(booked([1, 0.5, 0, -0.5], { net: true }), [0, -0.5, -1, -1.5]);
    assert.equal(booked([100, 100, 0.2, 0.4, 0.6], { net: true, every: DAY, unit: "m³" }).at(-1), 0.4);
    assert.equal(booked([20, 20.1, 0, 0.1, 0.2], { net: true, every: 15 * MINUTE }).at(-1), 0.3);
  });
});
