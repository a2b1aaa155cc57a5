export const code = (text: string | number): string => `\`${text}\``;

/** Outside code, a definition's sentence is plain text. */
export function text(sentence: string): string {
  return sentence
    .split("`")
    .map((part, index) => (index % 2 === 1 ? part : part.replace(/[<*]/g, "\\$&")))
    .join("`");
}

export function sentences(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(" ");
}

/** A column that is empty in every row is left out. */
export function table(headings: string[], rows: (string | undefined)[][]): string {
  const kept = headings.map((_, column) => column).filter((column) => rows.some((row) => row[column]));
  const line = (cells: (string | undefined)[]): string =>
    `| ${kept.map((column) => (cells[column] ?? "").replaceAll("|", "\\|").replace(/\s*\n\s*/g, " ")).join(" | ")} |`;
  return [headings, headings.map(() => "---"), ...rows].map(line).join("\n");
}

export function bullets(lines: readonly string[]): string {
  return lines.map((line) => `- ${text(line)}`).join("\n");
}

const END = "<!-- end of generated -->";

/** The page with its marked section replaced; undefined if it has none. */
export function withSection(page: string, name: string, content: string): string | undefined {
  const start = `<!-- generated: ${name} -->`;
  const from = page.indexOf(start);
  if (from < 0) return undefined;
  const to = page.indexOf(END, from);
  if (to < 0) throw new Error(`${start} is not followed by ${END}`);
  // Prettier would pad every cell to the longest, which triples a page.
  const guarded = ["<!-- prettier-ignore-start -->", content.trim(), "<!-- prettier-ignore-end -->"];
  return [page.slice(0, from) + start, ...guarded, page.slice(to)].join("\n\n");
}
