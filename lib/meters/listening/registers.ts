// Takes a table's values from one round: each from one reply, and only with its ratios and scales.
import { MeterError } from "../../base/errors";
import { DAY } from "../../base/time";
import type { Result, Values } from "../model/definition";
import { fetchBlock, type Overheard, type RegisterMap } from "../model/registers/map";
import { tableOf } from "../model/registers/plan";
import { type Derived, isSetting, type Part, type Place, type Register, type Row } from "../model/registers/register";
import { unlessAbsent } from "../protocols/modbus/absence";
import type { Replay, Source } from "./replay";
import type { Entry } from "./unit-log";

/** A scale that has changed is taken only from its value's own reply for so many ms. */
const MOVING_FOR = DAY;
/** No number has more registers; a longer place holds a value and its scale. */
const LONGEST_NUMBER = 4;

/** Whether scales stay as they are. It outlasts the rounds. */
export class ScaleWatch {
  private readonly scales = new Map<string, { bytes: Buffer; movedAt: number }>();

  isSteady({ table, start }: Part, bytes: Buffer): boolean {
    const [key, now] = [`${table} ${start}`, performance.now()];
    const before = this.scales.get(key);
    const movedAt = before && !before.bytes.equals(bytes) ? now : (before?.movedAt ?? -Infinity);
    this.scales.set(key, { bytes, movedAt });
    return now - movedAt > MOVING_FOR;
  }
}

export class OverheardRegisters implements Overheard {
  /** The values that were polled, but cannot be given. */
  readonly withheld = new Set<string>();
  /** The one value that is being read, if a group is read value by value. */
  only?: string;

  constructor(
    private readonly replay: Replay,
    private readonly round: readonly Entry[],
    private readonly scales: ScaleWatch,
  ) {}

  async readRows(map: RegisterMap, wanted: readonly Row[]): Promise<Result> {
    const values: [string, Values[string]][] = [];
    for (const row of wanted) {
      const first = "parts" in row ? row.parts[0] : row;
      const bytes = await this.fetch(map, first, { entries: this.round });
      if (!bytes) continue;
      const value = "parts" in row ? await this.derive(map, row, bytes) : row.codec.decode(bytes);
      if (value === undefined) this.withheld.add(row.name);
      else values.push([row.name, value]);
    }
    return { values: Object.fromEntries(values) };
  }

  /** A driver may join these places into one number, so all must come from one reply. */
  async readPlaces(map: RegisterMap, wanted: readonly Place[]): Promise<Buffer[]> {
    const { replay, round, only } = this;
    const { lasting } = replay;
    const sources = lasting ? [replay.history] : round.map((reply) => [reply]);
    for (const entries of sources) {
      const found: Buffer[] = [];
      for (const place of wanted) {
        const bytes = await this.fetch(map, place, { entries, lasting });
        if (!bytes) break;
        found.push(bytes);
      }
      if (found.length === wanted.length) return found;
    }
    const [first] = wanted;
    if (only !== undefined && !lasting && first && (wanted.length > 1 || first.count > LONGEST_NUMBER)) {
      if (await this.fetch(map, { ...first, count: 1 }, { entries: round })) this.withheld.add(only);
    }
    replay.misses.push({ lasting });
    throw new MeterError("REFUSED", "The registers were not overheard.");
  }

  /** Undefined if a further part is missing. The first part has just been fetched. */
  private async derive(map: RegisterMap, row: Derived, bytes: Buffer): Promise<Values[string] | undefined> {
    const [first, ...rest] = row.parts;
    const ownReply = { entries: [this.replay.lastUsed as Entry] };
    const ever = { entries: this.replay.history, lasting: true };
    const numbers = [first.codec.decode(bytes)];
    for (const part of rest) {
      // A further part of the first's own kind is a term of a sum.
      const isScale = row.together === true && part.codec !== first.codec;
      const beside = await this.fetch(map, part, ownReply);
      const lasts = isScale || part.standIn !== undefined || isSetting(part as Register);
      const found = beside ?? (await this.fetch(map, part, lasts ? ever : { entries: this.round }));
      const own = found && part.codec.decode(found);
      const standIn = part.standIn === undefined ? undefined : this.replay.options[part.standIn];
      if (part.standIn !== undefined && typeof own !== "number") {
        if (typeof standIn !== "number") return undefined;
        numbers.push(standIn);
        continue;
      }
      if (!found || (isScale && !this.scales.isSteady(part, found) && !beside)) return undefined;
      numbers.push(own ?? null);
    }
    return numbers.includes(null) ? null : row.compute(...numbers.map(Number));
  }

  /** Through the map's own way to read, which may swap bytes or read coils. */
  private async fetch(map: RegisterMap, place: Place, source: Source): Promise<Buffer | undefined> {
    const { replay } = this;
    const { start, count, alone } = place;
    const { stride = 1 } = map;
    // Most of a long table is never polled, and a refusal costs more than this test.
    if (!source.entries.some((entry) => start >= entry.start && start < entry.start + stride * entry.count)) return;
    const { length } = replay.misses;
    const bytes = await replay.from({ ...source, exact: alone === true && count === 1 }, () =>
      unlessAbsent(fetchBlock(replay, map, { table: tableOf(map, place), start, count })),
    );
    replay.misses.length = length;
    return bytes;
  }
}
