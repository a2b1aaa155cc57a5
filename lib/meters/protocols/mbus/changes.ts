// Changing a meter. An E5 says only that a frame arrived, so what can be checked afterwards is.
import { forwarding, type Link, type Request } from "../../bus/link";
import { hasCode, MeterError } from "../../../base/errors";
import {
  type Address,
  BROADCAST,
  hasWildcard,
  LAST_PRIMARY,
  POINT_TO_POINT,
  secondaryBytes,
  SELECTED,
} from "./address";
import type { Frame } from "./frames";
import { headerOf } from "./header";
import { openLink } from "./readout";
import {
  baudRates,
  DATA,
  dataRequest,
  deselection,
  FIRST_BAUD_RATE,
  greeting,
  type UserData,
  userData,
  usualTimeout,
} from "./requests";
import { requestOnce, isCollision, look, SHORTEST_TELEGRAM, type Sighting, survey, VACANT_PRIMARY } from "./survey";

/** For makers whose commands carry the secondary address instead of following a selection: how they spell it. */
export type Embedding = (secondary: Buffer) => Buffer;

/** The one meter that a change is for. */
export interface Recipient {
  address: Address;
  embedding?: Embedding;
  /** Its first telegram, unless it cannot be read at this address. */
  frame?: Frame;
}

/** Milliseconds for a meter to store a change. */
const SETTLE = 200;
const TRIES = 3;
const BUS_ADDRESS = [0x01, 0x7a];
const IDENTIFICATION = [0x0c, 0x79];

/** Before a change, junk as long as a telegram is taken for several meters even on a noisy line. */
async function isCrowd(link: Link, address: Address, sighting?: Sighting): Promise<boolean> {
  if (sighting?.is === "junk" && sighting.bytes.length >= SHORTEST_TELEGRAM) return true;
  return sighting !== undefined && isCollision(link, address, sighting);
}

/** Whether an embedded command is all that this address can be used for, because the meter ignores a selection. */
export async function ignoresSelection(link: Link, address: Address, embedding?: Embedding): Promise<boolean> {
  if (!embedding || typeof address === "number" || hasWildcard(address)) return false;
  return (await link.exchange({ ...greeting(address), optional: true })).length === 0;
}

/** Makes sure that one meter alone is at the address, and replaces wildcards by that meter's own digits. */
export async function singleOut(link: Link, address: Address, embedding?: Embedding): Promise<Recipient> {
  if (address === BROADCAST) return { address };
  if (await ignoresSelection(link, address, embedding)) return { address, embedding };
  const inspect = (): Promise<Sighting> => openLink(link, address).then(() => look(link, address));
  const first = await inspect();
  // Alike meters can collide into a valid telegram once, but their next access number changes the checksums.
  const sighting = first.is === "meter" ? await inspect() : first;
  if (await isCrowd(link, address, sighting)) {
    throw new MeterError(
      "LOCKED",
      "Several meters seem to answer at this address, and all would obey. Use the full secondary address of one, which a scan finds. Nothing was changed.",
    );
  }
  const frame = sighting.is === "meter" ? sighting.frame : undefined;
  const vague = typeof address === "string" ? hasWildcard(address) : address === POINT_TO_POINT;
  if (vague && !frame) {
    throw new MeterError("TIMEOUT", "No telegram came to show which meter is at this address. Nothing was changed.");
  }
  const own = typeof address === "string" && frame ? headerOf(frame).secondaryAddress : undefined;
  return { address: own ?? address, embedding, frame };
}

function commandFor({ address, embedding }: Recipient, { content, data = [] }: UserData): Request {
  const embedded = embedding && typeof address === "string" ? embedding(secondaryBytes(address)) : [];
  return { ...userData(address, { content, data: [...embedded, ...data] }), changes: true, settle: SETTLE };
}

/** Needs a transaction, as does all that follows. */
export async function sendChange(link: Link, recipient: Recipient, change: UserData): Promise<void> {
  const { address, embedding } = recipient;
  const request = commandFor(recipient, change);
  if (address === BROADCAST) return void (await link.exchange({ ...request, find: undefined }));
  // A meter that is still selected would obey an embedded command too.
  if (embedding && typeof address === "string") await link.exchange(deselection);
  else await openLink(link, address);
  await link.exchange(request);
}

/** For a change whose effect is then looked for, which says more than its acknowledgement. */
async function attempt(link: Link, recipient: Recipient, change: UserData): Promise<void> {
  try {
    await sendChange(link, recipient, change);
  } catch (error) {
    if (!hasCode(error, "UNCONFIRMED")) throw error;
  }
}

/** Unlike a scan, this has the time to ask also a meter that acknowledges no link reset. */
async function visit(link: Link, address: Address): Promise<Sighting | undefined> {
  return (await survey(link, address)) ?? (typeof address === "number" ? requestOnce(link, address) : undefined);
}

/** A telegram from the address. Silence is not held against the meter, and a failing port leaves the matter open. */
async function telegramAt(link: Link, address: Address, tries = TRIES): Promise<Frame | undefined> {
  for (let left = tries; left > 0; left--) {
    const sighting = await visit(link, address).catch(() => undefined);
    if (sighting?.is === "meter") return sighting.frame;
  }
  return undefined;
}

function ignored(what: string): MeterError {
  return new MeterError(
    "REFUSED",
    `The meter kept its ${what}. Check in its manual whether it can be set, or is locked.`,
  );
}

