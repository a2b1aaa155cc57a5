// For a model whose units differ in their tables, by type, firmware or a setting.
import { MeterError } from "../../../base/errors";
import type { Value } from "../../../base/parse";
import { HOUR } from "../../../base/time";
import { unlessAbsent } from "../../protocols/modbus/absence";
import type { Field, Session } from "../definition";
import { mapValues } from "../groups";
import { fetchBlock, type RegisterMap } from "./map";
import { tableOf } from "./plan";
import { readRows, type RegisterGroup } from "./read";
import { type Part, partsOf, type Row } from "./register";
import { answeredJustNow, orSilence } from "./silence";
import { belongsTo, groupDescriptions, type GroupName, groupsAmong } from "./sorting";

/** What a unit is, and how it is set, is read again after so many ms. */
export const FACT_LASTS = HOUR;

async function factBy(
  session: Session,
  map: RegisterMap,
  part: Part,
  lenient: boolean,
  maxAge: number,
): Promise<Value | undefined> {
  const block = { table: tableOf(map, part), start: part.start, count: part.count };
  const fetch = (link: Session): Promise<Buffer | undefined> => unlessAbsent(fetchBlock(link, map, block));
  const bytes = await session.remember(`fact ${Object.values(block).join(" ")}`, maxAge, () =>
    lenient || answeredJustNow(session) ? orSilence(session, fetch) : fetch(session),
  );
  return bytes && part.codec.decode(bytes);
}

/** One value, read alone and kept for `maxAge` ms. Undefined if the meter lacks it. */
export function factOf(
  session: Session,
  map: RegisterMap,
  part: Part,
  maxAge = FACT_LASTS,
): Promise<Value | undefined> {
  return factBy(session, map, part, false, maxAge);
}

/** The same, for a notice after a reading: that reading must not be lost because the meter ignores this register. */
export function asideOf(
  session: Session,
  map: RegisterMap,
  part: Part,
  maxAge = FACT_LASTS,
): Promise<Value | undefined> {
  return factBy(session, map, part, true, maxAge);
}

type Variants<V extends string> = Readonly<Record<V, readonly Row[]>>;
type Choice<V extends string> = (session: Session) => Promise<NoInfer<V>> | NoInfer<V>;

/**
 * A group that lists the values of all variants, and gives those of the one that `choose` names.
 * The first variant is the virtual meter's. `belongs` says which of the rows are in this group.
 */
export function variantGroup<V extends string>(
  map: RegisterMap,
  variants: Variants<V>,
  choose: Choice<V>,
  belongs: (row: Row) => boolean = () => true,
): RegisterGroup {
  const tables = Object.values<readonly Row[]>(variants).map((rows) => rows.filter(belongs));
  const known = mapValues<readonly Row[], Part[]>(variants, (rows) => rows.flatMap(partsOf));
  const selections = new WeakMap<readonly Field[], Record<string, Row[]>>();
  return {
    fields: [...new Map(tables.flat().map((row) => [row.name, row])).values()],
    map,
    rows: tables[0] ?? [],
    async read(session, wanted) {
      const variant = await choose(session);
      const isWanted = (row: Row): boolean => wanted.some(({ name }) => name === row.name);
      const selection =
        selections.get(wanted) ?? mapValues<readonly Row[], Row[]>(variants, (rows) => rows.filter(isWanted));
      selections.set(wanted, selection);
      const rows = selection[variant] ?? [];
      if (rows.length === 0)
        throw new MeterError("REFUSED", "This meter, as it is and as the node is set, has none of these values.");
      return readRows(session, map, rows, known[variant] ?? []);
    },
  };
}

/** The variants' values, sorted into groups by their names. */
export function variantGroups<V extends string>(
  map: RegisterMap,
  variants: Variants<V>,
  choose: Choice<V>,
): Record<string, RegisterGroup> {
  const group = (name: GroupName): RegisterGroup => ({
    ...variantGroup(map, variants, choose, belongsTo(name)),
    description: groupDescriptions[name],
  });
  return Object.fromEntries(
    groupsAmong(Object.values<readonly Row[]>(variants).flat()).map((name) => [name, group(name)]),
  );
}
