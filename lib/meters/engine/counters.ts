// A reading says what its counters are, wherever its model knows better than their names.
import { type Direction, directionByName, directionOf, vocabularyOf } from "../../base/counter-names";
import { namesIn, type Reading } from "../../base/reading";
import type { Field, Model, Values } from "../model/definition";

type Declared = [name: string, direction: Direction | false][];

const ACTIVE_ENERGY = /^activeEnergy(L\d)?(T\d+)?(Partial)?$/;

/** Models may share their fields, and differ in what `activeEnergy` counts. */
const declaredWhereItRises = new WeakMap<readonly Field[], Declared>();
const declaredElsewhere = new WeakMap<readonly Field[], Declared>();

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
  const cache = activeEnergyRises ? declaredWhereItRises : declaredElsewhere;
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
