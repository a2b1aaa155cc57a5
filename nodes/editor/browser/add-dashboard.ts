// The button "Add a dashboard".
import { reasonOf } from "../../../lib/base/errors";
import { highlightsOf } from "../../../lib/readings/overview/highlights";
import { dashboardNodes, type Surroundings } from "../dashboard";
import { DASHBOARD_PACKAGE } from "../dashboard/widgets";
import { repeatedName } from "../found";
import { editableFlow, freeRow, importNodes, nodesWhere } from "./add-nodes";
import { type LearntMeter, metersInside, metersOf } from "./dashboard-meters";
import { button, type Content, element } from "./dom";
import { meterNodes, readsMeasurements } from "./meter-nodes";
import { type Placed, placesOf, sourcesOf } from "./upstream";
import { makesReadings } from "./wired";

export const DASHBOARD_ACTION = "metering:add-a-dashboard";
const WIDGETS = ["ui-base", "ui-gauge", "ui-chart", "ui-table", "ui-text"];
const NOTICE_TIME = 15_000;
const BESIDE = 440;
const NAMES_LISTED = 5;

let adding = false;

export function notify(type: NoticeType, ...lines: Content[]): void {
  RED.notify($(element("div", ...lines.map((line) => line && element("p", line)))), { type, timeout: NOTICE_TIME });
}

function listed(labels: readonly string[]): string {
  const more = labels.length - NAMES_LISTED;
  return labels.slice(0, NAMES_LISTED).join(", ") + (more > 0 ? ` and ${more} more` : "");
}

const ofType = (type: string): EditorNode[] => nodesWhere((node) => node.type === type && !node.d);
const givesReadings = (node: EditorNode): boolean =>
  (makesReadings(node) ? readsMeasurements(node) : metersInside(node).length > 0) &&
  !node.d &&
  RED.nodes.node(node.id) === node;
/** The node that stands for it on a flow: itself, or the instance of its subflow. */
const onFlow = ({ node, within }: Placed): EditorNode => within[0] ?? node;

/** The given or selected meters; with nothing selected, all of the open flow. */
function chosenNodes(given?: readonly EditorNode[]): EditorNode[] {
  const within = (node: EditorNode): EditorNode[] =>
    node.type === "group" ? (node.nodes as EditorNode[]).flatMap(within) : [node];
  const selected = given ?? RED.view.selection().nodes?.flatMap(within) ?? [];
  const pool = selected.length > 0 ? selected : nodesWhere(({ z }) => z === RED.workspaces.active());
  const nodes = [...new Set(pool)].filter(givesReadings);
  if (nodes.length === 0) throw new Error("Select the nodes of the meters that the dashboard is to show.");
  if (RED.nodes.subflow(nodes[0]?.z)) throw new Error("A dashboard cannot be added inside a subflow. Open a flow.");
  return nodes;
}

function overviewOf(nodes: readonly EditorNode[]): EditorNode | undefined {
  return ofType(CATALOGUE.overview.type).find((node) => {
    const shown = new Set(sourcesOf({ node, within: [] }, makesReadings).map(onFlow));
    return shown.size === nodes.length && nodes.every((each) => shown.has(each));
  });
}

/** To the right of the meters if that is free, or else below everything. */
function placeFor(nodes: readonly EditorNode[], z: string): { x: number; y: number } {
  const right = Math.max(...nodes.map(({ x }) => Number(x)));
  const top = Math.min(...nodes.map(({ y }) => Number(y)));
  const inTheWay = nodesWhere((node) => node.z === z && Number(node.x) > right + 100 && Number(node.y) > top - 60);
  return { x: right + BESIDE, y: inTheWay.length > 0 ? freeRow(z) : top };
}

function surroundingsOf(nodes: readonly EditorNode[]): Surroundings {
  const z = editableFlow(nodes[0]?.z);
  const [base] = ofType("ui-base");
  const pages = nodesWhere(({ type }) => type === "ui-page" || type === "ui-link");
  const numbered = (number: number): { name: string; path: string } =>
    number === 1 ? { name: "Meters", path: "/meters" } : { name: `Meters ${number}`, path: `/meters-${number}` };
  let number = 1;
  while (pages.some(({ name, path }) => name === numbered(number).name || path === numbered(number).path)) number++;
  return {
    z,
    ...placeFor(nodes, z),
    newId: () => RED.nodes.id(),
    base: base?.id,
    theme: pages.map(({ theme }) => RED.nodes.node(theme)?.id).find(Boolean),
    page: { ...numbered(number), order: Math.max(0, ...pages.map(({ order }) => Number(order) || 0)) + 1 },
    othersExist: meterNodes()
      .filter(readsMeasurements)
      .flatMap((node) => placesOf(node))
      .some((place) => !nodes.includes(onFlow(place))),
    decimalComma: (1.5).toLocaleString().includes(","),
  };
}

