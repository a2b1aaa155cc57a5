// From the arguments of `meter-simulator` to a running service.
import { parseArgs } from "node:util";
import { findModel, lineRules } from "../engine/properties";
import { invalid, quote, reasonOf } from "../../base/errors";
import { check, oneOf, wholeNumber } from "../../base/parse";
import { SerialTransport } from "../transports/serial";
import { defaultLine, describeLine, type LineSettings } from "../transports/transport";
import { parseMeter, simulatedLine, simulatorRules } from ".";
import {
  drawing,
  type Fault,
  faults,
  lastingServerFaults,
  type ServerFault,
  type ServerFaults,
  serverFaults,
} from "./faults";
import { virtualMeters } from "./meters";
import { serveSerial, serveTcp } from "./serve-bytes";
import { serveModbusTcp, serveModbusUdp } from "./serve-gateway";
import type { Service } from "./serve-line";

const flags = {
  tcp: { type: "string" },
  "modbus-tcp": { type: "string" },
  "modbus-udp": { type: "string" },
  serial: { type: "string" },
  host: { type: "string", default: "127.0.0.1" },
  "baud-rate": { type: "string", default: String(defaultLine.baudRate) },
  parity: { type: "string", default: defaultLine.parity },
  "stop-bits": { type: "string", default: String(defaultLine.stopBits) },
  paced: { type: "boolean" },
  faults: { type: "string", multiple: true },
  "fault-rate": { type: "string", default: "10" },
  help: { type: "boolean", short: "h" },
} as const;

type Flags = ReturnType<typeof parseArgs<{ options: typeof flags }>>["values"];

const PLACES = ["tcp", "modbus-tcp", "modbus-udp", "serial"] as const;
const servers = { tcp: serveTcp, "modbus-tcp": serveModbusTcp, "modbus-udp": serveModbusUdp };

const OF_TCP: ServerFault[] = ["hang-up", "idle-close", "slow-start", "one-client"];
const OF_GATEWAYS: ServerFault[] = [
  "cached",
  "unit-zero",
  "dropped",
  "duplicated",
  "reordered",
  "wrong-id",
  "wrong-length",
  "out-of-step",
  "no-path",
];
const possibleFaults: Record<(typeof PLACES)[number], ServerFault[]> = {
  tcp: [...OF_TCP, "copied"],
  "modbus-tcp": [...OF_TCP, ...OF_GATEWAYS, "cut"],
  "modbus-udp": OF_GATEWAYS,
  serial: [],
};

function table(rows: [string, string][]): string {
  return rows.map(([name, text]) => `  ${name.padEnd(20)}${text}`).join("\n");
}

/** A meter that is made from a node's register table has nothing in it without one. */
function needsNode({ family, model }: { family: string; model: string }): boolean {
  return findModel(family, model).model.options?.some(({ required }) => required) ?? false;
}

function helpText(): string {
  const models = Object.entries(virtualMeters).map(([family, of]): [string, string] => [
    family,
    Object.keys(of)
      .filter((model) => !needsNode({ family, model }))
      .join(", "),
  ]);
  return `Serves simulated meters, whose values move, to any program.

Usage: meter-simulator METER... (--tcp PORT | --modbus-tcp PORT | --modbus-udp PORT | --serial PATH) [OPTION...]
       meter-simulator em21@1 sdm230@2 --modbus-tcp 5020

A METER is model, model@address or family/model@address:
${table(models.filter(([, ids]) => ids))}

Where to serve them:
  --tcp PORT          plain bytes, as a serial server does; port 0 is any free one
  --modbus-tcp PORT   as a Modbus TCP gateway does; Modbus meters only
  --modbus-udp PORT   the same over UDP
  --serial PATH       on a serial port or a pty

Options:
  --host ADDRESS      where to listen (127.0.0.1); there is no login
  --baud-rate N       (9600)
  --parity WORD       none, even or odd (none)
  --stop-bits N       1 or 2 (1)
  --paced             bytes and meters take their real time
  --faults A,B        any of those below; some last, the others strike now and then
  --fault-rate N      in how many exchanges of a hundred (10)

Faults of the line:
${table(Object.entries(faults))}

Faults of the server:
${table(Object.entries(serverFaults))}`;
}

