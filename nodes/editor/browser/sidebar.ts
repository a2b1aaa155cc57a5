// The Meters sidebar. It asks the runtime for nothing while it cannot be seen.
import { reasonOf } from "../../../lib/base/errors";
import type { BusReport } from "../../admin/figures";
import { addDashboard, DASHBOARD_ACTION, dashboardButton } from "./add-dashboard";
import { ask } from "./ask";
import { busLabel } from "./bus-dialog";
import { button, element, fill } from "./dom";
import { lineView, meterCards } from "./figures-view";
import { OverheardPanel } from "./overheard-panel";
import { RECORDS_ACTION, RecordsButton } from "./records-button";
import { offerToTakeHistoryAlong } from "./rename-offer";
import { sidebarScan } from "./scan-dialog";
import { TracePanel } from "./trace-panel";
import { unsavedBus } from "./unsaved";

const TAB = "metering";
const ACTION = "metering:show-meters-tab";
const EVERY = 1000;

/** What is shown of one bus. It is kept while another is looked at, so that a scan can go on. */
class BusView {
  readonly content: HTMLElement;
  private readonly figures = element("div.metering-figures");
  private readonly meters = element("div.metering-figures");
  private readonly trace: TracePanel;
  private readonly overheard: OverheardPanel;
  private report?: BusReport;

  constructor(
    private readonly id: string,
    isNew: boolean,
  ) {
    this.trace = new TracePanel(id, () => this.forBugReport());
    this.overheard = new OverheardPanel(id);
    const scan = Object.assign(sidebarScan(id), { open: isNew });
    // The list of meters may be long, so it comes last.
    this.content = element("div", this.figures, this.overheard.panel, scan, this.trace.panel, this.meters);
  }

  async refresh(): Promise<void> {
    try {
      this.report = await ask<BusReport>("figures", { bus: this.id });
      fill(this.figures, ...lineView(this.report));
      fill(this.meters, ...meterCards(this.report));
      await Promise.all([this.overheard.fetch(), this.trace.fetch()]);
    } catch (error) {
      fill(this.figures, element("div.metering-problem", reasonOf(error)));
      fill(this.meters);
    }
  }

  private forBugReport(): string {
    const settings = Object.entries(unsavedBus(this.id)?.properties ?? {}).filter(([, value]) => String(value) !== "");
    return [
      `Taken: ${new Date(this.report?.now ?? Date.now()).toISOString()}`,
      `Bus: ${JSON.stringify(Object.fromEntries(settings))}`,
      `Figures: ${JSON.stringify(this.report?.figures ?? null)}`,
    ].join("\n");
  }
}

class Sidebar {
  readonly content: HTMLElement;
  readonly records = new RecordsButton();
  private readonly buses = Object.assign(element("select"), { ariaLabel: "Bus" });
  private readonly body = element("div");
  private readonly views = new Map<string, BusView>();
  private listed = "";
  /** The bus that the user added last, until it has been shown. */
  private added?: string;
  private inView = false;
  private timer?: number;

  constructor() {
    const { type } = CATALOGUE.bus;
    const edit = button("", "pencil", () => RED.editor.editConfig("", type, this.buses.value || "_ADD_"));
    const add = button("", "plus", () => RED.editor.editConfig("", type, "_ADD_"));
    edit.title = edit.ariaLabel = "Edit the bus";
    add.title = add.ariaLabel = "Add a bus";
    this.content = element(
      "div.metering-sidebar",
      element("div.metering-toolbar.metering-tools", dashboardButton(), this.records.content),
      element("div.metering-actions", this.buses, edit, add),
      this.body,
    );
    this.buses.addEventListener("change", () => this.tick());
    // Node-RED announces the nodes of the stored flows in the same way, before they are loaded.
    let loaded = RED.workspaces.count() > 0;
    RED.events.on("flows:loaded", () => (loaded = true));
    RED.events.on("nodes:add", (node) => {
      if (!loaded || node.type !== type) return;
      this.added = node.id;
      this.tick();
    });
    document.addEventListener("visibilitychange", () => this.tick());
    new IntersectionObserver((changes) => {
      this.inView = changes.at(-1)?.isIntersecting === true;
      this.tick();
    }).observe(this.content);
  }

  private tick(): void {
    window.clearTimeout(this.timer);
    this.timer = undefined;
    if (!this.inView || document.hidden) return;
    this.records.refresh();
    void Promise.resolve(this.show()?.refresh()).then(() => {
      this.timer ??= window.setTimeout(() => this.tick(), EVERY);
    });
  }

  private listBuses(): void {
    const found: [label: string, id: string][] = [];
    RED.nodes.eachConfig((node) => {
      if (node.type === CATALOGUE.bus.type) found.push([node.name || busLabel(node), node.id]);
    });
    if (this.listed === JSON.stringify(found)) return;
    this.listed = JSON.stringify(found);
    const chosen = this.buses.value;
    fill(this.buses, ...found.map(([label, id]) => new Option(label, id, false, id === chosen)));
    for (const id of this.views.keys()) if (!RED.nodes.node(id)) this.views.delete(id);
  }

  private show(): BusView | undefined {
    this.listBuses();
    const { added } = this;
    this.added = undefined;
    if (added && RED.nodes.node(added)) this.buses.value = added;
    const id = this.buses.value;
    if (!id) return void fill(this.body, element("p.metering-faint", "Add a bus with +, then scan it for meters."));
    const view = this.views.get(id) ?? new BusView(id, id === added);
    this.views.set(id, view);
    if (this.body.firstChild !== view.content) fill(this.body, view.content);
    return view;
  }
}

export function addSidebar(): void {
  const { content, records } = new Sidebar();
  offerToTakeHistoryAlong();
  const iconClass = "fa fa-tachometer";
  RED.actions.add(ACTION, () => RED.sidebar.show(TAB));
  RED.actions.add(DASHBOARD_ACTION, () => void addDashboard());
  RED.actions.add(RECORDS_ACTION, () => records.open());
  RED.sidebar.addTab({
    id: TAB,
    label: "meters",
    name: "Meters",
    iconClass,
    content,
    enableOnEdit: true,
    action: ACTION,
  });
}

export function removeSidebar(): void {
  RED.sidebar.removeTab(TAB);
  RED.actions.remove(ACTION);
  RED.actions.remove(DASHBOARD_ACTION);
  RED.actions.remove(RECORDS_ACTION);
}
