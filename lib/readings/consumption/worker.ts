// The thread that has the file. Requests and replies are JSON, which crosses faster than objects do.
import { parentPort, workerData } from "node:worker_threads";
import { asMeterError, type ErrorCode } from "../../base/errors";
import { nextTurn } from "../../base/time";
import type { Entry } from "./intake";
import { Ledger, type Recorded } from "./ledger";
import type { Question } from "./options";
import { type Pause, piecesOf } from "./statement";

export type Failure = { error: { code: ErrorCode; message: string } };
export type Request = { id: number } & (
  { is: "record"; entries: string } | { is: "query"; question: Question } | { is: "close" }
);
/** It comes as pieces of JSON or CSV, which the other thread takes over without a copy, and reads one at a time. */
export type Answer = { pieces: ArrayBuffer[]; count: number; notice?: string };
/** With no `id`, it is a commit's failure, which nobody asked about. */
export type Reply = { id?: number } & (Failure | { result: unknown });

/** In ms, before a query lets readings in. */
const LONGEST_STRETCH = 20;

const { path, commitEvery } = workerData as { path: string; commitEvery: number };
const ledger = new Ledger(path);
const reply = (message: Reply): void => parentPort?.postMessage(message);
let commitTimer: NodeJS.Timeout | undefined;
/** Queries run one at a time, which bounds their memory. */
let queries: Promise<unknown> = Promise.resolve();

function failure(thrown: unknown): Failure {
  const { code, message } = asMeterError(thrown);
  return { error: { code, message } };
}

function commitLater(): void {
  if (commitTimer || !ledger.needsCommit) return;
  commitTimer = setTimeout(() => {
    commitTimer = undefined;
    try {
      ledger.commit();
    } catch (error) {
      reply(failure(error));
      commitLater();
    }
  }, commitEvery);
}

function record(entries: string): string {
  const results = (JSON.parse(entries) as Entry[]).map((entry): Recorded | Failure => {
    try {
      return ledger.record(entry);
    } catch (error) {
      return failure(error);
    }
  });
  commitLater();
  return JSON.stringify(results);
}

async function query(question: Question): Promise<Answer> {
  let pauseAt = performance.now() + LONGEST_STRETCH;
  const pause: Pause = () => {
    if (performance.now() < pauseAt) return undefined;
    return nextTurn().then(() => void (pauseAt = performance.now() + LONGEST_STRETCH));
  };
  const { rows, notice } = await ledger.query(question, pause);
  const pieces: ArrayBuffer[] = [];
  for (const text of piecesOf(rows, question)) {
    pieces.push(new TextEncoder().encode(text).buffer as ArrayBuffer);
    await pause();
  }
  return { pieces, count: rows.length, notice };
}

function inTurn(id: number, work: () => Promise<Answer | undefined>): void {
  queries = queries.then(work).then(
    (result) => parentPort?.postMessage({ id, result } satisfies Reply, result?.pieces),
    (error) => reply({ id, ...failure(error) }),
  );
}

parentPort?.on("message", (request: Request) => {
  if (request.is === "record") reply({ id: request.id, result: record(request.entries) });
  else if (request.is === "query") inTurn(request.id, () => query(request.question));
  else {
    clearTimeout(commitTimer);
    inTurn(request.id, async () => void ledger.close());
    void queries.then(() => parentPort?.close());
  }
});
