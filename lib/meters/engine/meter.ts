// The library's class for one meter. Each call becomes an `Operation`, and its result becomes a reading.
import { createHash } from "node:crypto";
import { setMaxListeners } from "node:events";
import { CHANGE_GRACE } from "../bus/dispatcher";
import { type Bus, MOST_WAITING } from "../bus/bus";
import { busy } from "../bus/failures";
import type { Address, Context, Model, Result, Values } from "../model/definition";
import { asMeterError, cancelled, invalid, type MeterError } from "../../base/errors";
import { isBlank } from "../../base/parse";
import { nextTurn, settledWithin } from "../../base/time";
import { checkTime } from "../../base/wall-clock";
import { type Batch, checkCursor, downloadArchive, type Progress } from "./archive";
import { type CallOptions, addresseeOf, describeMeter } from "./addressee";
import { registerMeter } from "./neighbours";
import { privateQueue } from "./no-bus";
import { Operation, type Performed, type Planner } from "./operation";
import { cannotStream, overhear, type WantedValues } from "./overhear";
import { checkArguments, lookUp, planAction, planRead, planWrite, WRITING_CHANGES } from "./plans";
import { checkMeterProperties, type MeterProperties, type MeterSettings, requireOptions } from "./properties";
import { type Reading } from "../../base/reading";
import { withCounters } from "./counters";
import { toReading } from "./reading";
import { checkFieldNames } from "./selection";
import { StreamListener } from "./stream";

type Listener = Pick<StreamListener, "stop">;

export interface ReadOptions extends CallOptions {
  /** The group; `measurements` by default. */
  target?: string;
  fields?: readonly string[];
  /** A person is waiting for it, so it goes ahead of polls. */
  interactive?: boolean;
  /** For a utility meter: tries other line settings too, and says in `found` which gave the reading. */
  findLine?: boolean;
}

export interface ArchiveOptions extends CallOptions {
  cursor?: unknown;
  since?: number | string | Date;
  until?: number | string | Date;
  /** The archive's own arguments. */
  options?: unknown;
  onProgress?(progress: Progress): void;
}

/** A short key for the text, which may hold a whole register table and would otherwise be compared at every read. */
function digest(text: string): string {
  return createHash("sha256").update(text).digest("base64").slice(0, 24);
}

/** A device, with all that can be done to it. Every failure is a `MeterError` that names the meter. */
export class Meter {
  readonly settings: MeterSettings;
  private readonly bus?: Bus;
  private readonly closing = new AbortController();
  private readonly pending = new Set<Promise<unknown>>();
  private readonly streams = new Set<Listener>();
  /** What the driver remembers between calls of `decode`, which has no bus to keep that. */
  private readonly decoderMemory = new Map<string, unknown>();
  /** For the model `auto`: the id of the model that was found at each address. */
  private readonly detectedModels = new Map<Address | undefined, string>();
  /** By the device's key: the `BUSY` failure that all calls of this turn of the event loop share. */
  private readonly busyErrors = new Map<string, Promise<never>>();
  private readonly unregister: (() => void)[] = [];
  /** Two meters share a read only if they would send and decode the same. */
  private readonly settingsDigest: string;
  private closed?: Promise<void>;

  /** Throws `INVALID` for a bad property. Without a bus it can still decode. */
  constructor(properties: MeterProperties & { bus?: Bus }) {
    this.settings = checkMeterProperties(properties, properties.bus?.transport.reach === "gateway");
    const { family, model, line, timeZone, options, allowWrite, address } = this.settings;
    this.bus = model.protocol === "http" ? privateQueue() : properties.bus;
    const givenOptions = Object.keys(options).map((name) => (model.protocol === "http" ? null : properties[name]));
    this.settingsDigest = digest(JSON.stringify([family.id, model.id, line, timeZone, allowWrite, givenOptions]));
    setMaxListeners(0, this.closing.signal);
    if (!this.bus) return;
    const models = (): string[] =>
      (this.detectedModels.size > 0 ? [...this.detectedModels.values()] : [model.id]).map((id) => `${family.id}/${id}`);
    this.unregister.push(
      registerMeter(this.bus.transport, { models }),
      this.bus.beforeClose(() => this.close()),
    );
    if (address === undefined) return;
    // The user may just have corrected the settings of a silent meter, so its back-off ends.
    addresseeOf(this.settings, this.bus, { wake: true });
  }

