// What a message that reaches the node means.
import type { Message } from "../../base/reading";
import { newestOf, OUT_OF_REACH } from "../arrival";
import { type ErrorCode, invalid, quote } from "../../base/errors";
import { isFailure } from "../../base/identity";
import { isRecord, own, type Value } from "../../base/parse";
import { knownSpelling, type MeterKind } from "./entities";
import { LONGEST_NAME, type Origin, originOf, originOfFailure, shortText, textOf } from "../../base/identity/topic-ids";
import { MINUTE } from "../../base/time";
import type { PublishingSettings } from "./options";

export const MOST_VALUES = 2000;

export interface NamedValue {
  name: string;
  value: Value;
  unit?: string;
}

export interface Report {
  values: NamedValue[];
  /** When they were read, in ms since 1970. */
  time?: number;
  /** That of the node that polls the meter, in ms. */
  interval?: number;
}

export type Input =
  | ({ is: "reading"; origin: Origin & MeterKind } & Report)
  /** A meter node could not reach its meter. */
  | { is: "failure"; origin: Origin }
  /** Home Assistant or the broker is back, and may know nothing. */
  | { is: "restart" }
  | { is: "other" };

const SECRET = /password/i;
/** In ms: a record that is older when it arrives is not the present. */
const OLDEST_PUSH = 15 * MINUTE;

function numberOf(value: unknown): number | undefined {
  return typeof value === "number" && Number.isFinite(value) && value >= 0 ? value : undefined;
}

function isValue(value: unknown): value is Value {
  return value === null || ["number", "string", "boolean"].includes(typeof value);
}

/** On its way from another site an archive may have lost its cursor, so it is also known by its records. */
function isArchive({ cursor, meter, timestamp, registers }: Message, newest: Message): boolean {
  if (cursor !== undefined || typeof newest.period === "string") return true;
  if (typeof timestamp !== "number") return false;
  // Only an eGauge pushes records, and a push that comes straight from its node has `registers`.
  if (!isRecord(meter) || meter.family !== "egauge") return true;
  return registers === undefined && !(timestamp - Number(newest.timestamp) <= OLDEST_PUSH);
}

/** A pushed document holds several records, of which the newest is the present. */
function presentOf(msg: Message): unknown {
  const { payload } = msg;
  if (!Array.isArray(payload)) return payload;
  const newest = newestOf(payload);
  if (isArchive(msg, newest)) {
    throw invalid("This is an archive, and Home Assistant takes only present values over MQTT. Wire a read to it.");
  }
  return Object.fromEntries(Object.entries(newest).filter(([name]) => name !== "timestamp"));
}

function valuesOf(msg: Message): NamedValue[] {
  const present = presentOf(msg);
  if (!isRecord(present)) throw invalid(`msg.payload must hold a meter's values, but is ${quote(present)}.`);
  const entries = Object.entries(present).filter(([name, value]) => value !== undefined && !SECRET.test(name));
  if (entries.length > MOST_VALUES) {
    throw invalid(`The reading has ${entries.length} values, but at most ${MOST_VALUES} are accepted.`);
  }
  return entries.map(([name, value]) => {
    if (name.length > LONGEST_NAME) throw invalid(`The name ${quote(name)} is over ${LONGEST_NAME} characters long.`);
    if (!isValue(value)) throw invalid(`${quote(name)} must be a number, text or a flag, but is ${quote(value)}.`);
    const unit = isRecord(msg.units) ? textOf(own(msg.units, name)) : undefined;
    return { name, value, unit: unit && knownSpelling(shortText(unit)) };
  });
}

function failureOf(error: Message, msg: Message): Input {
  const origin = originOfFailure(msg, error);
  return origin && OUT_OF_REACH.includes(error.code as ErrorCode) ? { is: "failure", origin } : { is: "other" };
}

/** A message keeps `error` when a Catch node sends it round again, and `meter` when it goes on to a second meter. */
function isRetry(error: Message, meter: Message): boolean {
  const { source } = error;
  const sameNode = isRecord(source) && source.type === `meter-${textOf(meter.family)}`;
  return sameNode && textOf(source.name) === textOf(meter.name);
}

/** Throws `INVALID` for what is none of the messages that the node takes. */
export function interpret(msg: Message, settings: PublishingSettings): Input {
  const { meter, error, status, payload } = msg;
  if (isRecord(error) && (isFailure(msg) || !(isRecord(meter) && msg.address === undefined && isRetry(error, meter)))) {
    return failureOf(error, msg);
  }
  if (!isRecord(meter)) {
    if (isRecord(status)) return { is: /\bconnected$/.test(textOf(status.text) ?? "") ? "restart" : "other" };
    if (msg.topic === `${settings.discoveryPrefix}/status`) {
      return { is: (Buffer.isBuffer(payload) ? payload.toString() : payload) === "online" ? "restart" : "other" };
    }
    throw invalid("The message is not a reading, since it has no msg.meter. Wire a meter node to this one.");
  }
  const origin = {
    ...originOf(msg, meter, settings.site),
    model: textOf(meter.model),
    medium: textOf(meter.medium),
    net: meter.net === true,
    counters: msg.counters,
  };
  const interval = 1000 * (numberOf(meter.interval) ?? 0) || undefined;
  return { is: "reading", origin, values: valuesOf(msg), time: numberOf(msg.timestamp), interval };
}
