import { setMaxListeners } from "node:events";
import { CHANGE_GRACE } from "../bus/arbiter";
import { type Bus, MOST_WAITING } from "../bus/bus";
import { busy } from "../bus/failures";
import type { Address, Model, Result, Session, Values } from "../model/definition";
import { asMeterError, cancelled, invalid, type MeterError } from "../errors";
import { isBlank } from "../parse";
import { checkTime, nextTurn, settledWithin } from "../time";
import { type Batch, checkCursor, downloadArchive, type Progress } from "./archive";
import { type CallOptions, Contact, describeMeter, deviceKey } from "./contact";
import { checkBroadcastIsSafe, registerMeter } from "./neighbours";
import { privateQueue } from "./no-bus";
import { checkArguments, lookUp, type Plan, planAction, planRead, planWrite, WRITING_CHANGES } from "./plans";
import { checkMeterProperties, type MeterProperties, type MeterSettings, requireOptions } from "./properties";
import { type Reading, toReading } from "./reading";
import { checkFieldNames } from "./selection";
import { StreamListener } from "./stream";

export interface ReadOptions extends CallOptions {
  /** The group; `measurements` by default. */
  target?: string;
  fields?: readonly string[];
  /** A person is waiting for it, so it goes ahead of polls. */
  interactive?: boolean;
}

export interface ArchiveOptions extends CallOptions {
  cursor?: unknown;
  since?: number | string | Date;
  until?: number | string | Date;
  /** The archive's own arguments. */
  options?: unknown;
  onProgress?(progress: Progress): void;
}

/** A device, with all that can be done to it. Every failure is a `MeterError` that names the meter. */
export class Meter {
  readonly settings: MeterSettings;
  private readonly bus?: Bus;
  private readonly closing = new AbortController();
  private readonly pending = new Set<Promise<unknown>>();
  private readonly streams = new Set<StreamListener>();
  private readonly decoded = new Map<string, unknown>();
  private readonly detected = new Map<Address | undefined, string>();
  private readonly refusals = new Map<string, Promise<never>>();
  private readonly departures: (() => void)[] = [];
  /** Two meters share a read only if they would send and decode the same. */
  private readonly likeness: string;
  private closed?: Promise<void>;

  /** Throws `INVALID` for a bad property. Without a bus it can still decode. */
  constructor(properties: MeterProperties & { bus?: Bus }) {
    this.settings = checkMeterProperties(properties);
    const { family, model, line, timeZone, options, allowWrite, address } = this.settings;
    this.bus = model.protocol === "http" ? privateQueue() : properties.bus;
    const given = Object.keys(options).map((name) => (model.protocol === "http" ? null : properties[name]));
    this.likeness = JSON.stringify([family.id, model.id, line, timeZone, allowWrite, given]);
    setMaxListeners(0, this.closing.signal);
    if (!this.bus) return;
    const models = (): string[] =>
      (this.detected.size > 0 ? [...this.detected.values()] : [model.id]).map((id) => `${family.id}/${id}`);
    this.departures.push(
      registerMeter(this.bus.transport, { models }),
      this.bus.beforeClose(() => this.close()),
    );
    if (address === undefined) return;
    // A meter that was just set up may be the mended form of one that was silent.
    new Contact(this.settings, this.bus, { wake: true }, this.closing.signal);
  }

  async read(options: ReadOptions = {}): Promise<Reading> {
    const reading = await this.perform(options, (model) => ({
      ...planRead(model, options.target, checkFieldNames(options.fields)),
      interactive: options.interactive === true,
    }));
    this.bus?.noteReading(deviceKey(this.settings.model, reading.meter.address));
    return reading;
  }

  /** All values are checked before the first is sent. The result is what the meter then reads back. */
  write(values: Record<string, unknown>, options: CallOptions = {}): Promise<Reading> {
    return this.perform(options, (model, { context, permission }) => {
      if (model.write) permission.check(WRITING_CHANGES);
      return planWrite(model, values, context);
    });
  }

  reset(target: string, options: CallOptions & { args?: unknown } = {}): Promise<Reading> {
    return this.perform(options, (model, { context }) => planAction(model, "reset", target, options.args, context));
  }

  command(target: string, args?: unknown, options: CallOptions = {}): Promise<Reading> {
    return this.perform(options, (model, { context }) => planAction(model, "command", target, args, context));
  }

