// For Read now: tries the speeds that these meters have, until one gives a telegram.
import { MeterError } from "../../../base/errors";
import type { FoundLine, Result, Session } from "../../model/definition";
import { setLine } from "../../protocols/utility/receiver";
import { defaultLine, describeLine, type LineSettings, sameLine } from "../../transports/transport";
import { ask, type Attempt, errorOfListening, errorOfReadout, listenOn } from "./read";
import { errorOfNoise, type ModelId, SILENCE_ADVICE } from "./results";

/** 8N1 serves for 7E1 too: the characters are as long, and the parity is then checked here. */
const BAUD_RATES: Readonly<Record<ModelId, readonly number[]>> = {
  auto: [115_200, 9600, 2400],
  p1: [115_200, 9600],
  sml: [9600],
  iec62056: [9600, 2400],
};

function linesToTry(model: ModelId, { line, canChangeLine }: Session): LineSettings[] {
  const usual = canChangeLine ? BAUD_RATES[model].map((baudRate) => ({ ...defaultLine, baudRate })) : [];
  return [line, ...usual.filter((other) => !sameLine(other, line))];
}

const withFinding = (result: Result, found: FoundLine): Result => ({ ...result, extra: { found } });

async function askOnce(model: ModelId, session: Session): Promise<Result | undefined> {
  const asked = await ask(model, session);
  if (asked.result) return withFinding(asked.result, { asked: true });
  if (asked.offer !== undefined) throw errorOfReadout(asked, session);
  return undefined;
}

async function search(model: ModelId, session: Session): Promise<Result> {
  const lines = linesToTry(model, session);
  const readout = model === "iec62056" && (await askOnce(model, session));
  if (readout) return readout;
  const heard: Attempt = { bytes: 0, faults: [] };
  for (const line of lines) {
    const { result, bytes, faults } = await listenOn(line, model, session);
    const isOther = line !== session.line;
    if (result) return withFinding(result, { asked: false, ...(isOther && { line }) });
    // Only at the right speed does a frame come so whole that its key or its kind can be wrong.
    if (faults.some(({ code }) => code !== "CORRUPT")) {
      const error = errorOfNoise(model, faults);
      throw isOther ? error.reworded(`${error.message} Its line is ${describeLine(line)}.`) : error;
    }
    heard.bytes += bytes;
    heard.faults.push(...faults);
  }
  // Only a line on which nothing at all was heard may have a meter that waits to be asked.
  const answer = model === "auto" && heard.bytes === 0 && (await askOnce(model, session));
  if (answer) return answer;
  if (heard.bytes === 0) throw new MeterError("TIMEOUT", `Nothing came from the meter. ${SILENCE_ADVICE[model]}`);
  if (!session.canChangeLine) throw errorOfListening(model, heard, session);
  throw errorOfNoise(model, heard.faults, `These lines were tried: ${lines.map(describeLine).join(", ")}.`);
}

export function findLine(model: ModelId, session: Session): Promise<Result> {
  return session.transaction(async (held) => {
    try {
      return await search(model, held);
    } finally {
      // A deployed node may be listening on this bus.
      await setLine(held, held.line).catch(() => undefined);
    }
  });
}
