// What a driver is given to talk to its device, and the check that it changes nothing without the user's permission.
import type { Connection, Link, RecentWrites, Request } from "../bus/link";
import type { Address, Context, Options, Session } from "../model/definition";
import { invalid, MeterError } from "../../base/errors";
import type { LineSettings } from "../transports/transport";

/** What the user has allowed for one operation. */
export class Permission {
  /** The operation may now send requests that change the meter. */
  granted = false;
  /** Makes the error for an address at which nothing may be changed. Without it, the error asks for an address. */
  refusal?: () => MeterError;

  /** `addressed`: the user gave the address, so it is not just the model's default. */
  constructor(private readonly given: { allowWrite: boolean; addressed: boolean; eraseLog: boolean }) {}

  /** Throws unless a change is allowed. `why` is the error's first sentence, and says what would change the meter. */
  check(why: string, erasesLog = false): void {
    const { allowWrite, addressed, eraseLog } = this.given;
    if (!allowWrite) {
      throw new MeterError(
        "LOCKED",
        `${why} Tick "Allow changes" (allowWrite) on the node to permit it. Nothing was changed.`,
      );
    }
    if (!addressed)
      throw this.refusal?.() ?? invalid(`${why} That needs an address: set it on the node or in msg.address.`);
    if (erasesLog && !eraseLog) {
      throw new MeterError("LOCKED", `${why} It also erases the meter's log: send msg.eraseLog = true to accept that.`);
    }
  }

  grant(why: string, erasesLog = false): void {
    this.check(why, erasesLog);
    this.granted = true;
  }
}

export interface SessionContext extends Context {
  broadcast: boolean;
  signal: AbortSignal;
  permission: Permission;
}

/** Every request of a driver passes here, so that none can send a change that was not permitted. */
export class GuardedSession implements Session {
  readonly address?: Address;
  readonly options: Options;
  readonly timeZone: string;
  readonly memory: Map<string, unknown>;
  readonly broadcast: boolean;
  readonly line: LineSettings;
  readonly timeout: number;
  readonly pause: number;
  readonly canChangeLine: boolean;

  constructor(
    private readonly link: Link,
    private readonly context: SessionContext,
  ) {
    ({ address: this.address, options: this.options, timeZone: this.timeZone, memory: this.memory } = context);
    this.broadcast = context.broadcast;
    ({ line: this.line, timeout: this.timeout, pause: this.pause, canChangeLine: this.canChangeLine } = link);
  }

  /** The job's signal rather than the caller's, since other callers may still want the job's result. */
  get signal(): AbortSignal {
    return this.link.signal ?? this.context.signal;
  }

  get recentWrites(): RecentWrites | undefined {
    return this.link.recentWrites;
  }

  exchange(request: Request): Promise<Buffer> {
    if (!request.changes || this.context.permission.granted) return this.link.exchange(request);
    return Promise.reject(new MeterError("LOCKED", "This operation would have changed the meter, and was stopped."));
  }

  transaction<T>(work: (session: Session) => Promise<T>): Promise<T> {
    return this.link.transaction((link) => work(new GuardedSession(link, this.context)));
  }

  async hold(): Promise<Session & { release(): void }> {
    const link = await this.link.hold();
    return Object.assign(new GuardedSession(link, this.context), { release: link.release });
  }

  echoKnown(): boolean {
    return this.link.echoKnown();
  }

  wait(ms: number): Promise<void> {
    return this.link.wait(ms);
  }

  listen(hear: (bytes: Buffer) => void): () => void {
    return this.link.listen(hear);
  }

  connection(): Promise<Connection> {
    return this.link.connection();
  }

  permitChange(why: string, effects: { erasesLog?: boolean } = {}): void {
    this.context.permission.grant(why, effects.erasesLog);
  }

  async remember<T>(key: string, maxAge: number, load: () => Promise<T>): Promise<T> {
    const kept = this.memory.get(key) as { value: T; at: number } | undefined;
    if (kept && performance.now() - kept.at < maxAge) return kept.value;
    this.memory.delete(key);
    const value = await load();
    this.memory.set(key, { value, at: performance.now() });
    return value;
  }
}
