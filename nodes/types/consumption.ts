import { resolve } from "node:path";
import { Consumption } from "../../lib/readings/consumption";
import { DatedBackups } from "../../lib/readings/consumption/dated-backups";
import { checkNames, consumptionRules, zoneOf } from "../../lib/readings/consumption/options";
import type { ConsumptionQuery, Recordable, RecordResult } from "../../lib/readings/consumption/types";
import { asMeterError, hasCode, invalid, type MeterError } from "../../lib/base/errors";
import { isFailure, labelOf, nameIn } from "../../lib/base/identity";
import { checkGiven } from "../../lib/base/parse";
import { settledWithin } from "../../lib/base/time";
import { counted } from "../../lib/base/text";
import { type FlowMessage, nodeRules } from "../helpers/operations";
import { OpenEvents } from "../helpers/open-events";
import { holdCursorsDuring } from "../helpers/own-cursor";
import { announceRecords, recordsPath } from "../helpers/records";
import { rememberMeters } from "../helpers/seen-meters";
import type { Handler, Send, Shell } from "../helpers/shell";

const DEFAULT_FOLDER = "metering-backups";
const DEFAULT_KEEP = 7;
/** In seconds: how often a node looks whether its next backup is due. */
const BACKUP_CHECK = 600;
/** In ms. With many meters, one's fault or notice would otherwise be gone from the status at once. */
const TROUBLE_SHOWN_FOR = 10_000;
/** In ms. A deploy waits this long for a query or a backup, and then cancels it. */
const TIME_TO_FINISH = 2000;

/** From a Catch node or from the alarm. It holds no values, but the nodes after this one may want it. */
function isAboutAMeter(msg: FlowMessage): boolean {
  return isFailure(msg) || (labelOf(msg) !== undefined && (msg.payload === "offline" || msg.payload === "online"));
}

class ConsumptionNode {
  private readonly notices = new Set<string>();
  private readonly remember: (msg: FlowMessage) => void;
  private readonly closing = new AbortController();
  private consumption?: Consumption;
  private openEvents?: OpenEvents;
  private troubleAt = -Infinity;

  constructor(private readonly shell: Shell) {
    this.remember = rememberMeters(shell.node);
    shell.failed = (thrown, msg) => this.failed(thrown, msg && hasCode(thrown, "INVALID") ? labelOf(msg) : "");
    shell.onClose(() => this.close());
    const handler = shell.setUp(() => this.setUp());
    shell.onInput((msg, send) => handler()(msg, send));
  }

  private setUp(): Handler {
    const { RED, node, config } = this.shell;
    const settings = checkGiven({ ...consumptionRules, interval: nodeRules.interval }, config);
    const { operation = "record", folder = DEFAULT_FOLDER, keep = DEFAULT_KEEP } = settings;
    if (operation === "backup" && String(folder).includes("${")) {
      throw invalid(`folder is ${folder}, but that environment variable is not set.`);
    }
    const [file, timeZone, interval] = [recordsPath(RED, config.file), zoneOf(config), Number(settings.interval ?? 0)];
    const onError = (error: MeterError): void => void (operation === "record" && node.error(this.failed(error), {}));
    const consumption = (this.consumption = new Consumption({ file, timeZone, onError }));
    announceRecords(node, {
      file,
      timeZone,
      recording: operation === "record",
      corrected: () => this.openEvents?.recount(),
    });
    if (operation === "record") {
      this.openEvents = new OpenEvents(file, this.closing.signal, () => this.showRecording());
      return (msg, send) => this.record(consumption, msg, send);
    }
    if (operation === "backup") {
      const place = resolve(RED.settings.userDir ?? "", String(folder).trim());
      return this.backUp(
        consumption,
        new DatedBackups(file, { folder: place, keep: Number(keep), zone: timeZone }),
        interval,
      );
    }
    const ask: Handler = (msg, send) => this[operation === "events" ? "listEvents" : "query"](consumption, msg, send);
    if (interval) this.shell.poll(interval, ask);
    return ask;
  }

  private async record(consumption: Consumption, msg: FlowMessage, send: Send): Promise<void> {
    if (isAboutAMeter(msg)) return send(msg);
    try {
      const recording = consumption.record(msg as FlowMessage & Recordable);
      if (Array.isArray(msg.payload)) holdCursorsDuring(recording);
      const recorded = await recording;
      msg.consumption = recorded.consumption;
      if (recorded.openEvents) msg.openEvents = recorded.openEvents;
      else if ("openEvents" in msg) delete msg.openEvents;
      this.remember(msg);
      this.showRecorded(msg, recorded);
    } catch (error) {
      // A file in trouble must not stop the readings. The Catch nodes get the message too, hence the copy.
      if (!hasCode(error, "INVALID")) send(this.shell.RED.util.cloneMessage(msg));
      // What a reading that comes during a deploy has counted is in the next one too.
      if (hasCode(error, "CANCELLED") && !Array.isArray(msg.payload)) return;
      throw error;
    }
    send(msg);
  }

