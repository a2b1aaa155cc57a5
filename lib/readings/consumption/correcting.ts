// Events and the owner's corrections, as the file's process runs them. Nothing in their arguments is trusted.
import { invalid, quote } from "../../base/errors";
import { nameIn } from "../../base/identity";
import { check, isBlank, isRecord } from "../../base/parse";
import type { Decision, EventQuery, HandReading } from "./correction-types";
import { checkName, enterReadings } from "./entries";
import { describe, eventFinder, eventsOf, originOf, pointsAround } from "./events";
import { deleteHandReading } from "./hand-readings";
import { type Author, listCorrections, type MeterName } from "./log";
import { changing, reading } from "./operation";
import { removedMeters, removeMeter, renameMeter, restoreMeter } from "./renaming";
import type { Records } from "./series";
import { settleEvents } from "./settling";

const MOST_DECISIONS = 100_000;
const MOST_METERS = 5000;
const timeRule = { type: "number", min: 0, max: 8.64e15 } as const;
const limitRule = { type: "number", min: 1, max: 100_000 } as const;

/** `now` is the caller's time, where that may differ from this process's. */
type Signed = { user?: string; now?: number };
type Named = { site?: string; meter: string };

const authorOf = ({ user, now = Date.now() }: Signed): Author => ({
  time: now,
  ...(nameIn(user) && { user: nameIn(user) }),
});
const nameOf = (site: unknown, meter: unknown, what = "meter"): MeterName => ({
  site: nameIn(site) ?? "",
  meter: checkName(what, meter),
});
const timeIn = (what: string, given: unknown): number | undefined =>
  isBlank(given) ? undefined : Number(check(what, timeRule, given));

/** Text is one name if there is such a meter, and otherwise a list with commas. Undefined is all. */
function metersIn({ series }: Records, given: unknown): string[] | undefined {
  if (isBlank(given) || (Array.isArray(given) && given.length === 0)) return undefined;
  const isList = typeof given === "string" && ![...series.values()].some(({ row }) => row.meter === given.trim());
  const names = isList ? given.split(",").filter((name) => !isBlank(name)) : [given].flat();
  if (names.length > MOST_METERS) throw invalid(`meters may have ${MOST_METERS} names, but has ${names.length}.`);
  return names.map((name) => checkName("Each of meters", name));
}

export const events = reading((records, query: EventQuery = {}) => {
  const [site, meters] = [nameIn(query.site), metersIn(records, query.meters)];
  const [since = -Infinity, until = Infinity] = [timeIn("since", query.since), timeIn("until", query.until)];
  const counters = [...records.series.values()].filter(
    ({ row }) => (site ?? row.site) === row.site && meters?.includes(row.meter) !== false,
  );
  return eventsOf(counters)
    .filter(
      (found) => !(query.open && found.event.settled) && originOf(found).time > since && originOf(found).since < until,
    )
    .map(describe);
});

export const openEvents = reading(
  (records) => eventsOf([...records.series.values()]).filter(({ event }) => !event.settled).length,
);

export const around = reading((records, { id }: { id: number }) => {
  const found = eventFinder(records)(id);
  return { event: describe(found), points: pointsAround(found) };
});

export const corrections = reading(
  (records, query: Pick<EventQuery, "site" | "meters" | "since"> & { limit?: number } = {}) =>
    listCorrections(records, {
      site: nameIn(query.site),
      meters: metersIn(records, query.meters),
      since: timeIn("since", query.since),
      limit: Math.floor(Number(check("limit", limitRule, query.limit ?? 1000))),
    }),
);

export const removed = reading((records) =>
  removedMeters(records).map(({ site, meter, removedAt }) => ({ ...(site && { site }), meter, removedAt })),
);

export const settle = changing((records, args: Signed & { decisions: readonly (Decision & { id: number })[] }) => {
  const { decisions } = args;
  if (!Array.isArray(decisions) || decisions.length > MOST_DECISIONS || !decisions.every(isRecord))
    throw invalid(`Give at most ${MOST_DECISIONS} decisions, each as { id, as }, but this is ${quote(decisions)}.`);
  return settleEvents(records, decisions, authorOf(args));
});

/** A time that is given as text is in `zone`. */
export const enter = changing(
  (records, args: Signed & { readings: readonly HandReading[]; zone: string; dryRun?: boolean }) => {
    if (!Array.isArray(args.readings)) throw invalid(`The readings must be a list, but are ${quote(args.readings)}.`);
    return enterReadings(records, args.readings, args.zone, authorOf(args), args.dryRun === true);
  },
);

export const deleteReading = changing(
  (records, args: Signed & Named & { field: string; unit?: string; time: number }) => {
    const name = {
      ...nameOf(args.site, args.meter),
      field: checkName("field", args.field),
      unit: nameIn(args.unit) ?? "",
    };
    deleteHandReading(records, name, Number(check("time", timeRule, args.time)), authorOf(args));
  },
);

export const rename = changing((records, args: Signed & { site?: string; from: string; to: string }) =>
  renameMeter(records, nameOf(args.site, args.from, "from"), checkName("to", args.to), authorOf(args)),
);

export const remove = changing((records, args: Signed & Named) =>
  removeMeter(records, nameOf(args.site, args.meter), authorOf(args)),
);

export const restore = changing((records, args: Signed & Named) =>
  restoreMeter(records, nameOf(args.site, args.meter), authorOf(args)),
);
