// The guards of settings.js, for a page that must be closed to everyone whom the dashboard is closed to.
// Node-RED itself puts `httpNodeAuth` before every route under `httpNodeRoot`.
import type { IncomingMessage, ServerResponse } from "node:http";
import type { NodeAPI } from "node-red";
import { isRecord } from "../../lib/base/parse";

type Next = (refusal?: unknown) => void;
type HttpGuard = (request: IncomingMessage, response: ServerResponse, next: Next) => unknown;
type SocketGuard = (socket: object, next: Next) => unknown;

interface DashboardPlugin {
  id?: string;
  hooks?: { onIsValidConnection?(socket: object, msg: object): unknown };
}

/** In ms. A socket's guard refuses by saying nothing, too. */
const LONGEST_SILENCE = 5000;
const REFUSED = "This page is closed to you, as the dashboard is";

/** The visitor is not served, and is told why. */
export class Refusal extends Error {}

export class PageGuards {
  /** Why nobody is served. It lasts until the next deploy. */
  private inapplicable?: string;
  private readonly http: HttpGuard[];
  private readonly socket: [name: string, guard: SocketGuard][];

  /** `onInapplicable` hears of a guard that cannot be applied to a page, which closes the page for everyone. */
  constructor(
    RED: NodeAPI,
    private readonly onInapplicable: (reason: string) => void,
  ) {
    const settings = RED.settings as unknown as Record<string, unknown>;
    const dashboard = [settings.dashboard, settings.ui].find(isRecord) ?? {};
    this.http = [
      ...this.functionsIn<HttpGuard>("httpNodeMiddleware", settings.httpNodeMiddleware),
      ...this.functionsIn<HttpGuard>("dashboard.middleware", dashboard.middleware),
      // With four parameters, it handles errors.
    ].filter((guard) => guard.length < 4);
    const plugins = (RED as unknown as { plugins: { getByType(type: string): DashboardPlugin[] } }).plugins;
    const name = "dashboard.ioMiddleware";
    this.socket = this.functionsIn<SocketGuard>(name, dashboard.ioMiddleware).map((guard) => [name, guard]);
    for (const { id, hooks } of plugins.getByType("node-red-dashboard-2")) {
      if (!hooks?.onIsValidConnection) continue;
      const guard: SocketGuard = (socket, next) => next(hooks.onIsValidConnection?.(socket, {}) ? undefined : REFUSED);
      this.socket.push([`the dashboard's plugin ${id}`, guard]);
    }
  }

  /** Resolves if every guard lets the visitor pass. It stays pending where a guard has answered the visitor itself. */
  async admit(request: IncomingMessage, response: ServerResponse): Promise<void> {
    for (const guard of this.http) await passed((next) => guard(request, response, next));
    const known = handshakeOf(request);
    for (const [name, guard] of this.inapplicable ? [] : this.socket) await this.askAboutSocket(name, guard, known);
    if (this.inapplicable) throw new Refusal(this.inapplicable);
  }

  /** The guard gets a stand-in for the socket that this visitor would open, which has only what the request tells. */
  private async askAboutSocket(name: string, guard: SocketGuard, known: Record<string, unknown>): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    let admitted = false;
    try {
      await passed((next) => {
        timer = setTimeout(() => next(REFUSED), LONGEST_SILENCE);
        const disconnect = (): void => {
          if (admitted) this.cannotApply(`${name} turns visitors away after it has let them in`);
          next(REFUSED);
        };
        const get = (target: Record<string, unknown>, key: string | symbol): unknown => {
          if (key === "disconnect") return disconnect;
          if (typeof key === "symbol" || key in target || key === "then") return target[key as string];
          this.cannotApply(`${name} uses socket.${key}, which only the dashboard's own connection has`);
          return () => undefined;
        };
        return guard(new Proxy(known, { get }), next);
      });
      admitted = true;
    } catch {
      throw new Refusal(this.inapplicable ?? `${REFUSED}: ${name} did not let you in.`);
    } finally {
      clearTimeout(timer);
    }
  }

  private functionsIn<Guard>(name: string, setting: unknown): Guard[] {
    const all = [setting || []].flat(Infinity);
    if (all.every((guard) => typeof guard === "function")) return all as Guard[];
    this.cannotApply(`${name} is not a function or a list of functions`);
    return [];
  }

  private cannotApply(cause: string): void {
    if (this.inapplicable) return;
    this.inapplicable = `This page is closed, because it cannot apply a guard of settings.js: ${cause}.`;
    this.onInapplicable(this.inapplicable);
  }
}

/** Rejects with whatever the guard throws or hands to `next`. */
function passed(run: (next: Next) => unknown): Promise<void> {
  return new Promise((resolve, reject) => {
    // A guard may refuse just after it has called `next`, which must still count.
    const next: Next = (refusal) => (refusal ? reject(refusal) : void setImmediate(resolve));
    Promise.resolve(run(next)).catch(reject);
  });
}

function handshakeOf(request: IncomingMessage): Record<string, unknown> {
  const { headers, url, socket } = request;
  const address = socket.remoteAddress;
  const handshake = {
    ...{ headers, url, address, query: {}, auth: {} },
    ...{
      time: new Date().toString(),
      issued: Date.now(),
      xdomain: Boolean(headers.origin),
      secure: "encrypted" in socket,
    },
  };
  const conn = { request, remoteAddress: address };
  return { id: "", request, handshake, data: {}, conn, client: { request, conn } };
}
