// The messages in which suppliers, exchanges and other nodes give dynamic prices: where each has its list, and what it
// says about its unit and its tax.
import { invalid } from "../../base/errors";
import { isRecord } from "../../base/parse";
import { HOUR } from "../../base/time";
import type { Properties } from "./typed";

export interface PriceList {
  entries: { start: unknown; end?: unknown; price: unknown }[];
  /** Such as `EUR/MWh`. Before the stroke there is nothing for the main unit of whatever currency. */
  unit?: string;
  currency?: unknown;
  taxIncluded?: boolean;
  /** Our own shape, which is in the tariff's unit and without tax unless the user says otherwise. */
  plain?: true;
  /** For times that have no offset. */
  zone?: string;
  /** In ms. Where the next start is further away than this, prices are missing. */
  longestStep?: number;
}

/** Each gives undefined for a message of another shape. */
type Shape = (payload: unknown) => PriceList | undefined;

function at(value: unknown, ...path: string[]): unknown {
  return path.reduce((inner, key) => (isRecord(inner) ? inner[key] : undefined), value);
}

/** The list, if its first entry has all these keys. */
function rowsWith(list: unknown, ...keys: string[]): Properties[] | undefined {
  if (!Array.isArray(list) || !isRecord(list[0]) || !keys.every((key) => key in list[0])) return undefined;
  if (list.every(isRecord)) return list;
  throw invalid("The list of prices has an entry that is not an object.");
}

const joined = (...lists: unknown[]): unknown[] => lists.filter(Array.isArray).flat();
const unitIn = (value: unknown): string | undefined =>
  typeof value === "string" && value.includes("/") ? value : undefined;

function entriesOf(rows: Properties[], start: string, end: string | undefined, price: string): PriceList["entries"] {
  return rows.map((row) => ({ start: row[start], end: end && row[end], price: row[price] }));
}

function onlyOne<T>(found: readonly T[], what: string): T | undefined {
  if (found.length <= 1) return found[0];
  throw invalid(`The message has prices for ${found.length} ${what}. Ask for the prices of one.`);
}

const awattar: Shape = (payload) => {
  const rows = rowsWith(at(payload, "data") ?? payload, "start_timestamp", "marketprice");
  if (!rows) return undefined;
  const entries = entriesOf(rows, "start_timestamp", "end_timestamp", "marketprice");
  return { entries, unit: unitIn(rows[0]?.unit) ?? "EUR/MWh", taxIncluded: false };
};

const tibber: Shape = (payload) => {
  const viewer = at(payload, "data", "viewer") ?? at(payload, "viewer");
  const homes = joined(at(viewer, "homes"), [at(viewer, "home")]);
  const info = onlyOne(homes.map((home) => at(home, "currentSubscription", "priceInfo")).filter(isRecord), "homes");
  const rows = rowsWith(info ? joined(info.today, info.tomorrow) : payload, "startsAt", "total");
  if (!rows) return info && joined(info.today, info.tomorrow).length === 0 ? { entries: [] } : undefined;
  const entries = entriesOf(rows, "startsAt", undefined, "total");
  return { entries, unit: "/kWh", currency: rows[0]?.currency, taxIncluded: true, longestStep: HOUR };
};

const attributesOf = (payload: unknown): unknown => at(payload, "new_state", "attributes") ?? at(payload, "attributes");

/** Whether it adds tax is a setting of the integration, which its entity does not show. */
const homeAssistantNordPool: Shape = (payload) => {
  const attributes = attributesOf(payload);
  if (!isRecord(attributes) || !Array.isArray(attributes.raw_today)) return undefined;
  const rows = rowsWith(joined(attributes.raw_today, attributes.raw_tomorrow), "start", "value") ?? [];
  const [money = "", measuredIn] = unitIn(attributes.unit_of_measurement)?.split("/") ?? [];
  const per = attributes.unit ?? measuredIn;
  const unit = typeof per === "string" ? `${attributes.price_in_cents === true ? "ct" : money}/${per}` : undefined;
  return { entries: entriesOf(rows, "start", "end", "value"), unit, currency: attributes.currency };
};

