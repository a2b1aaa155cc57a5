// Runs a group's own read on one overheard round.
import { listed } from "../../base/text";
import type { Context, Field, Group, Model, Result, Values } from "../model/definition";
import { joinNotices } from "../model/fields";
import { ENTER_RATIOS } from "../model/registers/ratios";
import { NAMES_SHOWN } from "../model/registers/read";
import type { PhaseTotals } from "./phase-totals";
import { OverheardRegisters, type ScaleWatch } from "./registers";
import { Replay } from "./replay";
import type { Entry } from "./unit-log";

const RESTART = "If the other master reads that only when it starts, restart it.";
const LACKS_SETTING = "Values are left out, because a ratio, scale or setting that they need was not overheard.";

export interface Wanted {
  group: Group;
  fields: readonly Field[];
}

export interface Round {
  /** Both have the newest first. */
  replies: readonly Entry[];
  history: readonly Entry[];
}

/** Drivers keep their plans under the list of wanted values, so each list of one is made once. */
const singles = new WeakMap<Field, Field[]>();

function alone(field: Field): Field[] {
  return singles.get(field) ?? (singles.set(field, [field]).get(field) as Field[]);
}

/** What is kept from one round to the next. */
export interface Watches {
  scales: ScaleWatch;
  totals: PhaseTotals;
}

/** Undefined if the round holds none of the wanted values; without values if all had to be left out. Throws what the driver finds wrong with the data. */
export async function decodeRound(
  model: Model,
  context: Context,
  { group, fields: wanted }: Wanted,
  { replies, history }: Round,
  { scales, totals }: Watches,
): Promise<Result | undefined> {
  const fields = totals.withPhases(group, wanted);
  const replay = new Replay(model, context, { entries: replies }, history);
  const registers = (replay.overheard = new OverheardRegisters(replay, replies, scales));
  const results: Result[] = [];
  let lacksSetting = false;

  /** Returns whether the driver had all that it needs. */
  const read = async (some: readonly Field[]): Promise<boolean> => {
    replay.hits = replay.misses.length = 0;
    try {
      const result = await group.read(replay, some);
      if (replay.hits > 0) results.push(result);
      return true;
    } catch (error) {
      const miss = replay.misses.at(-1);
      if (!miss) throw error;
      lacksSetting ||= miss.lasting && registers.only !== undefined;
      return false;
    }
  };

  // A table leaves out what it lacks. Any other driver gives all or nothing, and is then asked for each value by itself.
  if (!(await read(fields))) {
    for (const field of fields) {
      registers.only = field.name;
      await read(alone(field));
    }
  }

  const heard = totals.complete(group, Object.assign({}, ...results.map(({ values }) => values)) as Values);
  const names = new Set(wanted.map(({ name }) => name));
  const values = Object.entries(heard).filter(([name]) => names.has(name));
  const withheld = [...registers.withheld].filter((name) => !Object.hasOwn(heard, name));
  const takesRatios = model.options?.some(({ name }) => name === "ctRatio") === true;
  const cause =
    withheld.length > 0
      ? `Left out, because their ratio, scale or other part was not overheard with them: ${listed(withheld, NAMES_SHOWN)}.`
      : lacksSetting && LACKS_SETTING;
  const lack = cause && joinNotices(cause, takesRatios && ENTER_RATIOS, RESTART);
  if (values.length === 0 && !lack) return undefined;
  return {
    values: Object.fromEntries(values),
    units: Object.assign({}, ...results.map(({ units }) => units)) as Result["units"],
    notice: joinNotices(lack, ...new Set(results.map(({ notice }) => notice))),
  };
}
