// A bill's words, numbers and dates in its language.
import { setBounded } from "../../../base/bounded";
import { type Language, localeOf } from "../../../base/languages";
import type { Span } from "../calendar";
import { decimalsOf } from "../money";
import { de } from "./de";
import { en, type Words } from "./en";
import { es } from "./es";
import { fr } from "./fr";
import { it } from "./it";
import { nl } from "./nl";

export const wordsByLanguage: Record<Language, Words> = { en, de, fr, it, nl, es };

export class Wording {
  readonly words: Words;
  private readonly locale: string;
  private readonly numbers = new Map<string, Intl.NumberFormat>();
  private readonly dates = new Map<string, Intl.DateTimeFormat>();

  constructor(
    language: Language,
    private readonly currency: string,
    private readonly zone: string,
  ) {
    this.words = wordsByLanguage[language];
    // A currency's code begins with its country's, whose way to write numbers may differ: 1’250.50 in Swiss German.
    this.locale = /^(EU|X)/.test(currency) ? localeOf(language) : `${language}-${currency.slice(0, 2)}`;
  }

  say(key: keyof Words, values: Readonly<Record<string, string | number>>): string {
    return this.words[key].replace(/\{(\w+)\}/g, (_, name: string) => String(values[name]));
  }

  number(value: number, maximumFractionDigits: number, minimumFractionDigits = 0): string {
    return this.formatted(value, { minimumFractionDigits, maximumFractionDigits });
  }

  percent(fraction: number): string {
    return this.formatted(fraction, { style: "percent", maximumFractionDigits: 6 });
  }

  /** Without the currency. A price keeps the decimals that it has beyond the currency's. */
  amount(value: number): string {
    return this.number(value, 12, decimalsOf(this.currency));
  }

  money(value: number, currencyDisplay: "symbol" | "code" = "symbol"): string {
    return this.formatted(value, { style: "currency", currency: this.currency, currencyDisplay });
  }

  day(time: number): string {
    return this.dateFormat({ dateStyle: "medium" }).format(time);
  }

  time(time: number): string {
    return this.dateFormat({ dateStyle: "medium", timeStyle: "short" }).format(time);
  }

  /** Its first and its last day. */
  days({ start, end }: Span, dateStyle: "medium" | "long" = "medium"): string {
    return this.dateFormat({ dateStyle }).formatRange(start, end - 1);
  }

  month(time: number, month: "narrow" | "short", year?: "numeric"): string {
    return this.dateFormat({ month, year }).format(time);
  }

  private formatted(value: number, options: Intl.NumberFormatOptions): string {
    const key = JSON.stringify(options);
    if (!this.numbers.has(key)) this.numbers.set(key, new Intl.NumberFormat(this.locale, options));
    return (this.numbers.get(key) as Intl.NumberFormat).format(value);
  }

  private dateFormat(options: Intl.DateTimeFormatOptions): Intl.DateTimeFormat {
    const key = JSON.stringify(options);
    if (!this.dates.has(key))
      this.dates.set(key, new Intl.DateTimeFormat(this.locale, { ...options, timeZone: this.zone }));
    return this.dates.get(key) as Intl.DateTimeFormat;
  }
}

const wordings = new Map<string, Wording>();

/** Formats are slow to make, so the bills of a run share them. */
export function wordingOf({
  language,
  currency,
  zone,
}: {
  language: Language;
  currency: string;
  zone: string;
}): Wording {
  const key = `${language} ${currency} ${zone}`;
  if (!wordings.has(key)) setBounded(wordings, key, new Wording(language, currency, zone), 10);
  return wordings.get(key) as Wording;
}
