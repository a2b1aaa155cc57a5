// Starts the file's process when it is first needed, and matches its replies to the requests.
import { cancelled, invalid, MeterError, reasonOf } from "../../base/errors";
import { MINUTE } from "../../base/time";
import { type Child, startChild } from "./child";
import { errorOf, type Failure, type Order, type Reply, type Request } from "./messages";

export interface RunOptions {
  /** Ends a read with `CANCELLED`. A change that has been asked for is still made. */
  signal?: AbortSignal;
  onPiece?(piece: string): void;
}

/** In ms. A process that dies again within this time of the last is not started anew at once. */
const DIES_AGAIN_WITHIN = 10 * MINUTE;
const RESTART_AFTER = 30_000;
/** In ms. A process that does not end when it is told to is killed. */
const LONGEST_CLOSING = MINUTE;

export class FileProcess {
  private child?: Child;
  private readonly pending = new Map<number, (reply: Reply) => void>();
  private lastId = 0;
  private death?: { at: number; restartAt: number; error: MeterError };

  constructor(
    private readonly path: string,
    private readonly commitEvery: number,
    private readonly onFault: (error: MeterError) => void,
  ) {}

  ask<T>(order: Order, { signal, onPiece }: RunOptions = {}): Promise<T> {
    return new Promise((resolve, reject) => {
      if (signal?.aborted) throw cancelled();
      const child = (this.child ??= this.start());
      const id = ++this.lastId;
      // A message that cannot be sent means that the process has died, which fails all that is pending.
      const send = (request: Request): void => void child.process.send?.(request, () => undefined);
      const cancel = (): void => send({ id, is: "cancel" });
      try {
        send({ id, ...order });
      } catch (error) {
        throw invalid(`Only plain values can be given: ${reasonOf(error).slice(0, 200)}`);
      }
      signal?.addEventListener("abort", cancel);
      this.pending.set(id, (reply) => {
        if ("piece" in reply) return onPiece?.(reply.piece);
        this.pending.delete(id);
        signal?.removeEventListener("abort", cancel);
        if ("error" in reply) reject(errorOf(reply));
        else resolve(reply.result as T);
      });
    });
  }

  /** Commits, and rejects if that fails. Only the end of the process lets go of the file. */
  async close(): Promise<void> {
    const { child } = this;
    if (!child) return;
    const timer = setTimeout(() => child.process.kill("SIGKILL"), LONGEST_CLOSING);
    await this.ask({ is: "close" }).finally(() => child.ended.then(() => clearTimeout(timer)));
  }

  private start(): Child {
    if (this.death && performance.now() < this.death.restartAt) throw this.death.error;
    let child: Child;
    try {
      child = startChild(require.resolve("./file-process-main"), [this.path, String(this.commitEvery)]);
    } catch (error) {
      throw this.died(`No process could be started (${reasonOf(error)}).`);
    }
    child.process.on("message", (reply: Reply) => {
      if (reply.id === undefined) this.onFault(errorOf(reply as Failure));
      else this.pending.get(reply.id)?.(reply);
    });
    void child.ended.then((cause) => {
      this.child = undefined;
      if (cause === undefined && this.pending.size === 0) return;
      const error = this.died(cause ?? "It ended too early.");
      // Those who wait may not be the ones whose readings are lost.
      this.onFault(error);
      for (const settle of this.pending.values()) settle({ error });
    });
    return child;
  }

  private died(cause: string): MeterError {
    const at = performance.now();
    const again = this.death !== undefined && at - this.death.at < DIES_AGAIN_WITHIN;
    const error = new MeterError("STORAGE", `The work on the file ${this.path} stopped, and is tried again. ${cause}`);
    this.death = { at, restartAt: again ? at + RESTART_AFTER : at, error };
    return error;
  }
}
