// Which column is which. A title suggests roles and the cells decide. One of numbers or codes that is not understood is asked about.
import { invalid, quote } from "../../../base/errors";
import type { Interview } from "../interview";
import { alternativesOf, isNothing, measureOf, unitOf } from "../units";
import { looksLikeAddress } from "./addresses";
import { isAccess, tablesIn } from "./cell-words";
import { quantityIn, type ScaleRole } from "./scales";
import { readTypeWords } from "./type-words";
import { sizeIn } from "./types";

// prettier-ignore
export type Role =
  | ScaleRole | "name" | "description" | "remark" | "address" | "end" | "type" | "signed" | "order" | "size" | "unit"
  | "table" | "access" | "offset" | "invalid" | "exponentRow" | "factorRow" | "scaleRow" | "device" | "number"
  | "range" | "code" | "skip" | "ignore";

export interface Column {
  role: Role;
  title: string;
  cells: readonly string[];
}

/** The first pattern that fits a title counts, and the first of its roles that fits the cells. */
const TITLES: readonly (readonly [RegExp, ...Role[]])[] = [
  [/^exponent ?row$/, "exponentRow"],
  [/^factor ?row$/, "factorRow"],
  [/^(invalid|ungültig|nan)\b/, "invalid"],
  [/^(slave|unit|device|geräte) ?(id|ad+ress?e?)$|^slave$/, "device"],
  [/^(end|ende|last)\b|^endad/, "end"],
  [/(scal|skal|^sf)\D*(reg|ad+r)/, "scaleRow"],
  [/(unit|einheit).*(scal|skal|fa[ck]tor|resol|aufl)|(scal|skal|fa[ck]tor|resol|aufl).*(unit|einheit)/, "unit"],
  [/^res$|resolution|auflösung/, "resolution"],
  [/divis|divide|teiler/, "divisor"],
  [/exponent|power of (ten|10)|zehnerpotenz/, "exponent"],
  [
    /scal|skal|fa[ck]tor|gain|multipl|weight|^ratio$|coeff|koeff|^sf$|^times$|formula|formel|conver|umrechnung/,
    "factor",
  ],
  [/(register|address|adress) ?(range|bereich)/, "address"],
  [/range|bereich|^(min|max)(imum)?\b|default|standard|werks|example|beispiel/, "range"],
  [
    /^(page|seite|since|role|room|group|gruppe|category|kategorie)$|version|firmware|via display|obis|path|service|level/,
    "ignore",
  ],
  [/^item$/, "name", "number"],
  [/^(no|nr|number|nummer|pos|sn|s\/n|id|lfd nr|index|parameter (no|number))?$/, "number"],
  [/order|endian|swap|reihenfolge/, "order"],
  [/^(signed|sign|vorzeichen)$/, "type", "signed"],
  [/fun[ck]tion|^fc\b|^table$|^tabelle$|(register|reg|object) ?(typ|art)/, "table", "type", "access", "name"],
  [/r ?\/ ?w|rd\/wr|^rw$|access|zugriff|writ|schreib|attrib|^action/, "access", "table", "remark"],
  [/decimals|decimal (place|point)|nachkomma|dezimalstellen/, "decimals"],
  [
    /size|length|^len$|länge|grö(ß|ss)e|count|cnt|anzahl|words|worte|bytes|^bits$|quantity|qty|(number|no) of|^reg(ister)?s$/,
    "size",
    "type",
    "address",
    "name",
  ],
  [/^offset$/, "address", "offset"],
  [
    /name|bezeichnung|^variable|^(parameter|signal|label|measure\w*|messwert|datenpunkt|data ?point|point|tag)$/,
    "name",
  ],
  [/descr|beschreibung|meaning|bedeutung|content|inhalt|^details?$|definition|symbol|abbrev/, "description", "remark"],
  [/ad+r|regist|^reg\b|^start|^hex|^de[cz](imal)?$|modicon/, "address", "name"],
  [/unit|einheit|^uom$|dimension/, "unit"],
  [/typ|format|coding|kodierung/, "type", "table", "access"],
  [/remark|note|comment|bemerkung|kommentar|hinweis|anmerkung|explanation/, "remark"],
];

const PLAIN_FACTOR = /^[x×*/]? ?(10*|0[.,]0*1)$/i;

