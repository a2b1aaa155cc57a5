// What one meter has shown of the reads that it takes. Firmware and grades differ within a model.
import { DAY } from "../../../base/time";
import type { Session } from "../definition";
import type { RegisterMap } from "./map";
import { PlanCache, plans, type Read, type Restrictions, tableOf } from "./plan";
import type { Place } from "./register";

/** A refused register is left out for this many ms, and a limit on the length is believed for that many. */
const REFUSAL_LASTS = 600_000;
const LIMIT_LASTS = DAY;

const KEY = "read limits";
type ByMap = WeakMap<RegisterMap, MeterLimits>;

export class MeterLimits implements Restrictions {
  /** The most registers that it has given in one reply. */
  proven = 0;
  /** It has left a long read unanswered, and nothing shows yet whether it was there at all. */
  silentAtLongRead = false;
  maxRead: number;
  plans = plans;
  private splits: Restrictions["breaks"] = [];
  private refused = new Map<string, Restrictions["breaks"][number]>();
  private refusedUntil = Infinity;
  private limitedUntil = Infinity;

  private constructor(private readonly map: RegisterMap) {
    this.maxRead = map.maxRead;
  }

  /** They are forgotten with all else when the meter falls silent or is changed. */
  static of({ memory }: Session, map: RegisterMap): MeterLimits {
    const limits = (memory.get(KEY) as ByMap | undefined)?.get(map) ?? new MeterLimits(map);
    if (limits.plans !== plans) limits.expire();
    return limits;
  }

  /** Called after the requests, since opening the port for the first of them empties the memory. */
  keep({ memory }: Session): void {
    let byMap = memory.get(KEY) as ByMap | undefined;
    if (!byMap) memory.set(KEY, (byMap = new WeakMap()));
    byMap.set(this.map, this);
  }

  get breaks(): Restrictions["breaks"] {
    return [...this.splits, ...this.refused.values()];
  }

  readonly leavesOut = (place: Place): boolean => this.refused.has(this.keyOf(place));

  refuses(place: Place): void {
    this.refused.set(this.keyOf(place), { table: tableOf(this.map, place), start: place.start });
    this.refusedUntil = performance.now() + REFUSAL_LASTS;
    this.replan();
  }

  /** Each of these reads is to stay apart from what lies before it. */
  splitsBefore(reads: readonly Read[]): void {
    const isNew = (read: Read): boolean =>
      !this.splits.some(({ table, start }) => table === read.table && start === read.start);
    this.splits = [...this.splits, ...reads.filter(isNew).map(({ table, start }) => ({ table, start }))];
    this.limited();
  }

  ignores({ count }: Read): void {
    this.maxRead = Math.min(this.maxRead, Math.max(this.proven, Math.ceil(count / 2)));
    this.limited();
  }

  askRefusedAgain(): void {
    this.refused.clear();
    this.refusedUntil = Infinity;
    this.replan();
  }

  private keyOf(place: Place): string {
    return `${tableOf(this.map, place)} ${place.start} ${place.count}`;
  }

  private limited(): void {
    this.limitedUntil = performance.now() + LIMIT_LASTS;
    this.replan();
  }

  private expire(): void {
    const now = performance.now();
    if (now >= this.refusedUntil) this.askRefusedAgain();
    if (now < this.limitedUntil) return;
    [this.splits, this.maxRead, this.limitedUntil] = [[], this.map.maxRead, Infinity];
    this.replan();
  }

  private replan(): void {
    this.plans = this.refused.size === 0 && this.limitedUntil === Infinity ? plans : new PlanCache(this);
  }
}
