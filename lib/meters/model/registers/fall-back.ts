// Reads what a meter will give. A request that it refuses or ignores is halved, until the cause is found.
import { hasCode, type MeterError } from "../../../base/errors";
import { isAbsence } from "../../protocols/modbus/absence";
import type { Session } from "../definition";
import { fetchBlock, type RegisterMap } from "./map";
import { MeterLimits } from "./meter-limits";
import { distribute, endOf, type Read, type Slot, spanOf } from "./plan";
import type { Place } from "./register";
import { answeredJustNow, orSilence } from "./silence";

/** Silence at a read of up to so many registers is never put down to its length. */
const SHORT_READ = 6;
/** A map whose reads are this short has them from its maker. */
const SMALL_LIMIT = 12;
/** A meter that refuses so many requests, and answers none, has another map. */
const MOST_REFUSALS = 24;
const ILLEGAL_FUNCTION = 1;

function readOf(map: RegisterMap, { table }: Read, slots: Slot[]): Read {
  const places = slots.map(({ place }) => place);
  return { table, ...spanOf(map, places), slots };
}

/** Undefined for a read of one value, or of values that all start in the same register. */
function halve(map: RegisterMap, read: Read): [Read, Read] | undefined {
  const later = read.slots.filter(({ place }) => place.start > read.start);
  const middle = (read.start + endOf(map, read)) / 2;
  const cut = (later.find(({ place }) => place.start >= middle) ?? later.at(-1))?.place.start;
  if (cut === undefined) return undefined;
  const at = read.slots.findIndex(({ place }) => place.start === cut);
  return [readOf(map, read, read.slots.slice(0, at)), readOf(map, read, read.slots.slice(at))];
}

class Reader {
  readonly bytes: (Buffer | undefined)[] = [];
  private readonly limits: MeterLimits;
  private readonly halved: { whole: Read; second: Read }[] = [];
  private readonly refusals: MeterError[] = [];
  private queue: Read[] = [];
  private answers = 0;
  /** It has answered since its last silence, so that another silence would be about the request. */
  private there = false;

  constructor(
    private readonly session: Session,
    private readonly map: RegisterMap,
  ) {
    this.limits = MeterLimits.of(session, map);
  }

  async run(wanted: readonly Place[], known: readonly Place[]): Promise<void> {
    const { session, map, limits } = this;
    const planned = (): Read[] => [...limits.plans.get(session, map, wanted, known)];
    this.queue = planned();
    if (this.queue.length === 0 && wanted.length > 0) {
      limits.askRefusedAgain();
      this.queue = planned();
    }
    const first = [...this.queue];
    // Halves join the end of the queue, so that one bad corner cannot use up the refusals.
    for (const read of this.queue) {
      try {
        await this.fetch(read);
      } catch (error) {
        if (!isAbsence(error)) throw error;
        this.refused(read, error);
        if (this.answers === 0 && this.refusals.length >= MOST_REFUSALS) break;
      }
    }
    if (this.answers === 0 && this.refusals[0]) throw this.refusals[0];
    const tooLong = this.halved.filter(({ whole }) => whole.slots.every(({ index }) => this.bytes[index]));
    // The first requests keep their bounds too, or a half would be joined to its other neighbour and refused again.
    if (tooLong.length > 0) limits.splitsBefore([...first, ...tooLong.map(({ second }) => second)]);
    limits.keep(session);
  }

  private async fetch(read: Read): Promise<void> {
    const { session, map, limits } = this;
    const untried = read.count > Math.max(limits.proven, SHORT_READ) && map.maxRead > SMALL_LIMIT;
    const halves = untried ? halve(map, read) : undefined;
    if (!halves) return this.take(read, await fetchBlock(session, map, read));
    if (read.count > limits.maxRead) return void this.queue.push(...halves);
    if (limits.silentAtLongRead) await this.checkItIsThere(read);
    if (!this.there && !answeredJustNow(session)) return this.take(read, await this.fetchOrNote(read));
    const reply = await orSilence(session, (lenient) => fetchBlock(lenient, map, read));
    if (reply) return this.take(read, reply);
    limits.silentAtLongRead = true;
    await this.checkItIsThere(read);
    limits.ignores(read);
    this.queue.push(...halves);
  }

  /** A meter that is gone must cost the line no more than one request, so the question of length waits for the next poll. */
  private async fetchOrNote(read: Read): Promise<Buffer> {
    try {
      return await fetchBlock(this.session, this.map, read);
    } catch (error) {
      if (!hasCode(error, "TIMEOUT")) throw error;
      const limits = MeterLimits.of(this.session, this.map);
      limits.silentAtLongRead = true;
      limits.keep(this.session);
      throw error;
    }
  }

  private async checkItIsThere(read: Read): Promise<void> {
    try {
      await this.fetchOrNote(readOf(this.map, read, read.slots.slice(0, 1)));
    } catch (error) {
      if (!isAbsence(error)) throw error;
    }
    this.limits.silentAtLongRead = false;
    this.there = true;
  }

  private take(read: Read, reply: Buffer): void {
    this.answers++;
    this.there = true;
    this.limits.proven = Math.max(this.limits.proven, read.count);
    distribute(this.map, read, reply, this.bytes);
  }

  private refused(read: Read, error: MeterError): void {
    this.refusals.push(error);
    this.there = true;
    const halves = error.details.exception === ILLEGAL_FUNCTION ? undefined : halve(this.map, read);
    if (halves) {
      this.halved.push({ whole: read, second: halves[1] });
      this.queue.push(...halves);
      return;
    }
    // A shorter value at the same address may be there, although the longer one is not.
    const shorter =
      error.details.exception === ILLEGAL_FUNCTION ? [] : read.slots.filter(({ place }) => place.count < read.count);
    if (shorter.length > 0) this.queue.push(readOf(this.map, read, shorter));
    for (const slot of read.slots) if (!shorter.includes(slot)) this.limits.refuses(slot.place);
  }
}

/** The bytes of each wanted place, but none for a place that the meter refuses. Throws `REFUSED` if it refuses all. */
export async function readAvailable(
  session: Session,
  map: RegisterMap,
  wanted: readonly Place[],
  known: readonly Place[],
): Promise<(Buffer | undefined)[]> {
  const reader = new Reader(session, map);
  await reader.run(wanted, known);
  return reader.bytes;
}
