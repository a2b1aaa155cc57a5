// The three ways in which packets arrive: polled, streamed, or handed to `decode`.
import { setNewest } from "../../../base/bounded";
import { hasCode, MeterError } from "../../../base/errors";
import { isRecord } from "../../../base/parse";
import { payloadBytes, payloadText } from "../../protocols/payload";
import { parseAscii } from "../../protocols/brultech/ascii";
import type { Packet } from "../../protocols/brultech/binary";
import { Monitor } from "../../protocols/brultech/dialogue";
import { findPackets, packetReader } from "../../protocols/brultech/framing";
import { formOf, LONGEST_FORM } from "../../protocols/form";
import { sleep } from "../../../base/time";
import type { Context, Field, Result, Session, Stream } from "../../model/definition";
import { mismatch } from "../../model/fields";
import { resultOf, stepBetween } from "./values";

export type ModelId = "ecm1220" | "ecm1240";

/** In seconds: what is assumed of a monitor that has not told its interval, and the longest that it can have. */
const USUAL_INTERVAL = 10;
const LONGEST_INTERVAL = 255;
/** In ms. The monitor's seconds must move on before two packets give power. */
const NEXT_SECOND = 1100;
const MOST_FURTHER_PACKETS = 2;
const MOST_MONITORS = 1000;
const LONGEST_PAYLOAD = 65_536;

/** What is known of a monitor's stream. Unlike the device's memory, it outlasts a command that times out. */
interface StreamFacts {
  serial?: string;
  /** In seconds: as the monitor told it, and the longest step between its packets. */
  interval?: number;
  longestStep?: number;
  latest?: { packet: Packet; before?: Packet; at: number; timestamp: number };
}

const allFacts = new WeakMap<object, StreamFacts>();

export function factsOf({ memory }: Context): StreamFacts {
  const facts = allFacts.get(memory) ?? {};
  allFacts.set(memory, facts);
  return facts;
}

const intervalOf = ({ interval, longestStep = 0 }: StreamFacts): number =>
  1000 * Math.max(interval ?? USUAL_INTERVAL, longestStep);

export const monitorOf = (session: Session): Monitor => new Monitor(session, Number(session.address));

function checked(packet: Packet, model: ModelId): Packet {
  if (model === "ecm1220" && packet.form !== "short") throw mismatch("the ECM-1220", "an ECM-1240");
  return packet;
}

/** Keeps the packet as its monitor's last, and returns the one before. */
function swapLast(lasts: Map<string, unknown>, packet: Packet): Packet | undefined {
  const key = `packet ${packet.serial}`;
  const before = lasts.get(key) as Packet | undefined;
  if (packet.channels.length === 0) return before;
  setNewest(lasts, key, packet, MOST_MONITORS);
  return before;
}

export async function poll(model: ModelId, session: Session, wanted: readonly Field[]): Promise<Result> {
  const { memory, options, signal } = session;
  const facts = factsOf(session);
  const { latest } = facts;
  if (latest && performance.now() - latest.at <= intervalOf(facts) && stepBetween(latest.before, latest.packet)) {
    return { ...resultOf(checked(latest.packet, model), latest.before, options), timestamp: latest.timestamp };
  }
  const monitor = monitorOf(session);
  const needsPower = wanted.some(({ name }) => name.startsWith("activePower"));
  let before = memory.get("polled") as Packet | undefined;
  let packet = checked(await monitor.packet(), model);
  // Another serial number than last time may be a streaming neighbour's packet, so it has to come twice.
  const strange = (): boolean => before !== undefined && before.serial !== packet.serial;
  for (let further = 0; further < MOST_FURTHER_PACKETS; further++) {
    if (!strange() && (!needsPower || stepBetween(before, packet))) break;
    await sleep(NEXT_SECOND, signal);
    try {
      [before, packet] = [packet, checked(await monitor.packet(), model)];
    } catch (error) {
      if (strange() || !hasCode(error, "TIMEOUT")) throw error;
      break;
    }
  }
  if (strange()) {
    throw new MeterError("CORRUPT", "Packets of several monitors are mixed. On a shared line, stop every stream.");
  }
  memory.set("polled", packet);
  return resultOf(packet, before, options);
}

export async function startPackets(model: ModelId, session: Session): Promise<void> {
  const long = model === "ecm1240" && session.options.packetFormat !== "short";
  await monitorOf(session).command("TOG", long ? "XTD" : "PLR", false);
}

export async function stopPackets(session: Session): Promise<void> {
  factsOf(session).latest = undefined;
  await monitorOf(session).command("TOG", "OFF", false);
}

export function streamOf(model: ModelId): Stream {
  return {
    description: "A reading with every packet, at the monitor's own interval. For a monitor that is alone on its line.",
    listen(context) {
      const facts = factsOf(context);
      const read = packetReader();
      const lasts = new Map<string, unknown>();
      let recognised: string | undefined;
      return (bytes) => {
        for (const packet of read(bytes)) {
          // Once the monitor's own packets have been seen, those with another serial number are a neighbour's.
          if (packet.serial === facts.serial) recognised = facts.serial;
          else if (packet.serial !== undefined && recognised !== undefined && recognised === facts.serial) continue;
          context.alive();
          const before = swapLast(lasts, checked(packet, model));
          const step = stepBetween(before, packet)?.seconds ?? 0;
          facts.interval = packet.settings?.packetInterval || facts.interval;
          if (facts.interval === undefined && step <= LONGEST_INTERVAL) {
            facts.longestStep = Math.max(facts.longestStep ?? 0, step);
          }
          facts.latest = { packet, before, at: performance.now(), timestamp: Date.now() };
          context.emit(resultOf(packet, before, context.options));
        }
      };
    },
    async start(session) {
      const facts = factsOf(session);
      // The monitor may have been swapped for one that answers no command.
      facts.serial = undefined;
      await startPackets(model, session);
      const settings = await monitorOf(session).settingsIfGiven();
      if (!settings) return;
      Object.assign(facts, { serial: settings.serialNumber, interval: settings.packetInterval, longestStep: 0 });
    },
    stop: stopPackets,
    silenceLimit: (context) => 2 * intervalOf(factsOf(context)) + 5000,
  };
}

function packetsIn(payload: unknown): Packet[] {
  if (isRecord(payload) || (typeof payload === "string" && payload.includes("="))) return [parseAscii(formOf(payload))];
  const bytes = payloadBytes(payload, LONGEST_PAYLOAD);
  const isText = bytes.length <= LONGEST_FORM && /^[\s!-~]*$/.test(bytes.toString("latin1"));
  const found = findPackets(isText ? Buffer.concat([bytes, Buffer.from("\n")]) : bytes).map(({ packet }) => packet);
  if (found.length > 0) return found;
  if (isText || payloadText(bytes, LONGEST_PAYLOAD).startsWith("sec=")) return [parseAscii(formOf(bytes))];
  throw new MeterError(
    "CORRUPT",
    "msg.payload holds no whole packet with a right checksum. A packet starts with FE FF and has 43 or 65 bytes.",
  );
}

export function decode(model: ModelId, payload: unknown, { memory, options }: Context): Result[] {
  const packets = packetsIn(payload).map((packet) => checked(packet, model));
  return packets.map((packet) => resultOf(packet, swapLast(memory, packet), options));
}
