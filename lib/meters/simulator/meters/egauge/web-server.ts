// What an eGauge answers to its two XML queries.
import { DateTime } from "luxon";
import { SECONDS_A_DAY } from "../../../../base/time";
import { counterOf, EPOCH, physicalRegisters, rateOf, rowAt, totalRegisters, type VirtualRegister } from "./site";

const DECLARATION = '<?xml version="1.0" encoding="UTF-8" ?>\n';
const SERIAL = 'serial="0x5e1f0a01"';

const hex = (value: number): string => `0x${value.toString(16)}`;

function live(query: URLSearchParams, now: number): string {
  if (query.has("teamstat")) {
    const members = physicalRegisters.map(
      (register) =>
        `<reg><name>${register.name}</name><available>1</available><last_update>${now}</last_update>` +
        `<excess>0</excess><last_val>${counterOf(register, now)}</last_val></reg>`,
    );
    return `<status><lag unit="ms">${200 + (now % 50)}</lag>${members.join("\n")}</status>`;
  }
  const registers = [...physicalRegisters, ...(query.has("tot") ? totalRegisters : [])];
  if (!query.has("v1")) return legacy(registers, now);
  const elements = registers.map((register) => {
    const rate = query.has("inst") ? `<i>${rateOf(register, now)}</i>` : "";
    const total = register.storedName ? ' rt="total"' : "";
    return `<r${total} t="${register.type}" n="${register.name}"><v>${counterOf(register, now)}</v>${rate}</r>`;
  });
  return `<data ${SERIAL}><ts>${now}</ts>${elements.join("\n")}</data>`;
}

function legacy(registers: readonly VirtualRegister[], now: number): string {
  const rateOfType = (code: string): number =>
    rateOf(registers.find(({ type }) => type === code) as VirtualRegister, now);
  const elements = registers
    .filter(({ type }) => type === "P")
    .map((register, channel) => {
      const [energy, power] = [counterOf(register, now), rateOf(register, now)];
      const meter =
        `<meter title="${register.name}"${register.storedName ? ' type="total"' : ""}>` +
        `<energy>${(energy / 3_600_000).toFixed(1)}</energy><energyWs>${energy}</energyWs><power>${power}</power></meter>`;
      if (register.storedName) return meter;
      const current = Math.abs(power / rateOfType("V")).toFixed(3);
      return `${meter}<cpower src="${register.name}" i="${channel}" u="0">${power}</cpower><current>${current}</current>`;
    });
  const mains = `<frequency>${rateOfType("F")}</frequency><voltage>${rateOfType("V")}</voltage>`;
  return `<measurements ${SERIAL}><timestamp>${now}</timestamp>${elements.join("\n")}${mains}</measurements>`;
}

function* rowsOf(query: URLSearchParams, now: number): Generator<{ time: number; step: number }> {
  const listed = query.get("T");
  if (listed) return yield* listed.split(",").flatMap((time) => rowAt(Number(time), now) ?? []);
  const number = (name: string, otherwise: number): number => Number(query.get(name) ?? otherwise);
  const asked = (query.has("d") ? SECONDS_A_DAY : query.has("h") ? 3600 : 60) * (number("s", 0) + 1);
  let row = rowAt(number("f", number("w", now)), now);
  for (let count = number("n", Infinity); row && count > 0 && row.time >= number("t", 0); count--) {
    const step = Math.max(asked, row.step);
    yield { time: row.time, step };
    row = rowAt(row.time - step, now);
  }
}

function storedXml(query: URLSearchParams, registers: readonly VirtualRegister[], now: number): string {
  const wait = Number(query.get("w")) - now;
  if (wait > 0) return `<group ${SERIAL}><data wait_time="${wait}"></data></group>`;
  const compressed = query.has("C");
  const names = registers.map(({ name, storedName, type }) => `<cname t="${type}">${storedName ?? name}</cname>`);
  let text = "";
  let last: { time: number; step: number; counters: number[] } | undefined;
  for (const { time, step } of rowsOf(query, now)) {
    const block = `time_stamp="${hex(time)}" time_delta="${step}"`;
    const first = `columns="${registers.length}" epoch="${hex(EPOCH)}"${compressed ? ' delta="true"' : ""}`;
    if (!last) text += `<data ${block} ${first}>${names.join("")}`;
    else if (last.time - last.step !== time) text += `</data><data ${block}>`;
    const continued = last && last.time - last.step === time ? last.step : step;
    const counters = registers.map((register) => counterOf(register, time));
    const cells = counters.map((counter, at) => `<c>${counter - (compressed ? (last?.counters[at] ?? 0) : 0)}</c>`);
    text += `<r>${cells.join("")}</r>\n`;
    last = { time, step: continued, counters };
  }
  return `<group ${SERIAL}>${text}${last ? "</data>" : ""}</group>`;
}

/** The backup format is not published, so the CSV stands in for it. The virtual device's own zone is UTC. */
export function* csvOf(
  rows: Iterable<{ time: number }>,
  all: readonly VirtualRegister[],
  asDates: boolean,
): Generator<string> {
  const registers = all.filter(({ type }) => type === "P");
  let text = `"Date & Time",${registers.map(({ name }) => `"${name.replace("Total ", "")} [kWh]"`).join(",")}\n`;
  for (const { time } of rows) {
    const when = asDates ? DateTime.fromSeconds(time, { zone: "utc" }).toFormat("yyyy-MM-dd HH:mm:ss") : time;
    text += `${when},${registers.map((register) => (counterOf(register, time) / 3_600_000).toFixed(9)).join(",")}\n`;
    if (text.length < 65_536) continue;
    yield text;
    text = "";
  }
  yield text;
}

export function xmlInterface({ pathname, searchParams: query }: URL): Iterable<string> {
  const now = Math.floor(Date.now() / 1000);
  if (!pathname.endsWith("-show")) return [DECLARATION + live(query, now)];
  const registers = [...(query.has("a") ? totalRegisters : []), ...physicalRegisters];
  if (query.has("c") || query.has("b")) return csvOf(rowsOf(query, now), registers, query.has("Z"));
  return [DECLARATION + storedXml(query, registers, now)];
}
