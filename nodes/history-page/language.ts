// The page's language: that of the URL, else the node's, else the browser's.
import { type Language, languages, localeOf } from "../../lib/base/languages";
import { wordsIn } from "./words";
import type { Words } from "./words/en";

const asked = [new URLSearchParams(location.search).get("lang"), document.documentElement.dataset.language];
const languageOf = (tag?: string | null): Language | undefined => languages.find((one) => one === tag?.slice(0, 2));

export const language: Language = [...asked, ...navigator.languages].map(languageOf).find(Boolean) ?? "en";
/** The browser's own way with dates and numbers, where it speaks that language. */
export const locale =
  navigator.languages.find((tag) => /^..-[A-Z]{2}$/.test(tag) && languageOf(tag) === language) ?? localeOf(language);
export const words = wordsIn[language];

export function say(key: keyof Words, values: Record<string, string | number>): string {
  return words[key].replace(/\{(\w+)\}/g, (_, name: string) => String(values[name]));
}
