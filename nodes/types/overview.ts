import type { NodeAPI } from "node-red";
import { Alarm } from "../../lib/readings/alarms/offline";
import { families } from "../../lib/meters/devices";
import { Board, COLOURS, summaryOf } from "../../lib/readings/overview/board";
import { MAIN_OF_A_SUM } from "../../lib/readings/overview/highlights";
import { checkGiven } from "../../lib/base/parse";
import { staleAfterRule } from "../../lib/base/spacing";
import { type Collector, registerCollector } from "../helpers/collector";
import { escape } from "../editor/page/html";
import { isRunning, watchMeters } from "../helpers/running-meters";
import { wiredMeters } from "../helpers/wired-meters";
import type { Shell } from "../helpers/shell";

/** However many meters there are, a browser gets a new table at most once in so many ms. */
const REFRESH = 2000;
const FILLS = { online: "green", waiting: "yellow", offline: "red" } as const;

function mainValuesOf({ family, model }: Readonly<Record<string, unknown>>): readonly string[] | undefined {
  if (family === "sum") return MAIN_OF_A_SUM;
  return families.find(({ id }) => id === family)?.models.find(({ id }) => id === model)?.main;
}

function createOverview(shell: Shell): Collector {
  const { RED, node, config, reporter } = shell;
  const { staleAfter } = checkGiven({ staleAfter: staleAfterRule }, config);
  const board = new Board(mainValuesOf, staleAfter === undefined ? undefined : 1000 * Number(staleAfter) || Infinity);
  let sent = { at: -Infinity, rows: "", summary: "" };

  // An alarm node does not repeat itself after a restart, so a meter that was dead before would never be reported.
  const alarm = new Alarm();
  const unwatch = watchMeters(({ source, outcome }) => alarm.take(source, outcome, performance.now()));
  shell.onClose(unwatch);

  const refresh = (now: number): void => {
    board.expect(wiredMeters(RED, node.id));
    alarm.due(now, isRunning);
    for (const gone of alarm.state)
      if (isRunning(gone.node)) board.take({ payload: "offline", meter: gone.meter }, now);
    const rows = board.rows(now);
    const { state, text } = summaryOf(rows);
    const before = sent;
    sent = { at: now, rows: JSON.stringify(rows), summary: text };
    const summary = { payload: `● ${escape(text)}`, ui_update: { color: COLOURS[state] } };
    node.send([sent.rows === before.rows ? null : { payload: rows }, text === before.summary ? null : summary]);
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

export function registerOverviewNode(RED: NodeAPI): void {
  registerCollector(RED, { type: "meter-overview", title: "Overview" }, createOverview);
}
