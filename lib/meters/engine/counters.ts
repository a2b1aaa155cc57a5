// Adds `counters` to a reading. It says which values only rise, may fall too, or are no counters, but only for those
// whose names would suggest otherwise.
import { type Direction, directionByName, directionOf, vocabularyOf } from "../../base/counter-names";
import { namesIn, type Reading } from "../../base/reading";
import type { Field, Model, Values } from "../model/definition";

type Declared = [name: string, direction: Direction | false][];

const ACTIVE_ENERGY = /^activeEnergy(L\d)?(T\d+)?(Partial)?$/;

/** Two caches, since models may share their fields although `activeEnergy` only rises in some and is net in others. */
const cacheIfRising = new WeakMap<readonly Field[], Declared>();
const cacheIfNet = new WeakMap<readonly Field[], Declared>();

function declarationsOf(fields: readonly Field[], rises: boolean): Declared {
  return fields.flatMap(({ name, unit, kind }): Declared => {
    const direction =
      rises && ACTIVE_ENERGY.test(name) ? "rising" : directionOf(vocabularyOf(name).quantity, unit, kind);
    return direction === directionByName(name, unit) ? [] : [[name, direction ?? false]];
  });
}

export function withCounters<R extends Reading<Values | Values[]>>(
  reading: R,
  { activeEnergyRises = false }: Model,
  fields: readonly Field[],
): R {
  const cache = activeEnergyRises ? cacheIfRising : cacheIfNet;
  let declared = cache.get(fields);
  if (!declared) cache.set(fields, (declared = declarationsOf(fields, activeEnergyRises)));
  if (declared.length === 0) return reading;
  const { payload } = reading;
  const names = Array.isArray(payload) ? namesIn(payload) : undefined;
  for (const [name, direction] of declared) {
    if (names?.has(name) ?? name in payload) (reading.counters ??= {})[name] = direction;
  }
  return reading;
}