  read(options: ReadOptions = {}): Promise<Reading> {
    return this.perform(options, (model) => {
      const plan = planRead(model, options.target, checkFieldNames(options.fields), options.findLine);
      plan.interactive = options.interactive === true;
      return plan;
    });
  }

  /** All values are checked before the first is sent. The result is what the meter then reads back. */
  write(values: Record<string, unknown>, options: CallOptions = {}): Promise<Reading> {
    return this.perform(options, (model, { addressee, permission }) => {
      if (model.write) permission.check(WRITING_CHANGES);
      return planWrite(model, values, addressee.context);
    });
  }

  reset(target: string, options: CallOptions & { args?: unknown } = {}): Promise<Reading> {
    return this.perform(options, (model, { addressee }) =>
      planAction(model, "reset", target, options.args, addressee.context),
    );
  }

  command(target: string, args?: unknown, options: CallOptions = {}): Promise<Reading> {
    return this.perform(options, (model, { addressee }) =>
      planAction(model, "command", target, args, addressee.context),
    );
  }

  /** Yields batches, oldest first; the last has `complete`. Where a model has one archive, `target` may be left out. */
  async *archive(target?: string, options: ArchiveOptions = {}): AsyncGenerator<Batch> {
    const [signal, unlink] = this.signalFor(options);
    try {
      const operation = this.operation(options, signal);
      const { bus, addressee } = operation;
      bus.checkMaySend();
      operation.checkBroadcast(false);
      const [since, until] = (["since", "until"] as const).map((bound) =>
        isBlank(options[bound]) ? undefined : checkTime(`msg.${bound}`, options[bound], this.settings.timeZone),
      );
      if (since !== undefined && until !== undefined && since > until) throw invalid("msg.since is after msg.until.");
      const cursor = checkCursor(options.cursor);
      const choose = (model: Model): Omit<Parameters<typeof downloadArchive>[1], "meter" | "model"> => {
        const names = Object.keys(model.archives ?? {});
        const name = isBlank(target) && names.length === 1 ? names[0] : target;
        const archive = lookUp(model, "archive", model.archives, name);
        const args = checkArguments(archive.arguments, options.options, "msg.options");
        archive.check?.(args, addressee.context);
        return {
          archive,
          name: String(name).trim(),
          cursor,
          query: { since, until, args },
          onProgress: options.onProgress,
        };
      };
      const { detecting } = operation.plan(choose);
      const session = operation.session(bus.link(addressee.target, { priority: "background", signal }));
      const { model, doubt } = await operation.identify(session, detecting, false);
      yield* downloadArchive(session, {
        ...choose(model),
        model,
        doubt,
        meter: describeMeter(this.settings, model, addressee.context),
      });
    } catch (error) {
      throw this.withMeterName(error, options);
    } finally {
      unlink();
    }
  }

  /** Reads what reached the program another way, such as a telegram or a device's POST. */
  decode(payload: unknown): Reading<Values | Values[]>[] {
    const { model, address, options, timeZone } = this.settings;
    try {
      if (!model.decode) throw invalid(`The ${model.label} has nothing to decode.`);
      const context = { address, options, timeZone, memory: this.decoderMemory };
      return model.decode.run(payload, context).map((result) => this.reading(result, model, context));
    } catch (error) {
      throw this.withMeterName(error, {});
    }
  }

  /**
   * Emits what the device sends unasked, until the returned function is called or the meter is closed.
   * For a Modbus meter on a bus that only listens, that is what was overheard of the `wanted` values.
   */
  listen(
    onReading: (reading: Reading) => void,
    onError: (error: MeterError) => void,
    wanted: WantedValues = {},
  ): () => Promise<void> {
    const { model } = this.settings;
    try {
      if (this.bus?.listenOnly && model.protocol === "modbus") {
        const operation = this.operation({}, this.closing.signal);
        const { context } = operation.addressee;
        return this.track(
          overhear(this.settings, operation, wanted, {
            emit: (result, found, fields) => onReading(this.reading(result, found, context, fields) as Reading),
            fail: (error) => onError(this.withMeterName(error, {})),
          }),
        );
      }
      if (!model.stream) throw cannotStream(model);
      const { bus, addressee } = this.operation({}, this.closing.signal);
      const { target, context } = addressee;
      const listener = new StreamListener(model.stream, {
        bus,
        key: target.key,
        context,
        listen: bus.link(target, { priority: "read" }).listen,
        run: (job, signal, work) =>
          new Operation(this.settings, bus, {}, signal).run(
            { priority: "read", share: `${this.settingsDigest} stream ${job}`, signal },
            work,
          ),
        emit: (result) => {
          bus.noteReading(target.key);
          onReading(this.reading(result, model, context) as Reading);
        },
        fail: (error) => onError(this.withMeterName(error, {})),
      });
      return this.track(listener);
    } catch (error) {
      throw this.withMeterName(error, {});
    }
  }

