// Pages to write and draw on, in points from the top left corner.
import PDFDocument from "pdfkit";
import { fontFile, scriptOf } from "./fonts";

export const mm = (millimetres: number): number => (millimetres * 72) / 25.4;

export const colours = {
  ink: "#1c2526",
  faint: "#5d6a6c",
  rule: "#c9d2d2",
  accent: "#1f6f5c",
  tint: "#eaf3f0",
  bar: "#9cc4b8",
};

export interface Style {
  size: number;
  bold?: boolean;
  colour?: string;
  /** What `x` is. By default the text's left end. */
  align?: "right" | "centre";
  /** A text that is wider is set smaller, and at last cut short. */
  fit?: number;
}

interface Run {
  script: string;
  text: string;
}

/** The library's own handle on the font in use. */
type WithFont = { _font: { font: { hasGlyphForCodePoint(code: number): boolean } } };

const SMALLEST_FITTED = 0.7;

export class Paper {
  readonly width: number;
  readonly height: number;
  /** The characters that the typeface lacks, for which a question mark was printed. */
  readonly lacking = new Set<string>();
  private readonly document: PDFKit.PDFDocument;
  private readonly scripts = new Map<string, string | undefined>();

  constructor(size: "A4" | "LETTER", lang: string, info: PDFKit.DocumentInfo) {
    // Without `font: ""` it would load Helvetica, which is not used.
    this.document = new PDFDocument({ size, margin: 0, bufferPages: true, font: "", lang, info, displayTitle: true });
    ({ width: this.width, height: this.height } = this.document.page);
  }

  get pages(): number {
    return this.document.bufferedPageRange().count;
  }

  addPage(): void {
    this.document.addPage();
  }

  /** Counted from 0. */
  turnTo(page: number): void {
    this.document.switchToPage(page);
  }

  canPrint(text: string): boolean {
    return [...plain(text)].every((character) => this.scriptFor(character));
  }

  widthOf(text: string, style: Style): number {
    return this.runsOf(text).reduce((sum, run) => sum + this.use(run.script, style).widthOfString(run.text), 0);
  }

  /** One line, with its baseline at `y`. Returns its width. */
  text(text: string, x: number, y: number, style: Style): number {
    let width = this.widthOf(text, style);
    if (style.fit !== undefined && width > style.fit) {
      const smaller = { ...style, fit: undefined, size: style.size * Math.max(SMALLEST_FITTED, style.fit / width) };
      const cut = style.fit / width < SMALLEST_FITTED;
      return this.text(cut ? `${this.headOf(text, style.fit - smaller.size, smaller)}…` : text, x, y, smaller);
    }
    let left = x - width * (style.align === "right" ? 1 : style.align === "centre" ? 0.5 : 0);
    width = 0;
    this.document.fillColor(style.colour ?? colours.ink);
    for (const run of this.runsOf(text)) {
      const advance = this.use(run.script, style).widthOfString(run.text);
      this.document.text(run.text, left, y, { lineBreak: false, baseline: "alphabetic" });
      [left, width] = [left + advance, width + advance];
    }
    return width;
  }

  /** Breaks at spaces, and inside a word only if that is wider than a line. */
  wrap(text: string, width: number, style: Style): string[] {
    const lines = [""];
    for (let word of text.split(" ")) {
      const longer = `${lines.at(-1)} ${word}`.trim();
      if (this.widthOf(longer, style) <= width) {
        lines[lines.length - 1] = longer;
        continue;
      }
      if (lines.at(-1) === "") lines.pop();
      while (word !== "") {
        lines.push(this.headOf(word, width, style));
        word = word.slice(lines.at(-1)?.length);
      }
    }
    return lines;
  }

  line(left: number, right: number, y: number, colour = colours.rule, thickness = 0.5): void {
    this.document.moveTo(left, y).lineTo(right, y).lineWidth(thickness).stroke(colour);
  }

  box(x: number, y: number, width: number, height: number, colour: string, radius = 0): void {
    this.document.roundedRect(x, y, width, height, radius).fill(colour);
  }

  outline(x: number, y: number, width: number, height: number, colour: string): void {
    this.document.rect(x, y, width, height).lineWidth(0.7).stroke(colour);
  }

  /** The library has written everything by the time that `end` returns. */
  finish(): Buffer {
    this.document.end();
    const chunks: Buffer[] = [];
    for (let chunk; (chunk = this.document.read() as Buffer | null);) chunks.push(chunk);
    return Buffer.concat(chunks);
  }

  /** As much of the text's beginning as fits, and at least one character. */
  private headOf(text: string, width: number, style: Style): string {
    const characters = [...text];
    let [fits, tooMany] = [1, characters.length + 1];
    while (tooMany - fits > 1) {
      const middle = (fits + tooMany) >> 1;
      if (this.widthOf(characters.slice(0, middle).join(""), style) <= width) fits = middle;
      else tooMany = middle;
    }
    return characters.slice(0, fits).join("");
  }

  private use(script: string, { size, bold = false }: Style): PDFKit.PDFDocument {
    const name = `${script} ${bold}`;
    return this.document.registerFont(name, fontFile(script, bold)).font(name).fontSize(size);
  }

  private scriptFor(character: string): string | undefined {
    if (!this.scripts.has(character)) {
      const script = scriptOf(character);
      const font = script && (this.use(script, { size: 10 }) as unknown as WithFont)._font.font;
      this.scripts.set(
        character,
        font && font.hasGlyphForCodePoint(character.codePointAt(0) as number) ? script : undefined,
      );
    }
    return this.scripts.get(character);
  }

  private runsOf(text: string): Run[] {
    const runs: Run[] = [];
    for (const character of plain(text)) {
      const found = this.scriptFor(character);
      if (!found) this.lacking.add(character);
      const [script, shown] = found ? [found, character] : ["latin", "?"];
      const last = runs.at(-1);
      if (last?.script === script) last.text += shown;
      else runs.push({ script, text: shown });
    }
    return runs;
  }
}

/** With accents joined to their letters, one kind of space and of hyphen, and nothing invisible. */
function plain(text: string): string {
  return text
    .normalize("NFC")
    .replace(/\p{Cf}|\p{Variation_Selector}/gu, "")
    .replace(/[\s\p{Cc}]/gu, " ")
    .replace(/[\u2010\u2011]/g, "-");
}
