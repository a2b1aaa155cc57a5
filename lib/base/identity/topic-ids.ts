// Ids for topics and for Home Assistant's registry. A user's history hangs on them, so they must never change.
import { createHash } from "node:crypto";

const LONGEST_SLUG = 40;
const HASH_DIGITS = 12;
/** Home Assistant's limit for a state. */
const LONGEST_TEXT = 255;

/** Which meter a reading is from. */
export interface Origin {
  family: string;
  site?: string;
  name?: string;
  address?: string;
  serial?: string;
  /** Chosen by the flow, in place of the name, the address and the serial number. */
  deviceId?: string;
}

/** Safe in a topic. The words are there to be read; the hash of `identity` keeps it unique. */
function readableId(words: string, identity: unknown): string {
  const slug = words
    .slice(0, LONGEST_TEXT)
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "_")
    .slice(0, LONGEST_SLUG)
    .replace(/^_|_$/g, "");
  const hash = createHash("sha256").update(JSON.stringify(identity)).digest("hex").slice(0, HASH_DIGITS);
  return `${slug || "x"}-${hash}`;
}

/** These name themselves in every telegram, and one node may decode for many. Others tell their serial only if asked. */
const KNOWN_BY_SERIAL = ["mbus", "brultech", "wattsup", "egauge", "utility"];

export function meterId({ family, site = "", name = "", address = "", serial = "", deviceId }: Origin): string {
  if (deviceId) return readableId(`${site} ${deviceId}`, [site, deviceId]);
  const ownSerial = KNOWN_BY_SERIAL.includes(family) ? serial : "";
  const words = `${site} ${name || `${family} ${ownSerial || address}`}`;
  return readableId(words, [site, family, name, address, ownSerial]);
}

export function valueId(name: string): string {
  return /^[A-Za-z][A-Za-z0-9]{0,63}$/.test(name) ? name : readableId(name, name);
}

/** On one line, and short enough for a name or a state. */
export function shortText(text: string): string {
  return text
    .slice(0, LONGEST_TEXT)
    .replace(/\p{Cc}/gu, " ")
    .replace(/\p{Cs}/gu, "\uFFFD");
}
