// The button "Add a dashboard".
import { reasonOf } from "../../../lib/base/errors";
import { listed } from "../../../lib/base/text";
import type { Dashboard, Site } from "../dashboard";
import { rolesIn } from "../dashboard/choices";
import { Flows, type StoredNode } from "../dashboard/flows";
import { fileOf, presentDashboard, type PresentDashboard, recordersIn } from "../dashboard/present";
import { DASHBOARD_PACKAGE, isRecentEnough, LEAST_VERSION } from "../dashboard/version";
import { editableFlow, freeRow, nodesWhere } from "./add-nodes";
import { applyFlows, storedFlows } from "./apply-flows";
import { distinctMeters, type KnownMeter, siteMeters } from "./dashboard-meters";
import { askForRoles } from "./dashboard-question";
import { button, type Content, element } from "./dom";
import { getsOtherReadings } from "./upstream";
import { loadView } from "./views";
import { makesReadings } from "./wired";

export const DASHBOARD_ACTION = "metering:add-a-dashboard";
const WIDGETS = ["ui-base", "ui-gauge", "ui-chart", "ui-table", "ui-text", "ui-template"];
const NOTICE_TIME = 15_000;
const NAMES_LISTED = 5;
/** In px: a new group stands beside nodes that end before `NARROW`, and otherwise below them. */
const [NARROW, BESIDE, LEFT, TOP] = [320, 260, 140, 80];

let adding = false;

export function notify(type: NoticeType, ...lines: Content[]): void {
  RED.notify($(element("div", ...lines.map((line) => line && element("p", line)))), { type, timeout: NOTICE_TIME });
}

function labelsOf(meters: readonly KnownMeter[]): string {
  const labels = meters.map(({ label }) => label || "a meter without a name");
  return listed(labels, NAMES_LISTED);
}

/** What to do about the dashboard's package, if that is missing or too old. */
function adviceOnWidgets(): string | undefined {
  const version =
    WIDGETS.every((type) => RED.nodes.getType(type)) && RED.nodes.registry.getModule(DASHBOARD_PACKAGE)?.version;
  if (version && isRecentEnough(version)) return undefined;
  const cure = version ? `update ${DASHBOARD_PACKAGE} from ${version} to` : `install ${DASHBOARD_PACKAGE}, version`;
  return `For gauges, a table and a statement too, ${cure} ${LEAST_VERSION} or later, under Manage palette. Then press this button again.`;
}

/** On the flow of the nodes that the new ones will be wired to, or else on the open one. */
function placeBeside(neighbour?: StoredNode): Site["place"] {
  const z = editableFlow(neighbour?.z);
  if (RED.nodes.subflow(z)) throw new Error("A dashboard cannot be added inside a subflow. Open a flow.");
  const right = Math.max(0, ...nodesWhere((node) => node.z === z).map(({ x }) => Number(x) || 0));
  return right <= NARROW ? { z, x: right + BESIDE, y: TOP } : { z, x: LEFT, y: freeRow(z) + TOP / 2 };
}

function linkTo(path: string): HTMLElement {
  const href = `/${RED.settings.httpNodeRoot ?? ""}/${path}`.replace(/\/+/g, "/");
  return Object.assign(element("a", element("u", href)), { href, target: "_blank" });
}

function refuseNamesakes(meters: readonly KnownMeter[]): void {
  const twin = meters.find(
    ({ label, place }) => label && meters.some((other) => other.label === label && other.place !== place),
  );
  if (twin) throw new Error(`Two meters are called "${twin.label}". Give each a name of its own.`);
}

function whatWillBeDone({ page, history, readings }: PresentDashboard, hasWidgets: boolean): string {
  if (!hasWidgets) return `This ${history ? "updates the" : "adds a"} history page for all your meters.`;
  if (!page) return "This adds a page for all your meters, including those that you add later.";
  const update = `This updates the page "${String(page.name)}", and keeps your changes to it.`;
  return readings ? update : `${update} It will then show all your meters, and their history.`;
}

