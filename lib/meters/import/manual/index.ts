// A table from a manual, a web page or a spreadsheet.
import { invalid, quote } from "../../../base/errors";
import type { Table } from "../../model/user-table/cells";
import { type Entry, isNumeric, wordsOf } from "../entry";
import type { Grid } from "../grid";
import type { Interview } from "../interview";
import { isNothing, measureOf } from "../units";
import { type AddressColumn, placesOf } from "./addresses";
import { isReserved, isWriteOnly, tablesIn } from "./cell-words";
import { type Column, findColumns, type Role } from "./columns";
import { hintsAtScale } from "./hints";
import { fillMergedCells, joinHalves, linkScales, type ManualEntry } from "./neighbours";
import { SCALE_ROLES, type ScaleColumn, type Scaled, ScaleReader } from "./scales";
import { type Section, sectionsOf, type SourceRow } from "./sections";
import { type Shape, TypeReader } from "./types";

interface PlacedRow extends SourceRow, Shape {
  index: number;
}

const READ_ONLY = "All rows are imported for reading. To write one, give it the access rw in the table afterwards.";

/** SMA's devices send these for "no value", as they do all night. */
function smaMarker(type: string): string | undefined {
  const digits = 4 * wordsOf(type);
  return type.startsWith("uint")
    ? `0x${"F".repeat(digits)}`
    : type.startsWith("int")
      ? `0x${"8".padEnd(digits, "0")}`
      : undefined;
}

class SectionReader {
  private readonly columns: Column[];
  private readonly scales: ScaleReader;
  /** Those whose cells for a scale are all empty. */
  private readonly blank = new Set<Entry>();

  constructor(
    private readonly section: Section,
    private readonly interview: Interview,
  ) {
    this.columns = findColumns(
      section.titles,
      section.rows.map(({ cells }) => cells),
      interview,
    );
    const others = this.having("unit", "offset").flatMap(({ cells }) => cells);
    this.scales = new ScaleReader(this.having(...SCALE_ROLES) as ScaleColumn[], others, interview);
  }

  read(): ManualEntry[] {
    const { interview } = this;
    if (this.having("address").length === 0) return [];
    const placed = this.place();
    const types = new TypeReader(placed, this.having("size")[0]?.title ?? "", interview);
    const entries = interview.each(placed, (row) => this.entryOf(row, types));
    fillMergedCells(entries, this.blank, interview);
    return joinHalves(entries, interview);
  }

  private having(...roles: Role[]): Column[] {
    return this.columns.filter(({ role }) => roles.includes(role));
  }

  private cells(index: number, ...roles: Role[]): string[] {
    return this.having(...roles)
      .map(({ cells }) => cells[index] ?? "")
      .filter((cell) => !isNothing(cell));
  }

  private addressColumns(): AddressColumn[] {
    const [[first, ...others], [end]] = [this.having("address") as [Column, ...Column[]], this.having("end")];
    if (!end || others.length > 0) return [first, ...others];
    return [
      {
        ...first,
        cells: first.cells.map((cell, at) =>
          cell && !isNothing(end.cells[at] ?? "") ? `${cell}-${end.cells[at]}` : cell,
        ),
      },
    ];
  }

  private tablesOf(index: number, row: SourceRow): Table[] {
    const [cell] = this.cells(index, "table");
    const tables = cell === undefined ? row.tables : tablesIn(cell);
    if (!tables) throw invalid(`Its kind of register, ${quote(cell)}, is not known.`);
    if (this.cells(index, "access").some(isWriteOnly) || (cell && tables.length === 0))
      throw invalid("It can only be written.");
    // A heading that names two tables does not say that each row is in both.
    return cell === undefined && tables.length > 1 ? [] : tables;
  }

  private typeTextOf(index: number): string {
    const signs = this.cells(index, "signed").map((cell) =>
      /^(y|yes|j|ja|x|true|1|s|±)$/i.test(cell) ? "signed" : /^(n|no|nein|false|0|u)$/i.test(cell) ? "unsigned" : cell,
    );
    // "word" in a column of byte orders is no type, and leaves the order to be asked.
    const orders = this.cells(index, "order").map((cell) =>
      /^([a-d ]{4,5}|big.?endian|.* first)$/i.test(cell) ? cell : `order=${cell.replace(/[\W_]/g, "")}`,
    );
    return [...this.cells(index, "type"), ...signs, ...orders].join(" ");
  }

