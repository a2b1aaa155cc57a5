// How near the wire's limit the bus runs, beside a plain modbus-serial loop on the same line.
import { setTimeout as sleep } from "node:timers/promises";
import ModbusRTU from "modbus-serial";
import { freePort, start } from "../test/support/processes";
import { Meter, openBus, scanBus } from "./built";
import { type LineOptions, now, pacedLine, percent } from "./paced-line";

type Line = Awaited<ReturnType<typeof pacedLine>>;
type Bus = ReturnType<typeof openBus>;

const units = [1, 2, 3, 4, 5, 6, 7, 8];
const em21s = (answering = units) => ({
  meters: units.map((unit) => `em21@${unit}`).join(),
  keys: answering.map((unit) => `modbus ${unit}`),
});
const usual = { baudRate: 9600, turnaround: 40 };
const em21Blocks = [[0, 10], [10, 10], [20, 10], [30, 10], [40, 11], [51, 5]]; // prettier-ignore
const sdm230Values = [0, 6, 12, 18, 24, 30, 36, 70, 72, 74, 76, 78, 84, 86, 88, 90, 92, 94, 258, 264, 342, 344, 384, 386]; // prettier-ignore
const EM21_TIMEOUT = 600;
/** From the currents to the reactive powers, which makes three equal replies in each reading. */
const IDLE_REGISTERS: [number, number] = [10, 40];

async function onLine<T>(options: LineOptions, work: (line: Line) => Promise<T>): Promise<T> {
  const line = await pacedLine(options);
  return work(line).finally(line.stop);
}

async function withBus<T>(line: Line, settings: object, work: (bus: Bus) => Promise<T>): Promise<T> {
  const bus = openBus({ path: line.path, ...settings });
  return work(bus).finally(() => bus.close());
}

async function withPlainClient<T>(line: Line, baudRate: number, work: (client: ModbusRTU) => Promise<T>): Promise<T> {
  const client = new ModbusRTU();
  await client.connectRTUBuffered(line.path, { baudRate });
  client.setTimeout(EM21_TIMEOUT);
  return work(client).finally(() => new Promise((done) => client.close(done)));
}

/** Every meter is asked again as soon as it has answered. */
function saturate(bus: Bus, seconds: number): Promise<unknown> {
  const end = now() + 1000 * seconds;
  return Promise.all(
    units.map(async (address) => {
      const meter = new Meter({ bus, family: "gavazzi", model: "em21", address });
      while (now() < end) await meter.read().catch(() => sleep(500));
    }),
  );
}

async function plainLoop(client: ModbusRTU, seconds: number): Promise<void> {
  for (const end = now() + 1000 * seconds; now() < end;) {
    for (const unit of units) {
      client.setID(unit);
      try {
        for (const [start, count] of em21Blocks) await client.readInputRegisters(start, count);
      } catch {
        // On to the next meter.
      }
    }
  }
}

function eightMeters(options: LineOptions, seconds: number): Promise<string> {
  const { baudRate } = options;
  return onLine(options, async (line) => {
    const ours = await withBus(line, { baudRate }, async (bus) => {
      // A meter is identified once an hour, which a short run would overweigh.
      for (const address of units.filter((unit) => options.keys.includes(`modbus ${unit}`))) {
        await new Meter({ bus, family: "gavazzi", model: "em21", address }).read();
      }
      return line.during(() => saturate(bus, seconds));
    });
    const plain = await withPlainClient(line, baudRate, (client) =>
      line.during(() => plainLoop(client, Math.min(seconds, 20))),
    );
    const told = (exchanges: typeof ours) => {
      const { share, answering, shortestGap } = line.judge(exchanges);
      if (options.keys.length < units.length) return `the others have ${percent(answering)} of the line's time`;
      return `${percent(share)} of the limit, shortest gap ${shortestGap.toFixed(2)} characters`;
    };
    return `${told(ours)}; plain loop: ${told(plain)}`;
  });
}

