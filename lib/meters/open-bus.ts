import { readlinkSync, realpathSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { Dispatcher, type PortSettings } from "./bus/dispatcher";
import { Bus, type BusSettings } from "./bus/bus";
import { claimPort, type PortClaim } from "./bus/shared-ports";
import type { EchoSetting } from "./bus/line/line-channel";
import { lineRules } from "./engine/properties";
import { invalid } from "../base/errors";
import type * as Simulator from "./simulator";
import { checkGiven, oneOf, type Value, wholeNumber, yesOrNo } from "../base/parse";
import { mbap } from "./protocols/modbus/mbap";
import type { SimulatorProperties } from "./simulator";
import type * as Modem from "./transports/modem";
import { SerialTransport } from "./transports/serial";
import { TcpTransport } from "./transports/tcp";
import { defaultLine, type LineSettings, type Transport } from "./transports/transport";
import { UdpTransport } from "./transports/udp";

const simulator = (): typeof Simulator => require("./simulator");
const modem = (): typeof Modem => require("./transports/modem");

/** A call costs money, so unless the user says otherwise it ends after so many seconds of idleness. */
const CALL_IDLE_CLOSE = 60;
const MODBUS_PORT = 502;
const MOST_LINKS = 8;

/** A property that is missing or blank takes its default, and a number may be given as a string. */
export interface BusProperties extends SimulatorProperties {
  /** Or a transport of your own. */
  transport?: "serial" | "tcp" | "modbus-tcp" | "modbus-udp" | "simulator" | Transport;
  path?: string;
  host?: string;
  port?: number | string;
  baudRate?: number | string;
  dataBits?: number | string;
  parity?: string;
  stopBits?: number | string;
  timeout?: number | string;
  retries?: number | string;
  echo?: EchoSetting;
  /** Another master polls the line, and not a byte is sent. */
  listenOnly?: boolean;
  /** Requests in flight at once, to different units, over Modbus TCP or UDP. */
  parallel?: number | string;
  /** Seconds of idleness after which a network connection or a call is ended; 0 for never. */
  idleClose?: number | string;
  /** The telephone number that a Hayes modem on the port calls before the first request. */
  dial?: string;
  /** Milliseconds between connecting and the first request. */
  connectDelay?: number | string;
}

export const busRules = {
  transport: oneOf("serial", "tcp", "modbus-tcp", "modbus-udp", "simulator"),
  path: { type: "text", maxLength: 1024, pattern: "^[^\\0]+$", form: "a path such as /dev/ttyUSB0 or COM3" },
  host: { type: "text", maxLength: 255, pattern: "^\\s*[\\w.:%-]+\\s*$", form: "a host name or an IP address" },
  port: wholeNumber(1, 65_535),
  ...lineRules,
  dataBits: oneOf(5, 6, 7, 8),
  timeout: { type: "number", min: 1, max: 60_000 },
  retries: wholeNumber(0, 10),
  echo: oneOf("auto", "on", "off"),
  listenOnly: yesOrNo,
  parallel: wholeNumber(1, 16),
  idleClose: { type: "number", min: 0, max: 86_400 },
  connectDelay: { type: "number", min: 0, max: 60_000 },
  dial: {
    type: "text",
    maxLength: 40,
    pattern: "^ *\\+?,*\\d[\\d, -]*$",
    form: "a telephone number of digits, with + at the start if needed and a comma for a pause",
  },
} as const;

/** Checks only these properties, so that a leftover from another transport does no harm. */
function given<Name extends keyof typeof busRules>(
  properties: BusProperties,
  ...names: Name[]
): { [Key in Name]?: Value } {
  return checkGiven(Object.fromEntries(names.map((name) => [name, busRules[name]])), properties) as object;
}

/** Follows symlinks, also those whose target is unplugged. */
function whereItLeads(path: string): string {
  if (process.platform === "win32") return path.replace(/^\\\\\.\\/, "").toUpperCase();
  let place = resolve(path);
  try {
    return realpathSync(place);
  } catch {
    try {
      for (let links = 0; links < MOST_LINKS; links++) place = resolve(dirname(place), readlinkSync(place));
    } catch {
      // This is where the chain ends.
    }
    return place;
  }
}

/** The settings of a bus with a number to dial. */
function callSettings(properties: BusProperties, port: PortSettings): Partial<PortSettings> {
  const { dial } = given(properties, "dial");
  if (dial === undefined) return {};
  if (port.listenOnly) throw invalid("A bus that only listens sends nothing, so it cannot dial. Clear one of the two.");
  const { idleClose = CALL_IDLE_CLOSE } = given(properties, "idleClose");
  return { dial: String(dial), idleClose: 1000 * Number(idleClose) };
}

function throughModem(transport: Transport, { dial }: PortSettings): Transport {
  return dial ? new (modem().ModemTransport)(transport, dial) : transport;
}

function claimSerialPort(properties: BusProperties, port: PortSettings, settings: BusSettings): Bus {
  const path = String(given(properties, "path").path ?? "").trim();
  if (!path) throw invalid("The bus has no serial port. Set its path, such as /dev/ttyUSB0 or COM3.");
  const create = (): Transport => throughModem(new SerialTransport(path), port);
  return claimPort({ ...port, name: path, resolve: () => whereItLeads(path), kind: "serial", create }, settings);
}

function claimHost(kind: string, properties: BusProperties, common: PortSettings, settings: BusSettings): Bus {
  const gateway = kind !== "tcp";
  const { host, port = gateway ? MODBUS_PORT : undefined, idleClose } = given(properties, "host", "port", "idleClose");
  if (host === undefined || port === undefined) throw invalid("The bus needs both a host and a port.");
  if (gateway && common.listenOnly) {
    throw invalid("listenOnly needs a serial port or a serial server: a gateway passes on no other master's traffic.");
  }
  const place = [String(host).trim(), Number(port)] as const;
  const udp = kind === "modbus-udp";
  const transport = udp ? new UdpTransport(...place) : new TcpTransport(...place, gateway ? "gateway" : "remote");
  const name = udp ? `${transport.name} over UDP` : transport.name;
  const claim: PortClaim = {
    ...common,
    ...(gateway && { framing: mbap, echo: "off", parallel: Number(given(properties, "parallel").parallel ?? 1) }),
    idleClose: common.idleClose ?? 1000 * Number(idleClose ?? 0),
    kind,
    name,
    resolve: () => name.toLowerCase().replace(/^localhost:/, "127.0.0.1:"),
    create: () => throughModem(transport, common),
  };
  return claimPort(claim, settings);
}

/** Makes a bus, which opens its port at the first request and keeps it open until `close`. Throws `INVALID`. */
export function openBus(properties: BusProperties): Bus {
  const own = typeof properties.transport === "object" ? properties.transport : undefined;
  const kind = own ? "own" : String(given(properties, "transport").transport ?? "serial");
  const line = { ...defaultLine, ...given(properties, "baudRate", "dataBits", "parity", "stopBits") } as LineSettings;
  const {
    timeout,
    retries = 2,
    echo = "auto",
    listenOnly,
  } = given(properties, "timeout", "retries", "echo", "listenOnly");
  const settings = { timeout, retries } as BusSettings;
  const port: PortSettings = { line, echo: echo as EchoSetting, listenOnly: listenOnly === true };
  if (kind === "simulator")
    return new Bus(new Dispatcher(simulator().simulatedLine(properties, listenOnly === true), port), settings);
  port.connectDelay = Number(given(properties, "connectDelay").connectDelay ?? 0);
  if (!kind.startsWith("modbus-")) Object.assign(port, callSettings(properties, port));
  if (own) return new Bus(new Dispatcher(throughModem(own, port), port), settings);
  return kind === "serial" ? claimSerialPort(properties, port, settings) : claimHost(kind, properties, port, settings);
}
