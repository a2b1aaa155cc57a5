// The process that has the file. Whatever SQLite's native code does to it, Node-RED goes on.
import { cancelled } from "../../base/errors";
import { nextTurn } from "../../base/time";
import type { Entry } from "./intake";
import { Ledger, type Recorded } from "./ledger";
import { type Failure, failureOf, type Order, type Reply, type Request } from "./messages";
import type { FileOperation, Pause } from "./operation";

/** In ms, before a long read lets readings in. */
const LONGEST_STRETCH = 20;

const [path = "", commitEvery] = process.argv.slice(2);
const ledger = new Ledger(path);
/** The ids of the operations that wait or run, and that somebody still waits for. */
const wanted = new Set<number>();
let commitTimer: NodeJS.Timeout | undefined;
/** Operations run one at a time, which bounds their memory and keeps a correction out of the middle of a query. */
let turns: Promise<unknown> = Promise.resolve();

/** It fails only when Node-RED has gone, which `disconnect` deals with. */
const reply = (message: Reply, sent: () => void = () => undefined): void => void process.send?.(message, sent);

function commitLater(): void {
  if (commitTimer || !ledger.needsCommit) return;
  commitTimer = setTimeout(() => {
    commitTimer = undefined;
    try {
      ledger.commit();
    } catch (error) {
      reply(failureOf(error));
      commitLater();
    }
  }, Number(commitEvery)).unref();
}

function record(json: string): string {
  const entries = JSON.parse(json) as Entry[];
  const archives: number[] = [];
  const results = entries.map((entry, index): Recorded | Failure => {
    try {
      const recorded = ledger.record(entry);
      if (entry.archive && entry.counters.length > 0) archives.push(index);
      return recorded;
    } catch (error) {
      return failureOf(error);
    }
  });
  try {
    // The next reading makes up for a lost one, but a batch is not fetched again once it has been answered.
    if (archives.length > 0) ledger.commit();
  } catch (error) {
    for (const index of archives) results[index] = failureOf(error);
  }
  commitLater();
  return JSON.stringify(results);
}

function pauseFor(id: number): Pause {
  let pauseAt = performance.now() + LONGEST_STRETCH;
  const yieldTurn = async (): Promise<void> => {
    await nextTurn();
    if (!wanted.has(id)) throw cancelled();
    pauseAt = performance.now() + LONGEST_STRETCH;
  };
  return () => (performance.now() < pauseAt ? undefined : yieldTurn());
}

function run(id: number, { module, name, args }: Order & { is: "run" }): unknown {
  const operation = (require(module) as Record<string, unknown>)[name] as FileOperation<unknown>;
  if (operation.kind === "changing") return ledger.change((records) => operation.run(records, args));
  if (!wanted.has(id)) throw cancelled();
  const tools = { pause: pauseFor(id), send: (piece: string) => reply({ id, piece }) };
  return ledger.read((records) => operation.run(records, args, tools));
}

async function answer(id: number, work: () => unknown, sent?: () => void): Promise<void> {
  try {
    reply({ id, result: await work() }, sent);
  } catch (error) {
    reply({ id, ...failureOf(error) }, sent);
  }
  wanted.delete(id);
}

function close(id: number): void {
  const leave = (): void => void (process.connected && process.disconnect());
  turns = turns.then(() => answer(id, () => ledger.close(), leave));
}

function take(request: Request): void {
  const { id } = request;
  switch (request.is) {
    case "record":
      return reply({ id, result: record(request.entries) });
    case "run":
      wanted.add(id);
      turns = turns.then(() => answer(id, () => run(id, request)));
      return;
    case "cancel":
      return void wanted.delete(id);
    case "commit":
      return void answer(id, () => ledger.read(() => void (ledger.needsCommit && ledger.commit())));
    case "close":
      process.off("disconnect", abandoned);
      return close(id);
  }
}

/** Node-RED was killed or has crashed. What it has handed over is still saved. */
function abandoned(): void {
  wanted.clear();
  close(0);
}

process.on("message", take);
process.on("disconnect", abandoned);
// Ctrl-C and systemd signal every process at once, while Node-RED may still have readings to hand over.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => undefined);
