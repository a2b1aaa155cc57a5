// The typeface, Source Sans 3. Its package has a small file for each script, so a text is set in runs of one file each.
import { readFileSync } from "node:fs";
import { inflateSync } from "node:zlib";

const PACKAGE = "@fontsource/source-sans-3";
/** A character that two files have is taken from the first. */
const SCRIPTS = ["latin", "latin-ext", "greek", "cyrillic", "cyrillic-ext", "greek-ext", "vietnamese"];

const ranges = require(`${PACKAGE}/unicode.json`) as Record<string, string>;
const patterns = SCRIPTS.map((script) => {
  const characters = String(ranges[script]).replace(/(?:U\+)?([0-9A-F]+),?/g, "\\u{$1}");
  return { script, pattern: new RegExp(`[${characters}]`, "u") };
});

/** The file that should have this character. It may still lack a rare one. */
export function scriptOf(character: string): string | undefined {
  return patterns.find(({ pattern }) => pattern.test(character))?.script;
}

/** The PDF library reads WOFF too, but then inflates a whole table for each letter, which takes most of its time. */
function trueTypeOf(woff: Buffer): Buffer {
  const count = woff.readUInt16BE(12);
  const directory = Buffer.alloc(12 + 16 * count);
  woff.copy(directory, 0, 4, 8);
  directory.writeUInt16BE(count, 4);
  let offset = directory.length;
  const tables = Array.from({ length: count }, (_, index) => {
    const [tag = 0, start = 0, stored = 0, size = 0, checksum = 0] = [0, 4, 8, 12, 16].map((at) =>
      woff.readUInt32BE(44 + 20 * index + at),
    );
    [tag, checksum, offset, size].forEach((value, at) => directory.writeUInt32BE(value, 12 + 16 * index + 4 * at));
    const bytes = woff.subarray(start, start + stored);
    const padded = Buffer.concat([stored < size ? inflateSync(bytes) : bytes], Math.ceil(size / 4) * 4);
    offset += padded.length;
    return padded;
  });
  return Buffer.concat([directory, ...tables]);
}

const files = new Map<string, Buffer>();

export function fontFile(script: string, bold: boolean): Buffer {
  const name = `${PACKAGE}/files/source-sans-3-${script}-${bold ? 600 : 400}-normal.woff`;
  if (!files.has(name)) files.set(name, trueTypeOf(readFileSync(require.resolve(name))));
  return files.get(name) as Buffer;
}
