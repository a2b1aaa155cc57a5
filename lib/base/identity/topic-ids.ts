// Ids for topics and for Home Assistant's registry. A user's history hangs on them, so they must never change.
import { createHash } from "node:crypto";
import { invalid, quote } from "../errors";
import { check, isBlank, isRecord, type Rule } from "../parse";
import type { Message } from "../reading";

const LONGEST_SLUG = 40;
const HASH_DIGITS = 12;
/** Home Assistant's limit for a state. */
const LONGEST_TEXT = 255;
export const LONGEST_NAME = 1000;

export const siteRule: Rule = { type: "text", maxLength: 100 };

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

/** Unlike `nameIn` it does not trim, since that would change the ids. */
export function textOf(value: unknown): string | undefined {
  const given = typeof value === "number" || (typeof value === "string" && !isBlank(value));
  return given ? String(value).slice(0, LONGEST_NAME) : undefined;
}

/** `meter` is `msg.meter`, and a `site` that is set on the node wins over the message's. Throws `INVALID`. */
export function originOf(msg: Message, meter: Message, site?: string): Origin {
  const family = textOf(meter.family);
  if (!family) throw invalid(`msg.meter.family must name the kind of meter, but is ${quote(meter.family)}.`);
  return {
    family,
    site: site ?? (isBlank(msg.site) ? undefined : String(check("msg.site", siteRule, msg.site)).trim()),
    deviceId: isBlank(msg.deviceId) ? undefined : String(check("msg.deviceId", siteRule, msg.deviceId)),
    name: textOf(meter.name),
    address: textOf(meter.address),
    serial: textOf(meter.serial),
  };
}

/** As much as a Catch node's `msg.error` tells. Undefined if the node that failed is none of ours. */
export function originOfFailure(msg: Message, error: Message): Origin | undefined {
  const source = isRecord(error.source) ? error.source : {};
  const family = /^meter-(.+)/.exec(textOf(source.type) ?? "")?.[1];
  return family ? { family, name: textOf(source.name), address: textOf(msg.address) } : undefined;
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
