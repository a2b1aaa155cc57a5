// Gives the demo a past. The simulated meters' counters follow from the time, so they are worked out for earlier times.
import { createRequire } from "node:module";
import { DateTime } from "luxon";
import { house } from "./site.mjs";

const require = createRequire(import.meta.url);
const { Consumption } = require("../../dist/lib");
const { QUARTER } = require("../../dist/lib/base/time");
const { Installation } = require("../../dist/lib/meters/simulator/meters/installation");
const { believable } = require("../../dist/lib/meters/simulator/meters/modbus/believable");

const BATCH = 5000;

/** Each quarter hour since the start of last month, and each hour of the year before that. */
function pastTimes() {
  const lastMonth = DateTime.now().startOf("month").minus({ months: 1 });
  const [first, fine, now] = [Number(lastMonth.minus({ months: 12 })), Number(lastMonth), Date.now()];
  const times = [];
  for (let time = first; time < now; time += time < fine ? 4 * QUARTER : QUARTER) times.push(time);
  return times;
}

function countersOf({ id, address, map }) {
  if (map) return { units: { volume: "m³" }, valueOf: (name, time) => believable(name, "m³", address, time) };
  const installation = new Installation(address, false);
  return {
    units: { activeEnergyImport: "kWh", ...(id === "grid" && { activeEnergyExport: "kWh" }) },
    valueOf: (name, time) => installation.valueOf(name, "kWh", time),
  };
}

export async function writeHistory(file) {
  const times = pastTimes();
  const consumption = new Consumption({ file });
  try {
    for (const node of house) {
      const { units, valueOf } = countersOf(node);
      const recordAt = (timestamp) => ({
        timestamp,
        ...Object.fromEntries(
          Object.keys(units).map((name) => [name, Math.floor(1000 * valueOf(name, timestamp)) / 1000]),
        ),
      });
      for (let first = 0; first < times.length; first += BATCH) {
        const payload = times.slice(first, first + BATCH).map(recordAt);
        await consumption.record({ payload, units, meter: { label: node.name } });
      }
    }
  } finally {
    await consumption.close();
  }
}