function lineOf(given: Flags): LineSettings {
  return {
    ...defaultLine,
    baudRate: check("--baud-rate", lineRules.baudRate, given["baud-rate"]),
    parity: check("--parity", lineRules.parity, given.parity),
    stopBits: check("--stop-bits", lineRules.stopBits, given["stop-bits"]),
  } as LineSettings;
}

function faultsOf(
  given: Flags,
  kind: (typeof PLACES)[number],
  rate: number,
): { ofLine: Fault[]; ofServer: ServerFaults } {
  const rule = oneOf(...Object.keys(faults), ...Object.keys(serverFaults));
  const words = (given.faults ?? []).flatMap((word) => word.split(/[\s,;]+/)).filter(Boolean);
  const chosen = words.map((word) => String(check("A fault", rule, word)));
  const own = chosen.filter((fault) => fault in serverFaults) as ServerFault[];
  const impossible = own.find((fault) => !possibleFaults[kind].includes(fault));
  if (impossible) throw invalid(`The fault ${impossible} cannot happen with --${kind}.`);
  const passing = own.filter((fault) => !lastingServerFaults.includes(fault));
  return {
    ofLine: chosen.filter((fault) => fault in faults) as Fault[],
    ofServer: { conditions: own, chance: drawing(passing, rate) },
  };
}

function readArguments(args: string[]): { values: Flags; positionals: string[] } {
  try {
    return parseArgs({ args, options: flags, allowPositionals: true });
  } catch (error) {
    throw invalid(`${reasonOf(error).split(/\.\s/)[0]}.`);
  }
}

/** Resolves with nothing if only help was asked for. Rejects with `INVALID` or `PORT`. */
export async function serve(args: string[], print: (text: string) => void): Promise<Service | undefined> {
  const { values: given, positionals } = readArguments(args);
  if (given.help) return void print(helpText());

  const meters = positionals.flatMap((word) => word.split(/[\s,;]+/)).filter(Boolean);
  if (meters.length === 0) throw invalid("Name at least one meter, such as em21@1.");
  const [kind, rival] = PLACES.filter((place) => given[place] !== undefined);
  if (!kind || rival)
    throw invalid("Give exactly one of --tcp PORT, --modbus-tcp PORT, --modbus-udp PORT and --serial PATH.");
  // Node.js would take a blank host for every interface.
  if (given.host.trim() === "") throw invalid("--host is blank.");
  const settings = lineOf(given);
  const faultRate = Number(check("--fault-rate", simulatorRules.faultRate, given["fault-rate"]));
  const { ofLine, ofServer } = faultsOf(given, kind, faultRate);
  const line = simulatedLine({ meters, paced: given.paced, faults: ofLine, faultRate });

  const devices = meters.map(parseMeter);
  const empty = meters[devices.findIndex(needsNode)];
  if (empty) throw invalid(`${quote(empty)} is made from a node's table. Use a bus whose transport is simulator.`);
  const stranger = meters.find((_, index) => !devices[index]?.key.startsWith("modbus "));
  if (kind.startsWith("modbus-") && stranger) throw invalid(`${quote(stranger)} does not speak Modbus. Use --tcp.`);
  if (kind.startsWith("modbus-") && line.conditions.has("echo"))
    throw invalid("A gateway passes no echo on. Use --tcp.");

  const port = (): number => Number(check(`--${kind}`, wholeNumber(0, 65_535), given[kind]));
  const service = await (kind === "serial"
    ? serveSerial(line, settings, new SerialTransport(given.serial ?? ""), print)
    : servers[kind](line, settings, { host: given.host, port: port() }, ofServer));
  for (const { family, model, address } of devices) {
    print(`${family}/${model}${address === undefined ? "" : ` at address ${address}`}`);
  }
  print(`Serving on ${service.place} (${kind}, ${describeLine(settings)}). Ctrl-C ends it.`);
  return service;
}
