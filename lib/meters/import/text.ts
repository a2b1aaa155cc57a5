// From a file's bytes, or what was pasted, to plain text.
import { isUtf8 } from "node:buffer";
import { invalid, quote } from "../../base/errors";
import type { Interview } from "./interview";

export const LARGEST_LIST = 1_000_000;
const MOST_LINES = 20_000;

/** Of xlsx and ods, of xls, and of PDF. */
const BINARY_STARTS = ["504b0304", "d0cf11e0", "25504446"];

const CODE_PAGES = {
  "windows-1252": "Western European",
  "windows-1250": "Central European",
  "windows-1251": "Cyrillic",
  gbk: "Chinese",
  macintosh: "Western European, from an old Mac",
};

/** In a code page, hardly any pair of bytes happens to be sound UTF-8. */
function isDamagedUtf8(bytes: Buffer): boolean {
  const foreign = bytes.toString("utf8").match(/\P{ASCII}/gu) ?? [];
  return foreign.filter((letter) => letter === "\ufffd").length < foreign.length / 4;
}

function encodingOf(bytes: Buffer, interview: Interview): string {
  const start = bytes.toString("latin1", 0, 400);
  if (start.startsWith("\xff\xfe")) return "utf-16le";
  if (start.startsWith("\xfe\xff")) return "utf-16be";
  // Without a mark, UTF-16 shows by the zero in every Latin letter.
  const zerosAt = (parity: number): number => [...start].filter((c, at) => c === "\0" && at % 2 === parity).length;
  if (zerosAt(1) > start.length / 4) return "utf-16le";
  if (zerosAt(0) > start.length / 4) return "utf-16be";
  if (isUtf8(bytes) || isDamagedUtf8(bytes)) return "utf-8";
  if (!interview.choice("encoding")) interview.notes.add("The file is not Unicode, so check the letters of its names.");
  return interview.offer(
    "encoding",
    "The file does not say which letters it uses. Do the names look right?",
    CODE_PAGES,
  );
}

function decode(bytes: Buffer, interview: Interview): string {
  if (BINARY_STARTS.includes(bytes.toString("hex", 0, 4))) {
    throw invalid("This is a workbook or a PDF file. Open it, copy the table, and paste that.");
  }
  const encoding = encodingOf(bytes, interview);
  try {
    return new TextDecoder(encoding).decode(bytes);
  } catch {
    throw invalid(`This Node.js cannot read ${encoding}. Save the list as UTF-8, or paste it.`);
  }
}

export function linesOf(given: unknown, interview: Interview): string[] {
  const bytes = ArrayBuffer.isView(given) ? Buffer.from(given.buffer, given.byteOffset, given.byteLength) : undefined;
  if (!bytes && typeof given !== "string") throw invalid(`The list must be text or a Buffer, but is ${quote(given)}.`);
  if ((bytes ?? (given as string)).length > LARGEST_LIST) {
    throw invalid("The list is larger than 1 MB. Keep only the registers that you need.");
  }
  const text = bytes ? decode(bytes, interview) : (given as string);
  if (text.includes("\0")) throw invalid("The list is not plain text. Copy the table and paste it, or open the file.");
  const lines = text
    .normalize("NFC")
    .replace(/[\u00ad\u200b\u200e\u200f\u2060\ufeff]/g, "")
    .replace(/[\u00a0\u2007\u2009\u202f\u3000]/g, " ")
    .replaceAll("\u2212", "-")
    // Chinese manuals have digits, brackets and tildes of double width. Forums put fences around code.
    .replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize("NFKC"))
    .replace(/^```\w{0,20}$/gm, "")
    .split(/\r{0,2}\n|\r/);
  lines.length = lines.findLastIndex((line) => /[^\s,;]/.test(line)) + 1;
  if (lines.length === 0) throw invalid("The list is empty.");
  if (lines.length > MOST_LINES) throw invalid(`The list has over ${MOST_LINES} lines. Keep only those that you need.`);
  return lines;
}
