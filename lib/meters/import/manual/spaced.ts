// A table copied from a PDF has only spaces between its cells, so each word is placed by what it looks like.
import { type Grid, gridOf } from "../grid";
import type { Interview } from "../interview";
import { isNothing } from "../units";
import { looksLikeAddress } from "./addresses";
import { isAccess } from "./cell-words";
import { isUnit } from "./columns";
import { quantityIn } from "./scales";
import { readTypeWords } from "./type-words";

const MOST_WORDS = 60;
const MOST_SPACED_LINES = 3000;
const BYTE_PAIR = / ([\da-f]{2}) ([\da-f]{2})(?=(?: [^\s\d]{1,2})*$)/i;

interface Parts {
  /** The numbers before the name, and those after it. */
  before: string[];
  after: string[];
  name: string;
  type: string;
  unit: string;
  access: string;
  remark: string;
}

const isMark = (word: string): boolean => /^[√✓✔✗xX•●]$/.test(word);
const isNumeral = (word: string): boolean =>
  !isUnit(word) && (looksLikeAddress(word) || quantityIn(word) !== undefined);

/** Words such as "long" and "temp" also occur in names. */
function isType(word: string): boolean {
  const said = readTypeWords(word);
  return (
    said !== undefined &&
    (said.kind !== undefined || /^(fix\d|d?word)$/i.test(word)) &&
    !/^(single|real|short|long|double|bit|text|[sif]\d+)$|^Bit/.test(
      word.toLowerCase().replace(/^([sif])(16|32|64)$/, ""),
    )
  );
}

/** Where the cells after the name begin: at the type or the access, or else at the unit. */
function endOfName(words: readonly string[]): number {
  const marked = words.findIndex(
    (word, at) => at > 0 && (isType(word) || (isAccess(word) && /^r/i.test(word) && word === word.toUpperCase())),
  );
  let end = marked < 0 ? words.length : marked;
  const hasUnit = marked >= 0 && words.slice(marked, marked + 5).some((word) => word !== "W" && isUnit(word));
  for (; end > 1; end--) {
    const word = words[end - 1] ?? "";
    if (!hasUnit && (isUnit(word) || /^none$/i.test(word)))
      return end - (end > 2 && /^(0[.,]\d+|1\/10+|10+)$/.test(words[end - 2] ?? "") ? 2 : 1);
    if (!isNumeral(word) && !isMark(word) && !isNothing(word)) break;
  }
  return end;
}

function partsOf(line: string): Parts {
  const words = line.replace(/(\d) ?([~–-]) ?(?=\d{3})/g, "$1$2").split(" ", MOST_WORDS);
  const parts: Parts = { before: [], after: [], name: "", type: "", unit: "", access: "", remark: "" };
  const place = (word: string, numbers: string[]): boolean => {
    if (isType(word) || (parts.type && readTypeWords(word))) parts.type = `${parts.type} ${word}`.trim();
    else if (!parts.access && isAccess(word) && !(word === "W" && !parts.unit)) parts.access = word;
    else if (numbers === parts.after && !parts.unit && isUnit(word)) parts.unit = word;
    else if (isNumeral(word)) numbers.push(word);
    else return numbers === parts.after && (isMark(word) || isNothing(word));
    return true;
  };
  while (words.length > 1 && !/^(temp|raw|value)$/i.test(words[0] ?? "") && place(words[0] ?? "", parts.before))
    words.shift();
  parts.name = words.splice(0, endOfName(words)).join(" ");
  while (words.length > 0 && place(words[0] ?? "", parts.after)) words.shift();
  parts.remark = words.join(" ");
  return parts;
}

export function spacedGrid(given: readonly string[], interview: Interview): Grid {
  // Columns that are lined up with runs of spaces are clear, as long as no cell is empty.
  const aligned = given.map((line) => line.trim().split(/\s{2,}/));
  const widths = new Set(aligned.filter((cells) => cells.length > 1).map((cells) => cells.length));
  const lone = aligned.filter((cells) => cells.length === 1 && /\d/.test(cells[0] ?? ""));
  if (widths.size === 1 && !widths.has(2) && lone.length < aligned.length / 4) return gridOf(aligned);

  if (given.length > MOST_SPACED_LINES)
    interview.skip(MOST_SPACED_LINES + 1, "From here on the text is too long to be read without columns.");
  const lines = aligned.slice(0, MOST_SPACED_LINES).map((cells) => cells.join(" ").slice(0, 500));
  const numbered = lines.filter((line) => /\d\d/.test(line));
  const paired = numbered.filter((line) => BYTE_PAIR.test(line));
  const hasPairs =
    paired.length > 0.8 * numbered.length && paired.some((line) => BYTE_PAIR.exec(line)?.[1]?.startsWith("0"));
  const parsed = lines.map((line) => partsOf(hasPairs ? line.replace(BYTE_PAIR, " 0x$1$2") : line));

  const shapeOf = ({ before, after }: Parts): string => `${before.length} ${after.length}`;
  const counts = new Map<string, number>();
  for (const shape of parsed.map(shapeOf)) if (shape !== "0 0") counts.set(shape, (counts.get(shape) ?? 0) + 1);
  const [usual] = [...counts].sort(([, a], [, b]) => b - a)[0] ?? [];
  const rows = parsed.map((parts, index) => {
    const { before, after, name, type, unit, access, remark } = parts;
    if (shapeOf(parts) === usual) return [...before, ...after, name, type, unit, access, remark];
    if (shapeOf(parts) === "0 0" || !/\d{3}/.test(lines[index] ?? "") || /regist|fun[ck]tion/i.test(name))
      return [lines[index] ?? ""];
    interview.skip(index + 1, "It has more or fewer numbers than the other lines, so it is unclear which is which.");
    return [];
  });
  const numbers = (usual ?? "").split(" ").reduce((sum, count) => sum + Number(count), 0);
  const titles = [...Array<string>(numbers).fill(""), "Name", "Type", "Unit", "Access", "Remark"];
  return { lines: [{ row: 0, cells: titles }, ...gridOf(rows).lines] };
}
