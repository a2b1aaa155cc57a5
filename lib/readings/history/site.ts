// The whole site in one period: each medium's use, its meters ranked, and the solar balance.
import type { RecordedMeter } from "../consumption/meters";
import type { Pause } from "../consumption/operation";
import type { Medium } from "../counters/billing";
import { balanceOf } from "./balance";
import type { Calendar } from "./calendar";
import { asPartial, isInService, NO_FIGURE, sumOf } from "./figures";
import type { Role } from "./roles";
import type { Metered } from "./site-meters";
import { type Branch, branchesOf, breakdownOf, type CostOf, exceeded, rankingOf, totalsOf } from "./tree";
import type { Balance, Figure, MediumView, Notice, SiteView } from "./view";

const MEDIA: readonly Medium[] = ["electricity", "heat", "cooling", "gas", "water"];
const NOTABLE_EXPORT = { share: 0.05, kWh: 0.5 };

/** What the views of the site and of one meter are made from. */
export interface Site {
  recorded: RecordedMeter[];
  metered: Metered[];
  roles: ReadonlyMap<string, Role>;
  calendar: Calendar;
  now: number;
  pause: Pause;
  costOf: CostOf;
  notify(kind: Notice["kind"], meters: string[]): void;
}

const tagged = (branches: readonly Branch[], ...tags: Metered["tag"][]): Branch[] =>
  branches.filter(({ meter }) => tags.includes(meter.tag));
const namesOf = (branches: readonly Branch[]): string[] => branches.map(({ meter }) => meter.name);

/** Motors and bad power factors make many a meter count a little export. */
const exportsMuch = ({ exported, figures }: Branch): boolean =>
  Number(exported?.value) > NOTABLE_EXPORT.kWh + NOTABLE_EXPORT.share * (figures[0]?.value ?? 0);

/** The topmost meters that have a price. It is partial where a meter beside them has none. */
function costOfAll(branches: readonly Branch[], site: Site): Figure | undefined {
  const costs = branches
    .filter(({ meter }) => isInService(meter.use, site.calendar.period))
    .map(({ cost, parts }) => {
      const ofParts = cost ? undefined : costOfAll(parts, site);
      return cost ?? (ofParts && asPartial(ofParts));
    });
  return costs.some(Boolean) ? sumOf(costs.map((cost) => cost ?? NO_FIGURE)) : undefined;
}

/** What the grid, and for electricity the solar plant and the battery too, say that the site used. */
async function suppliedTo(
  medium: Medium,
  tops: Branch[],
  site: Site,
): Promise<{ whole?: Figure[]; balance?: Balance }> {
  const [grids, sources] = [tagged(tops, "grid"), tagged(tops, "grid", "solar", "battery")];
  const exporting = (grids.length > 0 ? grids : tagged(tops, undefined)).filter(exportsMuch);
  if (sources.length === grids.length) site.notify("noSolar", namesOf(exporting));
  if (grids.length === 0) return {};
  site.notify("netted", namesOf(sources.filter(({ meter }) => meter.netted)));
  if (medium !== "electricity" || sources.length === grids.length)
    return { whole: totalsOf(grids, site.calendar.spans) };
  site.notify("oneWay", namesOf(tagged(tops, "grid", "battery").filter(({ meter }) => !meter.back)));
  const meters = sources.map(({ meter }) => meter);
  const { balance, use, exportExceeds } = await balanceOf(meters, site.calendar, site.now);
  if (exportExceeds) site.notify("exportExceeds", namesOf(grids));
  return { whole: use, balance };
}

async function mediumView(meters: Metered[], site: Site): Promise<{ view: MediumView; balance?: Balance }> {
  const { calendar, roles } = site;
  const { medium, unit } = meters[0] as Metered;
  const tops = await branchesOf(meters, roles, calendar, site.costOf);
  const { whole, balance } = await suppliedTo(medium, tops, site);
  // A sum repeats its terms, unless the roles give it a place or it is all that is recorded.
  const placed = tops.filter(
    ({ meter, parts }) => !meter.tag || (meter.tag === "sum" && (parts.length > 0 || roles.has(meter.name))),
  );
  const counted = placed.length > 0 || whole ? placed : tagged(tops, "sum");
  const ofMeters = totalsOf(counted, calendar.spans);
  const use = whole?.map((figure, index) => (figure.value === null ? asPartial(ofMeters[index] as Figure) : figure));
  const grids = tagged(tops, "grid");
  const tooSmall = exceeded("", whole?.[0], counted, calendar.period);
  site.notify(
    "partsExceed",
    tooSmall.flatMap((name) => name || namesOf(grids)),
  );
  const ofCounted = costOfAll(counted, site);
  const view = {
    medium,
    unit,
    use: calendar.amounts(use ?? ofMeters),
    added: whole ? 0 : counted.filter(({ meter }) => isInService(meter.use, calendar.period)).length,
    ...breakdownOf(counted, calendar, whole),
    apart: rankingOf(
      tops.filter((top) => !counted.includes(top)),
      calendar,
    ),
    cost: whole ? (costOfAll(grids, site) ?? (ofCounted && asPartial(ofCounted))) : ofCounted,
  };
  return { view, balance };
}

export async function siteView(site: Site): Promise<SiteView> {
  const view: SiteView = { media: [], others: [] };
  const listed = new Set<string>();
  for (const medium of MEDIA) {
    const all = site.metered.filter((meter) => meter.medium === medium);
    // Gas that is counted in kWh cannot be added to gas in m³.
    for (const unit of new Set(all.map((meter) => meter.unit))) {
      const meters = all.filter((meter) => meter.unit === unit);
      const found = await mediumView(meters, site);
      if (found.view.ranking.length + found.view.apart.length > 0) view.media.push(found.view);
      view.balance ??= found.balance;
      for (const { name } of meters) listed.add(name);
    }
  }
  const others = site.metered.filter(({ medium }) => medium === "other");
  view.others = rankingOf(await branchesOf(others, new Map(), site.calendar, site.costOf), site.calendar);
  for (const { name } of others) listed.add(name);
  for (const { meter } of site.recorded) {
    if (!listed.has(meter)) view.others.push({ meter, unit: "", total: NO_FIGURE, before: NO_FIGURE, parts: [] });
  }
  return view;
}
