// A download button on the dashboard, which has no stock widget for that.
//
// The dashboard guards its HTTP routes and its socket separately, so a download must pass both: the
// browser hands in a ticket over the socket, and collects the file with it from a route below the dashboard's path.
import { DateTime } from "luxon";
import type { NodeAPI } from "node-red";
import { setBounded } from "../../lib/base/bounded";
import { invalid, reasonOf } from "../../lib/base/errors";
import { check, isRecord, oneOf } from "../../lib/base/parse";
import { MINUTE } from "../../lib/base/time";
import { widgetPlace } from "../helpers/dashboard-widget";
import { periodLabels, ROUTE, stepLabels, TICKET_HEADER, widget } from "../helpers/statement-widget";
import type { FlowMessage } from "../helpers/operations";
import type { Shell } from "../helpers/shell";

const TICKET = /^[\d-]{11,80}$/;
const MOST_TICKETS = 100;
const ANSWER_LIMIT = MINUTE;
const TICKET_LIFE = 30_000;

type Answer = { filename: string; csv: string } | { problem: string };
type Choice = Record<string, unknown>;
type Middleware = Parameters<NodeAPI["httpNode"]["use"]>[1];

const tickets = new Map<string, { until: number; redeem(): Promise<Answer> }>();
const servedPaths = new WeakMap<object, Set<string>>();

function dayIn(value: unknown, name: string): DateTime<true> {
  const day = DateTime.fromFormat(String(value).slice(0, 20), "yyyy-MM-dd", { zone: "UTC" });
  if (!day.isValid) throw invalid(`Choose the ${name} day.`);
  return day;
}

/** What a `meter-consumption` query takes from its message. Nothing else that a browser sends gets into the flow. */
export function queryFor(choice: Choice): Choice {
  const period = check("The period", oneOf(...Object.keys(periodLabels)), choice.period);
  const step = check("The detail", oneOf(...Object.keys(stepLabels)), choice.step);
  if (period !== "dates") return { period, step };
  const [first, last] = [dayIn(choice.first, "first"), dayIn(choice.last, "last")];
  if (last < first) throw invalid("The last day is before the first.");
  return { since: first.toISODate(), until: last.plus({ days: 1 }).toISODate(), step };
}

function answerIn({ error, payload, filename }: FlowMessage): Answer {
  if (isRecord(error)) return { problem: String(error.message).replace(/^\w*Error: /, "") };
  if (typeof payload !== "string")
    return { problem: "The flow did not answer with CSV. Set its query's format to CSV." };
  return { csv: payload, filename: typeof filename === "string" ? filename : "statement.csv" };
}

function serveTickets(RED: NodeAPI, path: string): void {
  const served = servedPaths.get(RED.httpNode) ?? new Set();
  if (served.has(path)) return;
  servedPaths.set(RED.httpNode, served.add(path));
  // The dashboard guards its path already, but only the one that it had when Node-RED started.
  const settings = RED.settings as unknown as Record<string, { middleware?: Middleware | Middleware[] } | undefined>;
  const guards = [(settings.dashboard ?? settings.ui)?.middleware ?? []].flat();
  RED.httpNode.post(path.replace(/\/$/, "") + ROUTE, ...(guards as never[]), (request, response) => {
    const key = String(request.headers[TICKET_HEADER]);
    const ticket = tickets.get(key);
    tickets.delete(key);
    response.set("cache-control", "no-store");
    if (ticket && performance.now() < ticket.until) void ticket.redeem().then((answer) => response.json(answer));
    else response.status(404).json({ problem: "The dashboard is not connected. Reload the page." });
  });
}

class StatementNode {
  /** By `msg.download`. */
  private readonly waiting = new Map<unknown, (answer: Answer) => void>();

  constructor(private readonly shell: Shell) {
    shell.onClose(() => this.waiting.forEach((end) => end({ problem: "The flow was restarted. Try again." })));
    const place = widgetPlace(shell);
    place.show(widget, {
      onSend: (choice: unknown) => this.takeTicket(choice),
      // The dashboard sends whatever this returns to every browser.
      beforeSend: (msg: FlowMessage) => (this.waiting.get(msg.download)?.(answerIn(msg)), {}),
      onInput: () => undefined,
    });
    serveTickets(shell.RED, place.path);
  }

  private takeTicket(choice: unknown): void {
    if (!isRecord(choice) || typeof choice.ticket !== "string" || !TICKET.test(choice.ticket)) return;
    const ticket = { until: performance.now() + TICKET_LIFE, redeem: () => this.ask(choice) };
    setBounded(tickets, choice.ticket, ticket, MOST_TICKETS);
  }

  private async ask(choice: Choice): Promise<Answer> {
    const download = this.shell.RED.util.generateId();
    let timer: NodeJS.Timeout | undefined;
    try {
      const msg = { ...queryFor(choice), download } as Choice;
      return await new Promise<Answer>((resolve) => {
        const problem =
          "The flow gave no answer. Wire the statement's node to a consumption query, and that back to it.";
        timer = setTimeout(() => resolve({ problem }), ANSWER_LIMIT);
        this.waiting.set(download, resolve);
        this.shell.node.send(msg);
      });
    } catch (error) {
      return { problem: reasonOf(error) };
    } finally {
      clearTimeout(timer);
      this.waiting.delete(download);
    }
  }
}

export function create(shell: Shell): void {
  new StatementNode(shell);
}
