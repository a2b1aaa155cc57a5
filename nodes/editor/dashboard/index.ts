// Meters in, the nodes of a dashboard page out. The editor's button and the demo both use it.
import type { Medium } from "../../../lib/readings/overview/highlights";
import type { Properties } from "../../admin/routes";
import {
  countersOf,
  type DashboardMeter,
  distinct,
  type Member,
  type Section,
  sectionsOf,
  takesFirst,
} from "./sections";
import { type Canvas, type Drawn, Sheet } from "./sheet";
import * as widgets from "./widgets";

/** More meters of a kind than this get no gauges and lines, only their rows in the table. */
const MOST_GAUGES = 6;
const SEARCH_FROM = 15;
/** So many fit on half a page. */
const FEW = 3;
const HALF = widgets.FULL_WIDTH / 2;
/** A meter that is read only every so many seconds, or less often, has a day's trend and not an hour's. */
const SLOW = 300;

/** Left of the nodes that it is wired to. */
const ALARM_COLUMN = -0.7;

const MEDIA: Record<Medium, { name: string; power: string; unit: string; colour: string }> = {
  electricity: { name: "Electricity", power: "Power", unit: "kWh", colour: "#1f74d0" },
  heat: { name: "Heat", power: "Heat power", unit: "kWh", colour: "#e0733a" },
  cooling: { name: "Cooling", power: "Cooling power", unit: "kWh", colour: "#8fb9e8" },
  water: { name: "Water", power: "Flow", unit: "m³", colour: "#25b0c4" },
  gas: { name: "Gas", power: "Flow", unit: "m³", colour: "#f0a52b" },
};

export interface Surroundings extends Canvas {
  /** The ids of a `ui-base` and a `ui-theme` that are there already. */
  base?: string;
  theme?: string;
  page: { name: string; path: string; order: number };
  /** The site has other meters too, which the charts and the statement must leave out. */
  othersExist: boolean;
  /** The user's spreadsheet expects decimal commas. */
  decimalComma: boolean;
}

class Dashboard {
  readonly sheet: Sheet;
  private readonly page: string;
  private readonly sections: Section[];
  private alarmId?: string;

  constructor(
    private readonly meters: readonly DashboardMeter[],
    private readonly site: Surroundings,
  ) {
    const sheet = (this.sheet = new Sheet(site));
    const ui = site.base ?? sheet.config(widgets.base());
    const theme = site.theme ?? sheet.config(widgets.theme());
    this.page = sheet.config({ ...widgets.page(), ...site.page, ui, theme });
    this.sections = sectionsOf(meters);
  }

  draw(): void {
    const { sheet, page, sections } = this;
    const status = sheet.group(page, "Status", widgets.FULL_WIDTH, { showTitle: false });
    for (const section of sections) if (section.members.length <= MOST_GAUGES) this.power(section);
    this.overview(status);
    for (const section of sections) if (section.counters.length > 0) this.consumption(section);
    this.statement();
  }

  /** It blanks a gauge at once, where that would otherwise wait for three missed readings. */
  private alarm(): string {
    const node = { type: "meter-bus-status", name: "Offline alarm", bus: "", report: "changes", interval: "" };
    if (this.alarmId) return this.alarmId;
    this.alarmId = this.sheet.place(ALARM_COLUMN, node, []);
    this.sheet.nextRow();
    return this.alarmId;
  }

  private power({ medium, members, suffix }: Section): void {
    const { sheet, page } = this;
    const gauged = members.filter(({ power }) => power);
    if (gauged.length === 0) return;
    const alarm = this.alarm();
    const colors = widgets.palette(MEDIA[medium].colour);
    const width = gauged.length <= FEW ? HALF : widgets.FULL_WIDTH;
    const hours = gauged.some(({ interval = 0 }) => interval >= SLOW) ? 24 : 1;
    const now = sheet.group(page, `${MEDIA[medium].power} now${suffix}`, width);
    const title = `${MEDIA[medium].power} over the last ${hours === 1 ? "hour" : "day"}${suffix}`;
    const trend = sheet.group(page, title, width);
    const value = (name: string, field: unknown, widget: string, to: string, from: string[], only = {}): void => {
      const id = sheet.place(0, { type: "meter-value", name, field, unit: "kW", decimals: 2, widget, ...only }, [to]);
      for (const source of [...distinct(from), alarm]) sheet.wire(source, id);
      sheet.nextRow();
    };
    for (const [index, { id, label, power }] of gauged.entries()) {
      const gauge = widgets.gauge(label, colors[index], Math.floor(width / gauged.length));
      // One node may send for several meters, as a subflow does.
      const shared = this.meters.some((other) => other.id === id && other.label !== label);
      value(`${label} in kW`, power, "auto-gauge", sheet.widget(1, now, gauge), [id], shared ? { meter: label } : {});
    }
    const chart = sheet.widget(1, trend, { ...widgets.lineChart(title, "kW", hours), colors });
    for (const field of distinct(gauged.map(({ power }) => power))) {
      const sources = gauged.filter(({ power }) => power === field).map(({ id }) => id);
      value(`${MEDIA[medium].power} in kW`, field, "chart", chart, sources);
    }
    sheet.nextRow(0.4);
  }

