// The part of the pages that is filled from the top down, and goes on to a new page where it must.
import type { Quality } from "../source";
import { colours, mm, type Paper, type Style } from "./paper";

export const TEXT: Style = { size: 9.5 };
export const SMALL: Style = { size: 8, colour: colours.faint };
export const ROW = 13.5;
export const SMALL_ROW = 10;

/** What stands after a figure that was not measured. The notes explain each that is used. */
export const marks = { estimated: "*", partial: "**" } as const;

export interface Column {
  heading: string;
  x: number;
  align?: "right";
}

export class Body {
  readonly left = mm(25);
  readonly right: number;
  readonly marked = new Set<keyof typeof marks>();
  /** Draws the heading of the table that is under way. */
  private repeat?: () => void;

  /** `y` is the baseline of the last row. */
  constructor(
    readonly paper: Paper,
    public y: number,
    private readonly bottom: number,
  ) {
    this.right = paper.width - mm(20);
  }

  /** Begins a new page unless so much room is left. */
  keep(height: number): void {
    if (this.y + height <= this.bottom) return;
    this.paper.addPage();
    this.y = mm(22);
    this.repeat?.();
  }

  /** Its heading is drawn again on each page that `rows` reaches. */
  table(title: string, columns: readonly Column[], rows: () => void, firstRows = 3 * ROW): void {
    const { paper } = this;
    const heading = (): void => {
      this.y += 24;
      paper.text(title, this.left, this.y, { size: 11, bold: true, colour: colours.accent });
      for (const { heading, x, align } of columns) paper.text(heading, x, this.y, { ...SMALL, align });
      paper.line(this.left, this.right, this.y + 4.5, colours.accent, 0.8);
      this.y += 3;
    };
    this.keep(27 + firstRows);
    heading();
    this.repeat = heading;
    rows();
    this.repeat = undefined;
  }

  markOf(quality: Quality): string {
    if (quality === "measured") return "";
    const kind = quality === "estimated" ? quality : "partial";
    this.marked.add(kind);
    return marks[kind];
  }

  /** A number that ends at `x`, with its unit and its mark after it, so that the numbers of a column line up. */
  figure(number: string, x: number, unit: string, quality: Quality): void {
    this.paper.text(number, x, this.y, { ...TEXT, align: "right", fit: 62 });
    const width = this.paper.text(unit, x + 3, this.y, { ...TEXT, colour: colours.faint, fit: 36 });
    this.paper.text(this.markOf(quality), x + 4 + width, this.y, { ...TEXT, bold: true, colour: colours.accent });
  }
}
