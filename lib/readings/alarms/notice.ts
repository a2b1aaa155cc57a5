// What meter-alarm sends, and the words that its sentences share.
import { tidy } from "../../base/numbers";
import type { Message } from "../../base/reading";
import { DAY, HOUR, MINUTE } from "../../base/time";
import { vocabularyOf } from "../../base/counter-names";
import type { AlarmSettings } from "./settings";

export interface AlarmNotice {
  /** The sentence. */
  payload: string;
  /** The meter's label. */
  topic: string;
  meter: Message;
  alarm: {
    when: AlarmSettings["when"];
    /** True when it begins, and false when it ends. */
    active: boolean;
    field?: string;
    /** For `neverIdle`, what the last hour used. */
    value?: number;
    limit?: number;
    unit?: string;
  };
}

const SPANS = [
  [2 * DAY, DAY, "day"],
  [HOUR, HOUR, "hour"],
  [MINUTE, MINUTE, "minute"],
] as const;

/** Such as `24 hours`, in the largest unit that gives a whole number. */
export function spanInWords(ms: number): string {
  const [, size, name] = SPANS.find(([least, size]) => ms >= least && ms % size === 0) ?? [0, 1000, "second"];
  return `${ms / size} ${name}${ms === size ? "" : "s"}`;
}

/** With enough digits to tell it from `other`, so that no sentence says that 5 kW is above 5 kW. */
export function figure(value: number, unit = "", other?: number): string {
  const isDistinct = (digits: number): boolean => other === undefined || tidy(value, digits) !== tidy(other, digits);
  const whole = Math.ceil(Math.log10(Math.abs(value) + 1));
  const digits = other === undefined ? 15 : ([3, 4, 6, 9].find(isDistinct) ?? 15);
  return `${tidy(value, Math.max(digits, whole))} ${unit}`.trim();
}

/** Such as `active power L1`, for the middle of a sentence. */
export function fieldInWords(field: string): string {
  const label = vocabularyOf(field).meaning?.label;
  return label && !field.includes(" ")
    ? label.replace(/^\p{Lu}(?=\p{Ll})/u, (first) => first.toLowerCase())
    : (label ?? field);
}