function lost(where: string): MeterError {
  return new MeterError("UNCONFIRMED", `The change was sent, but the meter now answers ${where}. A scan will find it.`);
}

function taken(address: Address, remedy = "Choose a free one"): MeterError {
  return new MeterError("REFUSED", `Another meter already answers at ${address}. ${remedy}. Nothing was changed.`);
}

async function checkVacant(link: Link, address: Address, { frame }: Recipient, remedy?: string): Promise<void> {
  const sighting = await visit(link, address);
  const idOf = (sender?: Frame): string | undefined => sender && headerOf(sender).secondaryAddress;
  if (!(await isCrowd(link, address, sighting)) && (sighting?.is !== "meter" || idOf(sighting.frame) === idOf(frame)))
    return;
  throw taken(address, remedy);
}

/** Noise may look like an acknowledgement, but would do so at an address that no meter has too. */
async function acknowledges(link: Link, address: number): Promise<boolean> {
  const answers = async (at: number): Promise<boolean> =>
    (await link.exchange({ ...greeting(at), optional: true })).length > 0;
  return (await answers(address)) && !(await answers(VACANT_PRIMARY));
}

/** A meter has one primary address. Whatever answers at another is another meter, even with the same id or no telegram. */
async function checkPrimaryVacant(link: Link, wanted: number, recipient: Recipient): Promise<void> {
  const { address } = recipient;
  if (typeof address === "string" || address > LAST_PRIMARY || address === wanted)
    return checkVacant(link, wanted, recipient);
  const greeted = await survey(link, wanted);
  const sighting = greeted ?? (await requestOnce(link, wanted));
  const answers = sighting.is === "meter" || (await isCrowd(link, wanted, sighting));
  if (answers || (greeted && (await acknowledges(link, wanted)))) throw taken(wanted);
}

/** A meter may go on putting its old address into its telegrams, and is then known by its header. */
async function answersAt(link: Link, address: number, { frame }: Recipient): Promise<boolean> {
  const own = frame && headerOf(frame).secondaryAddress;
  if (own === undefined) return false;
  const reply = await link.exchange({ ...dataRequest(address, true, own), optional: true }).catch(() => undefined);
  return Boolean(reply?.length);
}

export async function setPrimaryAddress(link: Link, recipient: Recipient, wanted: number): Promise<void> {
  await checkPrimaryVacant(link, wanted, recipient);
  await attempt(link, recipient, { content: DATA, data: [...BUS_ADDRESS, wanted] });
  if ((await telegramAt(link, wanted)) || (await answersAt(link, wanted, recipient))) return;
  const frame = await telegramAt(link, recipient.address);
  if (frame?.address === wanted) return;
  throw frame && frame.address !== SELECTED ? ignored("address") : lost(`neither at ${wanted} nor as before`);
}

export async function setSecondaryId(link: Link, recipient: Recipient, id: string): Promise<void> {
  const { address, frame } = recipient;
  const renamed = id + ((frame && headerOf(frame).secondaryAddress) ?? "").slice(id.length);
  await checkVacant(link, renamed, recipient);
  await attempt(link, recipient, { content: DATA, data: [...IDENTIFICATION, ...secondaryBytes(id).subarray(0, 4)] });
  const now = (typeof address === "string" && (await telegramAt(link, renamed))) || (await telegramAt(link, address));
  if (!now) throw lost("neither to the new id nor as before");
  if (headerOf(now).id !== id) throw ignored("id");
}

function atRate(link: Link, baudRate: number): Link {
  const timeout = Math.max(link.timeout, usualTimeout({ baudRate }));
  return { ...forwarding(link), exchange: (request) => link.exchange({ ...request, line: { baudRate }, timeout }) };
}

function baudRateChange(baudRate: number): UserData {
  return { content: FIRST_BAUD_RATE + baudRates.indexOf(baudRate) };
}

/** Returns whether the meter was heard at the new rate, which cannot be tried on every line and address. */
export async function setBaudRate(link: Link, recipient: Recipient, wanted: number): Promise<boolean> {
  const { address, frame } = recipient;
  const old = link.line.baudRate;
  if (!link.canChangeLine || !frame) {
    await sendChange(link, recipient, baudRateChange(wanted));
    return false;
  }
  const atNewRate = atRate(link, wanted);
  // A meter with this address at the new rate would pass for ours, or collide with it and be set back too.
  if (typeof address === "number" && wanted !== old)
    await checkVacant(
      atNewRate,
      address,
      recipient,
      `It runs at ${wanted} baud: give one of them another address first`,
    );
  await attempt(link, recipient, baudRateChange(wanted));
  if (await telegramAt(atNewRate, address)) return true;
  if (await telegramAt(link, address, 1)) throw ignored("baud rate");
  if (baudRates.includes(old)) {
    // It may hear us at the new rate although we cannot hear it.
    const opening = recipient.embedding && typeof address === "string" ? deselection : greeting(address);
    for (const request of [opening, commandFor(recipient, baudRateChange(old))])
      await atNewRate.exchange({ ...request, optional: true }).catch(() => undefined);
  }
  if (!(await telegramAt(link, address))) throw lost(`neither at ${wanted} nor at ${old} baud`);
  throw new MeterError(
    "REFUSED",
    `The meter could not be heard at ${wanted} baud, so it was set back to ${old}. Check the cable's length and the level converter.`,
  );
}
