// eGauge documents that stay under the size limit, and cost as much as they can.
import { checkout, nodeBinary, run } from "./processes";

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join("");

const csv = (columns, rows) =>
  `"Date & Time"${times(columns, (column) => `,"R${column} [kWh]"`)}\n` +
  times(rows, (row) => `${1_700_000_000 - 60 * row}${",1".repeat(columns)}\n`);

const push = (columns, rows, type = "P", cell = -4711) =>
  `<group><data delta="true" time_stamp="1700000000" time_delta="60">` +
  times(columns, (column) => `<cname t="${type}">R${column}</cname>`) +
  `<r>${`<c>${cell}</c>`.repeat(columns)}</r>\n`.repeat(rows) +
  "</data></group>";

/** By name: what makes the document, and the records that it gives or the code of its refusal. */
export const largeDocuments = {
  "a usual push of 64 registers and 900 rows": [() => push(64, 900), 900],
  "the longest push, of 20 registers and 9,000 rows": [() => push(20, 9000), 9000],
  "1,000 registers of four values each": [() => push(1000, 155, "PQ"), 155],
  "as many of those as fit the size limit": [() => push(1000, 495, "PQ", 7), "CORRUPT"],
  "50,000 rows": [() => push(2, 50_000), 50_000],
  "a CSV of 20 columns and 9,000 rows": [() => csv(20, 9000), 9000],
  "a CSV of 60 columns and 30,000 rows": [() => csv(60, 30_000), "CORRUPT"],
  "a CSV of empty lines": [() => csv(1, 1) + "\n".repeat(3_990_000), 1],
  "990,000 empty elements": [() => `<group>${"<a/>".repeat(990_000)}</group>`, "CORRUPT"],
  "790,000 attributes": [() => `<group>${'<a b="" c="" d="" e="" f=""/>'.repeat(135_000)}</group>`, "CORRUPT"],
  "990,000 closing tags": [() => `<group>${"</a>".repeat(990_000)}</group>`, "CORRUPT"],
  "one long text": [() => `<group>${"a".repeat(3_990_000)}</group>`, "CORRUPT"],
  "nothing but entities": [() => `<group>${"&#65;&".repeat(660_000)}</group>`, "CORRUPT"],
  "tags that never end": [() => `<${"a".repeat(1990)}`.repeat(2000), "CORRUPT"],
  "tags full of blanks": [() => `<group>${`<a${" ".repeat(1980)}b/>`.repeat(2000)}</group>`, "CORRUPT"],
};

export function outcomeOf(meter, document) {
  try {
    return meter.decode(document).reduce((records, { payload }) => records + payload.length, 0);
  } catch (error) {
    return error.code;
  }
}

/** Runs egauge-load.ts in a process whose heap is 256 MB, and gives its report. */
export async function underLoad() {
  const loaders = ["--require", "tsx/cjs", "--require", "./test/support/built.cjs"];
  const args = ["--max-old-space-size=256", ...loaders, "test/support/egauge-load.ts"];
  return JSON.parse(await run(nodeBinary, args, { cwd: checkout }));
}
