// Adds a dashboard to flows, or brings the one that they have up to date. The editor's button and the demo both use it.
import { FIRST_GAUGE_OUTPUT, type Gauge } from "../../../lib/readings/overview/gauges";
import type { Properties } from "../../admin/routes";
import { BARE_CLASS, GAUGE_CLASS } from "../../helpers/history-frame";
import { DEFAULT_PATH } from "../../helpers/history-path";
import { gaugesFor, meterOf, type Roles, type SiteMeter, withRoles } from "./choices";
import { Flows, type StoredNode } from "./flows";
import { presentDashboard, type PresentDashboard } from "./present";
import * as widgets from "./widgets";

const { FULL_WIDTH, GAUGE_WIDTH } = widgets;
/** Of a chart beside the gauges, and of the gauges' group, in columns. */
const LEAST_WIDTH = 4;

/** Where each node stands in the editor, in px from the first. */
const PLACES = {
  readings: [0, 0],
  record: [200, 0],
  overview: [400, 60],
  table: [640, 0],
  banner: [640, 40],
  chart: [640, 80],
  gauge: [640, 120],
  history: [0, 80],
  failure: [0, 160],
  statement: [200, 160],
  query: [200, 220],
} as const;
const GAUGE_ROW = 40;
/** The order of the groups on the page. */
const ORDER = { status: 1, gauges: 2, chart: 3, table: 4, history: 5, statement: 6 };

export interface Site {
  meters: readonly SiteMeter[];
  roles: Roles;
  /** The flow and the place for a new group of nodes. */
  place: { z: string; x: number; y: number };
  newId(): string;
  /** The dashboard's package can be used. Without it there is the history page alone. */
  widgets: boolean;
  /** The ids of recorders that get other readings than the meters' nodes send. Copies must not be recorded beside those. */
  ownRecorders?: readonly string[];
  /** Of a page that is new. */
  page?: { name: string; path: string };
  /** The user's spreadsheet expects decimal commas. */
  decimalComma?: boolean;
}

export interface Dashboard {
  /** All nodes of the flows. */
  nodes: StoredNode[];
  /** Below `httpNodeRoot`. */
  historyPath: string;
  pagePath?: string;
}

class Builder {
  private readonly present: PresentDashboard;
  private readonly origin: Site["place"] & { g?: string };

  constructor(
    private readonly flows: Flows,
    private readonly site: Site,
  ) {
    const { overview, readings } = (this.present = presentDashboard(flows));
    // An overview without `gauges` is from a page that was laid out in another way.
    const [anchor, [x, y]] = overview?.gauges ? [overview, PLACES.overview] : [readings, PLACES.readings];
    this.origin = anchor?.g
      ? { z: String(anchor.z), g: anchor.g, x: Number(anchor.x) - x, y: Number(anchor.y) - y }
      : { ...site.place };
  }

  build(): Dashboard {
    const { flows, present, site } = this;
    const sources = this.sources();
    const history = present.history ?? this.place("history", { type: "meter-history", name: "", ...present.records });
    history.roles = withRoles(history.roles, site.roles);
    const historyPath = String(history.path ?? "").trim() || DEFAULT_PATH;
    if (!site.widgets) return { nodes: flows.nodes, historyPath };

    const page = present.page ?? this.page();
    const overview = present.overview ?? this.overview(page);
    const feeding = sources.filter(({ z }) => z === overview.z);
    for (const source of feeding) flows.wire(source, overview);
    if (feeding.length === 0 && !present.overview) flows.wire(this.readings(), overview);
    if (overview.gauges) this.gauges(overview, page);
    const dashboardPath = String(flows.node(page.ui)?.path ?? "/dashboard");
    if (!flows.node(history.group)) history.group = this.historyGroup(page);
    if (!present.page) this.statement(page);
    return { nodes: flows.nodes, historyPath, pagePath: `${dashboardPath}/${String(page.path)}`.replace(/\/+/g, "/") };
  }

  private config(node: Properties): StoredNode {
    return this.flows.add({ id: this.site.newId(), ...node } as StoredNode);
  }

  private place(part: keyof typeof PLACES, node: Properties, down = 0): StoredNode {
    const { z, x, y } = this.origin;
    const g = (this.origin.g ??= this.config({
      type: "group",
      z,
      name: "Dashboard",
      style: { label: true },
      nodes: [],
    }).id);
    const wires = node.type === "meter-history" ? [] : [[]];
    return this.config({ ...node, z, g, x: x + PLACES[part][0], y: y + PLACES[part][1] + down, wires });
  }

  private group(page: StoredNode, name: string, order: number, more: Properties = {}): string {
    return this.config({ ...widgets.group(name), page: page.id, order, ...more }).id;
  }

  private readings(): StoredNode {
    return this.place("readings", { type: "meter-readings", name: "", bus: "", meters: [] });
  }

  /** The recorders whose readings the page shows. */
  private sources(): StoredNode[] {
    const { flows, present } = this;
    const own = this.site.ownRecorders?.flatMap((id) => flows.node(id) ?? []) ?? [];
    if (own.length > 0) return own;
    const record =
      present.record ??
      this.place("record", { type: "meter-consumption", name: "Record", operation: "record", ...present.records });
    flows.wire(present.readings ?? this.readings(), record);
    return [record];
  }

  private page(): StoredNode {
    const { flows } = this;
    const pages = flows.nodes.filter(({ type }) => type === "ui-page" || type === "ui-link");
    const numbered = (number: number): { name: string; path: string } =>
      number === 1 ? { name: "Meters", path: "/meters" } : { name: `Meters ${number}`, path: `/meters-${number}` };
    let number = 1;
    while (pages.some(({ name, path }) => name === numbered(number).name || path === numbered(number).path)) number++;
    return this.config({
      ...widgets.page(),
      ...(this.site.page ?? numbered(number)),
      order: Math.max(0, ...pages.map(({ order }) => Number(order) || 0)) + 1,
      ui: (flows.ofType("ui-base")[0] ?? this.config(widgets.base())).id,
      theme: (pages.map(({ theme }) => flows.node(theme)).find(Boolean) ?? this.config(widgets.theme())).id,
    });
  }

