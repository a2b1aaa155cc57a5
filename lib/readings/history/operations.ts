// The history page's questions, as the file's process answers them. They only read, and answer in JSON.
import type { Pricing } from "../bills/pricing";
import type { Records } from "../consumption/ledger";
import { type RecordedMeter, lifeOf, recordedMeters } from "../consumption/meters";
import { type Pause, reading } from "../consumption/operation";
import { isDead } from "../consumption/usage";
import type { Span } from "../consumption/span";
import { Calendar, dateAt } from "./calendar";
import { type Choice, dayOf } from "./choice";
import { costIn, isTooMuchToPrice } from "./cost";
import { heatMapOf, spanOfYear } from "./load";
import { chosenCounter, meterView } from "./meter";
import { Reader } from "./reader";
import { metersAbove, type Role, rolesAt } from "./roles";
import { type Site, siteView } from "./site";
import { type Metered, meteredBy } from "./site-meters";
import type { HeatMap, Notice, View } from "./view";

export interface Question extends Choice {
  zone: string;
  now: number;
  roles: Role[];
  pricing?: Pricing;
}

/** A page shows one site: the one that was asked for, or else the first. */
function siteIn(records: Records, wanted?: string): { sites: string[]; site: string; recorded: RecordedMeter[] } {
  const all = recordedMeters(records).filter(({ series }) => series.some(({ last }) => last));
  const sites = [...new Set(all.map(({ site }) => site))];
  const site = wanted ?? sites[0] ?? "";
  return { sites, site, recorded: all.filter((meter) => meter.site === site) };
}

/** Roles that name a meter which has not been recorded, as after a renaming. A role for every site need not fit each. */
function unrecorded(roles: readonly Role[], records: Records, site: string): string[] {
  const rows = [...records.series.values()].map(({ row }) => row);
  const anywhere = new Set(rows.map(({ meter }) => meter));
  const here = new Set(rows.filter((row) => row.site === site).map(({ meter }) => meter));
  return [...rolesAt(roles, site).values()].flatMap((role) =>
    [role.meter, role.of ?? role.meter].filter((name) => !(role.site === undefined ? anywhere : here).has(name)),
  );
}

const namesOf = (meters: readonly RecordedMeter[]): string[] => meters.map(({ meter }) => meter);

function addNotice(notices: Notice[], kind: Notice["kind"], meters: readonly string[]): void {
  const known = notices.find((notice) => notice.kind === kind);
  if (known) known.meters = [...new Set([...known.meters, ...meters])];
  else if (meters.length > 0) notices.push({ kind, meters: [...new Set(meters)] });
}

export async function viewOf(records: Records, question: Question, pause: Pause): Promise<View> {
  const { zone, now } = question;
  const calendar = new Calendar(question, zone, now);
  const { period } = calendar;
  const whole: Span = { start: period.before.start, end: period.end };
  const { sites, site: name, recorded } = siteIn(records, question.site);
  const [roles, reader] = [rolesAt(question.roles, name), new Reader(whole, now, pause)];
  const view: View = { now, today: dateAt(now, zone), zone, period, sites, site: name, meters: [], notices: [] };
  const metered: Metered[] = [];
  for (const meter of recorded) {
    const own = meteredBy(meter, roles.get(meter.meter), reader, whole);
    metered.push(...own);
    const lives = own.length > 0 ? own.map(({ use }) => use) : meter.series.flatMap((series) => lifeOf(series) ?? []);
    const last = Math.max(...meter.series.map((series) => series.last?.time ?? 0));
    view.meters.push({
      name: meter.meter,
      last,
      dead: meter.series.every((series) => !series.last || isDead(series, now)),
    });
    view.since = Math.min(view.since ?? Infinity, ...lives.map(({ first }) => first));
    await pause();
  }
  const notify = (kind: Notice["kind"], meters: string[]): void => addNotice(view.notices, kind, meters);
  const isShown = (meter: string): boolean =>
    question.meter === undefined || [meter, ...metersAbove(meter, roles)].includes(question.meter);
  const shown = recorded.filter(({ meter }) => isShown(meter));
  notify("events", namesOf(shown.filter(({ series }) => series.some(({ openEvents }) => openEvents > 0))));

  const { pricing } = question;
  const tooMuch = pricing && isTooMuchToPrice(pricing, namesOf(shown), { ...period, end: Math.min(period.end, now) });
  if (tooMuch) notify("noCost", namesOf(shown));
  const begun = period.bars.filter(({ start }) => start < now);
  const costOf = pricing && !tooMuch ? costIn(records, pricing, begun, reader, pause) : async () => undefined;
  view.currency = pricing?.currency;
  const site: Site = { recorded, metered, roles, calendar, now, pause, notify, costOf };

  if (question.meter === undefined) {
    if (recorded.length === 0) return view;
    notify("unrecorded", unrecorded(question.roles, records, name));
    return { ...view, overview: await siteView(site) };
  }
  const meter = recorded.find((each) => each.meter === question.meter);
  const own = metered.filter((each) => each.name === question.meter);
  const chosen = meter && chosenCounter(meter, own, question.field, reader, whole);
  return chosen ? { ...view, meter: await meterView(meter, chosen, site, zone) } : view;
}

/** Of the year in which the question's `date` lies. Null for a meter that has not been recorded. */
export async function yearOf(records: Records, question: Question, pause: Pause): Promise<HeatMap | null> {
  const { zone, now } = question;
  const { year } = dayOf(question.date ?? dateAt(now, zone));
  const { site, recorded } = siteIn(records, question.site);
  const meter = recorded.find((each) => each.meter === question.meter);
  if (!meter) return null;
  const span = spanOfYear(year, zone);
  const reader = new Reader(span, now, pause);
  const own = meteredBy(meter, rolesAt(question.roles, site).get(meter.meter), reader, span);
  const chosen = chosenCounter(meter, own, question.field, reader, span);
  return chosen ? heatMapOf(chosen, year, zone, { now, pause }) : null;
}

export const view = reading(async (records, question: Question, { pause }) =>
  JSON.stringify(await viewOf(records, question, pause)),
);

export const year = reading(async (records, question: Question, { pause }) =>
  JSON.stringify(await yearOf(records, question, pause)),
);
