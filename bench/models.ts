// Whole meters: the requests that a reading takes, against the fewest possible and against one request a value.
import ModbusRTU from "modbus-serial";
import { type Exchange, pacedLine, percent } from "./paced-line";
import type { RegisterGroup } from "../lib/meters/model/registers/read";
import type { Place } from "../lib/meters/model/registers/register";

/* eslint-disable @typescript-eslint/no-require-imports -- The built package, which the loader of this file does not slow. */
const { Meter, openBus } = require("../dist/lib") as typeof import("../lib");
const { families } = require("../dist/lib/meters/devices") as typeof import("../lib/meters/devices");
/* eslint-enable @typescript-eslint/no-require-imports */

interface Subject {
  family: string;
  model: string;
  /** From the maker's document. All three meters let a read span unused registers. */
  longestRead: number;
  table: "input" | "holding";
  /** The values that this product lacks, although its model has them. */
  lacks?: RegExp;
}

const subjects: Record<string, Subject> = {
  sdm630: { family: "eastron", model: "sdm630", longestRead: 80, table: "input" },
  em340: { family: "gavazzi", model: "em300", longestRead: 50, table: "input", lacks: /Thd|operatingTime|ExportL/ },
  abb: { family: "modbus", model: "abb", longestRead: 125, table: "holding" },
};

const GROUPS = ["measurements", "all"];

/** Without the planner: a request starts at the first value that is left, and takes all that fits. None can do with fewer. */
function fewestRequests(places: readonly Place[], longestRead: number): number {
  let [requests, end] = [0, 0];
  for (const { start, count } of [...places].sort((a, b) => a.start - b.start)) {
    if (start + count > end) [requests, end] = [requests + 1, start + longestRead];
  }
  return requests;
}

/** From the first request's arrival to the last reply's end. */
const elapsed = (exchanges: Exchange[]): number => exchanges[exchanges.length - 1].ended - exchanges[0].arrived;
/** The same without the waits between exchanges, which grow on a busy host and would flatter the side that has fewer. */
const onWire = (exchanges: Exchange[]): number =>
  exchanges.reduce((sum, { arrived, ended }) => sum + ended - arrived, 0);

async function measure({ family, model, longestRead, table, lacks }: Subject): Promise<string> {
  const { groups } = families.find(({ id }) => id === family).models.find(({ id }) => id === model);
  const readings = GROUPS.flatMap((target) => {
    const rows = ((groups[target] as RegisterGroup)?.rows ?? []).filter(({ name }) => !lacks?.test(name));
    return rows.length > 0 ? { target, fields: rows.map(({ name }) => name), places: rows as Place[] } : [];
  });
  const parts = { measurements: readings.slice(0, 1), all: readings.slice(1) };
  const line = await pacedLine({ meters: `${family}/${model}@1`, keys: ["modbus 1"], baudRate: 9600, turnaround: 40 });
  const bus = openBus({ path: line.path, baudRate: 9600 });
  const client = new ModbusRTU();
  try {
    const meter = new Meter({ bus, family, model, address: 1, pause: 0 });
    const read = async (some: typeof readings): Promise<void> => {
      for (const { target, fields } of some) await meter.read({ target, fields });
    };
    // What a meter is, and how it is set, is asked once an hour.
    await read(readings);
    const ours = [];
    for (const [name, some] of Object.entries(parts))
      ours.push({ name, some, exchanges: await line.during(() => read(some)) });
    await bus.close();
    await client.connectRTUBuffered(line.path, { baudRate: 9600 });
    client.setTimeout(1000);
    const lines = [];
    for (const { name, some, exchanges } of ours) {
      const requests = exchanges.length;
      const places = some.flatMap((reading) => reading.places);
      const fewest = some.reduce((sum, reading) => sum + fewestRequests(reading.places, longestRead), 0);
      const oneByOne = await line.during(async () => {
        for (const { start, count } of places)
          await client[table === "input" ? "readInputRegisters" : "readHoldingRegisters"](start, count);
      });
      if (requests > fewest) throw new Error(`${model}, ${name}: ${requests} requests, where ${fewest} would do.`);
      lines.push(
        `${name}: ${requests} requests (fewest ${fewest}) in ${Math.round(elapsed(exchanges))} ms, ` +
          `${percent(elapsed(exchanges) / elapsed(oneByOne))} of the time of ${places.length} one by one ` +
          `(on the wire ${percent(onWire(exchanges) / onWire(oneByOne))})`,
      );
    }
    return lines.join("; ");
  } finally {
    await bus.close();
    if (client.isOpen) await new Promise((done) => client.close(done));
    await line.stop();
  }
}

export const modelBenchmarks = Object.fromEntries(
  Object.entries(subjects).map(([name, subject]) => [name, () => measure(subject)]),
);
