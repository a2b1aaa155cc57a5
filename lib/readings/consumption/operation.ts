// Named operations that run in the file's own process. A module exports them, and `operationsIn` names that module.
import type { Records } from "./ledger";

/** Awaited between small pieces of work, so that recording goes on. It throws `CANCELLED` once nobody waits. */
export type Pause = () => Promise<void> | undefined;

export interface ReadingTools {
  pause: Pause;
  /** Hands over a part of a large result, which the caller gets through `onPiece`. */
  send(piece: string): void;
}

export type FileOperation<Args = never, Result = unknown> =
  | { kind: "reading"; run(records: Records, args: Args, tools: ReadingTools): Result | Promise<Result> }
  | { kind: "changing"; run(records: Records, args: Args): Result };

/** It sees every reading that was given before it, and no other operation runs until it has ended. */
export function reading<Args, Result>(
  run: (records: Records, args: Args, tools: ReadingTools) => Result | Promise<Result>,
): FileOperation<Args, Result> {
  return { kind: "reading", run };
}

/** It runs without a pause in one transaction, which is committed at once, or rolled back if it throws. */
export function changing<Args, Result>(run: (records: Records, args: Args) => Result): FileOperation<Args, Result> {
  return { kind: "changing", run };
}

export interface FileOperations<Module> {
  path: string;
  /** Never set. It carries the module's type to the callers. */
  module?: Module;
}

/** `path` comes from `require.resolve`, so only the file's process loads the module, and only when it is used. */
export const operationsIn = <Module>(path: string): FileOperations<Module> => ({ path });

export type ArgsOf<Operation> = Operation extends FileOperation<infer Args, unknown> ? Args : never;
export type ResultOf<Operation> = Operation extends FileOperation<never, infer Result> ? Result : never;
