// Packets are text: `#`, a command, a subcommand, a count and so many arguments, with commas between, and `;`.
import type { Span } from "../../bus/link";
import { invalid, MeterError, quote } from "../../../base/errors";

const LONGEST_PACKET = 1024;
/** An argument that has no value, such as a field that is not logged. */
export const NO_VALUE = "_";

export interface Packet {
  command: string;
  subcommand: string;
  args: string[];
}

/** What began with `#`. Without `packet` it was cut off or garbled. */
export type Found = Span & { packet?: Packet };

export function buildPacket(command: string, subcommand: string, args: readonly (string | number)[] = []): Buffer {
  const unfit = args.find((arg) => !/^[ -~]+$/.test(String(arg)) || /[#,;]/.test(String(arg)));
  if (unfit !== undefined) throw invalid(`${quote(unfit)} cannot be sent: it must be plain text without # , or ;`);
  return Buffer.from(`#${[command, subcommand, args.length, ...args].join(",")};`, "latin1");
}

function parsePacket(body: string): Packet | undefined {
  const text = body.replace(/[\0\t\r\n]/g, "");
  const [command = "", subcommand = "", count = "", ...args] = text.split(",").map((part) => part.trim());
  const sound = /^[ -~]*$/.test(text) && command.length === 1 && subcommand.length === 1 && /^\d+$/.test(count);
  return sound && Number(count) === args.length ? { command, subcommand, args } : undefined;
}

/** All that has ended, well or badly. What may yet become a packet is left out. */
export function* findPackets(text: string): Generator<Found> {
  for (const { 0: whole, index: start } of text.matchAll(/#[^#;]*;?/g)) {
    const end = start + whole.length;
    if (whole.length > LONGEST_PACKET) yield { start, end };
    else if (whole.endsWith(";")) yield { start, end, packet: parsePacket(whole.slice(1, -1)) };
    else if (end < text.length) yield { start, end };
  }
}

/** Returns a function that takes the line's bytes in any pieces. It gives undefined for each broken packet. */
export function packetReader(): (bytes: Buffer) => (Packet | undefined)[] {
  let kept = "";
  return (bytes) => {
    const text = kept + bytes.toString("latin1");
    const found = [...findPackets(text)];
    const open = text.indexOf("#", found.at(-1)?.end ?? 0);
    kept = open < 0 ? "" : text.slice(open);
    return found.map(({ packet }) => packet);
  };
}

const isNumeric = (arg: string): boolean => arg === NO_VALUE || /^-?\d{1,15}$/.test(arg);

export function numberOf(arg: string | undefined): number | null {
  if (arg !== undefined && isNumeric(arg)) return arg === NO_VALUE ? null : Number(arg) + 0;
  throw new MeterError("CORRUPT", `The meter sent ${quote(arg)} where a number belongs. Check the cable.`);
}

export function isDataRecord(packet: Packet | undefined): boolean {
  return packet?.command === "d" && packet.args.every(isNumeric);
}

/** `#n` with one argument is the record limit instead. */
export function isPreamble(packet: Packet | undefined): boolean {
  return packet?.command === "n" && packet.args.length === 3;
}
