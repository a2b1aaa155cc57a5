// Requests and their replies, on a line where records may come at any time.
import type { Link, Request } from "../../bus/link";
import { MeterError } from "../../../base/errors";
import { buildPacket, findPackets, type Packet } from "./packets";

const CONTROL_X = Buffer.of(0x18);
/** Milliseconds for which a command that has no reply is given to be refused. */
const REFUSAL_WAIT = 300;

export type Command = readonly [command: string, subcommand: string, ...args: (string | number)[]];
export type Handling = Pick<Request, "changes" | "repeatable" | "timeout" | "optional">;

/** Undefined only for an `optional` request. */
async function send(
  link: Link,
  [command, subcommand, ...args]: Command,
  isReply: (packet: Packet) => boolean,
  handling: Handling,
): Promise<Packet | undefined> {
  const find: Request["find"] = (received) => {
    for (const found of findPackets(received.toString("latin1"))) {
      if (found.packet && (isReply(found.packet) || found.packet.command === "v")) return found;
    }
    return undefined;
  };
  const frame = await link.exchange({
    bytes: buildPacket(command, subcommand, args),
    find,
    echo: "never",
    ...handling,
  });
  const [found] = findPackets(frame.toString("latin1"));
  if (!found?.packet || isReply(found.packet)) return found?.packet;
  // The version is its answer to whatever it does not know.
  const advice = command === "I" || args[0] === "T" ? "Only the .Net has a network." : "Check the model.";
  throw new MeterError("REFUSED", `The meter does not know the command #${command},${subcommand}. ${advice}`);
}

/** The arguments of the reply, which is told by its letter or by a test. */
export async function ask(
  link: Link,
  command: Command,
  reply: string | ((packet: Packet) => boolean),
  handling: Omit<Handling, "optional"> = {},
): Promise<string[]> {
  const isReply = typeof reply === "string" ? (packet: Packet) => packet.command === reply : reply;
  return (await send(link, command, isReply, handling))?.args ?? [];
}

/** Sends a command that has no reply. */
export async function tell(link: Link, command: Command, changes: boolean): Promise<void> {
  await send(link, command, () => false, { changes, optional: true, timeout: REFUSAL_WAIT });
}

/** Sends a command that changes nothing and has no reply, even after a cancellation. Never rejects. */
export async function tellAsCleanup(link: Link, [command, subcommand, ...args]: Command): Promise<void> {
  const bytes = buildPacket(command, subcommand, args);
  await link.exchange({ bytes, cleanup: true, echo: "never" }).catch(() => undefined);
}

/** Ends whatever the meter is sending. It changes nothing, and goes out even after a cancellation. */
export async function interrupt(link: Link): Promise<void> {
  await link.exchange({ bytes: CONTROL_X, cleanup: true, echo: "never" });
}
