import { readlinkSync, realpathSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { Arbiter } from "./bus/arbiter";
import { Bus, type BusSettings } from "./bus/bus";
import { claimPort } from "./bus/shared-ports";
import type { EchoSetting } from "./bus/wire";
import { lineRules } from "./engine/properties";
import { invalid } from "./errors";
import { checkGiven, oneOf, wholeNumber, yesOrNo } from "./parse";
import { ModbusGateway } from "./protocols/modbus/gateway";
import { simulatedLine, type SimulatorProperties } from "./simulator";
import { SerialTransport } from "./transports/serial";
import { TcpTransport } from "./transports/tcp";
import { defaultLine, type LineSettings, type Transport } from "./transports/transport";

const MODBUS_TCP_PORT = 502;
const MOST_LINKS = 8;

/** A property that is missing or blank takes its default, and a number may be given as a string. */
export interface BusProperties extends SimulatorProperties {
  /** Or a transport of your own. */
  transport?: "serial" | "tcp" | "modbus-tcp" | "simulator" | Transport;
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
}

export const busRules = {
  transport: oneOf("serial", "tcp", "modbus-tcp", "simulator"),
  path: { type: "text", maxLength: 1024, pattern: "^[^\\0]+$", form: "a path such as /dev/ttyUSB0 or COM3" },
  host: { type: "text", maxLength: 255, pattern: "^\\s*[\\w.:%-]+\\s*$", form: "a host name or an IP address" },
  port: wholeNumber(1, 65_535),
  ...lineRules,
  dataBits: oneOf(5, 6, 7, 8),
  timeout: { type: "number", min: 1, max: 60_000 },
  retries: wholeNumber(0, 10),
  echo: oneOf("auto", "on", "off"),
  listenOnly: yesOrNo,
} as const;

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

/** Makes a bus, which opens its port at the first request and keeps it open until `close`. Throws `INVALID`. */
export function openBus(properties: BusProperties): Bus {
  const { transport: own, path: givenPath, host: givenHost, port: givenPort, ...general } = properties;
  const given = checkGiven(busRules, { ...general, transport: typeof own === "object" ? undefined : own });
  const {
    transport: kind = "serial",
    timeout,
    retries = 2,
    echo: echoGiven = "auto",
    listenOnly: listens,
    ...framing
  } = given;
  const line = { ...defaultLine, ...framing } as LineSettings;
  const settings = { timeout, retries } as BusSettings;
  const echo = echoGiven as EchoSetting;
  const listenOnly = listens === true;

  if (kind === "simulator" || (typeof own === "object" && own !== null)) {
    return new Bus(
      new Arbiter(kind === "simulator" ? simulatedLine(properties) : (own as Transport), { line, echo, listenOnly }),
      settings,
    );
  }
  if (kind === "serial") {
    const path = String(checkGiven(busRules, { path: givenPath }).path ?? "").trim();
    if (!path) throw invalid("The bus has no serial port. Set its path, such as /dev/ttyUSB0 or COM3.");
    const create = (): Transport => new SerialTransport(path);
    return claimPort({ name: path, resolve: () => whereItLeads(path), kind, line, echo, listenOnly, create }, settings);
  }
  const gateway = kind === "modbus-tcp";
  if (gateway && listenOnly) {
    throw invalid("listenOnly needs a serial port or a serial server: a gateway passes on no other master's traffic.");
  }
  const { host, port = gateway ? MODBUS_TCP_PORT : undefined } = checkGiven(busRules, {
    host: givenHost,
    port: givenPort,
  });
  if (host === undefined || port === undefined) throw invalid("The bus needs both a host and a port.");
  const socket = new TcpTransport(String(host).trim(), Number(port));
  const place = socket.name.toLowerCase().replace(/^localhost:/, "127.0.0.1:");
  const create = (): Transport => (gateway ? new ModbusGateway(socket) : socket);
  // A gateway passes no echo on.
  return claimPort(
    {
      name: socket.name,
      resolve: () => place,
      kind: String(kind),
      line,
      echo: gateway ? "off" : echo,
      listenOnly,
      create,
    },
    settings,
  );
}
