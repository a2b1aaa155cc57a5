// The documents of /cgi-bin/egauge: live values in both formats, and the team's status.
import {
  childrenOf,
  configurationOf,
  counter,
  decimal,
  type Element,
  perRegister,
  registerName,
  textOf,
  unsigned,
} from "./xml";

export interface Column {
  name: string;
  /** The code of its type. Case matters. */
  type: string;
}

export interface LiveRegister extends Column {
  counter: bigint;
  /** Over the last second. Undefined where the device sent none. */
  rate?: number | null;
}

export interface Live {
  kind: "live";
  configuration?: string;
  /** Seconds since 1970. */
  time: number;
  /** The physical ones first. */
  registers: LiveRegister[];
  /** What only the legacy format has. */
  channels?: {
    frequency: number | null;
    voltages: (number | null)[];
    currents: (number | null)[];
    components: { register: string; current: number; voltage: number; power: number | null }[];
  };
}

export interface TeamStatus {
  kind: "status";
  /** In ms. */
  lag: number | null;
  registers: {
    name: string;
    available: boolean | null;
    lastUpdate?: number;
    maxRate?: number | null;
    leakRate?: number | null;
    excess?: bigint;
    lastValue?: bigint;
  }[];
}

function optional<T>(parent: Element, tag: string, read: (text: string) => T): T | undefined {
  const text = textOf(parent, tag);
  return text === undefined ? undefined : read(text);
}

export function typeOf({ attributes }: Element): string {
  return attributes.t?.trim().slice(0, 20) || "P";
}

export function readLive(data: Element): Live {
  return {
    kind: "live",
    configuration: configurationOf(data),
    time: unsigned("the time", textOf(data, "ts")),
    registers: perRegister(data, "r").map((register) => ({
      name: registerName(register.attributes.n),
      type: typeOf(register),
      counter: counter(textOf(register, "v")),
      rate: optional(register, "i", decimal),
    })),
  };
}

export function readLegacy(measurements: Element): Live {
  const numbers = (tag: string): (number | null)[] => perRegister(measurements, tag).map(({ text }) => decimal(text));
  return {
    kind: "live",
    configuration: configurationOf(measurements),
    time: unsigned("the time", textOf(measurements, "timestamp")),
    registers: perRegister(measurements, "meter").map((meter) => ({
      name: registerName(meter.attributes.title),
      type: "P",
      counter: counter(textOf(meter, "energyWs")),
      rate: optional(meter, "power", decimal),
    })),
    channels: {
      frequency: decimal(textOf(measurements, "frequency")),
      voltages: numbers("voltage"),
      currents: numbers("current"),
      components: perRegister(measurements, "cpower").map(({ attributes, text }) => ({
        register: registerName(attributes.src),
        current: unsigned("a current channel", attributes.i),
        voltage: unsigned("a voltage channel", attributes.u),
        power: decimal(text),
      })),
    },
  };
}

export function readTeamStatus(status: Element): TeamStatus {
  const [lag] = childrenOf(status, "lag");
  const unit = lag?.attributes.unit ?? "ms";
  const amount = unit === "ms" || unit === "s" ? decimal(lag?.text) : null;
  return {
    kind: "status",
    lag: amount !== null && unit === "s" ? Math.round(1000 * amount) : amount,
    registers: perRegister(status, "reg").map((register) => ({
      name: registerName(textOf(register, "name")),
      available: optional(register, "available", (text) => unsigned("available", text) !== 0) ?? null,
      lastUpdate: optional(register, "last_update", (text) => unsigned("last_update", text)),
      maxRate: optional(register, "max_rate", decimal),
      leakRate: optional(register, "leak_rate", decimal),
      excess: optional(register, "excess", counter),
      lastValue: optional(register, "last_val", counter),
    })),
  };
}
