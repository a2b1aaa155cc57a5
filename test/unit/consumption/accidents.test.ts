// A known true consumption, seen through random accidents. METERING_HISTORIES=5000 runs more of them.
import assert from "node:assert/strict";
import fc from "fast-check";
import { at, batch, Books, DAY, FIELD, HOUR, MINUTE, reading, useFiles } from "../../support/consumption";
import { seeded } from "../../support/fuzz";

const START = at("2026-10-24T07:03:11");
const ZONES = ["Europe/Rome", "Asia/Kathmandu", "UTC"];
const LASTING = ["reset", "exchange", "silentExchange"];
const KINDS = ["dip", "halved", "spike", "nothing", "gap", "archivedGap", "restart", "lastWeek", ...LASTING];

const histories = fc.record({
  zone: fc.constantFrom(...ZONES),
  every: fc.constantFrom(10_000, MINUTE, 7 * MINUTE, 15 * MINUTE, HOUR, DAY),
  net: fc.boolean(),
  register: fc.constantFrom("decimal", "float32", "wrapping"),
  // In kW. Each load lasts for a few polls.
  loads: fc.array(
    fc.integer({ min: 1, max: 80 }).map((tenths) => tenths / 10),
    { minLength: 3, maxLength: 9 },
  ),
  accidents: fc.array(
    fc.record({
      kind: fc.constantFrom(...KINDS),
      calm: fc.integer({ min: 1, max: 12 }),
      polls: fc.integer({ min: 1, max: 6 }),
    }),
    { maxLength: 10, size: "max" },
  ),
});

/** The messages of a history, the true total at each poll, and the spans whose use no reading can show. */
function play({ every, net, register, loads, accidents }) {
  const field = net ? "activeEnergy" : FIELD;
  const [messages, archives, truth, lost] = [[], [], [], []];
  let [time, used, serial, leapt] = [START, 0, 1, false];
  // What the register shows beyond `used`.
  let offset = register === "wrapping" ? 1e6 - (20 * loads[0] * every) / HOUR : 134_237;
  const shown = () => {
    const value = (used + offset) % 1e6;
    return register === "float32" ? Number(Math.fround(value).toPrecision(7)) : Number(value.toFixed(6));
  };
  const tick = () => {
    const load = loads[Math.floor(truth.length / 4) % loads.length];
    time += every;
    used += ((net && load < 2 && register !== "wrapping" ? -load : load) * every) / HOUR;
    truth.push({ time, used });
  };
  const poll = (count, valueOf = (value) => value, shift = 0) => {
    for (let n = 0; n < count; n++) {
      tick();
      // A float's last digit wavers.
      const waver = register === "float32" && shown() > 1e5 && truth.length % 3 === 0 ? -0.1 : 0;
      messages.push(reading(time + shift, valueOf(shown() + waver), { serial: String(serial) }, field));
    }
  };
  const settling = every < MINUTE ? 32 : 8;

  poll(register === "wrapping" ? 20 + 4 * settling : 3);
  for (const { kind, calm, polls } of accidents) {
    const large = Math.abs(shown()) > 50_000;
    if (kind === "dip" && (large || !net)) poll(polls, () => 0);
    if (kind === "halved" && large) poll(polls, (value) => value - 32_768);
    if (kind === "spike") poll(polls, () => 4_294_967.295);
    if (kind === "nothing") poll(polls, () => null);
    if (kind === "restart") messages.push("restart");
    if (kind === "lastWeek" && !net && every < DAY) poll(polls, undefined, -7 * DAY);
    if (kind === "gap" || kind === "archivedGap") {
      const records = Array.from({ length: 5 * polls }, () => (tick(), [time, shown()]));
      if (kind === "archivedGap") archives.push(batch(records, {}, field));
    }
    // A second leap that is like the first would show both to be use.
    const possible = kind === "reset" ? large : kind === "exchange" || !leapt;
    if (LASTING.includes(kind) && possible) {
      leapt ||= kind === "silentExchange";
      lost.push({ start: time, end: time + every });
      offset = (kind === "reset" ? 0 : 200_000 + 60_000 * lost.length) - used;
      if (kind === "exchange") serial++;
      // A new course is confirmed only once the register has moved on it.
      for (const from = used; Math.abs(used - from) < (register === "float32" ? 0.3 : 1e-5);) poll(1);
      if (kind !== "exchange") poll(settling);
    }
    poll(calm + 1);
  }
  poll(settling);
  return { field, messages: [...messages, ...archives], truth, lost };
}

function usedBy(truth, time) {
  const next = truth.findIndex((point) => point.time >= time);
  if (next <= 0) return truth.at(next).used;
  const [a, b] = [truth[next - 1], truth[next]];
  return a.used + ((b.used - a.used) * (time - a.time)) / (b.time - a.time);
}

describe("consumption through random accidents", () => {
  const newFile = useFiles();

  async function check(history, books) {
    const { field, messages, truth, lost } = play(history);
    const feed = () => messages.forEach((msg) => (msg === "restart" ? books.restart() : books.record(msg)));
    const [start, end] = [truth[0].time, truth.at(-1).time];
    const step = history.every < HOUR ? "15min" : "day";
    const slack = history.register === "float32" ? 0.35 * (1 + lost.length) : 1e-4;
    const between = (span) => usedBy(truth, span.end) - usedBy(truth, span.start);
    feed();

    // All that was used is booked, but for the one step of each reset or exchange, and nothing else is.
    const [whole] = await books.rows(start, end);
    const expected = lost.reduce((sum, span) => sum - between(span), between({ start, end }));
    assert.ok(Math.abs(whole.consumption - expected) <= slack, `booked ${whole.consumption} of ${expected}`);
    assert.equal(whole.quality, lost.length > 0 ? "partial" : "measured");

    const rows = await books.rows(start, end, { step });
    const micro = (row) => Math.round(1e6 * row.consumption);
    assert.equal(
      rows.reduce((sum, row) => sum + micro(row), 0),
      micro(whole),
      "the steps add up",
    );
    for (const row of rows) {
      assert.ok(history.net || row.consumption >= 0, `${row.period} is ${row.consumption}`);
      // Each end may be 15 minutes from a reading, and no load is over 8 kW.
      const wrongBy = Math.abs(row.consumption - between(row));
      assert.ok(row.quality !== "measured" || wrongBy <= 4 + slack, `${row.period} is wrong by ${wrongBy}`);
    }

    const { consumption } = books.record(messages.findLast((msg) => msg.timestamp === end));
    books.now = end;
    for (const [period, figure] of Object.entries(consumption[field])) {
      assert.equal(figure, (await books.rows(undefined, undefined, { period }))[0].consumption, period);
    }

    books.now = end + DAY;
    feed();
    assert.deepEqual(await books.rows(start, end, { step }), rows, "the same data again changes nothing");
  }

  it("books what was used, and never more", async function () {
    this.timeout(0);
    const holds = async (history) => {
      const books = new Books(newFile(), history.zone);
      await check(history, books).finally(() => books.ledger.close());
    };
    await fc.assert(fc.asyncProperty(histories, holds), {
      ...seeded(Number(process.env.METERING_HISTORIES ?? 50)),
      endOnFailure: true,
    });
  });
});
