// Sorts the lines of a pasted table into titles, headings and registers. It may be several tables, or have no titles.
import { invalid, quote } from "../../../base/errors";
import type { Table } from "../../model/user-table/cells";
import type { Grid, Line } from "../grid";
import type { Interview } from "../interview";
import { looksLikeAddress } from "./addresses";
import { tablesNamedIn } from "./cell-words";
import { rolesOfTitle } from "./columns";
import { hintsAtScale, namesConversion } from "./hints";

const MOST_TABLES = 20;
const MOST_FOOTNOTES = 20;

export interface SourceRow extends Line {
  heading?: string;
  /** As the last heading that names any has them. */
  tables: Table[];
}

export interface Section {
  titles: string[];
  rows: SourceRow[];
  /** The lines of the list that are no registers and may bear on values. */
  footnotes: string[];
}

const hasNumber = ({ cells }: Line): boolean => cells.some(looksLikeAddress);

function isHeader(line: Line, isFirst: boolean): boolean {
  // A title above the table leaves most of its cells empty.
  if (hasNumber(line) || line.cells.filter(Boolean).length < Math.min(3, line.cells.length)) return false;
  const roles = line.cells.map(rolesOfTitle).filter((each) => each.length > 0);
  const kinds = new Set(roles.map(([role]) => role)).size;
  return (kinds >= 2 && roles.some((each) => each.includes("address"))) || kinds >= (isFirst ? 3 : 4);
}

/** A page also has small tables of other things, such as "Code" and "Meaning", whose numbers are no addresses. */
function startsOtherTable({ cells }: Line, next: Line | undefined, titles: readonly string[]): boolean {
  const isWords = cells.length > 1 && new Set(cells).size > 1 && cells.every((cell) => /^\p{L}\D{1,30}$/u.test(cell));
  return (
    isWords &&
    cells.length < titles.length &&
    next !== undefined &&
    next.cells.length <= cells.length &&
    hasNumber(next)
  );
}

/** Titles may go on in a second line, as "Address" does with "Dec" and "Hex" under it. */
function continuesTitles(line: Line): boolean {
  const filled = line.cells.filter(Boolean);
  return !hasNumber(line) && filled.length > 1 && filled.every((cell) => cell.length < 20) && !/\d/.test(filled.join());
}

/** Some manuals give the address as a high and a low byte, in two columns. */
function withJoinedBytes(section: Section): Section {
  const { titles, rows } = section;
  const at = titles.findIndex(
    (title, index) => /\bhi(gh)? byte/i.test(title) && /\blow? byte/i.test(titles[index + 1] ?? ""),
  );
  if (at < 0) return section;
  const joined = (cells: string[]): string => {
    const bytes = [cells[at] ?? "", cells[at + 1] ?? ""];
    return bytes.every((byte) => /^[\da-f]{1,2}$/i.test(byte))
      ? `0x${bytes.map((byte) => byte.padStart(2, "0")).join("")}`
      : "";
  };
  return {
    ...section,
    titles: titles.toSpliced(at, 2, "Hex address"),
    rows: rows.map((row) => ({ ...row, cells: row.cells.toSpliced(at, 2, joined(row.cells)) })),
  };
}

export function sectionsOf({ lines, delimiter }: Grid, interview: Interview): Section[] {
  const sections = new Map<string, Section>();
  const first = lines.findIndex((line) => isHeader(line, true));
  let titles: string[] = [];
  let heading: string | undefined;
  let tables: Table[] = [];
  let afterTitles = false;
  const footnotes: string[] = [];
  const noteDown = (cells: readonly string[]): void => {
    const text = cells.join(" ");
    if (footnotes.length < MOST_FOOTNOTES && (hintsAtScale(text) || namesConversion(text))) footnotes.push(text);
  };
  for (const [index, line] of lines.entries()) {
    const { row, cells } = line;
    const filled = [...new Set(cells.filter(Boolean))];
    const goesOn: boolean = afterTitles && continuesTitles(line);
    const firstTitles = lines[first]?.cells ?? [];
    const isTitles = index === first || isHeader(line, false);
    afterTitles = !goesOn && (isTitles || (index > first && startsOtherTable(line, lines[index + 1], firstTitles)));
    if (goesOn) {
      const above = titles;
      titles = Array.from({ length: Math.max(above.length, cells.length) }, (_, at) =>
        `${above[at] ?? ""} ${cells[at] ?? ""}`.trim(),
      );
    } else if (afterTitles) {
      titles = cells;
    } else if (filled.length <= 2 && !hasNumber(line)) {
      interview.skip(row, `${quote(filled.join(" "))} is a heading or a remark.`);
      noteDown(filled);
      // Further to the right it is the rest of a cell above it.
      if (cells.findIndex(Boolean) > 1) continue;
      heading = filled.join(" ");
      if (tablesNamedIn(heading).length > 0) tables = tablesNamedIn(heading);
    } else if (index < first) {
      interview.skip(row, "It stands above the titles.");
      if (!hasNumber(line)) noteDown(filled);
    } else if (delimiter === "," && titles.length > 0 && cells.slice(titles.length).some(Boolean)) {
      interview.skip(row, "It has more cells than there are titles. Between commas, a decimal comma needs quotes.");
    } else {
      const key = titles.join("\t");
      if (!sections.has(key)) sections.set(key, { titles, rows: [], footnotes });
      sections.get(key)?.rows.push({ row, cells, heading, tables });
    }
  }
  if (sections.size > MOST_TABLES)
    throw invalid(`The list has over ${MOST_TABLES} different tables. Import it in parts.`);
  return [...sections.values()].map(withJoinedBytes);
}
