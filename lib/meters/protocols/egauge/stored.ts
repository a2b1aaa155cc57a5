// The documents of /cgi-bin/egauge-show, which are also what a device pushes: rows of counters, as XML or CSV.
import { quote } from "../../../base/errors";
import { csvLibrary } from "./libraries";
import { checkItemCount, MOST_CELLS, MOST_REGISTERS, MOST_ROWS } from "./limits";
import { asTheyCount, type Column, typeOf } from "./live";
import {
  cellsOf,
  childrenOf,
  configurationOf,
  counter,
  type Element,
  garbled,
  perRegister,
  registerName,
  unsigned,
} from "./xml";

/** The names that the two totals have live. */
export const TOTALS = ["Total Usage", "Total Generation"];
const CSV_TYPES = new Map(Object.entries({ kWh: "P", kVAh: "S", kvarh: "var" }));

export interface Row {
  /** Seconds since 1970, to the millisecond. */
  time: number;
  counters: bigint[];
}

export interface Stored {
  kind: "stored";
  configuration?: string;
  /** When recording began. */
  epoch?: number;
  /** Seconds until the row that was asked for exists. */
  wait?: number;
  /** The totals and virtual registers first. */
  columns: Column[];
  /** Oldest first, each time once. */
  rows: Row[];
  /** Columns of a CSV file whose unit is not known. */
  omitted?: string[];
}

function withLiveNames(columns: Column[], totals: readonly string[]): Column[] {
  if (!totals.every((name, index) => columns[index]?.name === name)) return columns;
  return columns.map((column, index) => ({ ...column, name: TOTALS[index] ?? column.name }));
}

/** Where blocks overlap, the one that was sent first counts. */
export function inOrder(rows: Row[]): Row[] {
  return rows.sort((a, b) => a.time - b.time).filter((row, index) => row.time !== rows[index - 1]?.time);
}

export function readStored(group: Element): Stored {
  const blocks = group.tag === "data" ? [group] : childrenOf(group, "data");
  const stated = (name: string): number | undefined => {
    const text = blocks.find(({ attributes }) => attributes[name] !== undefined)?.attributes[name];
    return text === undefined ? undefined : unsigned(name, text);
  };
  let columns: Column[] = [];
  let titles: Element[] = [];
  let compressed = false;
  const rows: Row[] = [];
  for (const block of blocks) {
    const { delta, time_stamp: newest, time_delta: spacing } = block.attributes;
    const named = perRegister(block, "cname").map((name) => ({ name: registerName(name.text), type: typeOf(name) }));
    if (columns.length === 0) [columns, titles] = [named, childrenOf(block, "cname")];
    else if (named.length > 0 && JSON.stringify(named) !== JSON.stringify(columns)) throw garbled("its columns change");
    // The sum runs on into later blocks, which do not repeat the attribute.
    if (delta !== undefined) compressed = /^\s*(true|1)\s*$/i.test(delta);
    for (const [index, row] of childrenOf(block, "r").entries()) {
      const cells = cellsOf(row).map(counter);
      if (cells.length !== columns.length) {
        throw garbled(`a row has ${cells.length} values for ${columns.length} registers`);
      }
      const before = compressed ? rows.at(-1)?.counters : undefined;
      const counters = before ? cells.map((cell, at) => BigInt.asIntN(64, cell + (before[at] ?? 0n))) : cells;
      const step = index === 0 && spacing === undefined ? 0 : unsigned("time_delta", spacing);
      const time = unsigned("time_stamp", newest) - index * step;
      if (time < 0 || (index > 0 && step === 0)) throw garbled(`time_delta is ${quote(spacing)}`);
      if (rows.push({ time, counters }) > MOST_ROWS) throw garbled(`it has over ${MOST_ROWS} rows`);
    }
  }
  return {
    kind: "stored",
    configuration: configurationOf(group),
    epoch: stated("epoch"),
    wait: stated("wait_time"),
    columns: withLiveNames(asTheyCount(columns, titles), ["use", "gen"]),
    rows: inOrder(rows),
  };
}

/** Nine decimals of a kWh are finer than a watt-second, so the counter comes back exactly. */
function wattSeconds(text: string, line: number): bigint {
  const [, whole, fraction = ""] = /^([+-]?\d{1,13})(?:\.(\d{1,20}))?$/.exec(text) ?? [];
  if (whole === undefined) throw garbled(`${quote(text)} in line ${line} is not an amount of energy`);
  const scaled = BigInt(whole + fraction) * 3_600_000n;
  const divisor = 10n ** BigInt(fraction.length);
  return (2n * scaled + (scaled < 0n ? -divisor : divisor)) / (2n * divisor);
}

export function readCsv(text: string): Stored {
  checkItemCount(text, /,/, MOST_CELLS);
  const { parse } = csvLibrary();
  let lines: string[][];
  try {
    lines = parse(text, {
      trim: true,
      skip_empty_lines: true,
      record_delimiter: ["\r\n", "\n", "\r"],
      to: MOST_ROWS + 1,
    });
  } catch (error) {
    throw garbled(`its CSV is cut off or uneven, at line ${(error as { lines?: number }).lines}`);
  }
  const [header = [], ...body] = lines;
  if (lines.length > MOST_ROWS || header.length > MOST_REGISTERS) {
    throw garbled(`it has over ${MOST_ROWS} lines or ${MOST_REGISTERS} columns`);
  }
  const titled = header.map((title, at) => {
    const [, name = title, unit = ""] = /^(.*) \[(\w+)\]$/s.exec(registerName(title)) ?? [];
    return { name, type: CSV_TYPES.get(unit) ?? "", at };
  });
  const known = titled.slice(1).filter(({ type }) => type);
  if (known.length === 0) throw garbled("its CSV has no column in kWh");
  const rows = body.map((cells, index) => ({
    time: unsigned(`the time in line ${index + 2}, which must be seconds since 1970,`, cells[0]),
    counters: known.map(({ at }) => wattSeconds(cells[at] ?? "", index + 2)),
  }));
  return {
    kind: "stored",
    columns: withLiveNames(known, ["Usage", "Generation"]),
    rows: inOrder(rows),
    omitted: header.filter((_, at) => at > 0 && !titled[at]?.type),
  };
}
