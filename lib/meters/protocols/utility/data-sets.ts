// The lines of a text telegram, such as `1-0:1.8.1(001234.567*kWh)`.
import { setBounded } from "../../../base/bounded";

/** An OBIS code of the present period. */
export interface Code {
  /** A: 0 is general and 1 is electricity. Short codes have none. */
  medium?: number;
  /** B */
  channel?: number;
  /** C.D.E, such as `1.8.0`. */
  item: string;
}

export interface DataSet {
  code: Code;
  /** What stands in each pair of brackets. */
  groups: string[];
}

export interface DataSets {
  /** Without those of past periods. */
  sets: DataSet[];
  /** Some line could not be read. */
  malformed: boolean;
}

const CODE = /^(?:(\d{1,3})-(\d{1,3}):)?(\d{1,3}|[A-Z])\.(\d{1,3}|[A-Z])(?:\.(\d{1,3}))?(?:[*.&](\d{1,3}))?$/;
const PRESENT = "255";
const LONGEST_CODE = 30;
const MOST_CACHED = 2000;

/** A meter sends the same codes in every telegram. */
const parsedCodes = new Map<string, Code | "past">();

const withoutZeros = (part: string): string => part.replace(/^0+(?=.)/, "");

function parseCode(text: string): Code | "past" | undefined {
  const known = parsedCodes.get(text);
  if (known || text.length > LONGEST_CODE) return known;
  const [whole, a, b, c = "", d = "", e = "0", f = PRESENT] = CODE.exec(text.trim()) ?? [];
  if (!whole) return undefined;
  const item = [c, d, e].map(withoutZeros).join(".");
  const code = a === undefined ? { item } : { medium: Number(a), channel: Number(b), item };
  // A slice of the telegram would keep all of it in memory, so the key is a copy.
  return setBounded(parsedCodes, [...text].join(""), f === PRESENT ? code : "past", MOST_CACHED);
}

export function parseDataSets(text: string): DataSets {
  const sets: DataSet[] = [];
  let malformed = false;
  // Brackets without a code belong to the set before them, also from the next line.
  let groups: string[] | undefined;
  for (const rawLine of text.split("\n")) {
    const line = rawLine.trim();
    for (let at = 0; at < line.length;) {
      const open = line.indexOf("(", at);
      const close = open < 0 ? -1 : line.indexOf(")", open);
      if (close < 0 || open > at) {
        const code = parseCode(line.slice(at, open < 0 ? undefined : open));
        groups = code && [];
        if (groups && code && code !== "past") sets.push({ code, groups });
      }
      if (close < 0) groups = undefined;
      const group = line.slice(open + 1, close);
      malformed ||= !groups || group.includes("(");
      groups?.push(group);
      at = close < 0 ? line.length : close + 1;
    }
  }
  return { sets, malformed };
}

export interface Quantity {
  value: number;
  /** In small letters. */
  unit?: string;
}

/** Some meters write a space in place of the star. */
const QUANTITY = /^ *([+-]?\d{1,15}(?:\.\d{1,12})?)(?:[* ]([A-Za-z][A-Za-z3]{0,5}))?$/;

/** Only a strictly formed number is one, since many telegrams have no checksum. */
export function parseQuantity(group = ""): Quantity | undefined {
  const parts = QUANTITY.exec(group);
  return parts ? { value: Number(parts[1]), unit: parts[2]?.toLowerCase() } : undefined;
}
