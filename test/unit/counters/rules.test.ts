// For each rule of the judge, cases that lie just inside and just outside it.
import assert from "node:assert/strict";
import { slightAmount } from "../../../lib/readings/counters/limits";
import { DAY, HOUR, judged, judging, MINUTE } from "../../support/judging";

const after = (time, value) => ({ value, after: time });
const run = (start, count = 3, step = 0.1) => Array.from({ length: count }, (_, index) => start + index * step);
const of = (serial, ...values) => values.map((value) => ({ value, serial }));
const zeroForADay = [0, 0, after(DAY, 0)];
const hourly = { every: HOUR };
const net = { net: true };
const water = { net: true, unit: "m³" };
const cautious = { cautious: true };

/** Each row is the situation, the readings, what comes of them, and the options. */
function cases(title, rows) {
  describe(title, () => {
    for (const [situation, readings, expected, options] of rows)
      it(situation, () => assert.equal(judged(readings, options), expected));
  });
}

describe("the rules for a counter's steps", () => {
  it("take as much as 1 kWh or 0.1 m³ for slight, in any unit", () => {
    const units = ["Wh", "kWh", "MWh", "kvarh", "GJ", "m³", "L", "kg", "h", "pulses", "kpulses", undefined];
    assert.deepEqual(units.map(slightAmount), [1000, 1, 0.001, 1, 0.0036, 0.1, 100, 100, 1, 1000, 1000, 1000]);
  });

  cases("use", [
    ["is 25 kWh in an hour or less", [5000, 5025], "25"],
    ["is no more than that", [5000, 5025.5], "0 held"],
    ["is 100 kWh in four hours", [5000, after(4 * HOUR, 5100)], "100"],
    ["is no more than that in ten", [5000, after(10 * HOUR, 5101)], "0 held"],
    ["is 5 kW for days", [5000, after(2 * DAY, 5240)], "240"],
    ["is no more than that for days", [5000, after(2 * DAY, 5241)], "0 held"],
    ["is four times the busiest hour", [5000, 5020, 5099], "99", hourly],
    ["is not five times the busiest hour", [5000, 5020, 5120], "20 held", hourly],
    ["counts that hour over many small steps", [...run(5000, 61, 2), after(HOUR, 5520)], "520"],
    ["does not let an idle week water that hour down", [5000, after(7 * DAY, 5000), ...run(5000, 61, 2), 5520], "520"],
    ["books nothing of a slight fall until it is made up", [5000, 4999, 5000.5], "0.5"],
    ["lets a float's last digit waver", [9e6, 9e6 - 10], "0"],
    ["is a net counter's ordinary fall", [5000, 4980], "-20", net],
    ["is no fall of a net counter that has only risen so fast", [5000, 5020, 5040, 4980], "40 held", net],
    ["is any rise of a sum", [5000, 90_000], "85000", { summed: true }],
    ["is no fall of a sum that only rises", [5000, 4000], "0 held", { summed: true }],
    ["is no reset of a net sum", [5000, 0], "-5000", { summed: true, net: true }],
    ["waits for a second reading from another address", [5000, { value: 5010, moved: true }], "0 held"],
    ["goes on with that second reading", [5000, { value: 5010, moved: true }, 5010.1], "10.1"],
    ["does not wait there for a usual step", [5000, 5001, { value: 5002, moved: true }], "2"],
  ]);

  cases("a doubt", [
    ["is booked once a second reading has confirmed it", [5000, 5000.1, 5100.1, 5100.2], "100.2 doubt"],
    ["is held back until then", [5000, 5000.1, 5100.1], "0.1 held"],
    ["is not confirmed by the same reading again", [5000, 5100, after(0, 5100)], "0 held"],
    ["is at most ten times the ordinary", [5000, 5250, 5250], "250 doubt"],
    ["may be a net counter's fall", [5000, 4900, 4900], "-100 doubt", net],
    ["is not the step from a first zero", [0, ...run(96)], "0.2 leap"],
    ["is that step after a day", [0, after(DAY, 200), 200], "200 doubt"],
    ["is that step where the counter has run before", [4000, 4001, ...zeroForADay, 96, 96], "97 reset doubt"],
    ["is decided at once after a week's gap", [5000, after(7 * DAY, 6000)], "1000 doubt"],
    ["waits after a shorter gap", [5000, after(6 * DAY, 6000)], "0 held"],
    ["waits after a week's gap if it is a fall", [5000, after(7 * DAY, 4000)], "0 held", net],
    ["waits after a week's gap if it cannot be taken back", [5000, after(7 * DAY, 6000)], "0 held", cautious],
  ]);

  cases("a leap", [
    ["is more than ten times the ordinary", [5000, ...run(5251)], "0.2 leap"],
    ["is no event after two readings", [5000, ...run(9000, 2)], "0 held"],
    ["is one if the counter then stands for ten minutes", [5000, 9000, 9000, after(9 * MINUTE, 9000)], "0 leap"],
    ["is none if it stands for less", [5000, 9000, 9000, 9000], "0 held"],
    ["is none for two readings, however far apart", [5000, 9000, after(2 * DAY, 9000)], "0 held"],
    ["starts its count again at another level", [5000, 9000, 9000.1, 8000, 8000.1], "0 held"],
    ["keeps its count through a slight fall", [5000, 9000, 8999.5, 9000.1], "0.1 leap"],
    ["needs five readings if it cannot be taken back", [5000, ...run(9000, 4)], "0 held", { ...cautious, ...hourly }],
    ["needs ten minutes then, too", [5000, ...run(9000, 9)], "0 held", cautious],
    ["is confirmed then by both", [5000, ...run(9000, 12)], "1.1 leap", cautious],
    ["is confirmed then by a day's standstill", [5000, 9000, 9000, after(DAY, 9000)], "0 leap", cautious],
    ["starts its count again after a larger fall", [5000, 9000, 8000, 8000.1], "0 held"],
  ]);

  cases("a fall", [
    ["of a rising counter is left out, although so large a rise is ordinary", [5000, ...run(4995)], "0.2 fall"],
    ["of water is left out", [50, 50.001, ...run(49.5, 3, 0.001)], "0.003 fall", water],
    ["of water in litres is too", [50_000, 50_001, ...run(49_500, 3, 1)], "3 fall", { net: true, unit: "L" }],
    ["is seen although the counter soon passes its old value", [10, 11, 9.5, 10.5, 11.5], "3 fall", hourly],
    ["is not seen in one low reading", [10, 11, 9.5, 13, 14], "4", hourly],
    ["is not seen in one that a lower course follows", [5000, 5001, 2000, 4999, 4998], "-2", { ...net, ...hourly }],
    ["of a net counter is confirmed as it falls on", [5000, 4000, 3999.9, 3999.8], "-0.2 fall", net],
    ["of a net counter is not confirmed by a brief standstill", [5000, 4000, 4000, 4000], "0 held", net],
    ["is not seen in a low reading that a larger step follows", [10, 11, 9.5, 11.2], "1.2", hourly],
    ["is not seen in a dip whose end is lower than the dip was deep", [5000, 5001, 0, 5000.9], "1", hourly],
  ]);

  cases("a repeat", [
    ["books a leap that is up to four times the first", [5e5, ...run(501_000), 505_000, 505_000], "5000"],
    ["does not book a larger one", [5e5, ...run(501_000), ...run(505_200)], "0.4 leap leap"],
    ["does not book a far smaller one", [5e5, ...run(550_000), ...run(551_000)], "0.4 leap leap"],
    ["waits for a second reading", [5e5, ...run(501_000), 502_000], "0.2 leap held"],
    ["may be alike only in pace", [5e5, ...run(501_000), after(10 * HOUR, 511_000), 511_000], "11000"],
    ["may be alike only in size", [5e5, ...run(501_000), after(10 * HOUR, 502_000), 502_000], "2000"],
    ["is no ordinary use of a like size", [5e5, ...run(501_000), after(30 * DAY, 502_000)], "1000 leap"],
    ["is no exchange", [...of("A", 5e5), ...of("B", ...run(501_000), ...run(502_000))], "0.4 exchange leap"],
    ["clears a doubt that the counter's pace comes to explain", [5000, 5060, 5060, 5080], "80", hourly],
    ["may be the very next step", [5e5, 501_000, 502_000], "2000"],
    ["may be that for a large meter that is new", [100, 300, 500], "400"],
    ["is not that for steps of over half the counter", [1000, 2000, 3000], "0 held"],
    ["is not that if it cannot be taken back", [5e5, 501_000, 502_000], "0 held", cautious],
    ["is not that for water that runs back", [50, 45, 40], "0 held", water],
    ["books a net counter's like falls", [5e5, ...run(499_000, 3, -0.1), 498_000, 498_000], "-2000", net],
    ["does not once it has risen between them", [5e5, ...run(499_000), ...run(498_000)], "0.4 fall fall", net],
    [
      "never books a rising counter's falls",
      [5e5, 499_000, 499_000, 499_000, ...run(498_000)],
      "0.2 fall fall",
      hourly,
    ],
  ]);

  cases("a reset", [
    ["leaves up to a tenth", [5000, ...run(500)], "0.2 reset"],
    ["leaves no more", [5000, ...run(501)], "0.2 fall"],
    ["leaves up to half if the counter can have counted that since", [80, 100, ...run(50)], "20.2 reset"],
    ["leaves no more even then", [80, 100, ...run(51)], "20.2 fall"],
    ["needs a third reading", [5000, 0, 0.1], "0 held"],
    ["needs a counter that counts on", [5000, 0, 0, after(23 * HOUR, 0)], "0 held"],
    ["of a net counter is no slight fall", [0.9, 0], "-0.9", net],
    ["of a net counter is no usual fall within the hour", [30, 20, 0], "-30", { ...net, ...hourly }],
    ["of a net counter is a usual fall after a gap", [30, 20, after(DAY, 0), 0.1, 0.2], "-9.8 reset", net],
    ["of a net counter that swings leaves no more than a tenth", [50, 60, 50, after(DAY, 20)], "-30", net],
    ["is not looked for backwards in time", [-20, 0], "20", { backwards: true }],
    [
      "is no night at zero that ends a little lower",
      [195, after(HOUR, 200), 0, after(12 * HOUR, 199.9), ...run(200)],
      "5.2",
    ],
    ["is confirmed although the clock goes back", [1000, after(7 * DAY, 5), after(-7 * DAY, 5.1), 5.2], "0.2 reset"],
  ]);

  cases("a wrap", [
    ["is no single low reading", [99_999.7, 99_999.8, 0], "0.1 held"],
    ["is no dip", [99_999.7, 99_999.8, 0, 99_999.9], "0.2"],
    ["may be twice as fast as the busiest hour", [99_980, 99_990, 10, 10.1], "30.1 wrap", hourly],
    ["is no faster", [99_980, 99_990, ...run(11)], "10.2 reset", hourly],
    ["is at most a 500th of the register", [9950, 9970, ...run(0)], "20.2 reset", hourly],
    ["leads to no negative value", [99_999, 99_999.9, ...run(-0.5)], "1.1 reset"],
    ["is confirmed by a day's standstill", [99_999, 99_999.9, 0.1, 0.1, after(DAY, 0.1)], "1.1 wrap"],
    ["is no day at zero", [9990, after(HOUR, 9995), ...zeroForADay, ...run(9995.1)], "5.3"],
    ["is found for a word of Wh", [65.4, 65.5, 0.064, 0.164], "0.3 wrap"],
    ["is found for a double word with three decimals", [4_294_966.296, 4_294_967.196, 0.1, 0.2], "1.2 wrap"],
    ["is found for a double word of watt-seconds", [1192, 1193, 0.5, 1], "2.046471 wrap"],
    ["goes by a pace of yesterday", [99_980, 99_990, after(DAY, 99_990), 0, 0.1], "20.1 wrap"],
    ["does not go by one of last week", [99_980, 99_990, after(7 * DAY, 99_990), ...run(0)], "10.2 reset"],
    ["is no return from a leap that began near zero", [0.5, ...run(99_999.7), ...run(0.1), 0.6], "0.9 leap wrap"],
  ]);

  cases("a return", [
    ["drops a leap that stood still", [5000, 9000, 9000, 9000, 5004, 5005], "5", hourly],
    ["drops one that counted on", [5000, ...run(9000), 5000.4, 5000.5], "0.5"],
    ["drops a fall that counted on", [5000, ...run(3000), 5000.4, 5000.5], "0.5"],
    ["drops a reset that stood for a month", [5000, ...zeroForADay, after(30 * DAY, 0), 5009, 5009], "9"],
    ["needs a second reading", [5000, ...run(9000), 5000.4], "0.2 leap held"],
    ["comes within a week of counting on", [5000, ...run(9000), after(8 * DAY, 9001), ...run(5002)], "1.2 leap fall"],
    ["leads to an ordinary amount more", [5000, ...run(9000), ...run(5100)], "0.4 leap fall"],
    ["never leads back to a zero", [0, 9000, 9000, 9000, ...run(0)], "0.2 leap reset", hourly],
    ["is no reset of a counter that leapt from near zero", [0.3, 0.4, ...run(9000), ...run(0)], "0.5 leap reset"],
    ["undoes no exchange", [...of("A", 5000), ...of("B", ...run(100), ...run(5001))], "0.4 exchange leap"],
    ["is no usual step past the old value", [20, 30, 0, 10, 20, 35], "45 reset", hourly],
    ["is no large load that misses the old value", [59, 60, ...run(0, 21, 1), 70, 70], "71 reset doubt", hourly],
    ["is no small step after a standstill", [50, ...zeroForADay, 10], "10 reset"],
    ["drops one low reading that was decided", [20, 21, 19.5, (judge) => judge.conclude(), 22, 23], "3", hourly],
    ["leaves a fall that the next reading keeps", [20, 21, 19.5, (judge) => judge.conclude(), 20.5], "2 fall", hourly],
    ["drops a leap after which much was used", [5000, 5010, ...run(5400, 6, 10), 5080, 5090], "90", hourly],
    ["may miss a fall by a twentieth", [5000, 5000, 3000, 3000, 3000, 3000.01, 5020, 5020], "20", hourly],
    ["is not in doubt after a standstill", [60, ...zeroForADay, 61, 61], "1"],
    ["forgets the event that it drops", [5e5, ...run(501_000), ...run(500_001), ...run(501_001)], "1.4 leap"],
    [
      "is no usual step from a standstill that misses the old value",
      [195, after(HOUR, 200), ...zeroForADay, after(DAY, 230)],
      "235 reset",
    ],
  ]);

  cases("a leap at the start of a host with an old time", [
    ["is explained by an idle gap", [5000, 5020, ...run(5500), after(DAY, 5500.3), 5500.4], "500.4"],
    ["is not by a gap with use", [5000, 5020, ...run(5500), after(DAY, 5600)], "120 leap"],
    ["is not by a gap that is too short for it", [5000, 5001, ...run(5110), after(DAY, 5110.3), 5110.4], "110.4 doubt"],
    [
      "is not by a gap long after it",
      [5000, 5020, ...run(5500, 4), after(3 * HOUR, 5501), after(DAY, 5501), 5501],
      "21 leap",
    ],
    [
      "is not by a gap in which it fell",
      [5000, 5020, ...run(5500), after(DAY, 5495), 5495.1, 5495.2],
      "20.4 leap fall",
    ],
  ]);

  cases("a misreading", [
    ["is a fall that is about as large as the steepest rise", [5000, 5001, 5021, 5022, 5010, 5011], "11 doubt", hourly],
    ["is no far smaller fall", [5000, 5001, 5021, 5022, ...run(5018)], "22.2 fall", hourly],
    ["is no fall to below where that rise began", [5000, 5001, 5021, 5022, ...run(4999)], "22.2 fall", hourly],
    ["is no fall three days later", [5000, 5020, after(3 * DAY, 5021), ...run(5005)], "21.2 fall"],
    ["is no ordinary fall of a net counter", [5000, 5020, 5005, 5005], "5", net],
    ["is no reset", [0.5, 20, ...run(1)], "19.7 reset"],
    ["is a return that may also be a large load", [59, 60, ...run(0), 60.3, 60.4], "1.4 doubt"],
    ["may be two like steps", [1000, 1000.1, 1020, 1040, ...run(1000.2)], "0.4 doubt"],
    [
      "may be two large ones, whose pace is then forgotten",
      [5e4, 50_000.1, 52_000, 55_000, ...run(50_000.2), ...run(58_000)],
      "0.6 doubt leap",
    ],
    ["is no fall back over several usual steps", [...run(1000, 12, 10), ...run(1065)], "110.2 fall", hourly],
    [
      "is a usual step from a day at zero to the old value",
      [195, after(HOUR, 200), ...zeroForADay, after(DAY, 200.1), 200.2],
      "5.2 doubt",
    ],
    ["books no less than nothing", [1000, ...run(900), 999.5, 999.6], "0 doubt"],
  ]);

  cases("a new serial number", [
    [
      "is an exchange, although the value is the same",
      [...of("A", 500), { value: 500, serial: "B", after: 0 }],
      "0 exchange",
    ],
    ["is none where there was no number", [500, ...of("A", 501), 502, ...of("A", 503)], "3"],
    ["drops what is held back", [...of("A", 500, 9000), ...of("B", 9000.1, 9000.2)], "0.1 exchange"],
    [
      "twice in a week is two exchanges",
      [...of("A", 9000), ...of("B", 120, 121), ...of("C", 4000)],
      "1 exchange exchange",
    ],
    [
      "is two as well if only the first runs on",
      [...of("A", 500), ...of("B", 501), ...of("C", 7)],
      "0 exchange exchange",
    ],
    ["is two as well if only the second does", [...of("A", 500), ...of("B", 7), ...of("C", 8)], "0 exchange exchange"],
    [
      "is two for like leaps that are apart",
      [...of("A", 5), ...of("B", 900, 901), ...of("C", 1800)],
      "1 exchange exchange",
    ],
    ["is two for like falls", [...of("A", 900), ...of("B", 500), ...of("C", 100)], "0 exchange exchange"],
    [
      "is two for slight falls of a rising counter",
      [...of("A", 9), ...of("B", 8.5), ...of("C", 8)],
      "0 exchange exchange",
    ],
    ["is two in a sum", [...of("A", 500), ...of("B", 501), ...of("C", 502)], "0 exchange exchange", { summed: true }],
    ["is none if the counter runs on both times", [...of("A", 500), ...of("B", 500, 501), ...of("C", 502)], "2"],
    ["is none if a net counter runs back", [...of("A", 500), ...of("B", 499, 498), ...of("C", 497)], "-3", net],
    ["is none if a large meter keeps its pace", [...of("A", 5000), ...of("B", 6000), ...of("C", 7000)], "2000"],
    [
      "is an exchange after another kind of event",
      [...of("A", 500, ...run(495)), ...of("B", 496)],
      "0.2 fall exchange",
    ],
    [
      "is an exchange each time if a week lies between",
      [...of("A", 500), ...of("B", 501), after(8 * DAY, 502), ...of("C", 503)],
      "1 exchange exchange",
    ],
    [
      "stays no exchange while it keeps changing",
      [
        ...of("A", 500),
        ...of("B", 501),
        ...[2, 3, 4].flatMap((n) => [after(6 * DAY, 500 + n), ...of(`${n}`, 500 + n)]),
      ],
      "4",
    ],
    [
      "is an exchange again once it has stayed for a week",
      [...of("A", 500), ...of("B", 501), ...of("C", 502), after(8 * DAY, 503), ...of("D", 504)],
      "3 exchange",
    ],
    [
      "is none for a dip while it keeps changing",
      [...of("A", 500), ...of("B", 501), ...of("C", 502), ...of("D", 0), ...of("E", 503)],
      "3",
    ],
    [
      "is two exchanges for huge like steps in a row",
      [...of("A", 1000), ...of("B", 5000), ...of("C", 12_000)],
      "0 exchange exchange",
    ],
  ]);

  const settle = (wasUse) => (judge) => judge.leave(judge.state.events[0], wasUse);
  cases("a step that the owner has settled", [
    ["is undone by no return", [5000, ...run(9000), settle(false), ...run(5000.4)], "0.4 leap fall"],
    ["is cleared by no repeat", [5e5, ...run(501_000), settle(false), ...run(502_000)], "0.4 leap leap"],
    ["makes its pace usual if it was use", [5e5, ...run(501_000), settle(true), 502_000], "1000 leap"],
    ["leaves a later event to return", [5e5, ...run(501_000), ...run(9e5), settle(false), ...run(501_001)], "1.2 leap"],
    [
      "leaves a later rise to prove wrong",
      [5e5, ...run(6e5), 600_020, settle(false), 600_001, 600_001],
      "1 leap doubt",
    ],
    [
      "keeps an earlier rise",
      [5000, 5020, (judge) => judge.leave({ from: judge.state.last, to: judge.state.last }, false), ...run(5005)],
      "20.2 fall",
    ],
  ]);

  describe("what a caller is told", () => {
    const told = (readings, options) =>
      judging(readings, options).findings.flatMap(({ is, to, events, event }) => {
        if (is === "accepted") return [];
        return is === "back"
          ? `back to ${to.value} without [${events.map(({ kind }) => kind)}]`
          : `${is} ${event.to.value}`;
      });

    it("names the events that a return drops, and no earlier one", () => {
      assert.deepEqual(told([5e5, ...run(4e5), ...run(9e5), ...run(400_001)]), ["back to 400000.2 without [leap]"]);
    });

    it("does not name one among them that had been cleared", () => {
      const readings = [5e5, ...run(9e5), 900_060, 900_060, 900_080, ...run(500_090)];
      assert.deepEqual(told(readings, hourly), ["cleared 900060", "back to 500000 without [leap]"]);
    });

    it("reopens a leap whose repeat proves to be wrong, but no event that was cleared before", () => {
      const readings = [9000, 9060, 9060, 9080, 9580, 9581, 9582, 10_082, 10_082, 9584, 9585];
      const expected = ["cleared 9060", "cleared 9580", "back to 9582 without []", "reopened 9580"];
      assert.deepEqual(told(readings, hourly), expected);
      assert.equal(judged(readings, hourly), "85 leap doubt");
    });

    it("includes every held reading once it concludes", () => {
      assert.equal(judged([5000, 9000, 90_000, (judge) => judge.conclude()]), "0 leap leap");
    });
  });

  describe("what is remembered", () => {
    it("is the latest twelve events", () => {
      const { events } = judging(run(0, 20, 1).flatMap((n) => of(`${n}`, 9000 - 100 * n))).judge.state;
      assert.deepEqual([events.length, events.at(-1).to.value], [12, 7100]);
    });

    it("is thirty held readings, and then one for each half hour", () => {
      const { held } = judging([500, ...run(0, 600, 0)]).judge.state;
      assert.equal(held.length, 50);
    });
  });
});
