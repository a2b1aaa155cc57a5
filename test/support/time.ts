import sinon from "sinon";

const REAL_PATIENCE = 10_000;
const RealDate = Date;
const realNow = Date.now;
const realImmediate = setImmediate;
/** Lets promises and I/O do all that they can before the next timer. */
const realTurn = () => new Promise((resolve) => realImmediate(resolve));
let clock;

/** Sinon's own is a new subclass for each test, whose dates are several times as slow to make and to read. */
function FakeDate(...parts) {
  return parts.length > 0 ? new RealDate(...parts) : new RealDate(clock.now);
}
Object.assign(FakeDate, { prototype: Date.prototype, UTC: Date.UTC, parse: Date.parse, now: () => clock.now });

/** Gives every test of the enclosing suite a fake clock, set to 2026-03-16 12:00 UTC. */
export function useFakeTime() {
  beforeEach(() => {
    const toFake = ["setTimeout", "clearTimeout", "setInterval", "clearInterval", "setImmediate", "performance"];
    clock = sinon.useFakeTimers({ now: Date.UTC(2026, 2, 16, 12), toFake });
    globalThis.Date = FakeDate;
  });
  afterEach(() => {
    globalThis.Date = RealDate;
    clock.restore();
  });
}

export const pass = (ms) => clock.tickAsync(ms);
export const timersPending = () => clock.countTimers();

/** Runs the fake clock until the promise settles, for at most `limit` ms of virtual time. */
export async function settle(promise, limit = 6 * 3_600_000, mustWait = () => false) {
  let settled = false;
  const mark = () => (settled = true);
  promise.then(mark, mark);
  const end = clock.now + limit;
  let idleSince = realNow();
  await realTurn();
  do {
    // With no timer to run it can only be waiting for real I/O, as Node-RED does when it loads.
    if (clock.countTimers() > 0) idleSince = realNow();
    if (!mustWait()) clock.next();
    await realTurn();
    if (!settled && (clock.now > end || realNow() - idleSince > REAL_PATIENCE))
      throw new Error("The promise never settled");
  } while (!settled);
  return promise;
}

const isFileInUse = () => process.getActiveResourcesInfo().some((kind) => /^(FSReq|CloseReq)/.test(kind));

/** As `settle`, but the clock stands still while a real file is being read or written. */
export const settleWithFiles = (promise) => settle(promise, undefined, isFileInUse);

/** As `settleWithFiles`, but the clock moves by only the few ms that the work needs, and never leaps to a later timer. */
export async function finished(work) {
  let ended = false;
  const result = Promise.resolve(work).finally(() => (ended = true));
  result.catch(() => undefined);
  while (!ended) await (isFileInUse() ? realTurn() : pass(1));
  return result;
}

/** The error with which the promise rejects. */
export async function failure(promise) {
  let result;
  try {
    result = await settle(promise);
  } catch (error) {
    return error;
  }
  throw new Error(`Expected a failure, but got ${JSON.stringify(result)}`);
}

/** All that an async iterable yields. */
export function collect(iterable) {
  const drain = async () => {
    const items = [];
    for await (const item of iterable) items.push(item);
    return items;
  };
  return settle(drain());
}