  private overview(page: StoredNode): StoredNode {
    const overview = this.place("overview", { type: "meter-overview", name: "", gauges: [] });
    const status = this.group(page, "Status", ORDER.status, { showTitle: false });
    const table = { ...widgets.table(this.site.meters.length), group: this.group(page, "Meters", ORDER.table) };
    this.flows.wire(overview, this.place("table", table), 0);
    this.flows.wire(overview, this.place("banner", { ...widgets.banner(), group: status }), 1);
    return overview;
  }

  /** Each output's wires move with its meter, so that no widget of the user's shows another meter afterwards. */
  private gauges(overview: StoredNode, page: StoredNode): void {
    const { flows, site } = this;
    const before = overview.gauges as Gauge[];
    // Readings that the flow brings in may be of meters that have no node here.
    const strangers = site.ownRecorders?.length ? before.filter(({ node }) => !node) : [];
    const meters = [...site.meters, ...strangers.map(({ meter }) => ({ label: meter }))];
    const wanted = gaugesFor(meters, site.roles, before);
    const outputs = wanted.map(({ meter }) => {
      const index = before.findIndex((gauge) => meterOf(gauge, meters)?.label === meter);
      return index < 0 ? NaN : FIRST_GAUGE_OUTPUT + index;
    });
    const present = outputs.map((output) => flows.target(overview, output, "ui-gauge"));
    const wires = [0, 1, 2, ...outputs].map((output) => overview.wires?.[output] ?? []);
    Object.assign(overview, { gauges: wanted, outputs: wires.length, wires });
    const own = flows.ofType("ui-gauge").filter(({ z, className }) => z === overview.z && className === GAUGE_CLASS);
    const wiredTo = new Set(flows.nodes.flatMap((node) => node.wires?.flat() ?? []));
    const unwired = own.filter(({ id, g }) => g === overview.g && !wiredTo.has(id));
    for (const gauge of unwired) flows.remove(gauge);
    if (wanted.length === 0) return;

    const known = (present.find(Boolean) ?? unwired[0])?.group;
    const group = known ?? this.group(page, "Power now", ORDER.gauges);
    const gauges = wanted.map(({ meter, twoWay }, index) => {
      const gauge = present[index] ?? this.place("gauge", { ...widgets.gauge(), group }, this.freeGaugeRow());
      if (!present[index] || Number(gauge.min) < 0 !== !!twoWay) Object.assign(gauge, widgets.dial(twoWay));
      flows.wire(overview, gauge, FIRST_GAUGE_OUTPUT + index);
      return Object.assign(gauge, { title: meter });
    });
    const chart = flows.target(overview, 2, "ui-chart") ?? (known ? undefined : this.chart(overview, page));
    const hasMoved = outputs.some((output, index) => output !== FIRST_GAUGE_OUTPUT + index);
    if (!hasMoved && unwired.length === 0 && present.every(Boolean)) return;
    gauges.forEach((gauge, index) => (gauge.order = index + 1));
    const needed = Math.max(LEAST_WIDTH, GAUGE_WIDTH * wanted.length);
    const width = chart && needed <= FULL_WIDTH - LEAST_WIDTH ? needed : FULL_WIDTH;
    for (const gauge of gauges) gauge.width = wanted.length === 1 ? LEAST_WIDTH : GAUGE_WIDTH;
    Object.assign(flows.node(group) ?? {}, { width });
    Object.assign(flows.node(chart?.group) ?? {}, { width: FULL_WIDTH - width || FULL_WIDTH });
  }

  /** In px below the first gauge's place. */
  private freeGaugeRow(): number {
    const { z, y } = this.origin;
    const taken = this.flows.ofType("ui-gauge").flatMap((gauge) => (gauge.z === z ? Number(gauge.y) - y : []));
    let down = 0;
    while (taken.includes(PLACES.gauge[1] + down)) down += GAUGE_ROW;
    return down;
  }

  private chart(overview: StoredNode, page: StoredNode): StoredNode {
    const name = "Power over the last hour";
    const group = this.group(page, name, ORDER.chart);
    const chart = this.place("chart", { ...widgets.lineChart(name), group });
    this.flows.wire(overview, chart, 2);
    return chart;
  }

  private historyGroup(page: StoredNode): string {
    const { tableGroup } = this.present;
    const order = tableGroup ? Number(tableGroup.order) + 0.5 : ORDER.history;
    return this.group(page, "History", order, { showTitle: false, className: BARE_CLASS });
  }

  private statement(page: StoredNode): void {
    const group = this.group(page, "Statement", ORDER.statement);
    const button = this.place("statement", { type: "meter-statement", name: "", group });
    const query = this.place("query", {
      ...{ type: "meter-consumption", name: "Statement as CSV", operation: "query", billing: true, period: "" },
      ...{ format: this.site.decimalComma ? "csv-semicolon" : "csv", ...this.present.records },
    });
    const failure = this.place("failure", { type: "catch", name: "Why it failed", scope: [query.id], uncaught: false });
    this.flows.wire(button, query);
    for (const answer of [query, failure]) this.flows.wire(answer, button);
  }
}

/** It leaves alone what the user has changed, and of what the user has deleted it restores only what the page rests on. */
export function withDashboard(nodes: readonly StoredNode[], site: Site): Dashboard {
  return new Builder(new Flows(nodes), site).build();
}
