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
  /** Set on a speed that counts thousandths, as it does from firmware 4 on. */
  thousandths?: true;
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
  /** The time of the counters, where it may differ from that of the rates. */
  countedAt?: number;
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

export const isSpeed = ({ type }: Column): boolean => type === "v";

export function asOnFirmware4<C extends Column>(columns: readonly C[]): C[] {
  return columns.map((column) => (isSpeed(column) ? { ...column, thousandths: true } : column));
}

/** Only later firmware gives its registers the attribute `did`. */
export function asTheyCount<C extends Column>(columns: C[], elements: readonly Element[]): C[] {
  return elements.some(({ attributes }) => attributes.did !== undefined) ? asOnFirmware4(columns) : columns;
}

export function readLive(data: Element): Live {
  const time = unsigned("the time", textOf(data, "ts"));
  const elements = perRegister(data, "r");
  const registers = elements.map((register) => ({
    name: registerName(register.attributes.n),
    type: typeOf(register),
    counter: counter(textOf(register, "v")),
    rate: optional(register, "i", decimal),
  }));
  return { kind: "live", configuration: configurationOf(data), time, registers: asTheyCount(registers, elements) };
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
