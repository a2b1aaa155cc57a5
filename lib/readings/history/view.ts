// What the history page is sent. The page only draws it: every figure is worked out on the file's side.
import type { Quality } from "../consumption/usage";
import type { Span } from "../consumption/span";
import type { Medium } from "../counters/billing";
import type { RoleName } from "./roles";

export interface Figure {
  /** Null if it is `missing`. */
  value: number | null;
  quality: Quality;
}

export interface Compared {
  total: Figure;
  /** The period before. While a period is running, only as much of the one before as has passed of it. */
  before: Figure;
}

/** Bars that have not begun are left off the end. `barsBefore` is empty unless a comparison was asked for. */
export interface Amounts extends Compared {
  bars: Figure[];
  barsBefore: Figure[];
}

export type PeriodKind = "day" | "week" | "month" | "year" | "dates";

/** Both days are included, and are written as `2026-11-01`. */
export interface Days {
  first: string;
  last: string;
}

export interface Bar extends Span {
  /** The day on which it begins. */
  date: string;
}

export interface Period extends Days, Span {
  kind: PeriodKind;
  step: "hour" | "day" | "month" | "year";
  bars: Bar[];
  /** `until` is the end of what a total is compared with. */
  before: Days & Span & { bars: Bar[]; until: number };
  after: Days;
}

/** A layer of a stacked bar. */
export type Layer = { bars: Figure[] } & (
  { is: "meter"; meter: string } | { is: "remainder" } | { is: "others"; count: number }
);

/** A line in a list of meters. A line without `meter` is what the lines beside it leave unmetered. */
export interface Rank extends Compared {
  meter?: string;
  unit: string;
  tag?: Exclude<RoleName, "part"> | "sum";
  exported?: Figure;
  cost?: Figure;
  parts: Rank[];
}

export interface Breakdown {
  layers: Layer[];
  ranking: Rank[];
}

export interface MediumView extends Breakdown {
  medium: Medium;
  unit: string;
  use: Amounts;
  /** How many meters were added up for `use`. It is 0 where the roles say what the whole is. */
  added: number;
  /** Sources and sums, which would count twice in the ranking. */
  apart: Rank[];
  cost?: Figure;
}

export interface Balance {
  imported: Amounts;
  exported: Amounts;
  produced: Amounts;
  /** What was produced and not exported. */
  ownUse: Amounts;
  /** The part of `ownUse` that did not go into a battery. */
  direct: Amounts;
  use: Amounts;
  battery?: { charged: Amounts; discharged: Amounts };
  /** From 0 to 1. */
  selfConsumption: Compared;
  selfSufficiency: Compared;
}

/** The page has a sentence for each kind, in each language. */
export interface Notice {
  kind: "events" | "unrecorded" | "oneWay" | "netted" | "partsExceed" | "exportExceeds" | "noSolar" | "noCost";
  meters: string[];
}

export interface SiteView {
  media: MediumView[];
  balance?: Balance;
  /** Meters that measure none of the media, or whose counter for the bill is not known. */
  others: Rank[];
}

export interface Load {
  /** Such as kW. */
  unit: string;
  /** A point is a quarter hour from the period's start on. In a long period it is a day's highest quarter hour. */
  step: "quarter" | "day";
  points: Figure[];
  exported?: Figure[];
  before: Figure[];
  peak?: { value: number; time: number };
  base?: number;
}

export interface MeterView extends Breakdown {
  name: string;
  tag?: Rank["tag"];
  /** The meter that it is a part of. */
  partOf?: string;
  fields: { field: string; medium?: Medium }[];
  field: string;
  medium?: Medium;
  unit: string;
  use: Amounts;
  exported?: Amounts;
  /** The counter as the meter last showed it. */
  reading: { value: number; unit: string; time: number };
  load?: Load;
  cost?: Figure;
}

export interface View {
  now: number;
  today: string;
  zone: string;
  period: Period;
  sites: string[];
  site: string;
  /** The site's meters, each with the time of its last recorded reading, and whether the next is long overdue. */
  meters: { name: string; last: number; dead: boolean }[];
  /** The time of the site's first reading. */
  since?: number;
  currency?: string;
  notices: Notice[];
  /** Neither is there if nothing has been recorded, or if the meter that was asked for has not. */
  overview?: SiteView;
  meter?: MeterView;
}

/** A calendar year. Each day has 24 mean rates, by the hour that the clock showed, up to the last hour that has ended. */
export interface HeatMap {
  year: number;
  unit: string;
  days: Figure[][];
}

export interface LiveMeter {
  name: string;
  /** It has stopped answering, or three of its readings are missing. It then has no values. */
  silent: boolean;
  time?: number;
  values: { name: string; value: number; unit: string }[];
}
