// Finding the M-Bus meters on a bus, beside live polling.
import type { Bus } from "../../bus/bus";
import type { Link } from "../../bus/link";
import { invalid } from "../../../base/errors";
import { check, isBlank, wholeNumber } from "../../../base/parse";
import { type Address, ANY_METER, LAST_PRIMARY } from "../../protocols/mbus/address";
import { headerOf, mediumInWords } from "../../protocols/mbus/header";
import { deselection, responseTime } from "../../protocols/mbus/requests";
import { type Find, searchPrimary, searchSecondary } from "../../protocols/mbus/scan";
import type { LineSettings } from "../../transports/transport";
import { modelByHeader } from "./identities";
import { secondaryRule } from "./model";

/** Most probes meet silence and cost the whole time-out, so it has less margin than a read's. */
const MARGIN = 150;

export interface ScanOptions {
  /** In ms; by default the standard's, plus a margin. */
  timeout?: number;
  line?: Partial<LineSettings>;
  signal?: AbortSignal;
  onProgress?(fraction: number): void;
}

export interface FoundMeter {
  family: "mbus";
  /** `generic` unless the header proves another; `auto` where only that knows the maker's codes. */
  model: string;
  /** What a node's address should be: the primary address in a primary scan, the secondary one in the other. */
  address: Address;
  /** Several meters answer at this address, so nothing else is known of them. */
  collision?: true;
  primaryAddress?: number;
  id?: string;
  secondaryAddress?: string;
  manufacturer?: string;
  version?: number;
  medium?: string;
}

function describe({ address, frame }: Find): FoundMeter {
  if (!frame) return { family: "mbus", model: "generic", address, collision: true };
  const header = headerOf(frame);
  const { id, secondaryAddress, manufacturer, version, medium } = header;
  return {
    family: "mbus",
    model: modelByHeader(header) ?? "generic",
    address,
    ...(frame.address <= LAST_PRIMARY && { primaryAddress: frame.address }),
    ...(medium !== undefined && { id, secondaryAddress, medium: mediumInWords(medium) }),
    ...(manufacturer !== undefined && { manufacturer, version }),
  };
}

function probeLink(bus: Bus, { timeout, line, signal }: ScanOptions): Link {
  const usual = responseTime({ ...bus.line, ...line }) + MARGIN;
  return bus.link(
    { key: "mbus scan", timeout: timeout ?? usual, line, probe: true },
    { priority: "background", signal },
  );
}

export async function* scanPrimary(
  bus: Bus,
  options: ScanOptions & { from?: number; to?: number } = {},
): AsyncGenerator<FoundMeter> {
  const from = Number(check("from", wholeNumber(0, LAST_PRIMARY), options.from ?? 0));
  const to = Number(check("to", wholeNumber(0, LAST_PRIMARY), options.to ?? LAST_PRIMARY));
  if (from > to) throw invalid(`from is ${from}, which is above to, ${to}.`);
  const finds = searchPrimary(probeLink(bus, options), from, to, (fraction) => options.onProgress?.(fraction));
  for await (const find of finds) yield describe(find);
}

/** `mask` is an id or a secondary address with F for what is unknown; by default all of it. */
export async function* scanSecondary(
  bus: Bus,
  options: ScanOptions & { mask?: string } = {},
): AsyncGenerator<FoundMeter> {
  const given = isBlank(options.mask) ? ANY_METER : String(options.mask).trim().toUpperCase();
  const mask = String(check("mask", secondaryRule, given));
  try {
    const finds = searchSecondary(probeLink(bus, options), mask, (fraction) => options.onProgress?.(fraction));
    for await (const find of finds) yield describe(find);
  } finally {
    // Also after a cancellation, which is why it has no signal.
    await probeLink(bus, { ...options, signal: undefined })
      .exchange(deselection)
      .catch(() => undefined);
  }
}
