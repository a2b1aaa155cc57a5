import type { Node, NodeAPI, NodeDef } from "node-red";
import { asMeterError, invalid, MeterError } from "../../lib/base/errors";
import { isBlank } from "../../lib/base/parse";
import { scanBus, type ScanProgress } from "../../lib/meters/scan";
import { scanOptions } from "../../lib/meters/scan/properties";
import { settledWithin } from "../../lib/base/time";
import { busOf } from "./bus";
import { Reporter } from "../helpers/reporter";
import { timeLeft } from "../helpers/status-text";
import { type FlowMessage, withoutInstructions } from "../helpers/operations";

const PROGRESS_EVERY = 500;
const CLOSE_LIMIT = 1000;

export function registerScanNode(RED: NodeAPI): void {
  RED.nodes.registerType("meter-scan", function (this: Node, definition: NodeDef) {
    RED.nodes.createNode(this, definition);
    const config = definition as NodeDef & Record<string, unknown>;
    const reporter = new Reporter(this);
    let running: { cancel: AbortController; ended: Promise<unknown> } | undefined;

    const showProgress = (): ((progress: ScanProgress) => void) => {
      const startedAt = performance.now();
      let shownAt = -Infinity;
      return ({ fraction, found }) => {
        const now = performance.now();
        if (now - shownAt < PROGRESS_EVERY) return;
        shownAt = now;
        reporter.status("blue", "dot", `${timeLeft(fraction, now - startedAt)}, ${found.length} found`);
      };
    };

    const scan = async (msg: FlowMessage, signal: AbortSignal): Promise<FlowMessage> => {
      const bus = busOf(RED, config.bus);
      if (!bus) throw invalid("No bus is set. Choose one in the node.");
      const properties = scanOptions.map(({ name }) => [name, isBlank(config[name]) ? msg[name] : config[name]]);
      const { found, notice } = await scanBus(bus, Object.fromEntries(properties), {
        signal,
        onProgress: showProgress(),
      });
      for (const { name } of scanOptions) delete msg[name];
      Object.assign(withoutInstructions(msg), { payload: found, timestamp: Date.now() }, notice && { notice });
      if (isBlank(msg.topic) && config.name) msg.topic = config.name;
      reporter.worked();
      reporter.status(notice ? "yellow" : "green", "dot", `${found.length} found`);
      if (notice) reporter.warnOnce(notice);
      return msg;
    };

    this.on("input", (input, send, done) => {
      const msg = input as FlowMessage;
      if (msg.cancel === true) {
        running?.cancel.abort();
        return done();
      }
      if (running)
        return done(
          reporter.failed(
            new MeterError("BUSY", "A scan is already under way. Wait for it, or send msg.cancel = true."),
          ),
        );
      const cancel = new AbortController();
      const finish = (error?: Error): void => {
        running = undefined;
        done(error);
      };
      const ended = scan(msg, cancel.signal)
        .then(send)
        .then(
          () => finish(),
          (error) => finish(reporter.failed(asMeterError(error))),
        );
      running = { cancel, ended };
    });

    this.on("close", (done: () => void) => {
      running?.cancel.abort();
      void settledWithin(CLOSE_LIMIT, running?.ended ?? Promise.resolve()).then(done);
    });
  });
}
