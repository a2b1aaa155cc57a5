// The keys under which a reading is looked up. Building and hashing them anew would be a tenth of the cost of recording.
import { setBounded } from "../../base/bounded";
import { QUARTER } from "../../base/time";
import type { Entry } from "./intake";
import { keyOf } from "./tables";

const MOST_METERS = 10_000;

interface Keys {
  site: string;
  quarter: number;
  /** Of the meter's first reading in this quarter hour, and of its latest. */
  first: string;
  latest: string;
  counters: { field: string; unit: string; key: string }[];
}

const byMeter = new Map<string, Keys>();

export function keysOf({ site, meter, time, counters }: Entry): Keys {
  const quarter = Math.floor(time / QUARTER);
  const known = byMeter.get(meter);
  const isSame =
    known?.site === site &&
    known.quarter === quarter &&
    known.counters.length === counters.length &&
    known.counters.every(({ field, unit }, index) => field === counters[index]?.field && unit === counters[index].unit);
  if (isSame) return known;
  const first = `${site}\0${meter}\0${counters[0]?.field}\0${quarter}`;
  const keyed = counters.map(({ field, unit }) => ({ field, unit, key: keyOf({ site, meter, field, unit }) }));
  return setBounded(byMeter, meter, { site, quarter, first, latest: `${first} latest`, counters: keyed }, MOST_METERS);
}
