// What the nodes share that take the readings of meters, and must notice when one stops coming.
import type { FlowMessage } from "./operations";
import { rememberMeters } from "./seen-meters";
import type { Shell } from "./shell";

const TICK = 500;

export interface Collector {
  /** Throws `INVALID`. */
  take(msg: FlowMessage, now: number): FlowMessage | undefined;
  due(now: number): FlowMessage[];
}

/** `create` throws `INVALID` for a bad property. */
export function collect(shell: Shell, create: () => Collector): void {
  const remember = rememberMeters(shell.node);
  const collector = shell.setUp(() => {
    const created = create();
    shell.every(TICK, () => created.due(performance.now()).forEach((msg) => shell.node.send(msg)));
    return created;
  });
  shell.onInput((msg, send) => {
    remember(msg);
    const output = collector().take(msg, performance.now());
    if (output) send(output);
  });
}
