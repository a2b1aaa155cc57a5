// One reading: the next telegram that the meter sends, or a readout that it is asked for.
import { hasCode, MeterError } from "../../../base/errors";
import type { Result, Session } from "../../model/definition";
import { type Asking, askForReadout, FIRST_LINE } from "../../protocols/utility/readout";
import { TelegramReceiver, setLine } from "../../protocols/utility/receiver";
import { describeLine, type LineSettings } from "../../transports/transport";
import { errorOfNoise, type ModelId, readerFor, SILENCE_ADVICE, valuesOf } from "./results";

/** In ms. The slowest meters send every 10 s, and take a second for it. */
export const TELEGRAM_WITHIN = 12_000;
const MOST_FAULTS = 3;

const NO_ANSWER =
  "The meter does not answer, and sends nothing unasked. Check that the reading head can send, and that it sits right " +
  "over the meter's diodes with its cable down. A serial server must be set to 300 7E1.";

/** It has a `result`, or else it tells what came in its place. */
export type Attempt = Pick<TelegramReceiver, "bytes" | "faults"> & { result?: Result; offer?: string };

async function attempt(
  model: ModelId,
  session: Session,
  receive: (receiver: TelegramReceiver) => Promise<string | void>,
): Promise<Attempt> {
  const receiver = new TelegramReceiver(session, readerFor(session));
  try {
    const offer = (await receive(receiver)) ?? undefined;
    const { telegram, bytes, faults } = receiver;
    const read = telegram && valuesOf(model, telegram, session);
    if (read?.is === "values")
      return { bytes, faults, result: { ...read.main, subMeters: read.subMeters.map(({ result }) => result) } };
    // If the port was lost meanwhile, this throws the error that says so.
    await session.connection();
    return { bytes, offer, faults: read ? [read] : faults };
  } finally {
    receiver.close();
  }
}

export async function listenOn(line: LineSettings, model: ModelId, session: Session): Promise<Attempt> {
  await session.connection();
  await setLine(session, line);
  const end = performance.now() + Math.max(TELEGRAM_WITHIN, session.timeout);
  return attempt(model, session, (receiver) =>
    receiver.wait(() => {
      if (receiver.faults.length >= MOST_FAULTS) return 0;
      // One damaged telegram must not cost the next, which may be 10 s behind it.
      const due = receiver.faults.at(0)?.code === "CORRUPT" ? end + TELEGRAM_WITHIN : end;
      return receiver.reader.isWithin ? Math.max(due, receiver.quietAt) : due;
    }),
  );
}

/** Asks in the way that worked last time, or else in each way that a meter may want. */
export async function ask(model: ModelId, session: Session): Promise<Attempt & { line: LineSettings }> {
  const { memory, canChangeLine } = session;
  const address = session.options.meterAddress as string | undefined;
  const once = (asking: Asking): Promise<Attempt> =>
    attempt(model, session, (receiver) => askForReadout(session, receiver, asking));
  const key = `asking ${address}`;
  // Through a serial server the speed cannot follow the meter's.
  let asking = (memory.get(key) as Asking | undefined) ?? { line: FIRST_LINE, fast: canChangeLine, address };
  memory.delete(key);
  let tried = await once(asking);
  const isUnanswered = (): boolean => !tried.result && tried.faults.length === 0;
  // Some meters are set to begin at a higher speed.
  if (isUnanswered() && tried.offer === undefined && canChangeLine && session.line.baudRate !== asking.line.baudRate)
    tried = await once((asking = { ...asking, line: { ...FIRST_LINE, baudRate: session.line.baudRate } }));
  // Some offer a speed at which they then do not answer.
  if (isUnanswered() && /[1-6]/.test(tried.offer ?? ""))
    tried = await once((asking = { ...asking, fast: !asking.fast }));
  if (tried.result || tried.faults.length > 0) memory.set(key, asking);
  return { ...tried, line: asking.line };
}

export function errorOfReadout({ offer = "", faults }: Attempt, { canChangeLine }: Session): MeterError {
  if (faults.length > 0) return errorOfNoise("iec62056", faults);
  const advice =
    /[A-F]/.test(offer) && !canChangeLine
      ? "It changes its speed by itself (mode B), which a serial server cannot follow. Use a serial port."
      : "Check the position of the reading head.";
  return new MeterError("TIMEOUT", `The meter named itself, but its readout did not come whole. ${advice}`);
}

export function errorOfListening(
  model: ModelId,
  { bytes, faults }: Attempt,
  { canChangeLine, line }: Session,
): MeterError {
  if (bytes === 0) return new MeterError("TIMEOUT", `No telegram came. ${SILENCE_ADVICE[model]}`);
  const speed = canChangeLine
    ? `The line is set to ${describeLine(line)}: Read now in the node's dialog tries other speeds.`
    : "Check the baud rate in the serial server's own settings: most P1 ports have 115200 8N1, and most other meters 9600 8N1.";
  return errorOfNoise(model, faults, speed);
}

async function nextTelegram(model: ModelId, session: Session): Promise<Result> {
  const heard = await listenOn(session.line, model, session);
  if (heard.result) return heard.result;
  throw errorOfListening(model, heard, session);
}

/** A meter that does not answer may be one that sends unasked. Once that is known, it is not asked again. */
async function readout(session: Session): Promise<Result> {
  const { memory, options } = session;
  if (!memory.delete("sends unasked")) {
    const asked = await ask("iec62056", session);
    if (asked.result) return asked.result;
    if (asked.offer !== undefined) throw errorOfReadout(asked, session);
    if (options.meterAddress)
      throw new MeterError("TIMEOUT", "No meter answers to this meter address. Check it, and the cable.");
  }
  try {
    const result = await nextTelegram("iec62056", session);
    memory.set("sends unasked", true);
    return result;
  } catch (error) {
    throw hasCode(error, "TIMEOUT") ? error.reworded(NO_ANSWER) : error;
  }
}

export function read(model: ModelId, session: Session): Promise<Result> {
  return session.transaction((held) => (model === "iec62056" ? readout(held) : nextTelegram(model, held)));
}
