// Starts the file's thread when it is first needed, and matches its replies to the requests.
import { Worker } from "node:worker_threads";
import { MeterError, reasonOf } from "../../base/errors";
import type { Failure, Reply, Request } from "./worker";

type Body<R = Request> = R extends Request ? Omit<R, "id"> : never;

export const errorOf = ({ error }: Failure): MeterError => new MeterError(error.code, error.message);

export class Thread {
  private worker?: Worker;
  private exited: Promise<unknown> = Promise.resolve();
  private readonly pending = new Map<number, (reply: Reply) => void>();
  private lastId = 0;

  constructor(
    private readonly data: { path: string; commitEvery: number },
    private readonly onFault: (error: MeterError) => void,
  ) {}

  ask<T>(body: Body): Promise<T> {
    return new Promise((resolve, reject) => {
      const id = ++this.lastId;
      (this.worker ??= this.start()).postMessage({ id, ...body });
      this.pending.set(id, (reply) => ("error" in reply ? reject(errorOf(reply)) : resolve(reply.result as T)));
    });
  }

  /** Commits, and rejects if that fails. Only the thread's end lets go of the file. */
  async close(): Promise<void> {
    if (this.worker) await this.ask({ is: "close" }).finally(() => this.exited);
  }

  private start(): Worker {
    const script = require.resolve("./worker");
    // Run from its source, as in the tests, the thread needs the loader too.
    const execArgv = script.endsWith(".ts") ? ["--require", require.resolve("tsx/cjs")] : [];
    const worker = new Worker(script, { workerData: this.data, execArgv });
    let reason = "it ended";
    worker.on("error", (error) => (reason = reasonOf(error)));
    worker.on("message", (reply: Reply) => {
      if (reply.id === undefined) return this.onFault(errorOf(reply as Failure));
      this.pending.get(reply.id)?.(reply);
      this.pending.delete(reply.id);
    });
    this.exited = new Promise((resolve) => worker.once("exit", resolve));
    worker.once("exit", () => {
      this.worker = undefined;
      const message = `The work on the file ${this.data.path} stopped (${reason}), and starts again with the next message.`;
      for (const settle of this.pending.values()) settle({ error: { code: "STORAGE", message } });
      this.pending.clear();
    });
    return worker;
  }
}