  private async query(consumption: Consumption, msg: FlowMessage, send: Send): Promise<void> {
    const asked = [this.shell.config, msg] as [ConsumptionQuery, ConsumptionQuery];
    const { payload, count, filename, notice } = await consumption.query(...asked, this.closing);
    if (typeof payload === "string" && !msg.filename) msg.filename = filename;
    send(this.answered(msg, payload, counted(count, "row"), notice));
  }

  private async listEvents(consumption: Consumption, msg: FlowMessage, send: Send): Promise<void> {
    const meters = checkNames("meters", this.shell.config.meters) ?? checkNames("msg.meters", msg.meters);
    const events = await consumption.events({ meters, site: nameIn(msg.site) }, this.closing);
    const open = events.filter(({ settled }) => !settled).length;
    send(this.answered(msg, events, `${counted(events.length, "event")}, ${open} open`));
  }

  private backUp(consumption: Consumption, backups: DatedBackups, interval: number): Handler {
    const make: Handler = async (msg, send) => {
      const { backup, notice } = await backups.make((path) => consumption.backup(path, this.closing), Date.now());
      if (notice) this.shell.reporter.warnOnce(notice);
      msg.filename = backup.path;
      send(this.answered(msg, backup, `saved ${backup.path.slice(-13, -3)}`, notice));
    };
    const makeIfDue: Handler = async (msg, send) => {
      // A check that comes a little early still counts, or the backups would drift later each time.
      const within = 1000 * (interval - Math.min(interval, BACKUP_CHECK) / 2);
      if (!(await backups.hasOneWithin(within, Date.now()))) await make(msg, send);
    };
    if (interval) this.shell.poll(Math.min(interval, BACKUP_CHECK), makeIfDue);
    return make;
  }

  private answered(msg: FlowMessage, payload: unknown, summary: string, notice?: string): FlowMessage {
    delete msg.notice;
    this.shell.reporter.worked();
    this.shell.reporter.status(notice ? "yellow" : "green", "dot", notice ?? summary);
    return Object.assign(msg, { payload }, notice && { notice });
  }

  private showRecorded(msg: FlowMessage, { consumption, notice, openEvents = 0, newEvents }: RecordResult): void {
    const hasCounters = Object.keys(consumption).length > 0;
    if (hasCounters) this.openEvents?.note(`${nameIn(msg.site)}\n${labelOf(msg)}`, openEvents);
    if (newEvents) {
      const cure = "Settle it under Records, in the Meters sidebar.";
      this.shell.reporter.warnOnce(`${labelOf(msg)}: A step of a counter was left out or doubted. ${cure}`);
    }
    if (notice) {
      const text = `${labelOf(msg)}: ${notice}`;
      if (this.notices.size > 1000) this.notices.clear();
      if (!this.notices.has(text)) this.shell.node.warn(text);
      this.notices.add(text);
      this.troubleAt = performance.now();
      this.shell.reporter.status("yellow", "dot", text);
    } else if (hasCounters) {
      this.showRecording();
    }
  }

  private showRecording(): void {
    if (performance.now() - this.troubleAt <= TROUBLE_SHOWN_FOR) return;
    const open = this.openEvents?.count ?? 0;
    this.shell.reporter.worked();
    if (open > 0) this.shell.reporter.status("yellow", "dot", `recording, ${counted(open, "open event")}`);
    else this.shell.reporter.status("green", "dot", "recording");
  }

  private failed(thrown: unknown, subject?: string): MeterError {
    this.troubleAt = performance.now();
    return this.shell.reporter.failed(this.shell.named(thrown), subject);
  }

  private async close(): Promise<void> {
    await settledWithin(TIME_TO_FINISH, this.shell.handled());
    this.closing.abort();
    await this.shell.handled();
    await this.consumption?.close().catch((thrown: unknown) => {
      const error = asMeterError(thrown);
      this.shell.node.error(error.reworded(`The latest readings were not saved. ${error.message}`));
    });
  }
}

export function create(shell: Shell): void {
  new ConsumptionNode(shell);
}
