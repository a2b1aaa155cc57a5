// A log whose layout was changed, one that is full, and a clock that is wrong.
import assert from "node:assert/strict";
import { hex } from "../../../support/bytes";
import { virtualPqt90 } from "../../../../lib/meters/simulator/meters/gavazzi/analysers/pqt90";
import { virtualWm3 } from "../../../../lib/meters/simulator/meters/gavazzi/analysers/wm3";
import { useRig } from "../../../support/rig";
import { collect, pass, settle, useFakeTime } from "../../../support/time";
import { fetchAll, literal, pqt90, recordsOf, stored, wm3, writable } from "./support";

const inUtc = { ...pqt90, timeZone: "UTC" };
const START = Date.parse("2025-07-31T20:00Z");
const QUARTER = 900_000;
const NAMES = ["voltageL1", "voltageL2", "voltageL3", "voltage", "voltageL1L2", "voltageL2L3", "voltageL3L1", "voltageLL"]; // prettier-ignore

/** Each logs the first `count` voltages, whose bits and codes are 0 to 7. */
const layouts = [1, 2, 3, 4, 5, 6, 7, 8].flatMap((count) => [false, true].map((extremes) => ({ count, extremes })));
const nameOf = ({ count, extremes }) => `${count}${extremes ? " with extremes" : ""}`;
const littleEndian = (count) => hex([count & 0xff, (count >> 8) & 0xff, count >> 16, 0]);

/** Its values are small, so that their bytes can pass for counts, codes and times. */
function sampleOf({ count, extremes }, number, time = START + number * QUARTER) {
  const date = new Date(time);
  const [record, data] = [{ timestamp: time }, [count]];
  for (let code = 0; code < count; code++) {
    data.push(code);
    for (const suffix of extremes ? ["", "Max", "Min"] : [""]) {
      const noise = Math.imul(number * 97 + data.length, 0x9e3779b1) >>> 8;
      const [high, low] = [noise % 10, (noise >> 8) % (number % 2 ? 60 : 9)];
      record[NAMES[code] + suffix] = 256 * high + low;
      data.push(high, low);
    }
  }
  const day = ((date.getUTCFullYear() - 2000) << 9) | ((date.getUTCMonth() + 1) << 5) | date.getUTCDate();
  return { record, data: [...data, day >> 8, day & 0xff, date.getUTCHours(), date.getUTCMinutes(), 0] };
}

/** Where a meter that keeps its log might put the next sample: straight after the last, or where its number says. */
const placements = {
  "after the last": (end, _number, size) => ((end % 528) + size > 528 ? end + 528 - (end % 528) : end),
  "by its number"(_end, number, size) {
    const perPage = Math.floor(528 / size);
    return 528 * Math.floor(number / perPage) + (number % perPage) * size;
  },
};

/** `stages` are each a layout and how many samples were logged in it. The last one is still set. */
function meterWith(stages, place, timeOf = undefined) {
  const flash = Buffer.alloc(528 * 80, 0xff);
  const logged = [];
  for (const [layout, samples] of stages) {
    for (let made = 0; made < samples; made++) {
      const { record, data } = sampleOf(layout, logged.length, timeOf?.(logged.length));
      const start = place(logged.at(-1)?.end ?? 0, logged.length, data.length);
      flash.set(data, start);
      logged.push({ record, data, start, end: start + data.length });
    }
  }
  const [{ count, extremes }] = stages.at(-1);
  const memory = {
    0xe8: "06",
    0x210: littleEndian(logged.length),
    0x2076: hex([0, 2 ** count - 1]),
    0x208c: extremes ? "5001" : "5000",
  };
  const pages = Array.from({ length: 80 }, (_, page) => flash.toString("hex", 528 * page, 528 * (page + 1)));
  const isWhole = ({ data, start, end }) => flash.subarray(start, end).equals(Buffer.from(data));
  return { device: literal(pqt90, memory, { flash: pages }), logged, isWhole };
}

