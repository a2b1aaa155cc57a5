// How Carlo Gavazzi's meters show what they are.
import { MeterError } from "../../../base/errors";
import type { Session } from "../../model/definition";
import { code, type Recognition, type Verdict } from "../../model/recognition/marks";
import { ODD_REFUSAL, Probe } from "../../model/recognition/probe";
import { uint16 } from "../../model/registers/codecs";
import { clientFor } from "../../model/registers/map";
import { part } from "../../model/registers/register";
import { unlessAbsent } from "../../protocols/modbus/absence";
import type { ModbusClient } from "../../protocols/modbus/client";
import { sleep } from "../../../base/time";

export { oddRefusal as wm3Refusal } from "../../model/recognition/probe";

/** Read as exactly one word, this is the identification code; in a longer read it is ordinary data. */
export const CODE_ADDRESS = 0x000b;
/** The WM14 Basic's `dat` setting. */
export const BASIC_BYTE_ORDER = 0x109a;
/** The WM14 Basic needs this many ms of silence before a request. */
export const BASIC_PAUSE = 10;

export const LIKE_A_WM3 = "answers as a WM3 does";
export const CHOOSE_BY_HAND =
  "Check the address, or choose the model: a WM3 cannot identify itself, and must be chosen by hand (wm3).";

const codePart = part(CODE_ADDRESS, uint16, { table: "input", alone: true });
const REMEMBERED = "gavazzi code";

/** What answers at the same place, but must never be read as one of our models. */
const strangers: Readonly<Record<number, string>> = {
  168: "what an Eastron meter answers",
  330: "an engineering sample with another order of words",
  340: "an engineering sample with another order of words",
};

export function readCode(client: ModbusClient): Promise<number> {
  return client.readWord("input", CODE_ADDRESS);
}

/** The code as the last identification found it, for a model whose variants differ. */
export function knownCode(session: Session, maxAge = Infinity): Promise<number> {
  return session.remember(REMEMBERED, maxAge, () => readCode(clientFor(session)));
}

/** The same, but 0 for a meter that has none. */
export function codeIfAny(session: Session): Promise<number> {
  return session.remember(REMEMBERED, Infinity, async () => (await unlessAbsent(readCode(clientFor(session)))) ?? 0);
}

/** Keeps the WM14 Basic's pause where the node does not, as under `auto`. */
export async function keepBasicPause(session: Session): Promise<void> {
  if (session.pause < BASIC_PAUSE) await sleep(BASIC_PAUSE, session.signal);
}

export async function askCode(probe: Probe): Promise<number | undefined> {
  const word = (await probe.value(codePart)) as number | undefined;
  if (word !== undefined) await probe.session.remember(REMEMBERED, 0, async () => word);
  return word;
}

/** The WM3 lacks function 03, and says so in a frame of its own. */
export async function answersAsWm3(probe: Probe): Promise<boolean> {
  return (await probe.readFrame("holding", CODE_ADDRESS, 1))?.[1] === ODD_REFUSAL;
}

/** What the meter gave in place of a known code, to complete "The meter …". */
export async function describeCode(probe: Probe): Promise<string> {
  const word = await askCode(probe);
  if (word === undefined) return "has no Carlo Gavazzi identification code";
  return `gives the identification code ${word}, which is ${strangers[word] ?? "not known"}`;
}

/** Other devices answer at that address too: a WM3 with a measurement, and an Eastron meter with a constant. */
async function impostor(probe: Probe, word: number | undefined, mayBeWm3 = true): Promise<string | undefined> {
  if (mayBeWm3 && (await answersAsWm3(probe))) return LIKE_A_WM3;
  if (word === undefined || !(await probe.givesEverywhere("input", word))) return undefined;
  return `gives ${word} for any one register, so that is no identification code`;
}

/** Why a meter whose code is not the chosen model's is none of Carlo Gavazzi's that we can read. */
export async function ruleOut(probe: Probe): Promise<string | undefined> {
  const word = await askCode(probe);
  // A meter without load has zeros everywhere.
  return word !== undefined && word in strangers ? describeCode(probe) : impostor(probe, word || undefined);
}

/** How far a slow measurement, such as a temperature in tenths, may move between two reads. */
const DRIFT = 3;

/** A true code is given only to a read of that one register. A heat pump's 7.2 °C is there in any read. */
async function asMeasurement(probe: Probe, word: number): Promise<string | undefined> {
  let seen = false;
  for (const before of [1, 0]) {
    const there = (await probe.read("input", CODE_ADDRESS - before, 2))?.readUInt16BE(2 * before);
    if (there !== undefined && Math.abs(there - word) > DRIFT) return undefined;
    seen ||= there !== undefined;
  }
  return seen ? `has ${word} at 000Bh in longer reads too, so that is no identification code` : undefined;
}

export async function checkCodeIsTrue(session: Session): Promise<void> {
  const doubt = !session.broadcast && (await asMeasurement(new Probe(session, 1), await knownCode(session)));
  if (doubt) throw new MeterError("MISMATCH", `The meter ${doubt}. Check the address. Nothing was changed.`);
}

export interface CodeOptions {
  /** Whether the meter must show that it is no WM3; by default always. */
  mayBeWm3?(probe: Probe, word: number): Promise<boolean> | boolean;
  /** A user's choice and the code are enough for a read. The model must have `checkCodeIsTrue` ahead of its changes. */
  trustsChoice?: boolean;
  /** The code that a word stands for, where the meter may send it in another form. */
  unscramble?(probe: Probe, word: number): Promise<number>;
  /** The virtual meter's code. */
  sample?: number;
}

/** `products` says what each of the model's codes stands for. */
export function byCode(products: Readonly<Record<number, string>>, options: CodeOptions = {}): Recognition {
  return {
    order: -2,
    marks: [code({ ...codePart, sample: options.sample }, products)],
    ruleOut,
    async examine(probe, chosen): Promise<Verdict> {
      const word = await askCode(probe);
      const variant = word === undefined ? undefined : products[(await options.unscramble?.(probe, word)) ?? word];
      if (word === undefined || !variant) return { is: "possible", doubt: await describeCode(probe) };
      if (chosen && options.trustsChoice) return { is: "certain", variant };
      const doubt =
        (await impostor(probe, word, await options.mayBeWm3?.(probe, word))) ?? (await asMeasurement(probe, word));
      return doubt ? { is: "impossible", doubt } : { is: "certain", variant };
    },
  };
}

/** A code vanishes from a longer read, which a measurement does not. */
async function behavesAsCode(probe: Probe, word: number): Promise<boolean> {
  const longer = await probe.read("input", CODE_ADDRESS, 2);
  return !longer || (longer.readUInt16BE() !== word && (await readCode(clientFor(probe.session))) === word);
}

/** The PQT-90 lacks function 03 too, so it is asked that only when in doubt. */
export const pqt90Code = byCode(
  { 23: "PQT-90" },
  { mayBeWm3: async (probe, word) => !(await behavesAsCode(probe, word)) },
);

const basicProducts = { 29: "WM14 Basic AV5", 30: "WM14 Basic AV6", 43: "CPT-DIN Basic AV5", 44: "CPT-DIN Basic AV6" };

/** The byte order b of a WM14 Basic may swap its code too. That setting must then confirm it. */
export const basicCode = byCode(basicProducts, {
  async unscramble(probe, word) {
    const swapped = (word & 0xff) === 0 && word >> 8 in basicProducts;
    return swapped && (await probe.value(part(BASIC_BYTE_ORDER, uint16))) === 1 ? word >> 8 : word;
  },
});
