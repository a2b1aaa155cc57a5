// Asks an IEC 62056-21 meter for its readout, in mode A, B or C. These are the only bytes that this family sends.
import type { Link } from "../../bus/link";
import type { LineSettings } from "../../transports/transport";
import { LONGEST_PAUSE, type TelegramReceiver, setLine } from "./receiver";

export const FIRST_LINE: LineSettings = { baudRate: 300, dataBits: 7, parity: "even", stopBits: 1 };
/** By the digit of mode C. Mode B has letters, from A for 600 on. */
const BAUD_RATES = [300, 600, 1200, 2400, 4800, 9600, 19_200];
const MODE_B = "ABCDEF";
/** In ms: the meter's 1.5 s to answer and its identification at 300 baud; its turnaround; a USB adapter's delay. */
const IDENTIFICATION_TIME = 3500;
const TURNAROUND = 200;
const DRAINING = 40;

export interface Asking {
  line: LineSettings;
  /** Whether the speed that the meter offers is accepted. Otherwise it is told to use 300 baud. */
  fast: boolean;
  address?: string;
}

/** The last zero asks for the readout. Any other character there would open a programming mode. */
const acknowledgement = (speed: number): Buffer => Buffer.from(`\x060${speed}0\r\n`, "latin1");

/** Returns the meter's speed character, if it named itself. Its telegram is then in `receiver`, unless it failed. */
export async function askForReadout(
  link: Link,
  receiver: TelegramReceiver,
  { line, fast, address = "" }: Asking,
): Promise<string | undefined> {
  const { text } = receiver.reader;
  await link.exchange({ bytes: Buffer.from(`/?${address}!\r\n`, "latin1"), line });
  const answerBy = performance.now() + IDENTIFICATION_TIME;
  await receiver.wait(() => (text.isWithin ? 0 : answerBy));
  if (!text.isWithin) return undefined;
  const offer = text.identification?.charAt(4) ?? "";
  if (/[A-F]/.test(offer)) {
    await setLine(link, { ...line, baudRate: BAUD_RATES[MODE_B.indexOf(offer) + 1] as number });
  } else if (/[0-6]/.test(offer)) {
    await link.wait(TURNAROUND);
    // A meter whose data has begun meanwhile is one that sends unasked.
    if (text.identification !== undefined) await acknowledge(link, line, fast ? Number(offer) : 0);
  }
  const beginBy = performance.now() + LONGEST_PAUSE;
  await receiver.wait(() => (receiver.faults.length > 0 ? 0 : Math.max(beginBy, receiver.quietAt)));
  return offer;
}

async function acknowledge(link: Link, line: LineSettings, speed: number): Promise<void> {
  await link.exchange({ bytes: acknowledgement(speed), line });
  await link.wait(DRAINING);
  await setLine(link, { ...line, baudRate: BAUD_RATES[speed] as number });
}
