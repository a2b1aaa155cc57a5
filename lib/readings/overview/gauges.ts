// The property `gauges` of meter-overview: the meter that each of its further outputs shows.
import { invalid, quote } from "../../base/errors";
import { nameIn } from "../../base/identity";
import { isBlank, isRecord } from "../../base/parse";

export const MOST_GAUGES = 12;
/** The outputs for the table, the line of text and the chart come before those of the gauges. */
export const FIRST_GAUGE_OUTPUT = 3;

export interface Gauge {
  /** Its label. */
  meter: string;
  /** The id of the meter's node, by which the meter is found once it has another label. */
  node?: string;
  /** Zero is in the middle from the start, and not only once the power has been negative. */
  twoWay?: boolean;
}

/** Throws `INVALID`. */
export function checkGauges(given: unknown): Gauge[] {
  const list = isBlank(given) ? [] : given;
  if (!Array.isArray(list) || list.length > MOST_GAUGES)
    throw invalid(`gauges must be a list of at most ${MOST_GAUGES} { meter }, but is ${quote(given)}.`);
  return list.map((gauge: unknown, index) => {
    const meter = isRecord(gauge) && nameIn(gauge.meter);
    if (!meter) throw invalid(`Gauge ${index + 1} names no meter.`);
    return { meter, node: nameIn(gauge.node), twoWay: gauge.twoWay === true };
  });
}