describe("a PQT-90's log in trouble", () => {
  const rig = useRig();
  useFakeTime();

  /** Every record is one that was logged, once; and a notice tells of the rest. */
  async function assertNothingInvented(stages, place) {
    const { device, logged, isWhole } = meterWith(stages, place);
    const batches = await collect(rig(inUtc, device).meter.archive("log"));
    const records = recordsOf(batches);
    const truth = new Map(logged.map(({ record }) => [record.timestamp, record]));
    const story = stages.map(([layout, samples]) => `${samples} of ${nameOf(layout)}`).join(", then ");
    assert.deepEqual(records, records.map(({ timestamp }) => truth.get(timestamp)), story); // prettier-ignore
    assert.equal(new Set(records.map(({ timestamp }) => timestamp)).size, records.length, story);
    assert.match(batches.at(-1).notice, /left out/, story);
    return { records, logged, isWhole, story };
  }

  for (const [where, place] of Object.entries(placements)) {
    for (const old of layouts) {
      it(`invents nothing when a layout of ${nameOf(old)} is changed, and the next sample goes ${where}`, async () => {
        for (const [index, changed] of layouts.filter((layout) => layout !== old).entries()) {
          // The smallest layouts, and those of as many variables, are the most easily mistaken.
          if (changed.count > 1 && changed.count !== old.count) continue;
          for (const after of [1, 70]) {
            const before = 116 + 7 * index;
            const { records, logged, isWhole, story } = await assertNothingInvented([[old, before], [changed, after]], place); // prettier-ignore
            // A sample that the meter overwrote in part may take its neighbour along.
            const kept = logged.slice(0, before).filter(isWhole).length;
            assert.ok(records.length >= kept - 1, `${records.length} of ${kept}: ${story}`);
          }
        }
      });
    }

    it(`invents nothing when the layout is changed and changed back, and the next sample goes ${where}`, async () => {
      for (const [index, old] of layouts.entries()) {
        for (const between of [1, 30]) {
          await assertNothingInvented([[old, 116 + index], [layouts[index ^ 1], between], [old, 40]], place); // prettier-ignore
        }
      }
    });
  }

  it("loses nothing of one layout, however uneven its times", async () => {
    const timeOf = (number) => START + QUARTER * (number + 200 * Math.floor(number ** 2 / 900)) - (number % 3) * 60_000;
    for (const layout of layouts) {
      const { device, logged } = meterWith([[layout, 200]], placements["by its number"], timeOf);
      const records = await fetchAll(rig(inUtc, device).meter, "log");
      assert.deepEqual(records, logged.map(({ record }) => record), nameOf(layout)); // prettier-ignore
    }
  });

  it("says that the layout was changed, also when there is nothing new", async () => {
    const { device } = meterWith([[layouts[2], 10], [layouts[3], 0]], placements["by its number"]); // prettier-ignore
    const { meter } = rig(inUtc, device);
    const [{ cursor, payload }] = await collect(meter.archive("log"));
    const [again] = await collect(meter.archive("log", { cursor: stored(cursor) }));
    assert.deepEqual([payload.length, again.payload], [10, []]);
    assert.match(again.notice, /^loggedVariables or logExtremes was changed/);
  });

  it("reads on where other variables have taken the same layout", async () => {
    const page = "01 00017E 0593 0D0100  01 00017F 0593 0D0200  01 0F0965 0593 0D0300";
    const device = literal(pqt90, { 0xe8: "06", 0x210: "03", 0x2076: "8000" }, { flash: { 0: page } });
    const records = await fetchAll(rig(pqt90, device).meter, "log");
    assert.deepEqual(records.map(({ voltageL1, activePower }) => voltageL1 ?? activePower), [382, 383, 15]); // prettier-ignore
  });

  it("finds `since` although the clock was reset later in the log", async () => {
    const timeOf = (number) => (number < 150 ? START : Date.parse("2000-01-01T00:00Z")) + number * QUARTER;
    const { device } = meterWith([[layouts[6], 600]], placements["by its number"], timeOf);
    assert.equal((await fetchAll(rig(inUtc, device).meter, "log", { since: START + 100 * QUARTER })).length, 50);
  });

  describe("that is filling", () => {
    const CAPACITY = 29 * 3994;
    async function noticesAt(logSamples) {
      const { meter } = rig(pqt90, virtualPqt90(1, { ...pqt90, logSamples }));
      const last = (await collect(meter.archive("log", { since: Date.now() - QUARTER }))).at(-1);
      const [nothingNew] = await collect(meter.archive("log", { cursor: last.cursor }));
      return [last, nothingNew, await settle(meter.read({ target: "status" }))].map(({ notice }) => notice);
    }

    it("has no notice while there is room", async () => {
      assert.deepEqual(await noticesAt(Math.floor(0.89 * CAPACITY)), [undefined, undefined, undefined]);
    });

    it("warns in the download and in the status when it is nearly full, and when it is full", async () => {
      for (const notice of await noticesAt(CAPACITY - 1)) assert.match(notice, /^Its log is 99 % used.*reset log/);
      for (const notice of await noticesAt("full")) assert.match(notice, /^Its log is full.*stops.*reset log/);
    });

    it("says that a full load profile has stopped, but not while it goes on", async () => {
      const running = virtualPqt90(1, { ...pqt90, profileSamples: "full" });
      const replies = new Map();
      const stopped = {
        receive(request) {
          if (request[1] !== 0x80) return running.receive(request);
          if (!replies.has(hex(request))) replies.set(hex(request), running.receive(request));
          return replies.get(hex(request));
        },
      };
      const noticeOf = async (device) => (await collect(rig(pqt90, device).meter.archive("loadProfile"))).at(-1).notice;
      assert.equal(await noticeOf(stopped), undefined);
      await pass(200 * QUARTER);
      assert.match(await noticeOf(stopped), /^Its load profile is full, and has taken no sample/);
      assert.equal(await noticeOf(running), undefined);
    });
  });

  for (const [model, make, archives] of [
    [wm3, virtualWm3, ["events", "monthly"]],
    [pqt90, virtualPqt90, ["events", "monthly", "log", "loadProfile"]],
  ]) {
    const noticesOf = async (meter) => {
      const notices = [(await settle(meter.read({ target: "clock" }))).notice];
      for (const target of archives) notices.push((await collect(meter.archive(target))).at(-1).notice);
      return notices;
    };

    it(`says with the ${model.model}'s clock and every archive that the clock is wrong, until it is set`, async () => {
      const { meter } = rig(writable(model), make(1, { ...model, logSamples: 50, profileSamples: 50 }));
      await settle(meter.command("setClock", "2000-01-01T00:00:00"));
      for (const notice of await noticesOf(meter)) assert.match(notice, /^Its clock shows 2000-01-01 00:00:.*setClock/);
      await settle(meter.command("setClock"));
      assert.deepEqual((await noticesOf(meter)).filter(Boolean), []);
    });

    it(`says so too where the ${model.model}'s clock holds no time, and its archives are empty`, async () => {
      const { meter } = rig(model, literal(model, { 0x4000: "FFFFFFFF FFFFFFFF" }));
      for (const notice of await noticesOf(meter)) assert.match(notice, /^Its clock shows no valid time/);
    });
  }
});
