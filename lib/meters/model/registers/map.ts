import { wholeNumber } from "../../../base/parse";
import { BROADCAST, type ClientOptions, ModbusClient, type RegisterTable } from "../../protocols/modbus/client";
import type { Block } from "../../protocols/modbus/planner";
import type { Action, Addressing, Result, Session } from "../driver";
import type { Place, Register, Row } from "./register";

/** How a model's registers are reached. */
export interface RegisterMap extends ClientOptions {
  table: RegisterTable;
  /** The most registers in one read. */
  maxRead: number;
  /** 2 where addresses count bytes. */
  stride?: number;
  /** Whether a read may span addresses that no register of the group has. */
  readsGaps?: boolean;
  /** Its typical time to answer, in ms, which the planner weighs against reading gaps. */
  turnaround: number;
  /** Replaces the plain read, for a model that, say, swaps bytes. */
  fetch?(session: Session, table: RegisterTable, block: Block): Promise<Buffer>;
  /** Writes one value's registers. By default with function 16. */
  store?(session: Session, register: Register, data: Buffer): Promise<void>;
}

/** Stands in for the planner where another master decides the requests. */
export interface Overheard {
  /** Leaves out the values that were not overheard. */
  readRows(map: RegisterMap, wanted: readonly Row[]): Promise<Result>;
  /** Throws unless all were. */
  readPlaces(map: RegisterMap, wanted: readonly Place[]): Promise<Buffer[]>;
}

/** The session of a bus that only listens. */
export interface ListeningSession extends Session {
  readonly overheard?: Overheard;
}

export function modbusAddressing({ highest = 247, factory = 1, broadcast = false } = {}): Addressing {
  return { rules: [wholeNumber(1, highest)], factory, broadcast: broadcast ? BROADCAST : undefined };
}

export function clientFor(session: Session, map: ClientOptions = {}): ModbusClient {
  return new ModbusClient(session, Number(session.address), map);
}

export function fetchBlock(
  session: Session,
  map: RegisterMap,
  read: Block & { table: RegisterTable },
): Promise<Buffer> {
  const { table, start, count } = read;
  return map.fetch?.(session, table, { start, count }) ?? clientFor(session, map).read(table, start, count);
}

/** The function 08 echo test, as a command. */
export function echoCommand(map: ClientOptions): Action {
  return {
    description: "Tests the line: the meter sends a word back (function 08).",
    changes: false,
    arguments: [{ name: "data", label: "The word to send", rule: wholeNumber(0, 0xffff), optional: true, named: true }],
    async run(session, args) {
      const data = Number(args.data ?? 0xaa55);
      await clientFor(session, map).echo(data);
      return { values: { echo: true, data } };
    },
  };
}
