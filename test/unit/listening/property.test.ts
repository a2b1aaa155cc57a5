import assert from "node:assert/strict";
import fc from "fast-check";
import { bytes, hex, rtu } from "../../support/bytes";
import { reply, request, useOverheardLines } from "../../support/overheard";
import { pass, useFakeTime } from "../../support/time";

const ROWS = 6;
const UNITS = [1, 2];
const TIMEOUT = 300;
const map = ["name,address,type,table", ...Array.from({ length: ROWS }, (_, row) => `v${row},${2 * row},uint32,input`)];

// prettier-ignore
const mishaps = [
  "request damaged", "request cut", "request missed", "reply damaged", "reply cut", "reply missed", "both missed",
  "unanswered", "repeated", "late", "doubled", "refused", "noise", "write",
];

const scenario = fc.record({
  polls: fc.uniqueArray(
    fc.record({ unit: fc.constantFrom(...UNITS), row: fc.nat(ROWS - 2), rows: fc.constantFrom(1, 1, 1, 2) }),
    { minLength: 1, maxLength: 5, selector: ({ unit, row }) => `${unit} ${row}` },
  ),
  gap: fc.constantFrom(5, 40, 250),
  rest: fc.constantFrom(0, 1000),
  piece: fc.constantFrom(1, 3, 8, 64),
  events: fc.array(fc.record({ mishap: fc.option(fc.constantFrom(...mishaps), { freq: 2 }), at: fc.nat(255) }), {
    minLength: 20,
    maxLength: 40,
  }),
});

/** Each value says whose it is, and when it was read. */
const valueOf = (unit, row, serial) => hex([unit, row, serial >> 8, serial & 0xff]);

function damaged(frame, at) {
  const copy = bytes(frame);
  copy[at % copy.length] ^= 1 << (at >> 5);
  return hex(copy);
}

const cut = (frame, at) => hex(bytes(frame).subarray(0, at % bytes(frame).length));

describe("listening under loss and damage", () => {
  const newLine = useOverheardLines();
  useFakeTime();

  it("never gives a wrong or an old value, and is whole again once the line is", async () => {
    let given = 0;
    const holds = async ({ polls, gap, rest, piece, events }) => {
      const line = newLine();
      const meters = [];
      for (const address of UNITS) meters.push(await line.listen({ family: "modbus", map: map.join("\n"), address }));
      const send = async (...steps) => {
        for (const step of steps) {
          if (typeof step === "number") await pass(step);
          else
            for (let all = bytes(step); all.length > 0; all = all.subarray(piece))
              line.events.data(all.subarray(0, piece));
        }
      };
      const clean = (rounds) => Array(rounds * polls.length).fill({});
      const recovery = 4 + Math.ceil(2500 / (rest + polls.length * (gap + 20)));
      const readAt = [];
      let late;
      for (const [serial, { mishap, at = 0 }] of [...clean(3), ...events, ...clean(recovery)].entries()) {
        const { unit, row, rows } = polls[serial % polls.length];
        const asked = request(2 * row, 2 * rows, { unit });
        const answer = reply(
          [row, row + 1]
            .slice(0, rows)
            .map((each) => valueOf(unit, each, serial))
            .join(""),
          { unit },
        );
        readAt[serial] = Date.now();
        const steps = {
          "request damaged": [damaged(asked, at), 20, answer],
          "request cut": [cut(asked, at), 20, answer],
          "request missed": [20, answer],
          "reply damaged": [asked, 20, damaged(answer, at)],
          "reply cut": [asked, 20, cut(answer, at)],
          "reply missed": [asked, 20],
          "both missed": [20],
          unanswered: [asked, TIMEOUT],
          repeated: [asked, TIMEOUT, asked, 20, answer],
          late: [asked, TIMEOUT],
          doubled: [asked, 20, answer, answer],
          refused: [asked, 20, rtu(hex([unit, 0x84, 4]))],
          noise: [hex(Array(at % 12).fill(at)), asked, 20, answer],
          write: [rtu(hex([unit, 6, 1, 0, 0, at])), 20, rtu(hex([unit, 6, 1, 0, 0, at])), asked, 20, answer],
        }[mishap] ?? [asked, 20, answer];
        // A meter that is still busy with the last request misses this one, and the master gets the late reply.
        await send(...(late ? [asked, 20, late] : steps), gap, (serial + 1) % polls.length === 0 ? rest : 0);
        late = !late && mishap === "late" ? answer : undefined;
      }
      await pass(3000);
      for (const [index, { readings }] of meters.entries()) {
        for (const { payload, timestamp } of readings) {
          for (const [name, value] of Object.entries(payload)) {
            assert.deepEqual([value >>> 24, `v${(value >> 16) & 0xff}`], [UNITS[index], name]);
            assert.ok(timestamp - readAt[value & 0xffff] <= 2 * TIMEOUT + 1400, "older than its reading says");
            given++;
          }
        }
        const lately = readings.slice(-3).flatMap(({ payload }) => Object.keys(payload));
        for (const { unit, row } of polls) if (unit === UNITS[index]) assert.ok(lately.includes(`v${row}`));
      }
      await line.bus.close();
    };
    await fc.assert(fc.asyncProperty(scenario, holds), {
      seed: Number(process.env.SEED ?? 11),
      numRuns: Number(process.env.RUNS ?? 60),
      endOnFailure: true,
    });
    assert.ok(given > 1000);
  });
});
