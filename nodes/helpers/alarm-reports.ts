// A bus status node that reports changes.
import type { Node, NodeAPI } from "node-red";
import { Alarm, type AlarmState, type Change } from "../../lib/readings/alarms/offline";
import type { Reporter } from "./reporter";
import { isRunning, watchMeters } from "./running-meters";
import { SavedState } from "./saved-state";

const TICK = 1000;

/** Watches the meters of one bus, or without `bus` every meter, until the node closes. */
export function reportChanges(RED: NodeAPI, node: Node, reporter: Reporter, bus?: string): void {
  const saved = new SavedState<AlarmState>(RED, node);
  const alarm = saved.load((state) => new Alarm(state));

  const show = (): void => {
    const gone = alarm.state.filter((source) => isRunning(source.node)).map(({ meter }) => meter.label);
    const { online } = alarm;
    if (gone.length > 0) reporter.status("red", "ring", `${gone.length} offline: ${gone.slice(0, 10).join(", ")}`);
    else if (online > 0) reporter.status("green", "dot", `${online} online`);
    else reporter.status("grey", "ring", "no meter has been read yet");
  };

  const report = (change: Change): void => {
    saved.save(() => alarm.state);
    show();
    node.send({ ...change, timestamp: Date.now() });
  };

  const unwatch = watchMeters((event) => {
    const change = (bus ?? event.bus) === event.bus && alarm.take(event.source, event.outcome, performance.now());
    if (change) report(change);
  });
  const timer = setInterval(() => {
    alarm.due(performance.now(), isRunning).forEach(report);
    show();
  }, TICK);

  node.on("input", (_msg, _send, done) => done());
  node.on("close", (removed: boolean, done: () => void) => {
    unwatch();
    clearInterval(timer);
    saved.save(() => alarm.state);
    void saved.close(removed).finally(done);
  });
}
