// Gives a judge of counters a list of readings, and says in a few words what it made of them.
import { CounterJudge } from "../../lib/readings/counters";

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/**
 * A reading is a value, or `{ value, after, serial, moved }`, where `after` replaces `every` as the time since the one
 * before. A function among them is called with the judge, and may give findings. Other options are the counter's kind.
 */
export function judging(readings, { every = MINUTE, ...kind } = {}) {
  const judge = new CounterJudge({ net: false, unit: "kWh", ...kind });
  let [time, first] = [100 * DAY, undefined];
  const findings = readings.flatMap((given) => {
    if (typeof given === "function") return given(judge) ?? [];
    const { value, after = every, serial, moved } = typeof given === "number" ? { value: given } : given;
    first ??= value;
    return judge.take((time += after), value, serial, moved);
  });
  return { judge, findings, booked: Number((judge.total - first).toFixed(6)) };
}

/** What is booked in all, the events and wraps that stand, and whether a reading is held back: "0.2 leap held". */
export function judged(readings, options) {
  const { judge, findings, booked } = judging(readings, options);
  let samples = [];
  for (const found of findings) {
    if (found.is === "accepted") samples.push({ ...found.sample });
    else if (found.is === "back") samples = samples.filter(({ time }) => time <= found.to.time);
    else samples.find(({ time }) => time === found.event.to.time).event = found.is === "reopened" && found.event.kind;
  }
  const breaks = samples.map(({ event, wrap }) => event || (wrap && "wrap"));
  return [String(booked), ...breaks, judge.holding && "held"].filter(Boolean).join(" ");
}
