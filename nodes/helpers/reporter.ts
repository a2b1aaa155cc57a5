// The one place where results and errors become a node's status, its log and its Catch messages.
import type { Node, NodeMessage, NodeStatus } from "node-red";
import { setBounded } from "../../lib/base/bounded";
import { errorCodes, MeterError } from "../../lib/base/errors";
import { MINUTE } from "../../lib/base/time";

const MOST_REMEMBERED = 500;
const LONGEST_STATUS = 48;
const CALM_SPELL = MINUTE;

/** Node-RED has no public way to reach the Catch nodes without also logging when there is none. */
type WithFlow = Node & { _flow?: { handleError?(node: Node, error: unknown, msg: NodeMessage): boolean } };

export class Reporter {
  /** By subject, such as a meter's address: the faults that were logged since it last worked. */
  private readonly logged = new Map<string, Set<string>>();
  private readonly repeats = new WeakSet<object>();
  private busyAt = -Infinity;
  private shown = "";
  private lastNotice?: string;

  constructor(private readonly node: WithFlow) {
    const logAndCatch = node.error.bind(node);
    node.error = (error: unknown, msg?: NodeMessage): void => {
      if (!(error instanceof MeterError && this.repeats.has(error)) || !node._flow?.handleError)
        logAndCatch(error, msg);
      else if (msg) node._flow.handleError(node, error, msg);
    };
  }

  status(fill: NodeStatus["fill"], shape: NodeStatus["shape"], text: string): void {
    const shown = `${fill} ${shape} ${text}`;
    if (shown === this.shown) return;
    this.shown = shown;
    this.node.status({
      fill,
      shape,
      text: text.length > LONGEST_STATUS ? `${text.slice(0, LONGEST_STATUS - 1)}…` : text,
    });
  }

  warnOnce(notice: string): void {
    if (notice !== this.lastNotice) this.node.warn(notice);
    this.lastNotice = notice;
  }

  worked(subject = ""): void {
    this.logged.delete(subject);
  }

  /** Shows the fault, and returns the error to pass to `done`. If it repeats, it reaches Catch nodes but not the log. */
  failed(error: MeterError, subject = ""): MeterError {
    const { code } = error;
    this.status(code === "CANCELLED" ? "grey" : "red", "ring", `${code}: ${errorCodes[code]}`);
    // Each of these is about a change of its own.
    if (code === "UNCONFIRMED" || error.details.written?.length) return error;
    // An overloaded bus works and fails by turns, so a success does not end that fault; a calm spell does.
    if (code === "BUSY") {
      if (performance.now() - this.busyAt < CALM_SPELL) this.repeats.add(error);
      this.busyAt = performance.now();
      return error;
    }
    const faults = this.logged.get(subject) ?? new Set();
    const fault = code === "OFFLINE" ? "TIMEOUT" : code === "INVALID" || code === "LOCKED" ? error.message : code;
    if (faults.has(fault)) this.repeats.add(error);
    else if (faults.size > MOST_REMEMBERED) faults.clear();
    setBounded(this.logged, subject, faults.add(fault), MOST_REMEMBERED);
    return error;
  }
}
