// What a user of the library gives and gets. These types are public, so they import nothing.

/** A number may also be text, with a decimal point or a decimal comma. */
type Decimal = number | string;

export interface BandProperties {
  name: string;
  /** 1 is Monday. By default every day. */
  days?: readonly number[];
  /** Such as `22:00`. By default the whole day. */
  from?: string;
  to?: string;
  price: Decimal;
}

export interface VersionProperties {
  /** Its first day, such as `2026-01-01`. It holds until the next version. */
  from: string;
  price: Decimal;
  monthly?: Decimal;
  peak?: Decimal;
  feedIn?: Decimal;
  dynamic?: boolean;
  bands?: readonly BandProperties[];
}

export interface TariffProperties {
  name: string;
  unit: string;
  /** In percent. The prices are without it. */
  tax?: Decimal;
  versions: readonly VersionProperties[];
}

export interface ItemProperties {
  meter: string;
  tariff: string;
  field?: string;
  site?: string;
  /** From 0 to 1. */
  share?: Decimal;
}

export interface AccountProperties {
  name: string;
  address?: string;
  email?: string;
  /** Its first and its last day. */
  from?: string;
  until?: string;
  items: readonly ItemProperties[];
}

/** The properties of `meter-billing`. */
export interface BillingProperties {
  file: string;
  timeZone?: string;
  currency?: string;
  language?: "en" | "de" | "fr" | "it" | "nl" | "es";
  paper?: "A4" | "A4-right" | "Letter";
  sender?: string;
  footer?: string;
  tariffs: readonly TariffProperties[];
  accounts: readonly AccountProperties[];
}

export interface BillLine {
  /** Only for a meter that has one. */
  site?: string;
  meter: string;
  kind: "use" | "monthly" | "peak" | "feedIn";
  band: string | null;
  start: number;
  end: number;
  /** Null where there is no reading. */
  quantity: number | null;
  unit: string;
  /** Negative for a credit, and the average where prices are dynamic. */
  price: number;
  amount: number;
  quality: "measured" | "estimated" | "partial" | "missing";
}

export interface Bill {
  account: string;
  /** Null until it is issued. */
  number: number | null;
  start: number;
  end: number;
  currency: string;
  net: number;
  tax: number;
  total: number;
  problems: string[];
  lines: BillLine[];
}

export interface BillQuery {
  account: string;
  /** Such as `lastMonth`, or else `since` and `until`, which is not included. */
  period?: string;
  since?: number | string | Date;
  until?: number | string | Date;
  /** Also gives the bill as a PDF. */
  pdf?: boolean;
}

/** The text of an e-mail that carries the bill. */
export interface CoverLetter {
  to: string;
  subject: string;
  text: string;
  filename: string;
}

export interface BillResult {
  bill: Bill;
  letter: CoverLetter;
  pdf?: Uint8Array;
  /** Says so if the PDF lacks letters of a name. */
  notice?: string;
}

export interface IssuedBill extends Pick<Bill, "account" | "start" | "end" | "currency" | "total"> {
  number: number;
  /** When it was issued, and when it was cancelled. */
  issued: number;
  cancelled: number | null;
  /** The records no longer give the figures that it was made from. */
  corrected: boolean;
}

export interface PriceOptions {
  tariff: string;
  /** Such as `EUR/MWh` or `ct/kWh`, for a message that does not say. */
  priceUnit?: string;
  taxIncluded?: boolean;
}

export interface StoredPrices {
  /** How many prices were stored, and the time that they cover. */
  count: number;
  start: number | null;
  end: number | null;
}
