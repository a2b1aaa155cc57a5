// The properties of meter-consumption, and the question that they and a message make.
import { invalid, quote } from "../../base/errors";
import { nameIn } from "../../base/identity";
import { check, checkGiven, conform, isBlank, oneOf, wholeNumber, yesOrNo } from "../../base/parse";
import { checkTime, checkTimeZone, hostTimeZone } from "../../base/wall-clock";
import { type Period, periods, spanOfPeriod, type Step, steps } from "./periods";
import type { Span } from "./span";

export const MOST_ROWS = 100_000;
const MOST_NAMES = 5000;

export const consumptionRules = {
  operation: oneOf("record", "query", "events", "backup"),
  file: { type: "text", maxLength: 1000 },
  folder: { type: "text", maxLength: 900 },
  keep: wholeNumber(1, 1000),
  firstField: yesOrNo,
  billing: yesOrNo,
  peak: yesOrNo,
  period: oneOf(...periods),
  step: oneOf(...steps),
  price: { type: "number", min: -1e9, max: 1e9 },
  format: oneOf("rows", "csv", "csv-semicolon"),
} as const;

/** Text is one name if there is such a name, and otherwise a list with commas. */
export type Names = string | string[];

export interface Question extends Span {
  step: Step;
  zone: string;
  now: number;
  /** Steps that have not begun are left out. */
  untilNow: boolean;
  site?: string;
  meters?: Names;
  fields?: Names;
  /** Each meter gives only the first of `fields` that it has. */
  firstField: boolean;
  /** Each meter gives the counters that go on its bill, in place of `fields`. */
  billing: boolean;
  peak: boolean;
  price?: number;
  format: "rows" | "csv" | "csv-semicolon";
}

type Properties = Readonly<Record<string, unknown>>;

export function zoneOf({ timeZone }: Properties): string {
  return isBlank(timeZone) ? hostTimeZone() : checkTimeZone(timeZone);
}

export function checkNames(property: string, given: unknown): Names | undefined {
  if (isBlank(given) || (Array.isArray(given) && given.length === 0)) return undefined;
  if (typeof given === "string" && given.length <= 100 * MOST_NAMES) return given.trim();
  const names = [given].flat().map(nameIn);
  if (names.length <= MOST_NAMES && names.every((name) => name !== undefined)) return names;
  throw invalid(`${property} must be a name or a list of at most ${MOST_NAMES} names, but is ${quote(given)}.`);
}

function spanOfMessage({ since, until }: Properties, zone: string, now: number): Span {
  if (isBlank(since))
    throw invalid("The query has no period. Choose one in the node, or send msg.period or msg.since.");
  const start = Math.round(checkTime("msg.since", since, zone));
  const end = isBlank(until) ? now : Math.round(checkTime("msg.until", until, zone));
  if (end > start) return { start, end };
  throw invalid(`msg.since must be before ${isBlank(until) ? "now" : "msg.until, which is not included"}.`);
}

/** What is set on the node wins, and the message fills only what is blank. Throws `INVALID`. */
export function questionOf(properties: Properties, msg: Properties, now: number): Question {
  const {
    period: ownPeriod,
    step: ownStep,
    firstField,
    billing,
    peak,
    price,
    format = "rows",
  } = checkGiven(consumptionRules, properties);
  const sent = (name: "period" | "step"): unknown =>
    isBlank(msg[name]) ? undefined : check(`msg.${name}`, consumptionRules[name], msg[name]);
  const names = (name: string): Names | undefined =>
    checkNames(name, properties[name]) ?? checkNames(`msg.${name}`, msg[name]);
  const chosen = (name: "billing" | "peak", own: unknown): boolean =>
    own === true || conform(yesOrNo, msg[name]) === true;
  const zone = zoneOf(properties);
  const fields = names("fields");
  const billed = chosen("billing", billing);
  if (billed && fields) throw invalid("A query has either billing or fields. Leave one of them blank.");
  const period = (ownPeriod ?? sent("period")) as Period | undefined;
  return {
    ...(period ? spanOfPeriod(period, now, zone) : spanOfMessage(msg, zone, now)),
    step: (ownStep ?? sent("step") ?? "total") as Step,
    zone,
    now,
    untilNow: period !== undefined,
    site: nameIn(msg.site),
    meters: names("meters"),
    fields,
    firstField: firstField === true,
    billing: billed,
    peak: chosen("peak", peak),
    price: price as number | undefined,
    format: format as Question["format"],
  };
}
