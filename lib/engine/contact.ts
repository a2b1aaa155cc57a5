// One operation's way to one device: its address, its permissions, and which model is really there.
import type { Bus, RunOptions } from "../bus/bus";
import type { Link, Target } from "../bus/link";
import type { Address, Context, Model, Session } from "../model/definition";
import { hasCode, invalid, MeterError } from "../errors";
import { isBlank } from "../parse";
import { checkAddress, type MeterSettings } from "./properties";
import type { MeterInfo } from "./reading";
import { GuardedSession, Permission } from "./session";

/** Reads trust an identification for this many ms, unless the meter falls silent first. */
const IDENTITY_LASTS = 3_600_000;

export interface CallOptions {
  /** Used where the meter was given none. */
  address?: Address;
  /** Sends a change to every meter on the bus at once. */
  broadcast?: boolean;
  /** Accepts that a change also erases a log. */
  eraseLog?: boolean;
  /** Tries a meter that was set aside as silent, at once. */
  wake?: boolean;
  signal?: AbortSignal;
}

export function deviceKey(model: Model, address?: Address): string {
  return address === undefined ? model.protocol : `${model.protocol} ${address}`;
}

function chooseAddress({ model, address: fixed }: MeterSettings, call: CallOptions): Address | undefined {
  const given = fixed ?? checkAddress(model, call.address);
  const everyone = model.addressing?.broadcast;
  if (call.broadcast !== true) return given;
  if (everyone === undefined) {
    throw invalid(
      model.detect
        ? "A broadcast needs a chosen model, since nobody answers it."
        : `The ${model.label} takes no broadcast.`,
    );
  }
  if (given === undefined || given === everyone) return everyone;
  throw invalid(
    `msg.broadcast is set, but the address is ${given}. For a broadcast leave it blank, or set it to ${everyone}.`,
  );
}

export class Contact {
  readonly address?: Address;
  readonly broadcast: boolean;
  readonly target: Target;
  readonly context: Context;
  readonly permission: Permission;
  /** The message asked for a broadcast in so many words. */
  private readonly broadcastAsked: boolean;

  constructor(
    private readonly settings: MeterSettings,
    readonly bus: Bus,
    call: CallOptions,
    readonly signal: AbortSignal,
  ) {
    const { family, model, line, pause, options, timeZone, allowWrite } = settings;
    const given = chooseAddress(settings, call);
    this.address = given ?? model.addressing?.factory;
    this.broadcast = given !== undefined && given === model.addressing?.broadcast;
    this.broadcastAsked = call.broadcast === true;
    const key = deviceKey(model, this.address);
    const timeout = typeof model.timeout === "number" ? model.timeout : model.timeout({ ...bus.line, ...line });
    this.target = { key, timeout, pause, line };
    this.context = { address: this.address, options, timeZone, memory: bus.memory(key) };
    const addressed = !model.addressing || !isBlank(given);
    this.permission = new Permission({ allowWrite, addressed, eraseLog: call.eraseLog === true });
    if (call.wake) bus.endBackOff(key);
    if (this.broadcast) return;
    bus.transport.expect?.({
      family: family.id,
      model: model.id,
      key,
      address: this.address,
      options,
      timeZone,
      timeout: bus.timeout ?? timeout,
    });
  }

  /** `fit` says whether the operation can be broadcast at all. */
  checkBroadcast(fit: boolean): void {
    if (!this.broadcast) return;
    if (!fit)
      throw invalid(
        `Address ${this.address} is a broadcast, which nobody answers; this operation needs one meter's address.`,
      );
    if (this.broadcastAsked) return;
    throw new MeterError(
      "LOCKED",
      `Address ${this.address} reaches every meter on the bus: send msg.broadcast = true if that is meant.`,
    );
  }

  session(link: Link, signal = this.signal): Session {
    return new GuardedSession(link, {
      ...this.context,
      broadcast: this.broadcast,
      signal,
      permission: this.permission,
    });
  }

  run<T>(options: RunOptions, work: (session: Session) => Promise<T>): Promise<T> {
    return this.bus.run(this.target, options, async (link) => {
      try {
        return await work(this.session(link, options.signal));
      } catch (error) {
        if (hasCode(error, "REFUSED", "MISMATCH")) this.context.memory.clear();
        throw error;
      } finally {
        if (this.permission.granted) this.context.memory.clear();
      }
    });
  }

  /** The model to talk to: the one that `auto` finds, or the chosen one once it is verified. */
  async identify(session: Session, detecting: boolean, afresh: boolean): Promise<{ model: Model; doubt?: string }> {
    const { family, model, options } = this.settings;
    const maxAge = afresh ? 0 : IDENTITY_LASTS;
    const { detect, verify } = model;
    if (detecting && detect) {
      const found = await session.remember(`detected ${family.id}`, maxAge, () => detect(session));
      return { model: found.configure?.(options) ?? found };
    }
    if (verify && !this.broadcast && (afresh || !model.verifiesAsItReads)) {
      const doubt = await session.remember(`verified ${family.id} ${model.id}`, maxAge, () => verify(session));
      if (doubt && afresh) throw new MeterError("MISMATCH", `${doubt} Nothing was changed.`);
      if (doubt) return { model, doubt };
    }
    return { model };
  }

  describe(model: Model): MeterInfo {
    return describeMeter(this.settings, model, this.context);
  }
}

export function describeMeter({ family, name }: MeterSettings, model: Model, { address, memory }: Context): MeterInfo {
  const info: MeterInfo = { family: family.id, model: model.id };
  const serial = memory.get("serial");
  if (address !== undefined) info.address = address;
  if (name !== undefined) info.name = name;
  if (typeof serial === "string") info.serial = serial;
  return info;
}