  /** Cancels what waits, lets a change that has begun finish, and stops the device's stream. */
  close(): Promise<void> {
    return (this.closed ??= this.shutDown());
  }

  /** Has `close` stop the listener. Returns the function that stops it sooner. */
  private track(listener: Listener): () => Promise<void> {
    this.streams.add(listener);
    return () => listener.stop().finally(() => this.streams.delete(listener));
  }

  private async shutDown(): Promise<void> {
    this.closing.abort();
    await Promise.allSettled([...this.streams].map((listener) => listener.stop()));
    await settledWithin(CHANGE_GRACE, Promise.allSettled(this.pending));
    this.unregister.forEach((leave) => leave());
  }

  private operation(call: CallOptions, signal: AbortSignal): Operation {
    const { bus, settings } = this;
    if (this.closing.signal.aborted) throw cancelled();
    if (!bus) throw invalid("No bus is set. Choose one in the node.");
    if (bus.transport.reach === "gateway" && settings.model.protocol !== "modbus") {
      throw invalid(
        "Its bus is a Modbus TCP gateway, but this meter does not speak Modbus. Use the transport tcp or serial.",
      );
    }
    requireOptions(settings);
    return new Operation(settings, bus, call, signal);
  }

  /** A signal that fires when the caller cancels or the meter closes, and the function that detaches it. */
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

  private async perform(call: ReadOptions, planner: Planner): Promise<Reading> {
    const [signal, unlink] = this.signalFor(call);
    let work: Promise<Performed> | undefined;
    try {
      const operation = this.operation(call, signal);
      const { bus, addressee } = operation;
      const { target, context } = addressee;
      bus.checkMaySend();
      if (!call.interactive && bus.turnsAway(target.key)) return this.turnedAway(target.key, call);
      this.pending.add((work = operation.perform(planner, this.settingsDigest)));
      const { model, fields, result, isRead } = await work;
      if (this.settings.model.detect) this.detectedModels.set(context.address, result.meter?.model ?? model.id);
      if (isRead) bus.noteReading(target.key);
      const reading = this.reading(result, model, context, fields) as Reading;
      if (result.subMeters?.length)
        reading.subMeters = result.subMeters.map((each) => this.reading(each, model, context));
      return reading;
    } catch (error) {
      throw this.withMeterName(error, call);
    } finally {
      if (work) this.pending.delete(work);
      unlink();
    }
  }

  /** Fails on the next turn, so that a flow which retries at once cannot hold the event loop. A flood shares one error. */
  private turnedAway(key: string, call: CallOptions): Promise<never> {
    let refusal = this.busyErrors.get(key);
    if (refusal) return refusal;
    refusal = nextTurn().then(() => {
      this.busyErrors.delete(key);
      throw this.withMeterName(busy(MOST_WAITING), call);
    });
    this.busyErrors.set(key, refusal);
    return refusal;
  }

  private reading(
    result: Result,
    model: Model,
    context: Context,
    fields = model.groups.measurements?.fields ?? [],
  ): Reading<Values | Values[]> {
    // The serial number is remembered, so that readings of other values can name it too.
    const { serialNumber } = result.values;
    if (typeof serialNumber === "string" && context.memory !== this.decoderMemory)
      context.memory.set("serial", serialNumber);
    return withCounters(toReading(result, fields, describeMeter(this.settings, model, context)), model, fields);
  }

  private withMeterName(thrown: unknown, call: CallOptions): MeterError {
    const { family, model, name } = this.settings;
    const error = asMeterError(thrown);
    const address = this.settings.address ?? (isBlank(call.address) ? model.addressing?.factory : call.address);
    const at = ["number", "string"].includes(typeof address) ? ` at address ${String(address).slice(0, 20)}` : "";
    const device = `${family.label} ${model.detect ? "meter" : model.label}${at}`;
    return error.reworded(`${name ? `${name} (${device})` : device}: ${error.message}`);
  }
}
