// What a driver is given, and the reads, changes, archives and streams that it offers.
import type { Option } from "../../base/option";
import type { Address, Values } from "../../base/reading";
import type { Link } from "../bus/link";
import type { LineSettings } from "../transports/transport";
import type { Rule, Value } from "../../base/parse";
import type { Kind } from "../../base/quantities";

export type { Address, Option, Values };
export type Options = Readonly<Record<string, unknown>>;

export interface Field {
  name: string;
  label: string;
  unit?: string;
  kind: Kind;
  description?: string;
}

export interface Setting extends Field {
  rule: Rule;
  /** It can read as null, and a null that is written leaves it as it is. */
  mayBeUnset?: boolean;
  /** Writing it erases a log or an archive. */
  erasesLog?: boolean;
  /** For an address or a line setting: what the user must now change in the flow. */
  afterwards?(value: Value): string;
}

/** An argument of a command or an archive. Without a rule it is passed on as it came, for `check` to judge. */
export interface Argument {
  name: string;
  label: string;
  unit?: string;
  description?: string;
  rule?: Rule;
  optional?: boolean;
  /** A lone argument may be given as the bare payload, unless this is set so that any trigger message will do. */
  named?: boolean;
}

/** What is known without talking to the device. */
export interface Context {
  readonly address?: Address;
  /** The model's options, checked and with their defaults. */
  readonly options: Options;
  readonly timeZone: string;
  /** Kept between operations; emptied after a change, and whenever the device may have been swapped. */
  readonly memory: Map<string, unknown>;
}

/** A driver's way to its device during one operation. It refuses to send a change that was not permitted. */
export interface Session extends Link, Context {
  readonly broadcast: boolean;
  readonly signal: AbortSignal;
  /** Set on a bus that only listens. Reads are then answered from what was overheard, and refused if it was not. */
  readonly listensOnly?: boolean;
  transaction<T>(work: (session: Session) => Promise<T>): Promise<T>;
  hold(): Promise<Session & { release(): void }>;
  /** For an operation that turns out to need a change: throws `LOCKED`, saying `why`, unless the user allows it. */
  permitChange(why: string, effects?: { erasesLog?: boolean }): void;
  /** What `load` gave within the last `maxAge` ms, or else its new result. */
  remember<T>(key: string, maxAge: number, load: () => Promise<T>): Promise<T>;
}

export interface Result {
  values: Values;
  /** Replaces `values` as the payload, for a document that holds many records. */
  rows?: Values[];
  /** For names that are neither among the fields nor in the vocabulary. */
  units?: Record<string, string>;
  /** Added to `msg.meter`. */
  meter?: { model?: string; serial?: string } & Record<string, Value | undefined>;
  /** Further fields of the message, such as `records`. */
  extra?: Record<string, unknown>;
  /** Something the user must know, in a sentence. */
  notice?: string;
  /** Where the device says when the values were taken. */
  timestamp?: number;
  /** For a read: the meters that report through this one. Each names itself in `meter.subMeter`, such as `gas`. */
  subMeters?: Result[];
}

/** What `findLine` puts in its result's `extra.found`. */
export interface FoundLine {
  /** Absent if the node's own settings will do. */
  line?: LineSettings;
  /** The meter sends only when it is asked. */
  asked: boolean;
}

export interface Group {
  description?: string;
  fields: readonly Field[];
  /** The device decides which names there are, so `fields` lists only those that are known beforehand. */
  open?: boolean;
  /** `wanted` is all of `fields` or a part; values that were not wanted may be returned, and are dropped. */
  read(session: Session, wanted: readonly Field[]): Promise<Result>;
}

export interface Writer {
  settings: readonly Setting[];
  broadcast?: boolean;
  /** Checks that span several settings and need no device. */
  check?(values: Values, context: Context): void;
  /** Gets checked values, calls `written` as each is confirmed, and returns what the device then reads back. */
  run(session: Session, values: Values, written: (...names: string[]) => void): Promise<Result>;
}

/** A reset or a command. */
export interface Action {
  description: string;
  /** False only for what leaves the device as it was, such as an echo test. */
  changes: boolean;
  /** It erases a log or an archive that is not what was asked for; its description must say so. */
  erasesLog?: boolean;
  broadcast?: boolean;
  /** It is meant for a device that has fallen silent, so it is sent even then. */
  wakes?: boolean;
  arguments?: readonly Argument[];
  /** Checks that need no device, beyond the arguments' rules. */
  check?(args: Options, context: Context): void;
  run(session: Session, args: Options): Promise<Result | void>;
}

export type ArchiveRecord = Values & { timestamp: number | null };

export interface ArchiveQuery {
  /** The position of the last record delivered. It comes from a user's cursor, so check its shape. */
  after?: unknown;
  /** The engine applies both bounds; a driver uses them to fetch less. */
  since?: number;
  until?: number;
  /** The archive's arguments, from `msg.options`. */
  args: Options;
}

/** What one step of a download brought, oldest first. */
export interface ArchiveChunk {
  /** `position` is plain JSON from which a later download resumes after that record. */
  entries: { record: ArchiveRecord; position: unknown }[];
  /** Where to resume if that is past the last entry, or there is none. */
  position?: unknown;
  progress?: { done: number; total: number };
  units?: Result["units"];
  meter?: Result["meter"];
  notice?: string;
  /** Further fields of the message. A chunk that has them is not merged with others. */
  extra?: Result["extra"];
}

export interface Archive {
  description: string;
  fields: readonly Field[];
  arguments?: readonly Argument[];
  check?(args: Options, context: Context): void;
  /** Each exchange or transaction of this session is a turn of its own, so that live polling goes on beside it. */
  fetch(session: Session, query: ArchiveQuery): AsyncIterable<ArchiveChunk>;
}

export interface StreamContext extends Context {
  emit(result: Result): void;
  /** The device is sending, although there is nothing to emit. */
  alive(): void;
  /** Answers the device, once however many nodes listen. */
  respond(key: string, work: (session: Session) => Promise<void>): void;
}

export interface Stream {
  description: string;
  /** It emits events, such as alarms, so `every` must not put one in the place of another. */
  ofEvents?: boolean;
  /** Returns what is to get every byte from the line. It must bound what it keeps. */
  listen(context: StreamContext): (bytes: Buffer) => void;
  start?(session: Session): Promise<void>;
  stop?(session: Session): Promise<void>;
  /** After so many ms without a packet it is started again. Absent for a device that may stay quiet. */
  silenceLimit?(context: Context): number;
  /** What to check then, if not its power and its cable. */
  silenceAdvice?: string;
}

export interface Addressing {
  /** An address must keep one of these; the first that it keeps decides its form. */
  rules: readonly Rule[];
  factory: Address;
  /** The address that reaches every device at once. */
  broadcast?: number;
}
