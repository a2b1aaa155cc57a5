// The replies of the JSON WebAPI, in the same shapes as the XML documents.
import { createHash } from "node:crypto";
import { quote } from "../../../base/errors";
import { isRecord, own } from "../../../base/parse";
import { checkItemCount, MOST_REGISTERS, MOST_ROWS } from "./limits";
import { asOnFirmware4, type Column, type Live, type TeamStatus } from "./live";
import { inOrder, type Row, type Stored, TOTALS } from "./stored";
import { counter, ForeignDocument, garbled, registerName } from "./xml";

export type Reply = Record<string, unknown>;

/** JSON has no configuration serial number. A hash of the registers stands in, and begins like this. */
export const REGISTERS_HASH = "registers-";
const LIVE_NAMES = { use: TOTALS[0], gen: TOTALS[1] };

interface Listed extends Column {
  /** Its place in a row. */
  at: number;
  /** Only a physical register has one. */
  databaseId: unknown;
  rate?: number | null;
}

export function parseReply(body: Buffer): Reply {
  const text = body.toString().trim();
  if (!text.startsWith("{")) throw new ForeignDocument(text.startsWith("<") ? "it is a web page" : "it is not JSON");
  checkItemCount(text, /[,[{]/);
  try {
    return JSON.parse(text);
  } catch {
    throw garbled("its JSON is cut off or broken");
  }
}

function listOf(what: string, value: unknown, most: number): unknown[] {
  if (Array.isArray(value) && value.length <= most) return value;
  throw garbled(`its ${what} are missing, or are over ${most}`);
}

function recordIn(what: string, value: unknown): Reply {
  if (isRecord(value)) return value;
  throw garbled(`${what} is ${quote(value)}`);
}

/** A time or a span, as text or a number. */
export function seconds(what: string, value: unknown): number {
  const number = typeof value === "string" && /^\d{1,10}(\.\d{1,20})?$/.test(value) ? Number(value) : value;
  if (typeof number === "number" && number >= 0 && number < 2 ** 32) return number;
  throw garbled(`${what} is ${quote(value)}`);
}

const toMillisecond = (time: number): number => Math.round(1000 * time) / 1000;

export const timeOf = ({ ts }: Reply): number => toMillisecond(seconds("the time", ts));

/** A number beyond the safe ones has already lost digits. */
function counterIn(cell: unknown): bigint {
  if (typeof cell === "string") return counter(cell);
  if (Number.isSafeInteger(cell)) return BigInt(cell as number);
  throw garbled(`${quote(cell)} is not a 64-bit counter`);
}

function registersIn(reply: Reply): { physical: Listed[]; virtual: Listed[]; configuration: string } {
  const given = listOf("registers", reply.registers, MOST_REGISTERS).map((entry) => recordIn("a register", entry));
  if (!given.every(({ idx }) => Number.isInteger(idx))) throw garbled("a register has no idx");
  given.sort((a, b) => Number(a.idx) - Number(b.idx));
  const all = asOnFirmware4(
    given.map(({ name, type, did, rate }, at): Listed => {
      if (typeof type !== "string") throw garbled("a register has no type");
      if (typeof (rate ?? 0) !== "number") throw garbled(`${quote(rate)} is not a number`);
      const written = registerName(typeof name === "string" ? name : undefined);
      const databaseId = typeof did === "number" ? did : undefined;
      const total = databaseId === undefined ? own(LIVE_NAMES, written) : undefined;
      return { name: total ?? written, type: type.slice(0, 20), at, databaseId, rate: rate as Listed["rate"] };
    }),
  );
  const physical = all.filter(({ databaseId }) => databaseId !== undefined);
  const layout = JSON.stringify(physical.map(({ name, type, databaseId }) => [name, type, databaseId]));
  return {
    physical,
    virtual: all.filter(({ databaseId }) => databaseId === undefined),
    configuration: REGISTERS_HASH + createHash("sha256").update(layout).digest("hex").slice(0, 8),
  };
}

/** Oldest first, with the counters in the order of `registers`. The rows must not have been asked for with `delta`. */
function rowsIn(reply: Reply, registers: readonly Listed[]): Row[] {
  const rows: Row[] = [];
  for (const entry of listOf("ranges", reply.ranges, MOST_ROWS)) {
    const range = recordIn("a range", entry);
    for (const [index, cells] of listOf("rows", range.rows, MOST_ROWS - rows.length).entries()) {
      if (!Array.isArray(cells) || cells.length !== registers.length) {
        throw garbled(`a row does not have one value for each of ${registers.length} registers`);
      }
      const age = index === 0 ? 0 : index * seconds("the time between rows", range.delta);
      const time = toMillisecond(seconds("the time of a row", seconds("the time of a range", range.ts) - age));
      rows.push({ time, counters: registers.map(({ at }) => counterIn(cells[at])) });
    }
  }
  return inOrder(rows);
}

const columnOf = ({ name, type, thousandths }: Column): Column => ({ name, type, thousandths });

export function liveIn(reply: Reply): Live {
  const { physical, virtual, configuration } = registersIn(reply);
  const listed = [...physical, ...virtual];
  const row = rowsIn(reply, listed).at(-1);
  if (!row) throw garbled("it has no counters");
  const registers = listed.map((register, index) => ({
    ...columnOf(register),
    counter: row.counters[index] as bigint,
    rate: register.rate,
  }));
  return { kind: "live", configuration, time: timeOf(reply), countedAt: row.time, registers };
}

export function storedIn(reply: Reply): Stored {
  const { physical, virtual, configuration } = registersIn(reply);
  const listed = [...virtual, ...physical];
  return { kind: "stored", configuration, columns: listed.map(columnOf), rows: rowsIn(reply, listed) };
}

export function teamStatusIn({ result }: Reply): TeamStatus {
  const { lag, reg = {} } = recordIn("the team's status", result);
  const members = Object.entries(recordIn("the team", reg));
  if (members.length > MOST_REGISTERS) throw garbled(`it has over ${MOST_REGISTERS} registers`);
  const ifGiven = <T>(value: unknown, read: (given: unknown) => T): T | undefined =>
    value === undefined || value === null ? undefined : read(value);
  return {
    kind: "status",
    lag: typeof lag === "number" ? Math.round(1000 * lag) : null,
    registers: members.map(([name, member]) => {
      const { available, last, excess } = recordIn("a register", member);
      const { update, val } = recordIn("a register's last value", last ?? {});
      return {
        name: registerName(name),
        available: typeof available === "boolean" ? available : null,
        lastUpdate: ifGiven(update, (time) => Math.floor(seconds("the last update", time))),
        excess: ifGiven(excess, counterIn),
        lastValue: ifGiven(val, counterIn),
      };
    }),
  };
}
