// Turns a message into prices for a tariff. What cannot be told from the message is asked for, and never guessed.
import { DateTime } from "luxon";
import { invalid, quote } from "../../base/errors";
import { shiftDecimal } from "../../base/numbers";
import { check, isBlank, yesOrNo } from "../../base/parse";
import { DAY, HOUR, QUARTER } from "../../base/time";
import { checkTime, toIsoTime } from "../../base/wall-clock";
import { converter } from "../../base/units";
import type { Span } from "./calendar";
import { type PriceList, priceListIn } from "./price-shapes";
import { type Settings, type Tariff, within } from "./settings";
import { checkDecimal, checkText, type Properties } from "./typed";

export const MOST_PRICES = 10_000;
const LONGEST_SPAN = 400 * DAY;
/** An earlier time is one in seconds, taken for milliseconds. */
const EARLIEST = Date.UTC(2000, 0);
const HUNDREDTHS = /^(c|ct|cents?|p|pence|øre|öre|rp|gr|¢)\.?$/i;
const SYMBOLS = new Map([
  ["€", "EUR"],
  ["£", "GBP"],
]);

export interface Prices {
  /** In the currency's main unit, for each `unit`. Oldest first. */
  entries: (Span & { price: number })[];
  unit: string;
  taxIncluded: boolean;
}

interface PriceUnit {
  hundredths: boolean;
  per: string;
}

function checkCurrency(stated: unknown, currency: string): void {
  if (isBlank(stated) || String(stated).toUpperCase() === currency) return;
  throw invalid(`The prices are in ${quote(stated)}, but the bills are in ${currency}.`);
}

function parseUnit(text: string, tariff: Tariff, currency: string): PriceUnit {
  const [money = "", per = "", ...more] = text.split("/").map((part) => part.trim());
  const hundredths = HUNDREDTHS.test(money);
  if (more.length > 0 || !converter(per, tariff.unit) || !(hundredths || /^([a-z]{3}|[€£$]|kr\.?|)$/i.test(money))) {
    throw invalid(
      `The prices' unit must be like ${currency}/${tariff.unit} or ct/${tariff.unit}, but is ${quote(text)}.`,
    );
  }
  if (!hundredths) checkCurrency(money.length === 3 && money !== "kr." ? money : SYMBOLS.get(money), currency);
  return { hundredths, per };
}

function unitOf(list: PriceList, given: unknown, tariff: Tariff, currency: string): PriceUnit {
  const [stated, chosen] = [list.unit, checkText("priceUnit", given, 40)].map((text) =>
    text ? parseUnit(text, tariff, currency) : undefined,
  );
  if (stated && chosen && (stated.hundredths !== chosen.hundredths || converter(stated.per, chosen.per)?.(1) !== 1)) {
    const unit = `${stated.hundredths ? "ct" : currency}/${stated.per}`;
    throw invalid(`The message's prices are in ${unit}, but priceUnit is ${quote(given)}. Leave priceUnit blank.`);
  }
  const unit = stated ?? chosen ?? (list.plain && { hundredths: false, per: tariff.unit });
  if (unit) return unit;
  throw invalid(
    `The message does not say which unit its prices have. Set priceUnit, such as ${currency}/kWh, ct/kWh or ${currency}/MWh.`,
  );
}

function includesTax(list: PriceList, given: unknown): boolean {
  const chosen = isBlank(given) ? undefined : check("taxIncluded", yesOrNo, given) === true;
  const included = list.taxIncluded ?? chosen ?? (list.plain && false);
  if (included === undefined)
    throw invalid("The message does not say whether its prices include tax. Set taxIncluded.");
  if (chosen === undefined || chosen === included) return included;
  throw invalid(
    `The message's prices are ${included ? "with" : "without"} tax, but taxIncluded is ${chosen}. Leave it blank.`,
  );
}

