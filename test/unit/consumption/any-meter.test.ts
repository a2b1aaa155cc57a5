// Meters of any size and coarseness, read at any rate. METERING_HISTORIES=5000 runs more of them.
import assert from "node:assert/strict";
import fc from "fast-check";
import { CounterJudge } from "../../../lib/readings/counters";
import { at, Books, DAY, FIELD, HOUR, MINUTE, reading, useFiles } from "../../support/consumption";
import { seeded } from "../../support/fuzz";
import { RecordedSum } from "../../support/summed";

const START = at("2020-01-01");
const runs = (usual) => ({ ...seeded(Number(process.env.METERING_HISTORIES ?? usual)), endOnFailure: true });
const polls = fc.constantFrom(10_000, MINUTE, 15 * MINUTE, HOUR, 6 * HOUR, DAY, 7 * DAY, 30 * DAY);
const near = (a, b, what) => assert.ok(Math.abs(a - b) < 2e-3, `${what}: ${a}, not ${b}`);

const meters = (rounds) =>
  fc.record({
    // What its last digit is worth, and how often its register moves.
    digit: fc.constantFrom(0.001, 0.1, 1, 10, 100, 1000),
    movesEvery: fc.constantFrom(1, 1, HOUR, DAY),
    // In kW. A rare load is so many times the usual one, for one poll.
    load: fc.constantFrom(0, 0.05, 1, 30, 2000),
    rare: fc.array(fc.tuple(fc.nat(rounds - 1), fc.constantFrom(3, 40, 1000)), { maxLength: 4 }),
  });

/** All that the meter has counted at each of these times. */
function counted({ digit, movesEvery, load, rare }, times) {
  let extra = 0;
  return times.map((time, round) => {
    for (const [when, factor] of rare)
      if (when === round && round > 0) extra += (factor * (load || 1) * (time - times[round - 1])) / HOUR;
    const used = (load * Math.floor((time - START) / movesEvery) * movesEvery) / HOUR + extra;
    return Number((Math.floor(used / digit) * digit).toFixed(3));
  });
}

function timesOf(rounds, every, gaps) {
  let time = START - every;
  return Array.from({ length: rounds }, (_, round) => (time += every + (round > 0 ? (gaps.get(round) ?? 0) : 0)));
}

describe("a counter that never falls", () => {
  it("loses nothing but a lone leap", () => {
    const gaps = fc.array(fc.tuple(fc.nat(399), fc.constantFrom(HOUR, 10 * DAY, 200 * DAY)), { maxLength: 3 });
    const holds = (meter, every, gapsAt, first, net) => {
      const times = timesOf(400, every, new Map(gapsAt));
      const values = counted(meter, times).map((used) => first + used);
      const judge = new CounterJudge({ net, unit: "kWh" });
      const events = new Map();
      let last;
      for (const found of [...times.flatMap((time, n) => judge.take(time, values[n])), ...judge.conclude()]) {
        if (found.is === "cleared") events.delete(found.event.to.time);
        else if (found.is === "back") for (const { to } of ((last = found.to), found.events)) events.delete(to.time);
        else {
          const { time, value, event, wrap } = found.sample;
          assert.ok(!wrap && [undefined, "leap", "doubt"].includes(event), event);
          if (event === "leap") events.set(time, value - last.value);
          last = found.sample;
        }
      }
      const leaps = [...events.values()].sort((a, b) => a - b);
      near(
        leaps.reduce((sum, leap) => sum + leap, judge.total),
        values.at(-1),
        "booked and left out",
      );
      leaps.forEach((leap, n) => assert.ok(n === 0 || leap > 4 * leaps[n - 1], `${leaps} are alike`));
    };
    fc.assert(fc.property(meters(400), polls, gaps, fc.constantFrom(0, 77, 5e6), fc.boolean(), holds), runs(300));
  });
});

