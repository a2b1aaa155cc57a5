// The little markup of hints and help: backticks mark code, and [words](jobs/sums.md) links to a page under docs/.

export interface Phrase {
  text: string;
  code?: boolean;
  /** From the package's folder, perhaps with a #heading. */
  page?: string;
}

/** A click on an element with this attribute opens the page that it names. */
export const PAGE_ATTRIBUTE = "data-metering-page";

const MARKUP = /(`[^`]+`|\[[^\]`]+\]\([\w/-]+\.md(?:#[\w-]+)?\))/;

export function phrasesOf(sentence: string): Phrase[] {
  return sentence.split(MARKUP).map((part, index) => {
    if (index % 2 === 0) return { text: part };
    if (part.startsWith("`")) return { text: part.slice(1, -1), code: true };
    const [text = "", page] = part.slice(1, -1).split("](");
    return { text, page: `docs/${page}` };
  });
}
