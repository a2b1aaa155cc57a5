// What the nodes share that take the readings of meters, and must notice when one stops coming.
import type { Node, NodeAPI, NodeDef } from "node-red";
import { asMeterError, type MeterError } from "../../lib/base/errors";
import { Reporter } from "./reporter";
import { SavedState } from "./saved-state";
import { rememberMeters } from "./seen-meters";
import type { FlowMessage } from "./operations";

const TICK = 500;

export interface Collector {
  /** Throws `INVALID`. */
  take(msg: FlowMessage, now: number): FlowMessage | undefined;
  due(now: number): FlowMessage[];
}

export interface CollectorParts<State> {
  node: Node;
  config: NodeDef & Record<string, unknown>;
  reporter: Reporter;
  saved: SavedState<State>;
}

/** `title` names a node without a name in its errors. `create` throws `INVALID` for a bad property. */
export function registerCollector<State>(
  RED: NodeAPI,
  type: string,
  title: string,
  create: (parts: CollectorParts<State>) => Collector,
): void {
  RED.nodes.registerType(type, function (this: Node, config: NodeDef & Record<string, unknown>) {
    RED.nodes.createNode(this, config);
    const reporter = new Reporter(this);
    const remember = rememberMeters(this);
    const saved = new SavedState<State>(RED, this);
    let collector: Collector | undefined;

    const setUp = (): Collector => (collector ??= create({ node: this, config, reporter, saved }));
    const failed = (thrown: unknown): MeterError => {
      const error = asMeterError(thrown);
      return reporter.failed(error.reworded(`${config.name || title}: ${error.message}`));
    };
    const guarded = (work: () => void): void => {
      try {
        work();
      } catch (error) {
        this.error(failed(error));
      }
    };

    this.on("input", (msg, send, done) => {
      let output: FlowMessage | undefined;
      try {
        remember(msg as FlowMessage);
        output = setUp().take(msg as FlowMessage, performance.now());
      } catch (error) {
        return done(failed(error));
      }
      if (output) send(output);
      done();
    });

    const tick = (): void => collector?.due(performance.now()).forEach((msg) => this.send(msg));
    const timer = setInterval(() => guarded(tick), TICK);
    this.on("close", (removed: boolean, done: () => void) => {
      clearInterval(timer);
      void saved.close(removed).finally(done);
    });
    guarded(setUp);
  });
}
