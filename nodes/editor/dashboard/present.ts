// Finds the dashboard that the flows have already. It goes by wires and not by names, which the user may have changed.
import { fileNameOf } from "../../../lib/readings/consumption/file-name";
import type { Properties } from "../../admin/routes";
import type { Flows, StoredNode } from "./flows";

export interface PresentDashboard {
  readings?: StoredNode;
  record?: StoredNode;
  history?: StoredNode;
  overview?: StoredNode;
  /** The dashboard's group that has the table, and its page. */
  tableGroup?: StoredNode;
  page?: StoredNode;
  /** What a new node must be set to, so that it uses the site's records. */
  records: { file: unknown; timeZone: unknown };
}

const isRecorder = ({ operation }: StoredNode): boolean =>
  !["query", "events", "backup"].includes(String(operation).trim().toLowerCase());

export const fileOf = ({ file }: Properties): string => fileNameOf(file);

export function recordersIn(flows: Flows): StoredNode[] {
  return flows.ofType("meter-consumption").filter(isRecorder);
}

/** An overview that shares its group in the editor with a framed history was made by the button. */
function pageWithoutTable(flows: Flows, overview: StoredNode, histories: StoredNode[]): StoredNode | undefined {
  const history = histories.find(({ g }) => g && g === overview.g);
  return flows.node(flows.node(history?.group)?.page);
}

export function presentDashboard(flows: Flows): PresentDashboard {
  const readingsOf = (record?: StoredNode): StoredNode | undefined => flows.feeders(record, "meter-readings")[0];
  const histories = flows.ofType("meter-history");
  const pages = flows.ofType("meter-overview").flatMap((overview) => {
    const tableGroup = flows.node(flows.target(overview, 0, "ui-table")?.group);
    const page = flows.node(tableGroup?.page) ?? pageWithoutTable(flows, overview, histories);
    const record = flows.feeders(overview, "meter-consumption").find(isRecorder);
    return page && flows.isOnFlow(overview) ? { overview, tableGroup, page, record } : [];
  });
  const found = pages.find(({ record }) => readingsOf(record)) ?? pages[0];
  const recorders = recordersIn(flows);
  const record = found ? found.record : recorders.find((node) => flows.isOnFlow(node) && readingsOf(node));
  const { file = "", timeZone = "" } = record ?? recorders[0] ?? histories[0] ?? ({} as Partial<StoredNode>);
  return {
    ...found,
    record,
    readings: readingsOf(record) ?? readingsOf(found?.overview),
    history: histories.find((history) => fileOf(history) === fileOf({ file })),
    records: { file, timeZone },
  };
}
