// Gives the demo a past. The simulated meters' counters follow from the time, so they are read with the clock put back.
import { createRequire } from "node:module";
import { DateTime } from "luxon";
import { buses, charted, listed } from "./site.mjs";

const require = createRequire(import.meta.url);
const { Consumption, Meter, openBus } = require("../../dist/lib");

const DAYS = 62;
const MONTHS = 12;

/** The start of each month of the last year, and of each day of the last weeks. */
function midnights() {
  const today = DateTime.now().startOf("day");
  const days = Array.from({ length: DAYS + 1 }, (_, back) => today.minus({ days: back }));
  const months = Array.from({ length: MONTHS }, (_, back) => today.startOf("month").minus({ months: back }));
  return [...new Set([...days, ...months].map(Number))].sort((a, b) => a - b);
}

async function readingsOf({ type, name, bus: busId, fields, ...properties }, times) {
  const bus = busId && openBus({ transport: "simulator" });
  const meter = new Meter({ ...properties, family: type.replace("meter-", ""), name, bus });
  const realNow = Date.now;
  const readings = [];
  try {
    for (const time of times) {
      Date.now = () => time;
      const reading = await meter.read({ fields });
      const line = buses.find(({ id }) => id === busId)?.name;
      readings.push({ ...reading, meter: { ...reading.meter, label: name, bus: line } });
    }
  } finally {
    Date.now = realNow;
    await meter.close();
    await bus?.close();
  }
  return readings;
}

export async function writeHistory(file) {
  const times = midnights();
  const readings = [];
  for (const node of [...charted, ...listed]) if (!node.stream) readings.push(...(await readingsOf(node, times)));
  const consumption = new Consumption({ file });
  try {
    for (const reading of readings) await consumption.record(reading);
  } finally {
    await consumption.close();
  }
}
