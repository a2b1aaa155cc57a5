// How a master and its meters usually behave. A request that was lost without a trace shows only as a break in that.
import { keyOf, type Query } from "./frames";

const MOST_QUERIES = 2000;
const MOST_SUCCESSORS = 32;
const DELAYS_KEPT = 5;
/** The counts of successors are halved at this total, so that a new order is learnt. */
const MEMORY = 64;
/** A successor is out of place if another request is followed by it this many times as often. */
const LIKELIER = 4;
/** Beyond twice the usual delay, in ms: where the reply could be to another request, and where none is known. */
const MARGIN_WITH_RIVAL = 50;
const MARGIN = 500;
const FIRST_LIMIT = 1000;
const NEVER_ANSWERED_AFTER = 3;

/** In place of a successor: the line fell quiet. */
export const PAUSE = "pause";

/** Replies to requests of one shape cannot be told apart. */
export const shapeOf = ({ unit, code, count }: Query): string =>
  `${unit} ${code} ${code > 2 ? count : (count + 7) >> 3}`;

class Habit {
  readonly delays: number[] = [];
  readonly successors = new Map<string, number>();
  followed = 0;
  unanswered = 0;

  constructor(readonly query: Query) {}

  get usualDelay(): number | undefined {
    return [...this.delays].sort((a, b) => a - b)[(this.delays.length - 1) >> 1];
  }

  shareOf(successor: string): number {
    return (this.successors.get(successor) ?? 0) / (this.followed || 1);
  }

  noteSuccessor(successor: string): void {
    const { successors } = this;
    if (!successors.has(successor) && successors.size >= MOST_SUCCESSORS) successors.clear();
    successors.set(successor, (successors.get(successor) ?? 0) + 1);
    if (++this.followed < MEMORY) return;
    this.followed /= 2;
    for (const [key, count] of successors) successors.set(key, count / 2);
  }
}

export class Habits {
  private readonly byKey = new Map<string, Habit>();
  private readonly byShape = new Map<string, Habit[]>();
  private readonly units = new Set<number>();

  knowsUnit(unit: number): boolean {
    return this.units.has(unit);
  }

  knowsQuery(query: Query): boolean {
    return this.byKey.has(keyOf(query));
  }

  noteAsked(query: Query): void {
    this.of(query);
  }

  /** Returns whether a reply may still come. A master may keep asking for what its meter always ignores. */
  noteUnanswered(query: Query): boolean {
    const habit = this.of(query);
    return ++habit.unanswered < NEVER_ANSWERED_AFTER || habit.delays.length > 0;
  }

  /** Returns whether the reply came in its usual time. A much later one may be to a request that was missed. */
  noteDelay(query: Query, delay: number): boolean {
    const habit = this.of(query);
    const rivals = this.rivalsOf(habit);
    const usual = habit.usualDelay ?? rivals.find(({ delays }) => delays.length > 0)?.usualDelay;
    if (habit.delays.push(delay) > DELAYS_KEPT) habit.delays.shift();
    return delay <= (usual === undefined ? FIRST_LIMIT : 2 * usual + (rivals.length > 0 ? MARGIN_WITH_RIVAL : MARGIN));
  }

  /** The longest that a reply of this shape usually takes. */
  slowest(query: Query): number {
    const habit = this.of(query);
    return Math.max(...[habit, ...this.rivalsOf(habit)].map(({ usualDelay = 0 }) => usualDelay));
  }

  /** Returns whether the master went on as it does after this request, rather than as after another of its shape. */
  noteSuccessor(query: Query, successor: string): boolean {
    const habit = this.of(query);
    const share = habit.shareOf(successor);
    const established = (habit.successors.get(successor) ?? 0) >= Math.min(2, habit.followed);
    const explainsBetter = (rival: Habit): boolean => rival.shareOf(successor) > (established ? LIKELIER * share : 0);
    const fits = habit.followed === 0 || !this.rivalsOf(habit).some(explainsBetter);
    habit.noteSuccessor(successor);
    return fits;
  }

  private rivalsOf(habit: Habit): Habit[] {
    return this.byShape.get(shapeOf(habit.query))?.filter((other) => other !== habit) ?? [];
  }

  private of(query: Query): Habit {
    const [key, shape] = [keyOf(query), shapeOf(query)];
    let habit = this.byKey.get(key);
    if (habit) return habit;
    if (this.byKey.size >= MOST_QUERIES) for (const table of [this.byKey, this.byShape]) table.clear();
    this.byKey.set(key, (habit = new Habit(query)));
    if (!this.byShape.get(shape)?.push(habit)) this.byShape.set(shape, [habit]);
    this.units.add(query.unit);
    return habit;
  }
}