  private place(): PlacedRow[] {
    const { interview, section } = this;
    const placeOf = placesOf(this.addressColumns(), interview);
    const all = section.rows.map((row, index) => ({ ...row, index }));
    const rows = interview.oneDevice(all, ({ index }) => `device ${this.cells(index, "device")[0] ?? "without an id"}`);
    const placed = interview.each(rows, (row): PlacedRow => {
      const { index } = row;
      const [size = ""] = this.cells(index, "size");
      return { ...row, ...placeOf(index, this.tablesOf(index, row)), size, typeText: this.typeTextOf(index) };
    });
    for (const [at, row] of placed.entries()) {
      const next = placed[at + 1];
      if (next?.table === row.table && next.address > row.address) row.room = next.address - row.address;
    }
    return placed;
  }

  private offsetOf(index: number, scale: number): number | undefined {
    const [cell = "0"] = this.cells(index, "offset");
    const offset = this.scales.numberOf(cell);
    if (offset === undefined) throw invalid(`Its offset ${quote(cell)} is not a number.`);
    if (offset === 0) return undefined;
    const answer = this.interview.ask("offset", `What is done with an offset such as ${cell}?`, {
      "add-after": "It is added after scaling",
      "subtract-after": "It is subtracted after scaling",
      "add-before": "It is added to the raw number",
      "subtract-before": "It is subtracted from the raw number",
    });
    return (answer.startsWith("add") ? offset : -offset) * (answer.endsWith("before") ? scale : 1);
  }

  private entryOf(placed: PlacedRow, types: TypeReader): ManualEntry {
    const { row, index, heading, table, address, typeText } = placed;
    const cell = (role: Role): string | undefined => this.cells(index, role)[0];
    const prose = this.cells(index, "name", "description", "remark");
    if ([...prose, typeText].some(isReserved)) throw invalid("It is reserved, or not in use.");
    if (prose.length === 0 && !typeText && !cell("unit")) throw invalid("It has no name, type or unit.");
    const description = this.cells(index, "description").join("; ");
    const [name, type] = [cell("name") ?? description, types.typeOf(placed)];
    const entry: ManualEntry = {
      row,
      name,
      description,
      heading,
      table,
      address,
      type,
      scale: 1,
      written: cell("address") ?? "",
    };
    if (this.cells(index, "access").some((access) => /w|schreib/i.test(access))) this.interview.notes.add(READ_ONLY);
    if (!isNumeric(type)) return entry;

    const { scale: typeScale, isExponent } = types.wordsIn(placed) ?? {};
    const titles = this.having("name", "unit", "type").map(({ title }) => title);
    const sources = {
      unit: cell("unit") ?? "",
      typeScale,
      isFloat: type.startsWith("float"),
      prose: [name, ...prose.filter((text) => text !== name), ...[heading ?? "", ...titles].filter(hintsAtScale)],
      footnote: this.section.footnote,
    };
    const scaled: Scaled = isExponent ? { scale: 1 } : this.scales.scaleOf(index, sources);
    const scaleCells = this.having(...SCALE_ROLES).map(({ cells }) => cells[index]);
    if (scaled.scale === 1 && !typeScale && !scaleCells.some(Boolean) && (scaleCells.length > 0 || !cell("unit")))
      this.blank.add(entry);
    return Object.assign(entry, scaled, {
      isExponent,
      reference: cell("scaleRow") ?? scaled.reference,
      unit:
        scaled.unit ??
        measureOf(/[([]([^()[\]]{1,8})[)\]]$/.exec(name.slice(-12))?.[1]?.replace(/^[AHhLl]$/, "") ?? "")?.unit,
      offset: this.offsetOf(index, scaled.scale),
      invalid: cell("invalid") ?? (typeScale ? smaMarker(type) : undefined),
      exponentName: cell("exponentRow"),
      factorName: cell("factorRow"),
    });
  }
}

export function readManual(grid: Grid, interview: Interview): Entry[] {
  const entries = sectionsOf(grid, interview).flatMap((section) => new SectionReader(section, interview).read());
  return linkScales(entries, interview);
}
