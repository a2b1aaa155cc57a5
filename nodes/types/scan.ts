import { invalid, MeterError } from "../../lib/base/errors";
import { isBlank } from "../../lib/base/parse";
import { scanBus, type ScanProgress } from "../../lib/meters/scan";
import { scanOptions } from "../../lib/meters/scan/properties";
import { settledWithin } from "../../lib/base/time";
import { busOf } from "./bus";
import { timeLeft } from "../helpers/status-text";
import { type FlowMessage, withoutInstructions } from "../helpers/operations";
import type { Shell } from "../helpers/shell";

const PROGRESS_EVERY = 500;
const CLOSE_LIMIT = 1000;

export function create(shell: Shell): void {
  const { RED, config, reporter } = shell;
  let running: AbortController | undefined;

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

  shell.onInput(async (msg, send) => {
    if (msg.cancel === true) return running?.abort();
    if (running) throw new MeterError("BUSY", "A scan is already under way. Wait for it, or send msg.cancel = true.");
    running = new AbortController();
    try {
      send(await scan(msg, running.signal));
    } finally {
      running = undefined;
    }
  });

  shell.onClose(() => {
    running?.abort();
    return settledWithin(CLOSE_LIMIT, shell.handled());
  });
}
