// One Modbus meter on a bus that only listens: a reading for each round of the other master.
import type { PortState } from "../bus/dispatcher";
import type { Bus } from "../bus/bus";
import { asMeterError, MeterError } from "../../base/errors";
import type { Context, Family, Field, Model, Result } from "../model/definition";
import { joinNotices } from "../model/fields";
import { Spacing } from "../../base/spacing";
import { decodeRound, type Round, type Wanted } from "./decode";
import { identify, type Identity, Plausibility } from "./identify";
import type { Reply } from "./pairing";
import { PhaseTotals } from "./phase-totals";
import { ScaleWatch } from "./registers";
import { Rounds } from "./rounds";
import { SilenceReport } from "./silence";
import { Tap } from "./tap";

/** The ms without a reading after which a meter is silent: at first, after one reading, and at least. */
const FIRST_LIMIT = 30_000;
const SECOND_LIMIT = 180_000;
const SHORTEST_LIMIT = 10_000;
/** The model is checked again after so many ms, and whenever the master asks for something new. */
const IDENTITY_LASTS = 10_000;
/** A fault that lasts is reported again after so many ms, not with every round. */
const REPEAT_AFTER = 10_000;

export interface OverhearingHost {
  bus: Bus;
  key: string;
  family: Family;
  model: Model;
  context: Context;
  /** Throws `INVALID` if the model lacks the group or a value. */
  wanted(model: Model): Wanted;
  emit(result: Result, model: Model, fields: readonly Field[]): void;
  fail(error: MeterError): void;
}

export class Overhearing {
  private readonly tap: Tap;
  private readonly unit: number;
  private readonly rounds = new Rounds((replies) => this.take(replies));
  private readonly watches = { scales: new ScaleWatch(), totals: new PhaseTotals() };
  private readonly plausibility = new Plausibility();
  private readonly spacing = new Spacing();
  private readonly silence: SilenceReport;
  private readonly unsubscribe: (() => void)[];
  private identified?: { identity: Promise<Identity>; at: number; entries: number };
  private decoding = Promise.resolve();
  private failedAt = -Infinity;
  /** The notice of a round that gave no value. */
  private leftOut?: string;
  private timer?: NodeJS.Timeout;
  private portDown = false;
  private stopped = false;

  constructor(private readonly host: OverhearingHost) {
    const { bus, context } = host;
    this.unit = Number(context.address);
    this.tap = Tap.of(bus);
    this.silence = new SilenceReport(this.tap, this.unit);
    this.unsubscribe = [this.tap.follow(this.unit, this.rounds), bus.watch((state) => this.portChanged(state))];
    this.watch();
    if (bus.state.is === "down") queueMicrotask(() => this.portChanged(bus.state));
  }

  async stop(): Promise<void> {
    this.stopped = true;
    clearTimeout(this.timer);
    this.rounds.stop();
    this.unsubscribe.forEach((leave) => leave());
  }

  private take(replies: Reply[]): void {
    const round = { replies, history: this.tap.logOf(this.unit).history };
    // The oldest reply dates the reading, so that no value seems newer than it is.
    const timestamp = Math.round(Date.now() - (performance.now() - (replies.at(-1) as Reply).at));
    this.silence.answered = true;
    this.decoding = this.decoding.then(() => this.decode(round, timestamp)).catch((error) => this.faulted(error));
  }

  private async decode(round: Round, timestamp: number): Promise<void> {
    const { host } = this;
    const { model, doubt } = await this.identity(round);
    const wanted = host.wanted(model);
    const result = await decodeRound(model, host.context, wanted, round, this.watches);
    if (!result || this.stopped) return;
    if (Object.keys(result.values).length === 0) return this.allLeftOut(result.notice ?? "");
    // A user's table has its own units, so only a built-in model can be judged by its values.
    if (model.checkedAgainst) this.plausibility.check(model, result.values);
    this.failedAt = -Infinity;
    this.spacing.heard(performance.now());
    this.heard();
    host.bus.noteReading(host.key);
    const notice = joinNotices(doubt, result.notice ?? this.leftOut);
    this.leftOut = undefined;
    host.emit({ ...result, timestamp, notice }, model, wanted.group.fields);
  }

  /** An empty reading is never sent. The next one says what was left out, or an error does if none is coming. */
  private allLeftOut(why: string): void {
    if (performance.now() - this.spacing.lastAt < REPEAT_AFTER) this.leftOut = why;
    else this.faulted(new MeterError("INVALID", why));
  }

  private identity({ history }: Round): Promise<Identity> {
    const { family, model, context } = this.host;
    const [known, at, entries] = [this.identified, performance.now(), history.length];
    if (known?.entries === entries && at - known.at < IDENTITY_LASTS) return known.identity;
    this.identified = { identity: identify(family, model, context, history), at, entries };
    return this.identified.identity;
  }

  private heard(): void {
    this.host.bus.noteHeard(this.host.key);
    this.watch();
  }

  /** The meter is there, but what it says cannot be used. */
  private faulted(error: unknown): void {
    if (this.stopped) return;
    this.heard();
    if (performance.now() - this.failedAt < REPEAT_AFTER) return;
    this.failedAt = performance.now();
    this.host.fail(asMeterError(error));
  }

  private get silenceLimit(): number {
    const { lastAt, gapsSeen, staleAfter } = this.spacing;
    return lastAt === -Infinity ? FIRST_LIMIT : gapsSeen === 0 ? SECOND_LIMIT : Math.max(SHORTEST_LIMIT, staleAfter);
  }

  private watch(): void {
    const { host, silence, silenceLimit } = this;
    clearTimeout(this.timer);
    if (this.portDown) return;
    silence.restart();
    this.timer = setTimeout(() => {
      const message = `No value was overheard for ${Math.round(silenceLimit / 1000)} s. ${silence.cause}`;
      host.bus.noteSilent(host.key);
      this.watch();
      host.fail(new MeterError("TIMEOUT", message));
    }, silenceLimit);
  }

  /** While the port is gone, silence is not the meter's fault. */
  private portChanged(state: PortState): void {
    if (this.stopped || this.portDown === (state.is === "down")) return;
    this.portDown = !this.portDown;
    this.watch();
    if (state.is === "down") this.host.fail(state.error);
  }
}
