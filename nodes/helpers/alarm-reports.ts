// A node that says when a meter goes offline and when it is back, once each, also across a restart.
import type { AlarmState, Change } from "../../lib/readings/alarms/offline";
import { OfflineWatch, type OfflineWatchOptions } from "./offline-watch";
import type { Shell } from "./shell";

const MOST_NAMED = 10;

/** `missing` are the names that were chosen in the node, and that no running meter has. */
export function showOffline({ reporter }: Shell, { offline, online }: OfflineWatch, missing: string[] = []): void {
  const labels = offline.slice(0, MOST_NAMED).map(({ label }) => label);
  if (offline.length > 0) reporter.status("red", "ring", `${offline.length} offline: ${labels.join(", ")}`);
  else if (missing.length > 0) reporter.status("yellow", "ring", `no meter is called ${missing.join(", ")}`);
  else if (online > 0) reporter.status("green", "dot", `${online} online`);
  else reporter.status("grey", "ring", "no meter has been read yet");
}

/** It takes the node's saved state and its status. */
export function reportOffline(
  shell: Shell,
  { wants, keeps, missing }: Pick<OfflineWatchOptions, "wants" | "keeps"> & { missing?(): string[] },
  send: (change: Change & { timestamp: number }) => void,
): OfflineWatch {
  const saved = shell.savedState<AlarmState>();
  const ticked = (): void => showOffline(shell, watch, missing?.());
  const changed = (change: Change): void => {
    saved.save(() => watch.state);
    ticked();
    send({ ...change, timestamp: Date.now() });
  };
  const watch: OfflineWatch = saved.load((state) => new OfflineWatch(shell, { wants, keeps, state, changed, ticked }));
  shell.onClose(() => saved.save(() => watch.state));
  return watch;
}