describe("meters and their sum, through resets, exchanges and edits", () => {
  const newFile = useFiles();
  const ROUNDS = 40;
  const accident = fc.record({
    kind: fc.constantFrom("reset", "exchange"),
    silentFor: fc.constantFrom(0, 0, 4),
    gap: fc.constantFrom(0, DAY, 100 * DAY),
    opening: fc.constantFrom(0, 3, 70_000),
  });
  const sites = fc.record({
    every: polls,
    alone: fc.boolean(),
    subtracts: fc.boolean(),
    edit: fc.constantFrom("none", "add", "remove", "factor"),
    meters: fc.tuple(...["A", "B", "C"].map(() => fc.tuple(meters(ROUNDS), fc.option(accident)))),
  });
  const ACCIDENT_AT = { A: 8, B: 16, C: 30 };
  const EDIT_FROM = 22;

  /** What a meter shows in each round, and the two readings that its owner notes at its accident. */
  function play(label, [meter, accident], times) {
    const used = counted(meter, times);
    const round = accident ? ACCIDENT_AT[label] : Infinity;
    // It is old enough that a reset is not overtaken.
    const first = 1000 + 20 * used.at(-1);
    const opening = accident?.kind === "exchange" ? accident.opening : 0;
    const cut = used[round - 1];
    const messageAt = (n) => {
      if (n < round && n >= round - accident?.silentFor) return undefined;
      const serial = n >= round && accident.kind === "exchange" ? "new" : "old";
      return reading(times[n], n < round ? first + used[n] : opening + used[n] - cut, { label, serial });
    };
    return {
      label,
      used,
      messageAt,
      time: times[round],
      decision: { as: "exchange", closing: Number((first + cut).toFixed(6)), opening },
    };
  }

  async function check({ every, alone, subtracts, edit, meters: given }, books) {
    const labels = Object.keys(ACCIDENT_AT);
    // The last rounds are a day apart, so that the history ends with readings and not between them.
    const gaps = [
      ...given.map(([, one], n) => [ACCIDENT_AT[labels[n]], one?.gap]),
      ...[35, 36, 37, 38, 39].map((n) => [n, DAY]),
    ];
    const times = timesOf(ROUNDS, every, new Map(gaps));
    const plays = given.map((one, n) => play(labels[n], one, times));
    let factors = { A: 1, B: subtracts ? -1 : 0.5, ...(edit !== "add" && { C: 1 }) };
    const edited = { none: undefined, add: { ...factors, C: 1 }, remove: { A: 1, C: 1 }, factor: { ...factors, A: 2 } }[
      edit
    ];
    const house = new RecordedSum(books, factors, { alone });
    const truth = { House: [0], ...Object.fromEntries(alone ? [] : plays.map(({ label, used }) => [label, used])) };
    let [hasValue, lastGiven] = [false, 0];
    times.forEach((_, round) => {
      const before = factors;
      if (edited && factors !== edited && round >= EDIT_FROM && round < 25 && hasValue)
        house.deploy((factors = edited));
      if (round % 9 === 0) {
        house.deploy();
        books.restart();
      }
      const outputs = plays.map(({ messageAt }) => messageAt(round) && house.give(messageAt(round)));
      hasValue = typeof outputs.findLast((output) => output !== undefined) === "number";
      if (hasValue) lastGiven = round;
      // A new term counts from its first reading.
      const step = ({ label, used }) => (label in before ? (factors[label] ?? 0) * (used[round] - used[round - 1]) : 0);
      if (round > 0) truth.House.push(plays.reduce((sum, one) => sum + step(one), truth.House.at(-1)));
    });

    const usage = async (meters, from, to) => (await books.rows(times[from], times[to], { meters, fields: FIELD }))[0];
    // Within half an hour, and between polls of a sum that waits for a term, use is spread evenly.
    const ends = every >= HOUR ? [0, 3, 12, 21, 27, 36] : [0];
    for (const meter of Object.keys(truth)) {
      for (const [from, to] of ends.slice(1).map((end, n) => [ends[n], end])) {
        const { consumption, quality } = await usage(meter, from, to);
        assert.ok(!(consumption < 0) || (meter === "House" && subtracts), `${meter} books ${consumption}`);
        if (quality === "measured")
          near(consumption, truth[meter][to] - truth[meter][from], `${meter} in rounds ${from} to ${to}`);
      }
    }

    const decisions = (await books.events()).map(({ id, meter, term = meter, since, time, kind }) => {
      const one = plays.find(({ label }) => label === term);
      return { id, ...(kind !== "absence" && since < one.time && one.time <= time ? one.decision : { as: "use" }) };
    });
    books.run("settle", { decisions });
    for (const meter of Object.keys(truth)) {
      const { last } = await books.ledger.read(({ series }) =>
        [...series.values()].find(({ row }) => row.meter === meter && row.field === FIELD),
      );
      const round = meter === "House" ? lastGiven : times.indexOf(last.time);
      const { consumption, quality } = await usage(meter, 0, round);
      near(consumption, truth[meter][round], `${meter} when all is settled`);
      assert.equal(quality, "measured", meter);
    }
  }

  it("are measured only where that is true, and right once every event is settled truthfully", async function () {
    this.timeout(0);
    const holds = async (site) => {
      const books = new Books(newFile());
      await check(site, books).finally(() => books.ledger.close());
    };
    await fc.assert(fc.asyncProperty(sites, holds), runs(25));
  });
});