/** When the clocks go back, a time without an offset comes twice. It is the first of the two that is later than `after`. */
function instantOf(name: string, value: unknown, zone: string, after: number): number {
  const local = typeof value === "string" && /^\s*\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:[\d.]+)?\s*$/.test(value);
  let time = checkTime(name, value, zone);
  if (local) {
    const readings = DateTime.fromMillis(time, { zone }).getPossibleOffsets().map(Number);
    time = readings.sort((a, b) => a - b).find((reading) => reading > after) ?? time;
  }
  if (time < EARLIEST)
    throw invalid(`${name} is before the year 2000. A time that is a number must be in milliseconds.`);
  // Some sources end a period with its last second.
  const whole = name === "end" ? Math.ceil(time / QUARTER) * QUARTER : time;
  if (whole % QUARTER === 0 && whole - time <= 1000) return whole;
  throw invalid(`${name} must be on a quarter hour, but is ${quote(value)}.`);
}

function timed(list: PriceList, zone: string): (Span & { price: number | null })[] {
  let latest = -Infinity;
  const entries = list.entries
    .map((entry, index) =>
      within(`Price ${index + 1}`, () => {
        const start = (latest = instantOf("start", entry.start, zone, latest));
        const end = isBlank(entry.end) ? undefined : instantOf("end", entry.end, zone, start);
        if (end !== undefined && end <= start) throw invalid("Its end is not after its start.");
        return { start, end, price: isBlank(entry.price) ? null : checkDecimal("The price", entry.price) };
      }),
    )
    .sort((a, b) => a.start - b.start)
    .filter((entry, index, all) => entry.start !== all[index - 1]?.start || entry.price !== all[index - 1]?.price);
  let step = NaN;
  return entries.map(({ start, end, price }, index) => {
    const next = entries[index + 1]?.start ?? Infinity;
    // Without an offset, the first pass of 02:00 to 03:00 in autumn looks like two hours.
    const repeated =
      list.zone !== undefined && end !== undefined && end - next === HOUR && end - start > HOUR && next > start;
    const untilNext = next < Infinity && next - start <= (list.longestStep ?? Infinity);
    step = end !== undefined && !repeated ? end - start : untilNext ? next - start : step;
    if (!(step >= 0))
      throw invalid(`The price from ${toIsoTime(start, zone)} has no end, and none can be told from the others.`);
    if (step === 0 || start + step > next) throw invalid(`The message has two prices for ${toIsoTime(next, zone)}.`);
    return { start, end: start + step, price };
  });
}

/** An HTTP request node gives text, unless it is told otherwise. */
function parsed(payload: unknown): unknown {
  try {
    return typeof payload === "string" ? JSON.parse(payload.trim()) : payload;
  } catch {
    return undefined;
  }
}

/** Home Assistant's nodes put the entity in `data`, and only its state in `payload`. Throws `INVALID`. */
export function pricesIn(
  { payload, data, priceUnit, taxIncluded }: Properties,
  tariff: Tariff,
  { currency, zone }: Pick<Settings, "currency" | "zone">,
): Prices {
  const list = priceListIn(parsed(payload)) ?? priceListIn(data);
  if (!list) {
    const what =
      parsed(payload) === undefined ? `is not JSON, but ${quote(payload)}` : "holds no prices in a known shape";
    throw invalid(`msg.payload ${what}. Send a list of { start, end, price }.`);
  }
  if (list.entries.length === 0) return { entries: [], unit: tariff.unit, taxIncluded: false };
  if (list.entries.length > MOST_PRICES) throw invalid(`A message may have at most ${MOST_PRICES} prices.`);
  checkCurrency(list.currency, currency);
  const { hundredths, per } = unitOf(list, priceUnit, tariff, currency);
  const entries = timed(list, list.zone ?? zone).flatMap(({ price, ...span }) =>
    price === null ? [] : [{ ...span, price: hundredths ? shiftDecimal(price, -2) : price }],
  );
  if (entries.reduce((sum, { start, end }) => sum + end - start, 0) > LONGEST_SPAN) {
    throw invalid(`A message may have prices for at most ${LONGEST_SPAN / DAY} days.`);
  }
  return { entries, unit: per, taxIncluded: includesTax(list, taxIncluded) };
}
