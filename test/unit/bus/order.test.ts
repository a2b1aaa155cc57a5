import assert from "node:assert/strict";
import { openBus } from "../../../lib";
import { sleep } from "../../../lib/base/time";
import { RecordingLine } from "../../support/rig";
import { failure, pass, settle, timersPending, useFakeTime } from "../../support/time";

/** Every exchange takes 100 ms, and is known by its one byte. */
const request = (byte, more = {}) => ({
  bytes: Buffer.of(byte),
  find: (received) => (received.includes(byte ^ 0x80) ? { start: 0, end: 1 } : undefined),
  ...more,
});

describe("the order of service", () => {
  let line, bus;
  afterEach(async () => {
    await settle(bus.close());
    assert.equal(timersPending(), 0);
  });
  useFakeTime();
  beforeEach(() => {
    line = new RecordingLine();
    line.add("all", { receive: ([byte]) => Buffer.of(byte ^ 0x80) }).turnaround = 100;
    bus = openBus({ transport: line });
  });
  const job = (key, priority, requests, { together, ...options } = {}) => {
    const work = async (link) => {
      for (const item of requests) await link.exchange(typeof item === "number" ? request(item) : item);
    };
    return bus.run({ key, timeout: 500 }, { priority, ...options }, together ? (link) => link.transaction(work) : work);
  };
  const order = async (jobs) => {
    await settle(Promise.all(jobs));
    return line.sent.map((byte) => parseInt(byte, 16));
  };

  it("serves changes, then reads, then long jobs", async () => {
    const jobs = [job("a", "read", [1]), job("b", "background", [2]), job("c", "read", [3]), job("d", "change", [4])];
    assert.deepEqual(await order(jobs), [1, 4, 3, 2]);
  });

  it("serves devices in turn", async () => {
    const jobs = [1, 2, 3]
      .map((byte) => job("a", "read", [byte]))
      .concat([4, 5].map((byte) => job("b", "read", [byte])));
    assert.deepEqual(await order(jobs), [1, 4, 2, 5, 3]);
  });

  it("lets a change into the middle of a reading, but not of a transaction", async () => {
    await order([job("a", "read", [1, 2]), job("b", "change", [3])]);
    assert.deepEqual(
      await order([job("a", "read", [4, 5], { together: true }), job("b", "change", [6])]),
      [1, 3, 2, 4, 5, 6],
    );
  });

  it("lets nothing for the same device into the middle of a reading", async () => {
    assert.deepEqual(
      await order([job("a", "read", [1, 2]), job("b", "read", [4]), job("a", "change", [3])]),
      [1, 2, 3, 4],
    );
  });

  it("starves neither reads nor long jobs", async () => {
    const changes = Array.from({ length: 20 }, () => job("a", "change", [1]));
    assert.ok((await order([...changes, job("b", "read", [2])])).indexOf(2) <= 9);
    let going = true;
    const reader = async (key) => {
      while (going) await job(key, "read", [3]);
    };
    const readers = ["a", "b", "c"].map(reader);
    await settle(job("d", "background", [4]), 2000);
    going = false;
    await order(readers);
  });

  it("has a read wait for at most one exchange of the long jobs", async () => {
    const download = async (key) => {
      const link = bus.link({ key, timeout: 500 }, { priority: "background" });
      for (let count = 0; count < 5; count++) await link.exchange(request(9));
    };
    const downloads = ["x", "y"].map(download);
    await pass(50);
    const sent = await order([...downloads, ...Array.from({ length: 40 }, () => job("x", "read", [1]))]);
    assert.deepEqual(sent.slice(0, 41), [9, ...Array(40).fill(1)]);
  });

  it("runs equal waiting reads once, and keeps the read for those who still want it", async () => {
    const leaver = new AbortController();
    const jobs = [job("a", "read", [1]), job("a", "read", [2], { share: "x" }), job("a", "read", [2], { share: "x" })];
    const left = job("a", "read", [2], { share: "x", signal: leaver.signal });
    leaver.abort();
    assert.equal((await failure(left)).code, "CANCELLED");
    assert.deepEqual(await order(jobs), [1, 2]);
  });

  it("does not cut a shared job short because its first caller has left", async () => {
    const leaver = new AbortController();
    const nap = (signal) =>
      bus.run({ key: "a", timeout: 500 }, { priority: "read", share: "x", signal }, (link) => sleep(100, link.signal));
    const [left, stays] = [nap(leaver.signal), nap()];
    await pass(50);
    leaver.abort();
    assert.equal((await failure(left)).code, "CANCELLED");
    await settle(stays);
  });

  it("answers BUSY at once past 1,000 waiting requests", async () => {
    const jobs = Array.from({ length: 1000 }, (_, index) => job(`m${index}`, "read", [1]));
    const startedAt = Date.now();
    assert.deepEqual([(await failure(job("z", "read", [2]))).code, Date.now() - startedAt], ["BUSY", 0]);
    assert.equal((await order(jobs)).length, 1000);
    assert.equal(bus.statistics().waiting, 0);
  });

  it("on closing cancels what waits, and lets a change that has begun finish", async () => {
    const change = job("a", "change", [request(1, { changes: true }), request(2, { changes: true })]);
    const waiting = [job("b", "read", [3]), job("a", "change", [4])].map((run) => run.catch(({ code }) => code));
    await pass(50);
    const closed = bus.close();
    assert.deepEqual(await settle(Promise.all(waiting)), ["CANCELLED", "CANCELLED"]);
    assert.deepEqual(await order([change, closed]), [1, 2]);
    assert.equal((await failure(job("a", "read", [5]))).code, "CANCELLED");
  });

  it("keeps a held line from others, and still sends a clean-up request after a cancel", async () => {
    const cancel = new AbortController();
    const held = await settle(
      bus.link({ key: "a", timeout: 500 }, { priority: "background", signal: cancel.signal }).hold(),
    );
    await settle(held.exchange(request(1)));
    const other = job("b", "change", [4]);
    await pass(1000);
    cancel.abort();
    assert.equal((await failure(held.exchange(request(2)))).code, "CANCELLED");
    await settle(held.exchange(request(3, { cleanup: true })));
    held.release();
    assert.deepEqual(await order([other]), [1, 3, 4]);
  });
});