  /** Yields batches, oldest first; the last has `complete`. Where a model has one archive, `target` may be left out. */
  async *archive(target?: string, options: ArchiveOptions = {}): AsyncGenerator<Batch> {
    const [signal, unlink] = this.signalFor(options);
    try {
      const contact = this.contact(options, signal);
      contact.bus.checkMaySend();
      contact.checkBroadcast(false);
      const [since, until] = (["since", "until"] as const).map((bound) =>
        isBlank(options[bound]) ? undefined : checkTime(`msg.${bound}`, options[bound], this.settings.timeZone),
      );
      if (since !== undefined && until !== undefined && since > until) throw invalid("msg.since is after msg.until.");
      const cursor = checkCursor(options.cursor);
      const choose = (model: Model): Omit<Parameters<typeof downloadArchive>[1], "meter"> => {
        const names = Object.keys(model.archives ?? {});
        const name = isBlank(target) && names.length === 1 ? names[0] : target;
        const archive = lookUp(model, "archive", model.archives, name);
        const args = checkArguments(archive.arguments, options.options, "msg.options");
        archive.check?.(args, contact.context);
        return {
          archive,
          name: String(name).trim(),
          cursor,
          query: { since, until, args },
          onProgress: options.onProgress,
        };
      };
      const { detecting } = this.planAhead(choose);
      const session = contact.session(contact.bus.link(contact.target, { priority: "background", signal }));
      const { model } = await contact.identify(session, detecting, false);
      yield* downloadArchive(session, { ...choose(model), meter: contact.describe(model) });
    } catch (error) {
      throw this.named(error, options);
    } finally {
      unlink();
    }
  }

  /** Reads what reached the program another way, such as a telegram or a device's POST. */
  decode(payload: unknown): Reading<Values | Values[]>[] {
    const { model, address, options, timeZone } = this.settings;
    try {
      if (!model.decode) throw invalid(`The ${model.label} has nothing to decode.`);
      const context = { address, options, timeZone, memory: this.decoded };
      return model.decode.run(payload, context).map((result) => this.reading(result, model, context));
    } catch (error) {
      throw this.named(error, {});
    }
  }

  /** Emits what the device sends unasked, until the returned function is called or the meter is closed. */
  listen(onReading: (reading: Reading) => void, onError: (error: MeterError) => void): () => Promise<void> {
    const { model } = this.settings;
    try {
      if (!model.stream) throw invalid(`The ${model.label} sends nothing unasked, so stream cannot be used.`);
      const contact = this.contact({}, this.closing.signal);
      const { bus, target, context } = contact;
      const listener = new StreamListener(model.stream, {
        bus,
        key: target.key,
        context,
        listen: bus.link(target, { priority: "read" }).listen,
        run: (job, signal, work) =>
          new Contact(this.settings, bus, {}, signal).run(
            { priority: "read", share: `${this.likeness} stream ${job}`, signal },
            work,
          ),
        emit: (result) => {
          bus.noteReading(target.key);
          onReading(this.reading(result, model, context) as Reading);
        },
        fail: (error) => onError(this.named(error, {})),
      });
      this.streams.add(listener);
      return () => listener.stop().finally(() => this.streams.delete(listener));
    } catch (error) {
      throw this.named(error, {});
    }
  }

  /** Cancels what waits, lets a change that has begun finish, and stops the device's stream. */
  close(): Promise<void> {
    return (this.closed ??= this.shutDown());
  }

  private async shutDown(): Promise<void> {
    this.closing.abort();
    await Promise.allSettled([...this.streams].map((listener) => listener.stop()));
    await settledWithin(CHANGE_GRACE, Promise.allSettled(this.pending));
    this.departures.forEach((leave) => leave());
  }

  private contact(call: CallOptions, signal: AbortSignal): Contact {
    const { bus, settings } = this;
    if (this.closing.signal.aborted) throw cancelled();
    if (!bus) throw invalid("No bus is set. Choose one in the node.");
    if (bus.transport.reach === "gateway" && settings.model.protocol !== "modbus") {
      throw invalid(
        "Its bus is a Modbus TCP gateway, but this meter does not speak Modbus. Use the transport tcp or serial.",
      );
    }
    requireOptions(settings);
    return new Contact(settings, bus, call, signal);
  }

