// Records for the history page: counters that follow a given power, written as a logger's archive would be.
import { Consumption } from "../../lib/readings/consumption";

export const QUARTER = 15 * 60_000;
const UNITS = { heatEnergy: "kWh", waterVolume: "m³", gasVolume: "m³" };

/**
 * A batch with a record for each quarter hour from `since` to `until`. `rates` has a function for each counter, which
 * gives its kW or m³/h in the quarter hour that begins at a time. `skip` leaves records out, while the counters run on.
 */
export function archive(label, since, until, rates, { skip = () => false, meter = {}, site, start = 1000 } = {}) {
  const totals = Object.fromEntries(Object.keys(rates).map((field) => [field, start]));
  const payload = [];
  for (let timestamp = since; timestamp <= until; timestamp += QUARTER) {
    if (!skip(timestamp)) payload.push({ timestamp, ...totals });
    for (const field in rates) totals[field] = Math.round(1e4 * (totals[field] + rates[field](timestamp) / 4)) / 1e4;
  }
  const units = Object.fromEntries(Object.keys(rates).map((field) => [field, UNITS[field] ?? "kWh"]));
  return { payload, units, meter: { label, ...meter }, timestamp: until, site };
}

export async function writeRecords(file, archives) {
  const consumption = new Consumption({ file });
  try {
    for (const batch of archives) {
      for (let first = 0; first < batch.payload.length; first += 10_000)
        await consumption.record({ ...batch, payload: batch.payload.slice(first, first + 10_000) });
    }
  } finally {
    await consumption.close();
  }
}
