import { escapeHtml } from "../../../lib/base/text";
import { PAGE_ATTRIBUTE, phrasesOf } from "../prose";

/** A sentence as HTML, with its code and its links to the manual. */
export function prose(sentence: string): string {
  const parts = phrasesOf(sentence).map(({ text, code, page }) => {
    if (page) return `<a href="#" ${PAGE_ATTRIBUTE}="${page}">${escapeHtml(text)}</a>`;
    return code ? `<code>${escapeHtml(text)}</code>` : escapeHtml(text);
  });
  return parts.join("");
}
