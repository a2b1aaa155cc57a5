// A web page of its own, which shows whatever is recorded in a file.
import type { IncomingMessage, ServerResponse } from "node:http";
import type { NodeAPI } from "node-red";
import { invalid, quote, reasonOf } from "../../lib/base/errors";
import { languageRule } from "../../lib/base/languages";
import { checkGiven, isBlank, own } from "../../lib/base/parse";
import type { Pricing } from "../../lib/readings/bills/pricing";
import { zoneOf } from "../../lib/readings/consumption/options";
import { History } from "../../lib/readings/history";
import { LiveValues } from "../../lib/readings/history/live";
import { checkRoles } from "../../lib/readings/history/roles";
import { widgetPlace } from "../helpers/dashboard-widget";
import { historyFrame } from "../helpers/history-frame";
import { pathIn } from "../helpers/history-path";
import { answerTo, type HistoryPage, routes, send } from "../helpers/history-routes";
import { expectedMeters, watchReadings } from "../helpers/live-readings";
import { OfflineWatch } from "../helpers/offline-watch";
import { PageGuards, Refusal } from "../helpers/page-guards";
import { recordsPath } from "../helpers/records";
import type { Shell } from "../helpers/shell";
import { findPricing } from "./billing";

type Next = (error?: unknown) => void;

/** By Node-RED's HTTP server and then by path. Express cannot take a route away, so one route looks here. */
const served = new WeakMap<object, Map<string, HistoryNode>>();

function pagesOf({ httpNode }: NodeAPI): Map<string, HistoryNode> {
  const known = served.get(httpNode);
  if (known) return known;
  const pages = new Map<string, HistoryNode>();
  served.set(httpNode, pages);
  httpNode.use((request, response, next) => {
    const { path, method } = request;
    const cut = path.lastIndexOf("/");
    const [bare, below] = [pages.get(path), own(routes, path.slice(cut + 1)) && pages.get(path.slice(0, cut))];
    const page = bare ?? below;
    if (!page || (method !== "GET" && method !== "HEAD")) return next();
    page.serve(request, response, path.slice(cut + 1), page === bare, next).catch(next);
  });
  return pages;
}

function checkPathIsFree(RED: NodeAPI, path: string): void {
  if ((RED.settings.httpNodeRoot as unknown) === false)
    throw invalid("httpNodeRoot is false in settings.js, so no node can serve a page.");
  if (pagesOf(RED).has(path)) throw invalid(`Another history node has the path ${path}. Give each its own.`);
  RED.nodes.eachNode((node) => {
    const taken = node.type === "ui-base" && String((node as object & { path?: string }).path).replace(/\/$/, "");
    if (taken && `${path}/`.startsWith(`${taken}/`))
      throw invalid(`The dashboard has the path ${quote(taken)} and all below it. Choose another.`);
  });
}

class HistoryNode {
  private readonly guards: PageGuards;
  private readonly page: HistoryPage;

  constructor(private readonly shell: Shell) {
    const { RED, config, reporter } = shell;
    const path = pathIn(config.path);
    checkPathIsFree(RED, path);
    const { language = "" } = checkGiven({ language: languageRule }, config);
    const settings = { path: recordsPath(RED, config.file), zone: zoneOf(config), roles: checkRoles(config.roles) };
    const history = new History({ ...settings, pricing: this.pricing() });
    const failed = (error: unknown): void => shell.node.error(shell.failed(error));
    this.page = { title: config.name ?? "", language: String(language), history, live: this.watchMeters(), failed };

    reporter.status("green", "dot", `${String(RED.settings.httpNodeRoot ?? "").replace(/\/$/, "")}${path}/`);
    this.guards = new PageGuards(RED, (reason) => {
      shell.node.error(reason);
      reporter.status("red", "ring", "closed: cannot apply a guard");
    });
    pagesOf(RED).set(path, this);
    shell.onClose(() => pagesOf(RED).delete(path));
    shell.onClose(() => history.close());
    if (isBlank(config.group)) return;
    const place = widgetPlace(shell);
    place.show(historyFrame(path, place.path));
  }

  /** `name` is the last part of the URL's path. It is `bare` if it is the page's own, without the closing slash. */
  async serve(
    request: IncomingMessage,
    response: ServerResponse,
    name: string,
    bare: boolean,
    next: Next,
  ): Promise<void> {
    const query = new URLSearchParams(/\?(.*)/.exec(request.url ?? "")?.[1]);
    const gone = new AbortController();
    response.on("close", () => gone.abort());
    try {
      await this.guards.admit(request, response);
    } catch (refusal) {
      if (!(refusal instanceof Refusal)) return next(refusal);
      return send(request, response, { type: "text/plain", body: refusal.message, status: 403 });
    }
    const route = bare ? undefined : routes[name];
    // The page names its files relative to itself, so that it works behind a proxy too.
    const headers = { location: `${name}/${query.size > 0 ? `?${query}` : ""}` };
    const answer = route && (await answerTo(this.page, route, query, gone.signal));
    await send(request, response, answer ?? { type: "text/plain", body: "", status: 302, headers });
  }

  /** A fault in the billing node takes away the cost, and not the page. */
  private pricing(): Pricing | undefined {
    const { RED, config, node } = this.shell;
    try {
      const pricing = findPricing(RED, config.billing);
      if (pricing || isBlank(config.billing)) return pricing;
      throw invalid("Its billing node no longer exists.");
    } catch (error) {
      node.warn(`The page shows no cost. ${reasonOf(error)}`);
      return undefined;
    }
  }

  private watchMeters(): HistoryPage["live"] {
    const [values, watch] = [new LiveValues(), new OfflineWatch(this.shell)];
    watchReadings(this.shell, ({ node, reading }) => values.take(node, reading, performance.now()));
    return (site, opened) => {
      const running = new Set(expectedMeters().map(({ node }) => node));
      const offline = new Set(site === "" ? watch.offline.map(({ label }) => label) : []);
      return values.at(site, opened, { now: performance.now(), offline, isRunning: (node) => running.has(node) });
    };
  }
}

export function create(shell: Shell): void {
  new HistoryNode(shell);
}
