import { PAGE_ATTRIBUTE, phrasesOf } from "../prose";

export function escape(text: string): string {
  return text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A sentence as HTML, with its code and its links to the manual. */
export function prose(sentence: string): string {
  const parts = phrasesOf(sentence).map(({ text, code, page }) => {
    if (page) return `<a href="#" ${PAGE_ATTRIBUTE}="${page}">${escape(text)}</a>`;
    return code ? `<code>${escape(text)}</code>` : escape(text);
  });
  return parts.join("");
}
