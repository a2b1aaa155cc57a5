import type { Bus } from "../bus/bus";
import type { Address } from "../model/definition";
import type { FoundMeter } from "../devices/mbus/scan";
import type * as MbusScan from "../devices/mbus/scan";
import { asMeterError, invalid } from "../../base/errors";
import { listed } from "../../base/text";
import { describeLine, type LineSettings, type Parity, sameLine } from "../transports/transport";
import { scanModbus } from "./modbus";
import { checkScanProperties, type ScanProperties, type ScanProtocol } from "./properties";
import type { Finding, Sweep } from "./sweep";

const mbusScan = (): typeof MbusScan => require("../devices/mbus/scan");

/** A simulated line that is not paced answers at once. */
const INSTANT_TIMEOUT = 2;
const PLACES_NAMED = 8;

/** A device, and the line settings at which it answered. */
export interface Found extends Finding {
  baudRate: number;
  parity: Parity;
  stopBits: number;
}

export interface ScanProgress {
  /** From 0 to 1. */
  fraction: number;
  found: readonly Found[];
}

export interface ScanControl {
  signal?: AbortSignal;
  onProgress?(progress: ScanProgress): void;
}

export interface ScanResult {
  found: Found[];
  /** Says where bytes came but no valid reply. */
  notice?: string;
}

async function* copied(meters: AsyncIterable<FoundMeter>): AsyncGenerator<Finding> {
  for await (const meter of meters) yield { ...meter };
}

const sweepers: Record<ScanProtocol, (sweep: Sweep) => AsyncIterable<Finding>> = {
  modbus: scanModbus,
  "mbus-primary": (sweep) => copied(mbusScan().scanPrimary(sweep.bus, sweep)),
  "mbus-secondary": (sweep) => copied(mbusScan().scanSecondary(sweep.bus, sweep)),
};

function checkReach(bus: Bus, protocol: ScanProtocol, lines: readonly LineSettings[]): void {
  bus.checkMaySend();
  if (bus.transport.reach === "gateway" && protocol !== "modbus")
    throw invalid("A Modbus TCP gateway carries no M-Bus.");
  if (bus.transport.configure || lines.every((line) => sameLine(line, bus.line))) return;
  throw invalid(
    "Over a network the baud rate and parity are set in the serial server or gateway, so no others can be tried.",
  );
}

function garbledNotice(places: readonly string[]): string | undefined {
  if (places.length === 0) return undefined;
  return (
    `Bytes came, but no valid reply, at ${listed(places, PLACES_NAMED)}. ` +
    "Two devices may share an address, which on M-Bus a secondary scan resolves; or one has another baud rate or parity."
  );
}

/** Finds the meters on a bus. It changes none, and runs beside other work on the line. */
export async function scanBus(
  bus: Bus,
  properties: ScanProperties = {},
  control: ScanControl = {},
): Promise<ScanResult> {
  const { signal = new AbortController().signal, onProgress } = control;
  const found: Found[] = [];
  const garbled: { address: Address; line: LineSettings }[] = [];
  try {
    const { lines, ...settings } = checkScanProperties(properties, bus.line);
    checkReach(bus, settings.protocol, lines);
    const timeout = settings.timeout ?? bus.timeout ?? (bus.transport.reach === "none" ? INSTANT_TIMEOUT : undefined);
    let fraction = 0;
    for (const [index, line] of lines.entries()) {
      const sweep: Sweep = {
        ...settings,
        timeout,
        bus,
        line,
        signal,
        known: found,
        onProgress: (part) => onProgress?.({ fraction: (fraction = (index + part) / lines.length), found }),
        onGarbled: (address) => garbled.push({ address, line }),
      };
      for await (const finding of sweepers[settings.protocol](sweep)) {
        const known = found.findIndex(({ address }) => address === finding.address);
        // What looked like a collision may have been a meter at another baud rate.
        if (known >= 0 && !found[known]?.collision) continue;
        if (finding.collision) sweep.onGarbled(finding.address);
        found[known < 0 ? found.length : known] = {
          ...finding,
          baudRate: line.baudRate,
          parity: line.parity,
          stopBits: line.stopBits,
        };
        onProgress?.({ fraction, found });
      }
    }
  } catch (thrown) {
    const error = asMeterError(thrown);
    throw error.reworded(`Scan of ${bus.transport.name}: ${error.message}`);
  }
  const unexplained = garbled.filter(
    ({ address }) => !found.some((device) => device.address === address && !device.collision),
  );
  return {
    found: found.sort((a, b) => String(a.address).localeCompare(String(b.address), "en", { numeric: true })),
    notice: garbledNotice(unexplained.map(({ address, line }) => `address ${address} (${describeLine(line)})`)),
  };
}
