// The languages of pages and bills. Each of those keeps its own words in a folder `words`, one file for each language.
import { oneOf } from "./parse";

/** Each in its own language, as a list offers them. */
export const languageNames = {
  en: "English",
  de: "Deutsch",
  fr: "Français",
  it: "Italiano",
  nl: "Nederlands",
  es: "Español",
} as const;

export type Language = keyof typeof languageNames;
export const languages = Object.keys(languageNames) as Language[];
export const languageRule = oneOf(...languages);

/** For `Intl`, whose plain `en` would put the month before the day and count the hours to 12. */
export function localeOf(language: Language): string {
  return language === "en" ? "en-GB" : language;
}