function remarksOn(meters: readonly KnownMeter[], flows: Flows, { ownRecorders = [], widgets }: Site): Content[] {
  const unread = labelsOf(meters.filter(({ unread }) => unread));
  const unknown = labelsOf(meters.filter(({ unknown, unread }) => unknown && !unread));
  const file = fileOf(presentDashboard(flows).records);
  return [
    unread && `Nothing reads ${unread}. Set "Repeat every" in the node.`,
    widgets &&
      unknown &&
      `What ${unknown} measures is not known yet. For a gauge, press the button again once it has been read.`,
    ownRecorders.length > 0 &&
      "Your flow changes or brings in readings on their way to a consumption node, so the page shows what that node records. Wire new meters to it.",
    recordersIn(flows).some((node) => fileOf(node) !== file) && `You record in several files. The page shows ${file}.`,
  ];
}

function report(changed: boolean, wasThere: boolean, { pagePath, historyPath }: Dashboard, remarks: Content[]): void {
  const done = changed ? `was ${wasThere ? "updated" : "added"}. Deploy, and open ` : "is up to date. It is at ";
  const sentence = element(
    "span",
    `The ${pagePath ? "dashboard" : "history page"} ${done}`,
    linkTo(pagePath ?? `${historyPath}/`),
    ".",
  );
  notify(remarks.some(Boolean) ? "warning" : "success", sentence, ...remarks);
}

async function add(): Promise<void> {
  const [all] = await Promise.all([siteMeters(), loadView("dashboard")]);
  const meters = distinctMeters(all);
  const before = storedFlows();
  const flows = new Flows(before);
  const present = presentDashboard(flows);
  const ownRecorders = recordersIn(flows).filter(
    (node) => fileOf(node) === fileOf(present.records) && getsOtherReadings(RED.nodes.node(node.id), makesReadings),
  );
  if (all.length === 0 && ownRecorders.length === 0) throw new Error("There is no meter yet. Add one first.");
  if (ownRecorders.length === 0) refuseNamesakes(all);
  const place = placeBeside(present.overview ?? ownRecorders.find((node) => flows.isOnFlow(node)) ?? present.record);
  const advice = adviceOnWidgets();
  const widgets = advice === undefined;
  const wasThere = !!(widgets ? present.page : present.history);

  const roles = await askForRoles({
    lead: [whatWillBeDone(present, widgets), advice],
    action: wasThere ? "Update" : "Add",
    labels: meters.filter(({ notElectric }) => !notElectric).map(({ label }) => label),
    roles: rolesIn(present.history?.roles),
  });
  if (!roles) return;
  if (JSON.stringify(storedFlows()) !== JSON.stringify(before))
    throw new Error("The flows were changed meanwhile. Try again.");

  const site: Site = {
    ...{ meters, roles, place, widgets, newId: () => RED.nodes.id() },
    ownRecorders: ownRecorders.map(({ id }) => id),
    decimalComma: (1.5).toLocaleString().includes(","),
  };
  const dashboard = window.withMeteringDashboard(before, site);
  const changed = applyFlows(before, dashboard.nodes);
  const first = dashboard.nodes.find(({ id, g }) => g && !flows.node(id));
  if (first) RED.view.reveal(first.id);
  report(changed, wasThere, dashboard, remarksOn(all, flows, site));
}

/** It never rejects. */
export async function addDashboard(): Promise<void> {
  if (adding) return;
  adding = true;
  try {
    await add();
  } catch (error) {
    notify("error", reasonOf(error));
  } finally {
    adding = false;
  }
}

export function dashboardButton(): HTMLElement {
  const made = button("Add a dashboard", "bar-chart", () => void addDashboard());
  made.title = "Adds a page for all your meters, or updates the one that you have";
  return element("span.metering-actions", made);
}
