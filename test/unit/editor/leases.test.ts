import assert from "node:assert/strict";
import sinon from "sinon";
import { sleep } from "../../../lib/base/time";
import { MOST_SCANS, SCAN_LEASE, Scans } from "../../../nodes/admin/scans";
import { LONGEST_LINE, MOST_LINES, TRACE_LEASE, traceOf } from "../../../nodes/admin/trace";
import { MOST_KEPT, TraceLog } from "../../../nodes/editor/trace-log";

describe("what the editor leaves running", () => {
  let clock;
  beforeEach(() => (clock = sinon.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "Date"] })));
  afterEach(() => clock.restore());

  describe("a trace", () => {
    function tracedBus() {
      const tracers = new Set();
      const trace = (tracer) => (tracers.add(tracer), () => tracers.delete(tracer));
      const pass = (direction, hex, device?) =>
        tracers.forEach((tracer) => tracer({ time: Date.now(), direction, bytes: Buffer.from(hex, "hex"), device }));
      return { tracers, trace, pass };
    }

    it("lasts while it is fetched, and ends when nobody does", () => {
      const bus = tracedBus();
      for (let round = 0; round < 3; round++) {
        traceOf(bus, {});
        clock.tick(TRACE_LEASE - 1);
        assert.equal(bus.tracers.size, 1);
      }
      clock.tick(1);
      assert.equal(bus.tracers.size, 0);
    });

    it("gives each of two browsers every line once", () => {
      const bus = tracedBus();
      const first = traceOf(bus, {});
      bus.pass("sent", "01");
      const second = traceOf(bus, {});
      bus.pass("sent", "02");
      const fetched = (page) => traceOf(bus, page).lines.map(({ hex }) => hex);
      assert.deepEqual([fetched(first), fetched(second), fetched(traceOf(bus, first))], [["01", "02"], ["02"], []]);
    });

    it("is bounded at both ends, and says what it dropped", () => {
      const bus = tracedBus();
      const start = traceOf(bus, {});
      for (let line = 0; line < MOST_LINES + 7; line++) bus.pass("received", "aa".repeat(LONGEST_LINE + 1));
      const page = traceOf(bus, start);
      assert.deepEqual([page.lines.length, page.lost, page.lines[0].hex.length], [MOST_LINES, 7, 2 * LONGEST_LINE]);
      const log = new TraceLog();
      log.add(page);
      assert.equal(log.text().split("\n").length, MOST_KEPT);
      assert.match(log.text(), /AA … 513 bytes in all$/);
    });

    it("shows a reply that came in pieces on one line, and marks a gap", () => {
      const bus = tracedBus();
      const log = new TraceLog();
      const fetch = () => log.add(traceOf(bus, log.position));
      fetch();
      bus.pass("sent", "0104", "modbus 1");
      bus.pass("received", "01");
      fetch();
      clock.tick(16);
      bus.pass("received", "8402");
      clock.tick(100);
      bus.pass("received", "ff");
      fetch();
      clock.tick(TRACE_LEASE);
      fetch();
      assert.deepEqual(log.text().split("\n"), [
        "00:00:00.000 > 01 04 (modbus 1)",
        "00:00:00.000 < 01 84 02",
        "00:00:00.116 < FF",
        "-- not traced for a while --",
      ]);
    });
  });

  describe("a scan", () => {
    const found = [{ address: 3 }];
    const answer = async (asked) => (await clock.tickAsync(500), asked);
    let signals;
    beforeEach(() => (signals = []));
    const endless = ({ signal, onProgress }) => {
      signals.push(signal);
      onProgress({ fraction: 0.5, found });
      return sleep(1e9, signal);
    };

    it("keeps what it found when it is cancelled", async () => {
      const scans = new Scans();
      const { id, running, fraction } = await answer(scans.start(endless));
      assert.deepEqual([running, fraction], [true, 0.5]);
      const state = await answer(scans.follow({ id, cancel: true }));
      assert.deepEqual([state.running, state.error.code, state.found], [false, "CANCELLED", found]);
    });

    it("is cancelled when its browser stops asking", async () => {
      const scans = new Scans();
      const { id } = await answer(scans.start(endless));
      await clock.tickAsync(SCAN_LEASE - 1000);
      await answer(scans.follow({ id }));
      await clock.tickAsync(SCAN_LEASE - 1000);
      assert.equal(signals[0].aborted, false);
      await clock.tickAsync(1000);
      assert.equal(signals[0].aborted, true);
      await assert.rejects(scans.follow({ id }), /Start it again/);
    });

    it("is refused beyond a limit", async () => {
      const scans = new Scans();
      for (let count = 0; count < MOST_SCANS; count++) await answer(scans.start(endless));
      assert.throws(() => scans.start(endless), { code: "BUSY" });
    });
  });
});