  private overview(status: string): void {
    const { sheet, page, meters } = this;
    const table = sheet.widget(
      2,
      sheet.group(page, "Meters", widgets.FULL_WIDTH),
      widgets.table(meters.length > SEARCH_FROM),
    );
    sheet.nextRow();
    const banner = sheet.widget(2, status, widgets.banner());
    sheet.nextRow(-0.6);
    const overview = sheet.place(1, { type: "meter-overview", name: "" }, [table], [banner]);
    const record = sheet.place(0, { type: "meter-consumption", name: "Record", operation: "record" }, [overview]);
    for (const id of distinct(meters.map(({ id }) => id))) sheet.wire(id, record);
    sheet.nextRow(2);
  }

  /** Labels are listed only where they must be, so that a meter which is renamed or wired up later is not left out. */
  private query(members: readonly Member[], fields: string[]): Properties {
    const strangers = this.meters.filter(({ label }) => !members.some((member) => member.label === label));
    const listed =
      this.site.othersExist || strangers.some(({ values }) => fields.some((name) => values.includes(name)));
    const meters = listed ? members.map(({ label }) => label) : [];
    return { type: "meter-consumption", operation: "query", meters, fields, firstField: takesFirst(members, fields) };
  }

  private consumption({ medium, members, counters, suffix }: Section): void {
    const { sheet, page } = this;
    const { name, unit, colour } = MEDIA[medium];
    const many = members.length > MOST_GAUGES;
    const counted = members.filter(({ counter }) => counter);
    // Bars must stand on zero, but a net counter's may hang below it.
    const ymin = counters.some((counter) => counter.endsWith("activeEnergy")) ? "" : "0";
    // Nobody could tell forty colours apart, so a stack shows the total, and its tooltip the meters.
    const colors = many ? [colour] : widgets.palette(colour);
    const chart = (title: string, width: number, period: string, step: string): void => {
      const bars =
        step === "total"
          ? { ...widgets.barChart(title, unit, "meter", "period"), ...widgets.NO_LEGEND }
          : { ...widgets.barChart(title, unit, "period", "meter"), stackSeries: many, ...(many && widgets.NO_LEGEND) };
      const widget = sheet.widget(1, sheet.group(page, title, width), {
        ...bars,
        ymin,
        colors,
      });
      const interval = many ? 300 : 60;
      sheet.place(0, { ...this.query(counted, counters), name: title, period, step, interval }, [widget]);
      sheet.nextRow();
    };
    const width = many || members.length <= FEW ? HALF : widgets.FULL_WIDTH;
    const stacked = many ? ", meters stacked" : "";
    if (many) chart(`${name} this month, by meter${suffix}`, widgets.FULL_WIDTH, "thisMonth", "total");
    chart(`${name} per day${stacked}${suffix}`, width, "last30Days", "day");
    chart(`${name} per month${stacked}${suffix}`, width, "last12Months", "month");
  }

  private statement(): void {
    const { sheet, page, sections } = this;
    const counted = sections.flatMap(({ members }) => members.filter(({ counter }) => counter));
    const fields = countersOf(counted);
    if (fields.length === 0) return;
    const format = this.site.decimalComma ? "csv-semicolon" : "csv";
    sheet.nextRow(0.4);
    const group = sheet.group(page, "Statement", widgets.FULL_WIDTH);
    const button = sheet.place(1, { type: "meter-statement", name: "", group }, []);
    sheet.nextRow();
    const asked = { name: "Statement as CSV", period: "", step: "", interval: "", format };
    const query = sheet.place(1, { ...this.query(counted, fields), ...asked }, [button]);
    sheet.wire(button, query);
    sheet.nextRow(-1);
    sheet.place(0, { type: "catch", name: "Why it failed", scope: [query], uncaught: false }, [button]);
  }
}

export function dashboardNodes(meters: readonly DashboardMeter[], site: Surroundings): Drawn {
  const dashboard = new Dashboard(meters, site);
  dashboard.draw();
  return dashboard.sheet.drawn;
}