  private signalFor({ signal }: CallOptions): [AbortSignal, () => void] {
    const closing = this.closing.signal;
    if (!signal) return [closing, () => undefined];
    const either = new AbortController();
    const abort = (): void => either.abort();
    setMaxListeners(0, either.signal);
    if (signal.aborted) abort();
    for (const source of [signal, closing]) source.addEventListener("abort", abort);
    return [either.signal, () => [signal, closing].forEach((source) => source.removeEventListener("abort", abort))];
  }

  /** Plans on the chosen model. For `auto`, a request that no model of the family accepts fails before anything is sent. */
  private planAhead<T>(plan: (model: Model) => T): { planned: T; detecting: boolean } {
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

  private async perform(call: ReadOptions, plan: (model: Model, contact: Contact) => Plan): Promise<Reading> {
    const [signal, unlink] = this.signalFor(call);
    let work: Promise<Outcome> | undefined;
    try {
      const contact = this.contact(call, signal);
      contact.bus.checkMaySend();
      if (!call.interactive && contact.bus.turnsAway(contact.target.key))
        return this.turnedAway(contact.target.key, call);
      this.pending.add((work = this.carryOut(contact, (model) => this.permitted(plan(model, contact), contact))));
      const { model, fields, result } = await work;
      if (this.settings.model.detect) this.detected.set(contact.address, result.meter?.model ?? model.id);
      return this.reading(result, model, contact.context, fields) as Reading;
    } catch (error) {
      throw this.named(error, call);
    } finally {
      if (work) this.pending.delete(work);
      unlink();
    }
  }

  /** Fails on the next turn, so that a flow which retries at once cannot hold the event loop. A flood shares one error. */
  private turnedAway(key: string, call: CallOptions): Promise<never> {
    let refusal = this.refusals.get(key);
    if (refusal) return refusal;
    refusal = nextTurn().then(() => {
      this.refusals.delete(key);
      throw this.named(busy(MOST_WAITING), call);
    });
    this.refusals.set(key, refusal);
    return refusal;
  }

  private permitted(plan: Plan, contact: Contact): Plan {
    const { family, model } = this.settings;
    if (plan.change) contact.permission.check(plan.change.why, plan.change.erasesLog);
    contact.checkBroadcast(plan.change?.broadcast === true);
    if (contact.broadcast) checkBroadcastIsSafe(contact.bus.transport, `${family.id}/${model.id}`);
    return plan;
  }

  private carryOut(contact: Contact, plan: (model: Model) => Plan): Promise<Outcome> {
    const { planned, detecting } = this.planAhead(plan);
    const changing = planned.change !== undefined;
    const work = async (session: Session): Promise<Outcome> => {
      const { model, doubt } = await contact.identify(session, detecting, changing);
      const { change, fields, run } = detecting ? plan(model) : planned;
      if (change) contact.permission.grant(change.why, change.erasesLog);
      const result = await run(session);
      const notice = [doubt, result.notice].filter(Boolean).join(" ");
      return { model, fields, result: doubt ? { ...result, notice } : result };
    };
    const { signal } = contact;
    if (planned.wakes) contact.bus.endBackOff(contact.target.key);
    if (changing) return contact.run({ priority: "change", signal }, (session) => session.transaction(work));
    const priority = planned.interactive ? "interactive" : "read";
    return contact.run({ priority, share: planned.share && priority + this.likeness + planned.share, signal }, work);
  }

  private reading(
    result: Result,
    model: Model,
    context: Contact["context"],
    fields = model.groups.measurements?.fields ?? [],
  ): Reading<Values | Values[]> {
    const { serialNumber } = result.values;
    if (typeof serialNumber === "string" && context.memory !== this.decoded) context.memory.set("serial", serialNumber);
    return toReading(result, fields, describeMeter(this.settings, model, context));
  }

  private named(thrown: unknown, call: CallOptions): MeterError {
    const { family, model, name } = this.settings;
    const error = asMeterError(thrown);
    const address = this.settings.address ?? (isBlank(call.address) ? model.addressing?.factory : call.address);
    const at = ["number", "string"].includes(typeof address) ? ` at address ${String(address).slice(0, 20)}` : "";
    const device = `${family.label} ${model.detect ? "meter" : model.label}${at}`;
    return error.reworded(`${name ? `${name} (${device})` : device}: ${error.message}`);
  }
}

interface Outcome {
  model: Model;
  fields: Plan["fields"];
  result: Result;
}