/** Octopus itself counts in pence. Home Assistant's newer form, which has `start`, counts in pounds. */
const octopus: Shape = (payload) => {
  const list = at(payload, "results") ?? at(attributesOf(payload), "rates") ?? at(payload, "rates") ?? payload;
  const [inPence, inPounds] = ["valid_from", "start"].map((start) => rowsWith(list, start, "value_inc_vat"));
  const entries = inPence
    ? entriesOf(inPence, "valid_from", "valid_to", "value_inc_vat")
    : inPounds && entriesOf(inPounds, "start", "end", "value_inc_vat");
  return entries && { entries, unit: inPence ? "p/kWh" : "/kWh", currency: "GBP", taxIncluded: true };
};

const nordPool: Shape = (payload) => {
  const rows = rowsWith(at(payload, "multiAreaEntries"), "deliveryStart", "entryPerArea");
  if (!rows) return undefined;
  const area = onlyOne([...new Set(rows.flatMap((row) => Object.keys(row.entryPerArea ?? {})))], "areas") ?? "";
  const priced = rows.map((row) => ({ ...row, price: at(row.entryPerArea, area) }));
  const entries = entriesOf(priced, "deliveryStart", "deliveryEnd", "price");
  return { entries, unit: "/MWh", currency: at(payload, "currency"), taxIncluded: false };
};

const nordPoolNode: Shape = (payload) => {
  const rows = rowsWith(payload, "timestamp", "price", "currency");
  if (!rows) return undefined;
  onlyOne([...new Set(rows.map(({ area }) => area))], "areas");
  const entries = entriesOf(rows, "timestamp", undefined, "price");
  return { entries, unit: "/MWh", currency: rows[0]?.currency, taxIncluded: false, zone: "UTC", longestStep: HOUR };
};

const olderNordPoolNode: Shape = (payload) => {
  const rows = rowsWith(payload, "StartTime", "Price");
  if (!rows) return undefined;
  onlyOne([...new Set(rows.map(({ Area }) => Area))], "areas");
  const entries = entriesOf(rows, "StartTime", "EndTime", "Price");
  return { entries, unit: unitIn(rows[0]?.Valuta), taxIncluded: false, zone: "Europe/Oslo" };
};

const energyCharts: Shape = (payload) => {
  const [times, prices] = [at(payload, "unix_seconds"), at(payload, "price")];
  if (!Array.isArray(times) || !Array.isArray(prices)) return undefined;
  if (times.length !== prices.length)
    throw invalid(`The message has ${times.length} times, but ${prices.length} prices.`);
  const entries = times.map((seconds, index) => ({ start: 1000 * seconds, price: prices[index] as unknown }));
  const unit = unitIn(at(payload, "unit"))?.replace("megawatt_hour", "MWh") ?? "EUR/MWh";
  return { entries, unit, taxIncluded: false, longestStep: HOUR };
};

/** It passes its source's prices on as they are, and only Tibber's are always of one kind. */
const powerSaver: Shape = (payload) => {
  const rows = rowsWith(at(payload, "priceData"), "start", "value");
  const known = at(payload, "source") === "Tibber" && { unit: "/kWh", taxIncluded: true };
  return rows && { entries: entriesOf(rows, "start", "end", "value"), ...known };
};

const plain: Shape = (payload) => {
  const rows = rowsWith(payload, "start", "price");
  if (!rows) return undefined;
  return { entries: entriesOf(rows, "start", "end", "price"), unit: unitIn(rows[0]?.unit), plain: true };
};

/** Before the day's auction, a supplier's answer has an empty list. */
const empty: Shape = (payload) => {
  const lists = [payload, ...["data", "results", "multiAreaEntries", "priceData"].map((key) => at(payload, key))];
  return lists.some((list) => Array.isArray(list) && list.length === 0) ? { entries: [] } : undefined;
};

// prettier-ignore
const shapes = [
  awattar, tibber, homeAssistantNordPool, octopus, nordPool, nordPoolNode, olderNordPoolNode, energyCharts, powerSaver,
  plain, empty,
];

export function priceListIn(payload: unknown): PriceList | undefined {
  for (const shape of shapes) {
    const list = shape(payload);
    if (list) return list;
  }
  return undefined;
}
