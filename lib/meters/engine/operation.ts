// One operation on one device: its plan, its permissions, which model is really there, and its turn on the bus.
import type { Bus, RunOptions } from "../bus/bus";
import type { Link } from "../bus/link";
import { asMeterError, hasCode, invalid, MeterError } from "../../base/errors";
import { HOUR } from "../../base/time";
import type { Model, Result, Session } from "../model/definition";
import { joinNotices } from "../model/fields";
import { type CallOptions, type Addressee, addresseeOf } from "./addressee";
import { checkBroadcastIsSafe } from "./neighbours";
import type { Plan } from "./plans";
import type { MeterSettings } from "./properties";
import { GuardedSession, Permission } from "./session";

/** Reads trust an identification for this many ms, unless the meter falls silent first. */
const IDENTITY_LASTS = HOUR;

export type Planner = (model: Model, operation: Operation) => Plan;

export interface Performed {
  model: Model;
  fields: Plan["fields"];
  result: Result;
  /** It read a group of values, and was no write, reset or command. */
  isRead: boolean;
}

interface Identity {
  model: Model;
  /** A sentence for the user, if the device may not be this model. */
  doubt?: string;
}

export class Operation {
  readonly addressee: Addressee;
  readonly permission: Permission;

  constructor(
    private readonly settings: MeterSettings,
    readonly bus: Bus,
    private readonly call: CallOptions,
    private readonly signal: AbortSignal,
  ) {
    this.addressee = addresseeOf(settings, bus, call);
    const { reaches } = this.addressee;
    const addressed = reaches === "device" || reaches === "everyone";
    this.permission = new Permission({ allowWrite: settings.allowWrite, addressed, eraseLog: call.eraseLog === true });
    if (reaches === "unitZero") this.permission.refusal = () => this.changeAtUnitZero();
  }

  /** Checks all that needs no device, and then queues the work. Reads with an equal `settingsDigest` and plan share one job. */
  perform(planner: Planner, settingsDigest: string): Promise<Performed> {
    const plan = (model: Model): Plan => this.permitted(planner(model, this));
    const { planned, detecting } = this.plan(plan);
    const changing = planned.change !== undefined;
    const work = async (session: Session): Promise<Performed> => {
      const identity = this.identify(session, detecting, changing);
      const { model, doubt } = identity instanceof Promise ? await identity : identity;
      const { change, fields, run } = detecting ? plan(model) : planned;
      if (change) this.permission.grant(change.why, change.erasesLog);
      const result = await run(session);
      const { notice } = this.bus;
      const withNotices = doubt || notice ? { ...result, notice: joinNotices(doubt, result.notice, notice) } : result;
      return { model, fields, result: withNotices, isRead: planned.share !== undefined };
    };
    const { signal } = this;
    if (planned.wakes) this.bus.endBackOff(this.addressee.target.key);
    if (changing) return this.run({ priority: "change", signal }, (session) => session.transaction(work));
    const priority = planned.interactive ? "interactive" : "read";
    return this.run({ priority, share: planned.share && priority + settingsDigest + planned.share, signal }, work);
  }

  /**
   * Plans on the chosen model. For `auto`, a request that no model of the family accepts fails before anything is sent.
   * `detecting` means that the plan is provisional, and must be made again once the model is known.
   */
  plan<T>(plan: (model: Model) => T): { planned: T; detecting: boolean } {
    const { family, model } = this.settings;
    if (!model.detect) return { planned: plan(model), detecting: false };
    const errors: MeterError[] = [];
    for (const candidate of family.models) {
      try {
        return { planned: plan(candidate), detecting: candidate.id !== model.id };
      } catch (error) {
        if (candidate.id !== model.id) errors.push(asMeterError(error));
      }
    }
    // A model that has the thing asked for says more about what is wrong than one that lacks it.
    throw errors.find(({ details }) => details.problem !== "unknownName") ?? errors[0];
  }

  /** At the broadcast address, throws unless the operation can be broadcast and the caller has asked for that. */
  checkBroadcast(canBroadcast: boolean): void {
    if (this.addressee.reaches !== "everyone") return;
    if (!canBroadcast) {
      const { address } = this.addressee.context;
      throw invalid(
        `Address ${address} is a broadcast, which nobody answers; this operation needs one meter's address.`,
      );
    }
    if (this.call.broadcast !== true) throw this.broadcastNotAsked();
  }

  session(link: Link): Session {
    const { signal, permission, addressee } = this;
    const { address, options, timeZone, memory } = addressee.context;
    const broadcast = addressee.reaches === "everyone";
    return new GuardedSession(link, { address, options, timeZone, memory, broadcast, signal, permission });
  }

  /** Runs `work` as a job on the bus. What is remembered of the device is dropped if it may no longer be true. */
  run<T>(options: RunOptions, work: (session: Session) => Promise<T>): Promise<T> {
    const { target, context } = this.addressee;
    return this.bus.run(target, options, async (link) => {
      try {
        return await work(this.session(link));
      } catch (error) {
        if (hasCode(error, "REFUSED", "MISMATCH")) context.memory.clear();
        throw error;
      } finally {
        if (this.permission.granted) context.memory.clear();
      }
    });
  }

  /** The model to talk to: the one that `auto` finds, or the chosen one once it is verified. A change asks anew. */
  identify(session: Session, detecting: boolean, beforeChange: boolean): Identity | Promise<Identity> {
    const { family, model, options } = this.settings;
    const maxAge = beforeChange ? 0 : IDENTITY_LASTS;
    const { detect, verify } = model;
    if (detecting && detect) {
      return session
        .remember(`detected ${family.id}`, maxAge, () => detect(session))
        .then((found) => ({ model: found.configure?.(options) ?? found }));
    }
    if (!verify || session.broadcast || (!beforeChange && model.verifiesAsItReads)) return { model };
    return session
      .remember(`verified ${family.id} ${model.id}`, maxAge, () => verify(session))
      .then((doubt) => {
        if (doubt && beforeChange) throw new MeterError("MISMATCH", `${doubt} Nothing was changed.`);
        return doubt ? { model, doubt } : { model };
      });
  }

  private permitted(plan: Plan): Plan {
    const { family, model } = this.settings;
    if (plan.change) this.permission.check(plan.change.why, plan.change.erasesLog);
    if (this.addressee.reaches !== "everyone") return plan;
    this.checkBroadcast(plan.change?.broadcast === true);
    checkBroadcastIsSafe(this.bus.transport, `${family.id}/${model.id}`);
    return plan;
  }

  private broadcastNotAsked(): MeterError {
    const { address } = this.addressee.context;
    return new MeterError(
      "LOCKED",
      `Address ${address} reaches every meter on the bus: send msg.broadcast = true if that is meant.`,
    );
  }

  private changeAtUnitZero(): MeterError {
    if (this.settings.model.addressing?.broadcast === 0) return this.broadcastNotAsked();
    return invalid("Address 0 can only be read: a change there would reach every meter. Use the meter's own address.");
  }
}