export const wireBenchmarks: Record<string, () => Promise<string>> = {
  "eight-9600": () => eightMeters({ ...em21s(), ...usual }, 30),
  "eight-115200": () => eightMeters({ ...em21s(), baudRate: 115_200, turnaround: 5 }, 10),
  "one-silent": () => eightMeters({ ...em21s(units.slice(1)), ...usual }, 180),

  "first-round": () =>
    onLine({ ...em21s(), ...usual, zeros: IDLE_REGISTERS }, async (line) => {
      const ours = await withBus(line, {}, (bus) =>
        line.during(() =>
          Promise.all(units.map((address) => new Meter({ bus, family: "gavazzi", model: "em21", address }).read())),
        ),
      );
      const plain = await withPlainClient(line, 9600, (client) => line.during(() => plainLoop(client, 0.1)));
      const told = (exchanges: typeof ours) =>
        `${percent(line.judge(exchanges).share)} of the limit, in ${exchanges.length} requests`;
      return `${told(ours)}; plain loop: ${told(plain)}`;
    }),

  scan: async () => {
    const timed = async (bus: Bus) => {
      const began = now();
      const { found } = await scanBus(bus);
      return `${((now() - began) / 1000).toFixed(1)} s, ${found.length} found`;
    };
    const site = { ...em21s([1, 2]), ...usual };
    const [local, remote] = await Promise.all([
      onLine(site, (line) => withBus(line, {}, timed)),
      onLine(site, async (line) => {
        const port = await freePort();
        const server = start("socat", [
          "-d",
          "-d",
          `TCP-LISTEN:${port},bind=127.0.0.1,nodelay`,
          `${line.path},raw,echo=0`,
        ]);
        await server.printed(/listening/);
        return withBus(line, { transport: "tcp", host: "127.0.0.1", port }, timed).finally(() => server.stop());
      }),
    ]);
    return `through a serial server ${remote}; on a local port ${local}`;
  },

  sdm230: () =>
    onLine({ meters: "sdm230@1", keys: ["modbus 1"], ...usual }, async (line) => {
      const ours = await withBus(line, {}, async (bus) => {
        const meter = new Meter({ bus, family: "eastron", pause: 0 });
        await meter.read();
        return line.during(() => meter.read());
      });
      const plain = await withPlainClient(line, 9600, (client) =>
        line.during(async () => {
          for (const address of sdm230Values) await client.readInputRegisters(address, 2);
        }),
      );
      const [time, plainTime] = [ours, plain].map(
        (exchanges) => exchanges[exchanges.length - 1].ended - exchanges[0].arrived,
      );
      return `${ours.length} requests, against ${plain.length} one by one; ${percent(time / plainTime)} of their time`;
    }),

  write: () =>
    onLine({ ...em21s(), ...usual }, (line) =>
      withBus(line, {}, async (bus) => {
        const writer = new Meter({ bus, family: "gavazzi", model: "em21", address: 5, allowWrite: true });
        const asked: number[] = [];
        const write = async () => {
          for (await sleep(5000); asked.length < 30; await sleep(331)) {
            asked.push(now());
            await writer.write({ password: asked.length });
          }
        };
        const exchanges = await line.during(() => Promise.all([saturate(bus, 30), write()]));
        const writes = exchanges.flatMap(({ request }, index) => (request[1] === 6 ? [index] : []));
        // The two exchanges before the write itself are its own check of the model.
        const waits = writes.map(
          (index, nth) => exchanges.slice(0, index - 2).filter(({ ended }) => ended > asked[nth]).length,
        );
        const mean = waits.reduce((sum, wait) => sum + wait) / waits.length;
        return `${writes.length} writes waited for ${mean.toFixed(1)} exchanges on average, and ${Math.max(...waits)} at most; one reading is 6`;
      }),
    ),

  mbus: () =>
    onLine({ meters: "mbus/generic@1", keys: ["mbus 1"], baudRate: 2400, turnaround: 50, bits: 11 }, (line) =>
      withBus(line, { baudRate: 2400, parity: "even" }, async (bus) => {
        const meter = new Meter({ bus, family: "mbus", model: "generic", address: 1 });
        const exchanges = await line.during(async () => {
          for (let readout = 0; readout < 6; readout++) await meter.read();
        });
        const { share, shortestGap } = line.judge(exchanges, 1);
        return `${percent(share)} of the limit, ${exchanges.length / 6} requests a readout, shortest gap ${shortestGap.toFixed(2)} characters`;
      }),
    ),

  archive: () =>
    onLine({ meters: "", keys: ["modbus 90"], ...usual }, (line) =>
      withBus(line, {}, async (bus) => {
        let records = 0;
        const exchanges = await line.during(async () => {
          const meter = new Meter({ bus, family: "gavazzi", model: "pqt90", address: 90 });
          for await (const { payload } of meter.archive("log")) records += payload.length;
        });
        const flash = exchanges.filter(({ request }) => request[1] === 0x80).length;
        return `${percent(line.judge(exchanges).share)} of the limit; ${records} records in ${flash} flash reads and ${exchanges.length - flash} others`;
      }),
    ),
};
