// What an eGauge answers on its JSON interface. The virtual one asks for no login.
import { SECONDS_A_DAY } from "../../../../base/time";
import { counterOf, EPOCH, physicalRegisters, rateOf, rowAt, totalRegisters } from "./site";
import { csvOf } from "./web-server";

function resultAt(path: string, now: number): unknown {
  if (path === "sys/sn") return "V00001";
  if (path === "sys/model") return "EG4115";
  if (path === "sys/version") return { firmware: "4.6", hardware: "3EA" };
  if (path === "config/db/epoch") return String(EPOCH);
  if (path !== "sys/team") return undefined;
  const members = physicalRegisters.map((register) => [
    register.name,
    { available: true, last: { update: String(now), val: String(counterOf(register, now)) }, excess: "0" },
  ]);
  return { lag: (200 + (now % 50)) / 1000, reg: Object.fromEntries(members) };
}

/** Newest first, for times such as `now`, `60,120` and `60:60:600`. */
function* rowsOf(times: string, now: number): Generator<{ time: number; step: number }> {
  if (times === "now") return yield { time: now, step: 1 };
  for (const range of times.split(",")) {
    const [from = "", spacing = "1", to = from] = range.split(":");
    const step = parseInt(spacing) * (spacing.endsWith("d") ? SECONDS_A_DAY : 1);
    for (let time = Number(to); time >= Number(from); time -= step) {
      const row = rowAt(time, now);
      if (row) yield row;
    }
  }
}

export function jsonInterface({ pathname, searchParams: query }: URL): Iterable<string> {
  const now = Math.floor(Date.now() / 1000);
  const path = pathname.replace("/api/", "");
  if (path !== "register") {
    const result = resultAt(path, now);
    return [JSON.stringify(result === undefined ? { error: "Not found." } : { result })];
  }
  const times = query.get("time");
  if (times === null) return [JSON.stringify({ ts: String(now) })];
  const all = [...(query.has("virtual") ? totalRegisters : []), ...physicalRegisters];
  if (query.has("format")) return csvOf(rowsOf(times, now), all, !query.get("ts")?.endsWith("%s"));
  const registers = all.map((register, idx) => ({
    name: register.storedName ?? register.name,
    type: register.type,
    idx,
    did: register.storedName ? undefined : physicalRegisters.indexOf(register),
    rate: query.has("rate") ? rateOf(register, now) : undefined,
  }));
  const ranges = Array.from(rowsOf(times, now), ({ time, step }) => ({
    ts: String(time),
    delta: step,
    rows: [all.map((register) => String(counterOf(register, time)))],
  }));
  return [JSON.stringify({ ts: String(now), registers, ranges })];
}
