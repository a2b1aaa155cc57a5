// What a message means to a node that works on meters' present values.
import { type ErrorCode, invalid, quote } from "../base/errors";
import { identityOf, isFailure, labelOf, nameIn } from "../base/identity";
import { isRecord, own } from "../base/parse";
import { meaningOf } from "../base/quantities";
import type { Message } from "../base/reading";

/** The other codes are about one request, not about the meter. */
export const OUT_OF_REACH: readonly ErrorCode[] = ["TIMEOUT", "OFFLINE", "CORRUPT", "PORT", "AUTH", "MISMATCH"];

interface Sender {
  label: string;
  /** The label, after `msg.site` if there is one. */
  identity: string;
}

export interface PresentReading extends Sender {
  is: "reading";
  meter: Message;
  values: Message;
  /** As in `msg.counters`. */
  counters?: unknown;
  site?: string;
  /** As in `msg.termEvents`, for a sum. */
  termEvents?: unknown;
  /** In a message with no `units` at all, a common name has its usual unit. */
  unitOf(name: string): string | undefined;
  timestamp: number;
  /** The ms between the polls of its node; 0 if that is not known. */
  interval: number;
}

/** `lost` comes from the alarm or from a Catch node. */
export type Arrival = PresentReading | (Sender & { is: "lost" }) | { is: "other" };

/** A pushed document holds several records, of which the newest is the present. */
export function newestOf(rows: unknown[]): Message {
  return rows.filter(isRecord).reduce((a, b) => (Number(a.timestamp) > Number(b.timestamp) ? a : b), {});
}

/** Throws `INVALID` for what is neither a present reading nor news about a meter. */
export function arrivalOf(msg: Message): Arrival {
  const { payload, meter, error, units } = msg;
  const label = labelOf(msg);
  if (label === undefined || !isRecord(meter)) {
    if (isFailure(msg)) return { is: "other" };
    throw invalid("The message is not a reading, since it has no msg.meter.label. Wire a meter node to this one.");
  }
  const site = nameIn(msg.site);
  const sender = { label, identity: identityOf(site, label) };
  if (isFailure(msg)) {
    const lost = isRecord(error) && OUT_OF_REACH.includes(error.code as ErrorCode);
    return lost ? { is: "lost", ...sender } : { is: "other" };
  }
  if (payload === "offline") return { is: "lost", ...sender };
  if (payload === "online") return { is: "other" };
  if (msg.cursor !== undefined && !isRecord(payload))
    throw invalid(`This is an archive of ${quote(label)}, and not its present values. Wire a read to this node.`);
  const values = Array.isArray(payload) ? newestOf(payload) : payload;
  if (!isRecord(values)) throw invalid(`msg.payload must hold a meter's values, but is ${quote(payload)}.`);
  const time = Array.isArray(payload) ? values.timestamp : msg.timestamp;
  return {
    is: "reading",
    ...sender,
    meter,
    values,
    counters: msg.counters,
    site,
    termEvents: meter.family === "sum" ? msg.termEvents : undefined,
    unitOf: (name) => (isRecord(units) ? nameIn(own(units, name)) : meaningOf(name)?.unit),
    timestamp: Number.isFinite(time) ? Number(time) : Date.now(),
    interval: Number.isFinite(meter.interval) ? Math.max(0, 1000 * Number(meter.interval)) : 0,
  };
}
