import { families } from "../../lib/meters/devices";
import { Board, summaryOf } from "../../lib/readings/overview/board";
import { checkGauges, type Gauge } from "../../lib/readings/overview/gauges";
import { COLOURS, type Row } from "../../lib/readings/overview/row";
import { checkGiven } from "../../lib/base/parse";
import { staleAfterRule } from "../../lib/base/spacing";
import { escapeHtml } from "../../lib/base/text";
import { collect, type Collector } from "../helpers/collector";
import { OfflineWatch } from "../helpers/offline-watch";
import { metersOfNode } from "../helpers/running-meters";
import { chartOfRows, gaugeOfRows } from "../helpers/widget-feeds";
import { wiredMeters } from "../helpers/wired-meters";
import type { Shell } from "../helpers/shell";

/** However many meters there are, a browser gets a new table at most once in so many ms. */
const REFRESH = 2000;
const FILLS = { online: "green", waiting: "yellow", offline: "red" } as const;

function mainValuesOf({ family, model }: Readonly<Record<string, unknown>>): readonly string[] | undefined {
  return families.find(({ id }) => id === family)?.models.find(({ id }) => id === model)?.main;
}

function rowFor({ meter, node = "" }: Gauge, rows: readonly Row[]): Row | undefined {
  const [only, another] = metersOfNode(node);
  return rows.find((row) => row.meter === meter) ?? rows.find((row) => !another && row.meter === only?.label);
}

function createOverview(shell: Shell): Collector {
  const { RED, node, config, reporter } = shell;
  const { staleAfter } = checkGiven({ staleAfter: staleAfterRule }, config);
  const board = new Board(mainValuesOf, staleAfter === undefined ? undefined : 1000 * Number(staleAfter) || Infinity);
  const gauges = checkGauges(config.gauges);
  const [toChart, toGauges] = [chartOfRows(), gauges.map(gaugeOfRows)];
  let sent = { at: -Infinity, rows: "", summary: "" };

  // An alarm node does not repeat itself after a restart, so a meter that was dead before would never be reported.
  const watch = new OfflineWatch(shell);

  const refresh = (now: number): void => {
    board.expect(wiredMeters(RED, node.id));
    for (const meter of watch.offline) board.take({ payload: "offline", meter }, now);
    const rows = board.rows(now);
    const { state, text } = summaryOf(rows);
    const before = sent;
    sent = { at: now, rows: JSON.stringify(rows), summary: text };
    const summary = { payload: `● ${escapeHtml(text)}`, ui_update: { color: COLOURS[state] } };
    const gauged = gauges.map((gauge) => rowFor(gauge, rows));
    node.send([
      sent.rows === before.rows ? null : { payload: rows },
      text === before.summary ? null : summary,
      toChart(rows, gauged, now),
      ...toGauges.map((toGauge, index) => toGauge(gauged[index])),
    ]);
    reporter.status(FILLS[state], "dot", text);
  };

  return {
    take: (msg, now) => void board.take(msg, now),
    due(now) {
      if (now - sent.at >= REFRESH) refresh(now);
      return [];
    },
  };
}

export function create(shell: Shell): void {
  collect(shell, () => createOverview(shell));
}
