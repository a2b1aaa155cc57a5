// Which meter a message is from. This file reads that from a message; `labeller.ts` puts it there.
import { isBlank, isRecord } from "../parse";
import type { Message } from "../reading";

export const LONGEST_LABEL = 255;

/** A name, an address or an id as text; undefined for anything else. */
export function nameIn(value: unknown): string | undefined {
  const given = typeof value === "number" || (typeof value === "string" && !isBlank(value));
  return given ? String(value).trim().slice(0, LONGEST_LABEL) : undefined;
}

/** `msg.deviceId`, which may have been set after the meter's node, else its label, else its name. */
export function labelOf({ deviceId, meter }: Message): string | undefined {
  return isRecord(meter) ? (nameIn(deviceId) ?? nameIn(meter.label) ?? nameIn(meter.name)) : undefined;
}

/** The label after the site, if there is one. Nodes keep their saved state under these words. */
export function identityOf(site: string | undefined, label: string): string {
  return site ? `${site} ${label}` : label;
}

/** For maps in memory. Unlike in `identityOf`, no site can run into a label. */
export function meterKey({ site = "", meter }: { site?: string; meter: string }): string {
  return `${site}\0${meter}`;
}

/**
 * Whether it comes from a Catch node. It then has `msg.meter`, but its payload is whatever went into the node that
 * failed. `msg.error` alone does not tell, since it stays on a message that is sent round again and then succeeds.
 */
export function isFailure({ error, units }: Message): boolean {
  return isRecord(error) && !isRecord(units);
}
