// A table from a manual, a web page or a spreadsheet.
import { invalid, quote } from "../../../base/errors";
import type { Table } from "../../model/user-table/cells";
import { type Entry, isNumeric, wordsOf } from "../entry";
import type { Grid } from "../grid";
import { joinHalves } from "../halves";
import type { Interview } from "../interview";
import { isNothing, measureOf } from "../units";
import { type AddressColumn, placesOf } from "./addresses";
import { isReserved, isWriteOnly, tablesIn } from "./cell-words";
import { type Column, findColumns, namesAddresses, type Role } from "./columns";
import { fillMergedCells, linkScales, type ManualEntry } from "./neighbours";
import { doubtOf, type Remarked, RemarkReader, type Words } from "./remarks";
import { quantityIn, SCALE_ROLES, type ScaleColumn, ScaleReader } from "./scales";
import { type Section, sectionsOf, type SourceRow } from "./sections";
import { readTypeWords } from "./type-words";
import { type Shape, TypeReader } from "./types";

interface PlacedRow extends SourceRow, Shape {
  index: number;
}

const PROSE = ["name", "description", "remark", "range"] as const;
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
  private readonly remarks: RemarkReader;
  /** Those whose cells for a scale are all empty. */
  private readonly blank = new Set<Entry>();

  constructor(
    private readonly section: Section,
    isOneOfSeveral: boolean,
    private readonly interview: Interview,
  ) {
    this.columns = findColumns(
      section.titles,
      section.rows.map(({ cells }) => cells),
      isOneOfSeveral,
      interview,
    );
    const others = this.having("unit", "offset").flatMap(({ cells }) => cells);
    this.scales = new ScaleReader(this.having(...SCALE_ROLES) as ScaleColumn[], others, interview);
    this.remarks = new RemarkReader(this.scales, interview);
  }

  read(): ManualEntry[] {
    const { interview } = this;
    if (this.having("address").length === 0) {
      for (const { row } of this.section.rows) interview.skip(row, "Its table has no column of addresses.");
      return [];
    }
    const placed = this.place();
    const types = new TypeReader(placed, this.having("size")[0]?.title ?? "", interview);
    const entries = interview.each(placed, (row) => this.entryOf(row, types));
    fillMergedCells(entries, this.blank, interview);
    return entries;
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
    return [...this.cells(index, "type"), ...this.cells(index, "code").filter(readTypeWords), ...signs, ...orders].join(
      " ",
    );
  }

  private place(): PlacedRow[] {
    const { interview, section } = this;
    const placeOf = placesOf(this.addressColumns(), interview);
    const all = section.rows.map((row, index) => ({ ...row, index }));
    const rows = interview.oneDevice(all, ({ index }) => `device ${this.cells(index, "device")[0] ?? "without an id"}`);
    const placed = interview.each(rows, (row): PlacedRow => {
      const { index } = row;
      const [size = ""] = this.cells(index, "size");
      const code = this.cells(index, "code").find((cell) => !readTypeWords(cell));
      return { ...row, ...placeOf(index, this.tablesOf(index, row)), size, code, typeText: this.typeTextOf(index) };
    });
    this.measureRoom(placed);
    return placed;
  }

  private isDescribed({ index, typeText }: PlacedRow): boolean {
    return typeText !== "" || this.cells(index, ...PROSE, "unit").length > 0;
  }

  /** A row that has only an address may be a further register of the value above it. */
  private measureRoom(placed: readonly PlacedRow[]): void {
    const described = placed.filter((row) => this.isDescribed(row));
    const bare = new Set(placed.filter((row) => !this.isDescribed(row)).map(({ address }) => address));
    for (const [at, row] of described.entries()) {
      const next = described[at + 1];
      if (next?.table === row.table && next.address > row.address) row.room = next.address - row.address;
      const isContinued = row.room !== undefined && row.room <= 4 && bare.has(row.address + row.room - 1);
      if (isContinued && !row.size && !readTypeWords(row.typeText)?.bits) row.words ??= row.room;
    }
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

  private wordsAbout({ index, heading = "" }: PlacedRow): Words[] {
    const titles = this.having(...PROSE, "unit", "type").map(({ title }) => title);
    const unitCell = this.cells(index, "unit").filter((cell) => !quantityIn(cell));
    return [
      ...PROSE.flatMap((place) => this.cells(index, place).map((text) => ({ place, text }))),
      ...unitCell.map((text) => ({ place: "range" as const, text })),
      ...[heading, ...titles].map((text) => ({ place: "context" as const, text })),
      ...this.section.footnotes.map((text) => ({ place: "footnote" as const, text })),
    ];
  }

  private scaleOf(placed: PlacedRow, { name, type }: Entry, types: TypeReader): Remarked & Pick<ManualEntry, "unread"> {
    const { scale: typeScale, isExponent } = types.wordsIn(placed) ?? {};
    if (isExponent) return { scale: 1 };
    const [[unit = ""], isFloat] = [this.cells(placed.index, "unit"), type.startsWith("float")];
    const stated = this.scales.scaleOf(placed.index, { unit, typeScale, isFloat });
    stated.unit ??= measureOf(
      /[([]([^()[\]]{1,8})[)\]]$/.exec(name.slice(-12))?.[1]?.replace(/^[AHhLl]$/, "") ?? "",
    )?.unit;
    const words = this.wordsAbout(placed);
    const scaled = this.remarks.weigh(stated, type, words);
    const isScaled = scaled.scale !== 1 || this.cells(placed.index, ...SCALE_ROLES).length > 0;
    if (isScaled || isFloat) return scaled;
    const scale = types.scaleOfCode(placed);
    if (typeScale || quantityIn(unit) || !measureOf(scaled.unit ?? "")) return { ...scaled, scale };
    const [remark, description] = (["remark", "description"] as const).map((place) =>
      this.remarks.unreadIn(words, place),
    );
    return { ...scaled, scale, unread: { remark, description } };
  }

  private entryOf(placed: PlacedRow, types: TypeReader): ManualEntry {
    const { row, index, heading, table, address, typeText } = placed;
    const cell = (role: Role): string | undefined => this.cells(index, role)[0];
    const prose = this.cells(index, ...PROSE);
    if (cell("skip")) throw invalid(`${quote(cell("skip"))} changes its value in a way that is not known.`);
    if ([...prose, typeText].some(isReserved)) throw invalid("It is reserved, or not in use.");
    if (!this.isDescribed(placed)) throw invalid("It has no name, type or unit.");
    const description = this.cells(index, "description").join("; ");
    const [name, type] = [cell("name") ?? description, types.typeOf(placed)];
    const entry: ManualEntry = {
      row,
      name,
      description,
      remarks: this.cells(index, "remark"),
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
    const scaled = this.scaleOf(placed, entry, types);
    const scaleCells = this.having(...SCALE_ROLES).map(({ cells }) => cells[index]);
    if (scaled.scale === 1 && !typeScale && !scaleCells.some(Boolean) && (scaleCells.length > 0 || !cell("unit")))
      this.blank.add(entry);
    return Object.assign(entry, scaled, {
      isExponent,
      reference: cell("scaleRow") ?? scaled.reference,
      offset: this.offsetOf(index, scaled.scale),
      invalid: cell("invalid") ?? (typeScale ? smaMarker(type) : undefined),
      exponentName: cell("exponentRow"),
      factorName: cell("factorRow"),
    });
  }
}

/**
 * Where nothing has given a whole number a scale, words in any language may. So a remark that is not understood is asked
 * about. Most lists describe every row, so a description only gets the row a mark.
 */
function withDoubtOfUnscaled(entry: ManualEntry, interview: Interview): Entry {
  const { unread: { remark, description } = {}, scale, exponentRow, factorRow, secondRow, warning } = entry;
  if (scale !== 1 || exponentRow || factorRow || secondRow || warning) return entry;
  if (remark) entry.warning = doubtOf(remark, interview);
  else if (description) entry.warning = `It has no scale. Check that ${quote(description)} gives none.`;
  return entry;
}

export function readManual(grid: Grid, interview: Interview): Entry[] {
  const sections = sectionsOf(grid, interview);
  const isPage = sections.length > 1 && sections.some(({ titles }) => namesAddresses(titles));
  const entries = sections.flatMap((section) => new SectionReader(section, isPage, interview).read());
  const linked = linkScales(joinHalves(entries, interview), interview);
  return interview.each(linked, (entry) => withDoubtOfUnscaled(entry, interview));
}
