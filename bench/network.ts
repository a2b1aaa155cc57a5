// Modbus TCP: how near the limit the bus runs, and what a reading costs, beside a plain modbus-serial client.
import ModbusRTU from "modbus-serial";
import { checkout, run, start } from "../test/support/processes";
import { measured, Meter, openBus } from "./built";
import { median } from "./figures";
import { now, percent } from "./paced-line";

const units = [1, 2, 3, 4, 5, 6, 7, 8];
const DELAY = 20;
const SECONDS = 10;
const WARM_UP = 3000;
const ROUNDS = 5;
const map = ["name,address,type,unit", ...Array.from({ length: 20 }, (_, at) => `value${at},${2 * at},float32,V`)].join(
  "\n",
);

async function withSlave<T>(delay: number, work: (port: number) => Promise<T>): Promise<T> {
  const slave = start(process.execPath, ["bench/tcp-slave.mjs", `${delay}`], { cwd: checkout });
  const [, port] = await slave.printed(/port (\d+)\n/);
  return work(Number(port)).finally(() => slave.stop());
}

/** Readings a second, with every unit asked again as soon as it has answered. */
async function rate(readerOf: (unit: number) => () => Promise<unknown>): Promise<number> {
  const readers = units.map(readerOf);
  for (const end = now() + WARM_UP; now() < end;) await Promise.all(readers.map((read) => read()));
  const began = now();
  let readings = 0;
  await Promise.all(
    readers.map(async (read) => {
      for (; now() - began < 1000 * SECONDS; readings++) await read();
    }),
  );
  return (1000 * readings) / (now() - began);
}

async function cpuOf(settings: { type: string; folder: string; port: number; parallel?: number }): Promise<number> {
  const given = JSON.stringify({ ...settings, map, warmUp: 10_000, readings: 30_000 });
  const output = await run(process.execPath, ["bench/polling.mjs", given], { cwd: checkout });
  return JSON.parse(output.slice(output.lastIndexOf("{"))).cpu;
}

export const networkBenchmarks: Record<string, () => Promise<string>> = {
  "tcp-parallel": () =>
    withSlave(DELAY, async (port) => {
      const bus = openBus({ transport: "modbus-tcp", host: "127.0.0.1", port, parallel: units.length });
      const ours = await rate((address) => {
        const meter = new Meter({ bus, family: "modbus", address, map });
        return () => meter.read();
      }).finally(() => bus.close());
      const client = new ModbusRTU();
      await client.connectTCP("127.0.0.1", { port });
      const plain = await rate((unit) => () => (client.setID(unit), client.readHoldingRegisters(0, 40)));
      await new Promise((done) => client.close(done));
      const told = (readings: number) =>
        `${readings.toFixed(0)} readings a second, ${percent((readings * DELAY) / 1000 / units.length)} of the limit`;
      return `${told(ours)}; plain client: ${told(plain)}`;
    }),

  "tcp-cpu": () =>
    withSlave(0, async (port) => {
      const ours = { type: "meter-modbus", folder: measured, port };
      const earlier = process.env.METERING_BASELINE;
      const contenders = {
        "parallel 8": { ...ours, parallel: 8 },
        "parallel 1": ours,
        "plain client": { ...ours, type: "plain" },
        ...(earlier && { baseline: { ...ours, folder: earlier } }),
      };
      const times = new Map(Object.keys(contenders).map((name) => [name, [] as number[]]));
      for (let round = 0; round < ROUNDS; round++) {
        for (const [name, settings] of Object.entries(contenders)) times.get(name)?.push(await cpuOf(settings));
      }
      return `µs of CPU for a reading: ${[...times].map(([name, values]) => `${name} ${median(values).toFixed(0)}`).join(", ")}`;
    }),
};
