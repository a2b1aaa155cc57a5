import { statSync } from "node:fs";
import { join } from "node:path";
import Database from "libsql";
import { Consumption } from "../lib";
import { upTo } from "../lib/base/numbers";
import { DAY, MINUTE, QUARTER } from "../lib/base/time";
import { scratchFolder } from "../test/support/processes";
import { watchHolds } from "./holds.mjs";
import { site } from "./scale";
import { held, median } from "./figures";

const END = Date.UTC(2025, 0);
const timeZone = "Europe/Rome";
const newFile = () => join(scratchFolder("bench"), "metering.db");

async function cpu(): Promise<string> {
  const seconds = Number(process.env.METERING_SECONDS ?? 60);
  // Side by side, so that a host that gets busier does not pass for a cost.
  const rounds = [];
  for (let round = 0; round < 3; round++)
    rounds.push(await Promise.all([site(1000, seconds), site(1000, seconds, "record")]));
  const each = (figure) => rounds.map(([plain, recording]) => figure(plain, recording)).join(", ");
  return (
    `of 1,000 readings a second, ${each((_, b) => Math.round(b.readings / seconds))} came; recording one adds ${each((a, b) => Math.round(100 * (b.cores / b.readings / (a.cores / a.readings) - 1)))} % ` +
    `to the ${each((a) => Math.round((1e6 * a.cores * seconds) / a.readings))} µs of reading it; ${each((_, b) => b.commits)} commits in ${seconds} s; ` +
    `the event loop is held for at most ${each((_, b) => held(b.longestHold))}, ` +
    `and without recording ${each((a) => held(a.longestHold))}`
  );
}

async function size(): Promise<string> {
  const [meters, days, file] = [20, 90, newFile()];
  const consumption = new Consumption({ file, timeZone });
  for (let day = days; day > 0; day--) {
    const times = upTo(288).map((poll) => END - day * DAY + poll * 5 * MINUTE + 1234);
    const reading = (timestamp: number, flat: number) => ({
      payload: { activeEnergyImport: Math.round(timestamp / (50_000 + 999 * flat)) / 100 },
      meter: { label: `Flat ${flat}` },
      timestamp,
    });
    await Promise.all(times.flatMap((time) => upTo(meters).map((flat) => consumption.record(reading(time, flat)))));
  }
  await consumption.close();
  return `${(statSync(file).size / (meters * days * 96)).toFixed(1)} bytes for a counter's quarter hour`;
}

/** 100 meters. Their last reading is recorded, and the years before it are written by SQL, a month at a time. */
export async function fileWithYears(years: number): Promise<string> {
  const file = newFile();
  const consumption = new Consumption({ file });
  const last = { payload: { activeEnergyImport: (END / QUARTER) * 0.137 }, timestamp: END };
  await Promise.all(upTo(100).map((flat) => consumption.record({ ...last, meter: { label: `Flat ${flat}` } })));
  await consumption.close();
  const db = new Database(file);
  for (let month = 0; month < 12 * years; month++) {
    const [start, end] = [month, month + 1].map((one) => Date.UTC(2025 - years, one));
    db.exec(`WITH RECURSIVE times(time) AS (SELECT ${start} UNION ALL SELECT time + ${QUARTER} FROM times WHERE time < ${end - QUARTER})
      INSERT INTO points SELECT id, time, time / ${QUARTER} * 0.137, NULL FROM counters CROSS JOIN times`);
  }
  db.close();
  return file;
}

async function history(): Promise<string> {
  const files = [await fileWithYears(1), await fileWithYears(10)];
  const stores = files.map((file) => new Consumption({ file, timeZone }));
  // The first query opens the file, and is not timed.
  await Promise.all(stores.map((store) => store.query({ period: "today" })));
  const times = { total: [[], []], day: [[], []] };
  for (const step of ["total", "day"]) {
    for (let month = 2; month <= 11; month++) {
      const [since, until] = [month, month + 1].map((one) => `2024-${String(one).padStart(2, "0")}-01`);
      for (const [index, store] of stores.entries()) {
        const startedAt = performance.now();
        const { payload } = await store.query({ since, until, step });
        times[step][index].push(performance.now() - startedAt);
        if (payload.length < 100 || payload.some((row) => row.quality !== "measured")) throw new Error("Wrong rows.");
      }
    }
  }
  await Promise.all(stores.map((store) => store.close()));
  const compared = ([one, ten]) => `${(median(ten) / median(one)).toFixed(2)} times (${median(ten).toFixed(0)} ms)`;
  return `a month's statement for 100 meters from ten years, against one: ${compared(times.total)}; by day ${compared(times.day)}`;
}

async function eventLoop(): Promise<string> {
  const consumption = new Consumption({ file: await fileWithYears(1), timeZone });
  const longestHold = async (work: () => Promise<unknown>) => {
    globalThis.gc?.();
    const [endWatch, startedAt] = [watchHolds(1), performance.now()];
    await work();
    return `${held(endWatch())} in ${Math.round(performance.now() - startedAt)} ms`;
  };
  const largest = { since: END - 1000 * QUARTER, until: END, step: "15min" };
  const registers = (time: number) => upTo(64).map((register) => [`Circuit ${register} activeEnergy`, time / 1e8]);
  const times = upTo(1000).map((index) => END + index * QUARTER);
  const payload = times.map((timestamp) => ({ timestamp, ...Object.fromEntries(registers(timestamp)) }));
  const holds = [
    `opening ${await longestHold(() => consumption.query({ period: "today" }))}`,
    `100,000 rows ${await longestHold(() => consumption.query(largest))}`,
    `as CSV ${await longestHold(() => consumption.query({ ...largest, format: "csv" }))}`,
    `1,000 records of 64 counters ${await longestHold(() => consumption.record({ payload, meter: { label: "Logger" } }))}`,
    `the commit ${await longestHold(() => consumption.close())}`,
  ];
  return `the event loop is held at most: ${holds.join("; ")}`;
}

export const consumptionBenchmarks = {
  "consumption-cpu": cpu,
  "consumption-size": size,
  "consumption-history": history,
  "consumption-loop": eventLoop,
};
