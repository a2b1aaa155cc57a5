// modpoll's CSV: a `device` row, under it `poll` rows with a table and a byte order, and under each its `ref` rows.
import { invalid, quote } from "../../../base/errors";
import { isBitTable, parseTable } from "../../model/user-table/cells";
import { type Entry, inOrder, plainNumber } from "../entry";
import type { Grid, Line } from "../grid";
import type { Interview } from "../interview";
import { numberReader } from "../manual/numbers";
import { unitOf } from "../units";

const kindOf = ({ cells }: Line): string => cells[0]?.toLowerCase() ?? "";

export function isModpoll({ lines }: Grid): boolean {
  return ["poll", "ref"].every((kind) => lines.some((line) => kindOf(line) === kind));
}

function typeOf(word: string, bit: string | undefined, poll: Line): string {
  const [, table = "", , , order = ""] = poll.cells;
  if (word === "bool" && isBitTable(parseTable(table))) return "bool";
  // The order of the bytes comes first, and then that of the words.
  const [, bytes, words] = /^([bl])e_([bl])e$/.exec(order.toLowerCase()) ?? [];
  if (!bytes) throw invalid(`The byte order ${quote(order)} in row ${poll.row} is not known.`);
  if (word === "bool" && bit !== undefined && bytes === "b") return `bit${bit}`;
  if (/^string\d+$/.test(word)) return word.replace("string", "text");
  if (bit !== undefined || !/^(u?int(16|32|64)|float(16|32|64))$/.test(word)) {
    throw invalid(`Its type ${quote(word)} cannot be read.`);
  }
  return inOrder(word, { lowByteFirst: bytes === "l", lowWordFirst: words === "l" });
}

export function readModpoll({ lines }: Grid, interview: Interview): Entry[] {
  let device = "the first device";
  let poll: Line | undefined;
  const refs = interview.each(lines, (line) => {
    const kind = kindOf(line);
    if (kind === "ref") return { ...line, device, poll };
    if (kind === "device") [device, poll] = [`${line.cells[1]}, address ${line.cells[2]}`, undefined];
    else if (kind === "poll") poll = line;
    else if (!kind.startsWith("#")) {
      // It may be a misspelt poll row, whose refs are not those of the one before.
      poll = undefined;
      throw invalid("It is not a device, poll or ref row.");
    }
    return [];
  });
  const numberOf = numberReader(
    refs.map(({ cells }) => cells[6] ?? ""),
    interview,
  );
  return interview.each(
    interview.oneDevice(refs, (ref) => ref.device),
    ({ row, cells, poll }) => {
      const [, name = "", place = "", type = "", access = "", unit, factor, ...rest] = cells;
      if (!poll) throw invalid("No poll row above it says which table it is in.");
      if (access.toLowerCase() === "w") throw invalid("It can only be written.");
      const scale = factor ? numberOf(factor) : 1;
      if (scale === undefined || rest.some((cell) => /^\d/.test(cell)))
        throw invalid("Its scale is not a plain number.");
      const [address, bit] = place.split(":");
      return {
        ...{ row, name, scale, unit: unitOf(unit) },
        table: parseTable(poll.cells[1] ?? ""),
        address: plainNumber("address", address),
        type: typeOf(type.toLowerCase(), bit, poll),
      };
    },
  );
}