function linkTo({ base, page }: Surroundings): HTMLElement {
  const path = [RED.settings.httpNodeRoot ?? "/", RED.nodes.node(base)?.path ?? "/dashboard", page.path].join("/");
  const href = `/${path}`.replace(/\/+/g, "/");
  return Object.assign(element("a", element("u", href)), { href, target: "_blank" });
}

function remarksOn(nodes: readonly EditorNode[], meters: readonly LearntMeter[]): Content[] {
  const triggered = new Set<EditorNode>();
  RED.nodes.eachLink(({ target }) => triggered.add(target));
  const idle = nodes.filter(
    (node) => makesReadings(node) && !node.interval && node.stream !== true && !triggered.has(node),
  );
  const labelsOf = (wanted: (meter: LearntMeter) => boolean): string =>
    listed(meters.filter(wanted).map(({ label }) => label));
  const unread = labelsOf(({ id }) => idle.some((node) => node.id === id));
  const unknown = labelsOf(({ values }) => values.length === 0);
  const uncounted = meters.filter((meter) => {
    const { medium, counter } = highlightsOf(meter.values, meter);
    return medium && !counter;
  });
  return [
    uncounted[0] &&
      `No total counter comes from ${labelsOf((meter) => uncounted.includes(meter))}, so the statement has none. ${uncounted[0].notice ?? ""}`,
    unread && `Nothing reads ${unread}. Set "Repeat every" in the node.`,
    unknown &&
      `${unknown} did not answer, so it is in the table, but not in the charts or the statement. Once it answers, undo this and add the dashboard again.`,
  ];
}

async function add(given: readonly EditorNode[] | undefined, progress: (text: string) => void): Promise<void> {
  if (!WIDGETS.every((type) => RED.nodes.getType(type))) {
    throw new Error(`Install ${DASHBOARD_PACKAGE} first: in the menu, choose Manage palette and then Install.`);
  }
  const nodes = chosenNodes(given);
  const present = overviewOf(nodes);
  if (present) {
    RED.view.reveal(present.id);
    return notify("warning", "These meters have their dashboard already, so nothing was added.");
  }
  const meters: LearntMeter[] = [];
  for (const [index, node] of nodes.entries()) {
    progress(`Looking at meter ${index + 1} of ${nodes.length}…`);
    meters.push(...(await metersOf(node)));
  }
  const repeated = repeatedName(meters.map(({ label }) => label));
  if (repeated)
    throw new Error(`Two meters are called "${repeated}". Give each a name of its own, or select only one.`);
  if (!nodes.every(givesReadings)) throw new Error("The meters were changed meanwhile. Try again.");

  const surroundings = surroundingsOf(nodes);
  const drawn = dashboardNodes(meters, surroundings);
  const first = importNodes(drawn.nodes, drawn.wires).find(({ z }) => z);
  if (first) RED.view.reveal(first.id);
  const remarks = remarksOn(nodes, meters);
  const added = element("span", "The dashboard was added. Deploy, and open ", linkTo(surroundings), ".");
  notify(remarks.some(Boolean) ? "warning" : "success", added, ...remarks);
}

/** It never rejects. */
export async function addDashboard(
  nodes?: readonly EditorNode[],
  progress: (text: string) => void = () => undefined,
): Promise<void> {
  if (adding) return;
  adding = true;
  try {
    await add(nodes, progress);
  } catch (error) {
    notify("error", reasonOf(error));
  } finally {
    adding = false;
    progress("");
  }
}

/** For these nodes, or else for those that are selected. */
export function dashboardButton(nodes?: () => readonly EditorNode[]): HTMLElement {
  const caption = element("span.metering-faint");
  const press = (): void => void addDashboard(nodes?.(), (text) => (caption.textContent = text));
  const made = button("Add a dashboard", "bar-chart", press);
  made.title = nodes ? "For the meters that were just added" : "For the selected meters, or else all in this flow";
  return element("span.metering-actions", made, caption);
}
