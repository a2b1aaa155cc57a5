import { cancelled } from "../errors";
import type { Link } from "./link";
import type { Turn } from "./turn";

export interface JobEvents {
  /** The number of callers that wait for it to start has changed by this much. */
  waiting(change: number): void;
  /** It has started or was cancelled, so nobody may join it any more. */
  dequeued(): void;
  ended(): void;
}

interface Caller<T> {
  resolve(result: T): void;
  reject(error: unknown): void;
  detach(): void;
}

/** A piece of work and the callers that want its result. Each of them is settled exactly once. */
export class Job<T> {
  private readonly callers = new Set<Caller<T>>();
  private state: "new" | "queued" | "dequeued" = "new";

  constructor(
    private readonly turn: Turn,
    private readonly work: (link: Link) => Promise<T>,
    private readonly events: JobEvents,
  ) {}

  join(signal?: AbortSignal): Promise<T> {
    return new Promise((resolve, reject) => {
      const leave = (): void => this.dismiss(caller);
      const caller: Caller<T> = { resolve, reject, detach: () => signal?.removeEventListener("abort", leave) };
      signal?.addEventListener("abort", leave);
      this.callers.add(caller);
      this.events.waiting(1);
      if (this.state === "new") void this.run();
    });
  }

  cancel(): void {
    this.callers.forEach((caller) => this.dismiss(caller));
  }

  private dismiss(caller: Caller<T>): void {
    // Whoever asked for a change must learn how it ended.
    if (this.turn.committed) return;
    this.callers.delete(caller);
    if (this.state === "queued") this.events.waiting(-1);
    caller.detach();
    caller.reject(cancelled());
    if (this.callers.size > 0) return;
    this.dequeue();
    this.turn.cancel();
  }

  private dequeue(): void {
    if (this.state !== "queued") return;
    this.state = "dequeued";
    this.events.waiting(-this.callers.size);
    this.events.dequeued();
  }

  private async run(): Promise<void> {
    this.state = "queued";
    try {
      await this.turn.begin();
      this.dequeue();
      if (this.callers.size === 0) return;
      const result = await this.work(this.turn);
      this.callers.forEach((caller) => caller.resolve(result));
    } catch (error) {
      this.callers.forEach((caller) => caller.reject(error));
    } finally {
      this.dequeue();
      this.callers.forEach((caller) => caller.detach());
      this.events.ended();
      this.turn.release();
    }
  }
}
