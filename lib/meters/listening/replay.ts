// A session that sends nothing, and answers a driver's reads from what was overheard. What was not, it refuses.
import type { Connection, Request } from "../bus/link";
import { invalid } from "../../base/errors";
import { upTo } from "../../base/numbers";
import type { Context, Model, Session } from "../model/definition";
import type { ListeningSession, Overheard } from "../model/registers/map";
import { withCrc } from "../protocols/modbus/checksum";
import { EXCEPTION_FLAG } from "../protocols/modbus/traffic";
import { defaultLine } from "../transports/transport";
import { dataLengthOf, type Query, readsBits } from "./frames";
import type { Entry } from "./unit-log";

const NO_SUCH_REGISTER = 2;
const COIL_WRITES = [5, 15];

function bitsOf(data: Buffer, from: number, count: number): Buffer {
  const bits = Buffer.alloc(Math.ceil(count / 8));
  for (let at = 0; at < count; at++) {
    const bit = (data.readUInt8((from + at) >> 3) >> ((from + at) & 7)) & 1;
    bits.writeUInt8(bits.readUInt8(at >> 3) | (bit << (at & 7)), at >> 3);
  }
  return bits;
}

/** Where a read is answered from. */
export interface Source {
  /** The newest first. */
  entries: readonly Entry[];
  /** They may be older than this round, as a ratio or a type may. */
  lasting?: boolean;
  /** Registers from several replies may be joined, as for a header that never changes. */
  joins?: boolean;
  /** Only the reply to this very request will do. */
  exact?: boolean;
}

export class Replay implements ListeningSession {
  readonly address: Context["address"];
  readonly options: Context["options"];
  readonly timeZone: string;
  readonly memory = new Map<string, unknown>();
  readonly broadcast = false;
  readonly signal = new AbortController().signal;
  readonly line = defaultLine;
  readonly timeout = 0;
  /** So that no driver waits before its next request. */
  readonly pause = Infinity;
  readonly canChangeLine = false;
  readonly listensOnly = true;
  overheard?: Overheard;
  /** How many reads were answered from this round. */
  hits = 0;
  /** The reads that were not overheard. */
  readonly misses: { lasting: boolean }[] = [];
  /** The reply that answered the last read. */
  lastUsed?: Entry;

  constructor(
    private readonly model: Model,
    context: Context,
    private source: Source,
    readonly history: readonly Entry[],
  ) {
    ({ address: this.address, options: this.options, timeZone: this.timeZone } = context);
  }

  get lasting(): boolean {
    return this.source.lasting === true;
  }

  /** Runs `work` on another source. Drivers read one thing after another, so no other read comes between. */
  async from<T>(source: Source, work: () => Promise<T>): Promise<T> {
    const before = this.source;
    this.source = source;
    try {
      return await work();
    } finally {
      this.source = before;
    }
  }

  /** What a driver keeps between its reads does not change by itself, so it may have been overheard at any time. */
  async remember<T>(key: string, _maxAge: number, load: () => Promise<T>): Promise<T> {
    const { memory, history } = this;
    if (!memory.has(key)) memory.set(key, await this.from({ entries: history, lasting: true, joins: true }, load));
    return memory.get(key) as T;
  }

  async exchange({ bytes, replyLength }: Request): Promise<Buffer> {
    const [unit = 0, code = 0] = bytes;
    const query = code <= 4 && { unit, code, start: bytes.readUInt16BE(2), count: bytes.readUInt16BE(4) };
    const width = query && !readsBits(code) && replyLength === 4 * query.count + 5 ? 4 : 2;
    const data = query && (this.find(query, width) ?? this.join(query, width));
    if (!data) this.misses.push({ lasting: this.lasting });
    else if (!this.lasting) this.hits++;
    return withCrc(data ? [unit, code, data.length, ...data] : [unit, code | EXCEPTION_FLAG, NO_SUCH_REGISTER]);
  }

  private get stride(): number {
    return this.model.registers?.stride ?? 1;
  }

  /** An identification code may share its address with a measurement, and is then given only to a read of one word. */
  private standsAlone({ start, count }: Query): boolean {
    return (
      count === 1 && this.model.recognisedBy?.marks?.some(({ part }) => part.alone && part.start === start) === true
    );
  }

  private isSameTable(entry: Entry, { code }: Query): boolean {
    if (entry.data === undefined) return COIL_WRITES.includes(entry.code) === readsBits(code);
    const bothRegisters = !readsBits(code) && !readsBits(entry.code);
    return entry.code === code || (bothRegisters && this.model.registers?.eitherTable === true);
  }

  /** The data from the newest reply that holds all of it. `width` is the bytes of one register. */
  private find(query: Query, width: number): Buffer | undefined {
    const { code, start, count } = query;
    const exact = this.source.exact === true || this.standsAlone(query);
    for (const entry of this.source.entries) {
      if (!this.isSameTable(entry, query)) continue;
      const { data } = entry;
      const from = (start - entry.start) / this.stride;
      if (!data) {
        // A write's addresses are those of the holding registers.
        const shared = code !== 4 || this.model.registers?.eitherTable === true;
        if (shared && from < entry.count && from + count > 0) return undefined;
        continue;
      }
      if (!Number.isInteger(from) || from < 0 || from + count > entry.count) continue;
      if (data.length !== (dataLengthOf(entry) * width) / 2 || (exact && entry.count !== count)) continue;
      this.lastUsed = entry;
      return readsBits(code) ? bitsOf(data, from, count) : data.subarray(from * width, (from + count) * width);
    }
    return undefined;
  }

  private join(query: Query, width: number): Buffer | undefined {
    if (!this.source.joins || readsBits(query.code)) return undefined;
    const words = upTo(query.count).map((at) =>
      this.find({ ...query, start: query.start + at * this.stride, count: 1 }, width),
    );
    return words.every((word) => word !== undefined) ? Buffer.concat(words) : undefined;
  }

  transaction<T>(work: (session: Session) => Promise<T>): Promise<T> {
    return work(this);
  }

  async hold(): Promise<Session & { release(): void }> {
    return Object.assign(this, { release: () => undefined });
  }

  permitChange(why: string): void {
    throw invalid(`${why} Its bus only listens.`);
  }

  echoKnown(): boolean {
    return true;
  }

  async wait(): Promise<void> {}

  listen(): () => void {
    return () => undefined;
  }

  async connection(): Promise<Connection> {
    return { id: 0, greeting: Buffer.alloc(0) };
  }
}
