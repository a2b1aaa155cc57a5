// How every node is set up, fails and closes. Nothing that is thrown in here reaches Node-RED as an exception.
import type { Node, NodeAPI, NodeCredentials, NodeDef } from "node-red";
import { asMeterError, type MeterError } from "../../lib/base/errors";
import type { FlowMessage } from "./operations";
import { Poller } from "./poller";
import { Reporter } from "./reporter";
import { SavedState } from "./saved-state";

export type Config = NodeDef & Record<string, unknown>;
export type Send = (output: FlowMessage | (object | object[] | null)[]) => void;
/** What it throws, or rejects with, fails the message. */
export type Handler = (msg: FlowMessage, send: Send) => void | Promise<void>;

export class Shell {
  readonly reporter: Reporter;
  private readonly underWay = new Set<Promise<void>>();
  private readonly timerStops: (() => void)[] = [];
  private readonly closeSteps: ((removed: boolean) => unknown)[] = [];
  private saved?: Pick<SavedState<unknown>, "close">;

  /** `title` stands for a node without a name in its errors. Without a title, errors do not name the node. */
  constructor(
    readonly RED: NodeAPI,
    readonly node: Node,
    readonly config: Config,
    private readonly title?: string,
  ) {
    this.reporter = new Reporter(node);
    node.on("close", (removed: boolean, done: () => void) => void this.close(removed).finally(done));
  }

  /** Shows a fault in the status, and returns the error to pass on. A node with more to do on a fault replaces this. */
  failed: (thrown: unknown, msg?: FlowMessage) => MeterError = (thrown) => this.reporter.failed(this.named(thrown));

  named(thrown: unknown): MeterError {
    const error = asMeterError(thrown);
    return this.title ? error.reworded(`${this.config.name || this.title}: ${error.message}`) : error;
  }

  /** For work that no message asked for. */
  guard(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.node.error(this.failed(error));
    }
  }

  /** Tries `create` now. The function that is returned gives its result, and tries again as long as it throws. */
  setUp<T extends object>(create: () => T): () => T {
    let created: T | undefined;
    const get = (): T => (created ??= create());
    this.guard(get);
    return get;
  }

  onInput(handler: Handler): void {
    this.node.on("input", (msg, send, done) => void this.handle(handler, msg as FlowMessage, send as Send, done));
  }

  /** Gives the handler a new message every so many seconds, but never while it is still busy with the last. */
  poll(seconds: number, handler: Handler): void {
    const { node } = this;
    const once = async (): Promise<void> => {
      const msg = this.newMessage();
      await this.handle(handler, msg, node.send.bind(node) as Send, (error) => error && node.error(error, msg));
    };
    const poller = new Poller(1000 * seconds, once, () => undefined);
    this.timerStops.push(() => poller.stop());
  }

  every(ms: number, work: () => void): void {
    const timer = setInterval(() => this.guard(work), ms);
    this.timerStops.push(() => clearInterval(timer));
  }

  /** Steps run one after the other, in the order in which they were added, once the timers have stopped. */
  onClose(step: (removed: boolean) => unknown): void {
    this.closeSteps.push(step);
  }

  /** Resolves when the messages that are being handled have ended, well or badly. */
  handled(): Promise<unknown> {
    return Promise.allSettled(this.underWay);
  }

  /** The node's one saved state, which is written for the last time after the steps of `onClose`. */
  savedState<State>(): SavedState<State> {
    return (this.saved ??= new SavedState<State>(this.RED, this.node)) as SavedState<State>;
  }

  newMessage(): FlowMessage {
    return { _msgid: this.RED.util.generateId() } as FlowMessage;
  }

  private handle(handler: Handler, msg: FlowMessage, send: Send, done: (error?: Error) => void): void | Promise<void> {
    let result: void | Promise<void>;
    try {
      result = handler(msg, send);
    } catch (error) {
      return done(this.failed(error, msg));
    }
    if (!result) return done();
    const end = (error?: Error): void => {
      this.underWay.delete(work);
      done(error);
    };
    const work: Promise<void> = result.then(
      () => end(),
      (error) => end(this.failed(error, msg)),
    );
    this.underWay.add(work);
    return work;
  }

  private async close(removed: boolean): Promise<void> {
    this.timerStops.forEach((stop) => stop());
    for (const step of this.closeSteps) {
      try {
        const ending = step(removed);
        if (ending instanceof Promise) await ending;
      } catch (error) {
        this.node.error(this.named(error));
      }
    }
    await this.saved?.close(removed);
  }
}

interface NodeType {
  type: string;
  title?: string;
  credentials?: NodeCredentials<Record<string, unknown>>;
}

export function registerNode(
  RED: NodeAPI,
  { type, title, credentials }: NodeType,
  create: (shell: Shell) => void,
): void {
  function construct(this: Node, config: NodeDef): void {
    RED.nodes.createNode(this, config);
    const shell = new Shell(RED, this, config as Config, title);
    shell.guard(() => create(shell));
  }
  RED.nodes.registerType(type, construct, credentials && { credentials });
}
