// The CPU time of a P1 telegram against that of a whole SDM630 reading. Both meters only repeat bytes made beforehand.
import { nextTurn } from "../lib/base/time";
import { p1Telegram } from "../lib/meters/simulator/meters/utility/p1";
import type { Transport, TransportEvents } from "../lib/meters/transports/transport";
import { Meter, openBus } from "./built";
import { median } from "./figures";

const [ROUNDS, READINGS] = [9, 2000];
/** A USB adapter hands a telegram over in pieces of about this many bytes. */
const PIECE = 62;

function instantLine(replyTo: (request: Buffer) => Buffer | undefined): Transport & { events?: TransportEvents } {
  return {
    name: "bench",
    reach: "none",
    async open(_, events) {
      this.events = events;
    },
    write(request) {
      setImmediate(() => this.events.data(replyTo(request)));
    },
    close: async () => undefined,
  };
}

/** The simulated SDM630's replies, by the hex of their requests. */
async function recordedReplies(): Promise<Map<string, Buffer>> {
  const replies = new Map<string, Buffer>();
  const bus = openBus({ transport: "simulator" });
  let request = "";
  bus.trace(({ direction, bytes }) => {
    if (direction === "sent") request = bytes.toString("hex");
    else replies.set(request, bytes);
  });
  await new Meter({ bus, family: "eastron", model: "sdm630", address: 1 }).read();
  await bus.close();
  return replies;
}

/** In µs for each reading. */
async function cpuOf(read: () => Promise<unknown>): Promise<number> {
  const before = process.cpuUsage();
  for (let count = 0; count < READINGS; count++) await read();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / READINGS;
}

export async function p1(): Promise<string> {
  const replies = await recordedReplies();
  const port = instantLine(() => undefined);
  const buses = [instantLine((request) => replies.get(request.toString("hex"))), port].map((transport) =>
    openBus({ transport }),
  );
  const sdm630 = new Meter({ bus: buses[0], family: "eastron", model: "sdm630", address: 1 });
  let heard = 0;
  new Meter({ bus: buses[1], family: "utility" }).listen(({ meter }) => meter.subMeter ?? heard++, console.error);
  while (!port.events) await nextTurn();
  const telegram = p1Telegram(Date.now());
  const send = async (): Promise<void> => {
    for (let at = 0; at < telegram.length; at += PIECE) port.events.data(telegram.subarray(at, at + PIECE));
    await nextTurn();
  };
  const rounds: number[][] = [];
  for (let round = 0; round < ROUNDS; round++) rounds.push([await cpuOf(send), await cpuOf(() => sdm630.read())]);
  await Promise.all(buses.map((bus) => bus.close()));
  if (heard !== ROUNDS * READINGS) throw new Error(`Only ${heard} telegrams gave a reading.`);
  const [ours, modbus] = [0, 1].map((side) => median(rounds.map((round) => round[side])));
  return (
    `a telegram of ${telegram.length} bytes takes ${ours.toFixed(0)} µs of CPU, which is ${(ours / modbus).toFixed(2)} ` +
    `times the ${modbus.toFixed(0)} µs of an SDM630 reading (at most 1)`
  );
}