const plainTitle = (title: string): string =>
  title
    .slice(0, 80)
    .toLowerCase()
    .replace(/[#_.:\s-]+/g, " ")
    .trim();

export function rolesOfTitle(title: string): Role[] {
  const [, ...roles] = (title ? TITLES.find(([pattern]) => pattern.test(plainTitle(title))) : undefined) ?? [];
  return roles as Role[];
}

export function isUnit(cell: string): boolean {
  const unit = unitOf(quantityIn(cell)?.unit ?? cell) ?? "";
  return Boolean(measureOf(unit) ?? alternativesOf(unit));
}

/** A column's cells, and what can be told from them. A few hundred distinct ones show as much as all. */
class Contents {
  readonly filled: string[];
  readonly distinct: string[];

  constructor(readonly cells: readonly string[]) {
    this.filled = cells.filter((cell) => !isNothing(cell));
    this.distinct = [...new Set(this.filled)];
  }

  share(test: (cell: string) => unknown): number {
    const step = Math.ceil(this.filled.length / 200);
    const sample = this.filled.filter((_, index) => index % step === 0);
    return sample.filter(test).length / sample.length;
  }

  /** As addresses and running numbers are, and sizes and factors are not. */
  isSeries(): boolean {
    const isFactor = (cell: string): boolean => /^(-.*|10*|0[.,]\d+)$/.test(cell);
    const varied = this.distinct.length > 0.7 * this.cells.length && this.share(isFactor) <= 0.5;
    return varied && this.share(looksLikeAddress) > 0.6;
  }

  /** Such as 1, 10, 0.1 and x100, or the names of tables, which are not passed over for their title alone. */
  mayBearOnValues(): boolean {
    const isFactors = this.distinct.every((cell) => PLAIN_FACTOR.test(cell));
    const isTables = this.distinct.every((cell) => /[a-z]{2}/i.test(cell) && tablesIn(cell));
    return this.distinct.some((cell) => cell !== "1") && (isFactors || isTables);
  }

  /** Sentences are searched for what bears on a value. Ticks, and labels that all differ, bear on none. */
  isRemarks(): boolean {
    const isLabels = this.filled.length > 6 && this.distinct.length === this.filled.length;
    return (
      isLabels || this.share((cell) => /\p{L}{2}.* .*\p{L}{2}|^([√✓✔✗✘×x•●○*]|yes|no|ja|nein)$/iu.test(cell)) > 0.7
    );
  }

  /** `title` is the column's title, if it suggests the role. */
  fits(role: Role, title?: string): boolean {
    const titled = title !== undefined;
    const most = (test: (cell: string) => unknown): boolean => this.share(test) > (titled ? 0.5 : 0.7);
    switch (role) {
      case "address":
        return most(looksLikeAddress) && this.distinct.length > 0.3 * this.filled.length;
      case "size":
        return most(sizeIn) && !(this.distinct.length > 6 && this.isSeries());
      case "type":
        return most(readTypeWords);
      case "table":
        // Under any other title, 3 and 4 may be codes for types, or Modicon's digits, which mean the opposite.
        return most(
          (cell) => (/fun[ck]tion|\bfc/i.test(title ?? "") || /[a-z]{2}|^[34]x$/i.test(cell)) && tablesIn(cell),
        );
      case "access":
        return most(isAccess) && (titled || this.distinct.some((cell) => /^r/i.test(cell)));
      case "unit":
        return titled || most(isUnit);
      case "name":
      case "description":
        return most((cell) => /\p{L}/u.test(cell) && !quantityIn(cell));
      case "remark":
        return rolesOfTitle(title ?? "")[0] === "remark" || this.share(looksLikeAddress) <= 0.3;
      case "number":
        return this.cells.length < 4 || this.isSeries() || most((cell) => !quantityIn(cell));
      default:
        return true;
    }
  }
}

function roleOf(title: string, contents: Contents): Role | undefined {
  if (contents.filled.length === 0) return "ignore";
  if (contents.distinct.some((cell) => /^fix\d$/i.test(cell))) return "type";
  const suggested = rolesOfTitle(title);
  // "Offset" is an address in some lists, and in others what is added to the value.
  if (suggested.includes("offset")) return contents.cells.length > 3 && contents.isSeries() ? "address" : undefined;
  return (
    suggested.find((role) => contents.fits(role, title)) ??
    (["type", "table", "access", "unit"] as const).find((role) => contents.fits(role))
  );
}

function askRole({ title, cells }: Omit<Column, "role">, lacks: (role: Role) => boolean, interview: Interview): Role {
  const { distinct } = new Contents(cells);
  const text = `What is in ${/^column \d+$/.test(title) ? title : `the column ${quote(title)}`}, which has ${distinct.slice(0, 3).map(quote).join(", ")}?`;
  const isOffset = rolesOfTitle(title).includes("offset");
  const isType = rolesOfTitle(title)[0] === "type";
  const hasNumbers = distinct.some((cell) => quantityIn(cell) ?? looksLikeAddress(cell));
  const isFactors = distinct.every((cell) => PLAIN_FACTOR.test(cell));
  const likely = isOffset ? "offset" : isType ? "code" : isFactors ? "factor" : "ignore";
  const answers = {
    ignore: "Nothing that changes the value",
    code: (isType || !hasNumbers || lacks("type")) && "The maker's own codes for the type of a value",
    factor: hasNumbers && "A factor or a scale",
    decimals: distinct.every((cell) => /^\d$/.test(cell)) && "The number of decimals",
    offset: (hasNumbers || isOffset) && "An offset to the value",
    size: lacks("size") && distinct.every(sizeIn) && "The size",
    table: lacks("table") && distinct.every(tablesIn) && "The function code",
    address: lacks("address") && distinct.some(looksLikeAddress) && "The address",
    skip: "Something else that changes the value: leave out the rows that have it",
  };
  return interview.ask(`column:${title}`, text, answers, answers.address && !isOffset ? "address" : likely);
}

export const namesAddresses = (titles: readonly string[]): boolean =>
  titles.some((title) => rolesOfTitle(title)[0] === "address");

/** None, if `needsTitle` and no title marks a column as the addresses. */
export function findColumns(
  titles: readonly string[],
  rows: readonly (readonly string[])[],
  needsTitle: boolean,
  interview: Interview,
): Column[] {
  const width = Math.max(titles.length, ...rows.map((cells) => cells.length));
  const found = Array.from({ length: width }, (_, at) => {
    const contents = new Contents(rows.map((cells) => cells[at] ?? ""));
    const given = titles[at] ?? "";
    const title = !given ? `column ${at + 1}` : titles.indexOf(given) < at ? `${given} ${at + 1}` : given;
    return { title, given, cells: contents.cells, contents, role: roleOf(given, contents) };
  });
  const lacks = (role: Role): boolean => !found.some((column) => column.role === role);
  if (needsTitle && lacks("address")) return [];

  const unplaced = found.filter(({ role, contents }) => (!role || role === "number") && contents.isSeries());
  if (lacks("address") && (rows.length > 3 || unplaced.length === 1))
    for (const column of unplaced) column.role = "address";
  const worded: typeof found = [];
  for (const column of found.filter(({ role }) => !role)) {
    const { given, contents } = column;
    const [suggested] = rolesOfTitle(given);
    const isZeros = rolesOfTitle(given).includes("offset") && contents.distinct.every((cell) => cell === "0");
    if (isZeros || (rows.length > 6 && contents.isSeries() && contents.share((cell) => /^\d+$/.test(cell)) === 1))
      column.role = "ignore";
    else if (suggested === "type" || contents.share((cell) => quantityIn(cell) ?? looksLikeAddress(cell)) > 0.3)
      column.role = askRole(column, lacks, interview);
    else {
      column.role = "remark";
      worded.push(column);
    }
  }
  for (const column of found)
    if ((column.role === "ignore" || column.role === "range") && column.contents.mayBearOnValues())
      column.role = askRole(column, lacks, interview);
  if (lacks("address") && !interview.hasOpenQuestions()) {
    throw invalid("No column of addresses was found. Paste the table with its titles, one register to a line.");
  }

  const prose = (["name", "description", "remark"] as const).flatMap((role) =>
    found.filter((column) => column.role === role && column.contents.fits("name", "")),
  );
  const name = prose.find(({ contents }) => contents.distinct.length > rows.length / 2) ?? prose[0];
  for (const column of prose)
    column.role = column === name ? "name" : column.role === "name" ? "description" : column.role;
  for (const column of worded)
    if (column !== name && !column.contents.isRemarks()) column.role = askRole(column, lacks, interview);
  // Of two columns of units, the one with that title counts.
  const units = found.filter(({ role }) => role === "unit");
  const unit = units.find(({ given }) => rolesOfTitle(given).includes("unit")) ?? units[0];
  for (const column of units)
    if (column !== unit) column.role = column.contents.share(quantityIn) > 0 ? "resolution" : "remark";
  return found.map(({ title, cells, role = "ignore" }) => ({ title, cells, role }));
}
