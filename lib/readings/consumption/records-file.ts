// A file of records, as one node or library object has opened it. All who name that file share its process.
import { setMaxListeners } from "node:events";
import { cancelled } from "../../base/errors";
import type { RunOptions } from "./file-process";
import type { ArgsOf, FileOperations, ResultOf } from "./operation";
import { type Listener, Store } from "./store";

export class RecordsFile {
  readonly store: Store;
  private readonly user: Listener;
  private readonly running = new Set<AbortController>();
  private closed = false;

  /** `onError` hears of a commit that fails. The file is opened, or created, when it is first used. */
  constructor(path: string, onError?: Listener) {
    this.user = (error) => onError?.(error);
    this.store = Store.open(path, this.user);
  }

  async run<Module, Name extends keyof Module & string>(
    { path }: FileOperations<Module>,
    name: Name,
    args: ArgsOf<Module[Name]>,
    { signal, onPiece }: RunOptions = {},
  ): Promise<ResultOf<Module[Name]>> {
    if (this.closed || signal?.aborted) throw cancelled();
    const ending = new AbortController();
    const end = (): void => ending.abort();
    if (signal) setMaxListeners(0, signal);
    signal?.addEventListener("abort", end);
    this.running.add(ending);
    try {
      return await this.store.run({ is: "run", module: path, name, args }, { signal: ending.signal, onPiece });
    } finally {
      this.running.delete(ending);
      signal?.removeEventListener("abort", end);
    }
  }

  /** Cancels this user's reads. The last user's closing commits, and rejects if that fails. */
  close(): Promise<void> {
    this.closed = true;
    for (const ending of this.running) ending.abort();
    return this.store.release(this.user);
  }
}
