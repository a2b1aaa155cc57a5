// Some meters ignore a request that they should refuse. That is an answer too, where the meter is known to be there.
import type { Request } from "../../bus/link";
import type { Context, Session } from "../driver";

const KEY = "answered at";
const JUST_NOW = 1000;
const IGNORED = new Error("The request was ignored.");

export function noteAnswer({ memory }: Context): void {
  memory.set(KEY, performance.now());
}

export function answeredJustNow({ memory }: Context): boolean {
  return performance.now() - Number(memory.get(KEY) ?? -Infinity) < JUST_NOW;
}

/** The reply, or none if two attempts went unanswered. The silence is not held against the meter. */
export async function askLeniently(session: Session, request: Request): Promise<Buffer | undefined> {
  const ask = (): Promise<Buffer> => session.exchange({ ...request, optional: true });
  const first = await ask();
  const reply = first.length > 0 ? first : await ask();
  return reply.length > 0 ? reply : undefined;
}

/** What `work` gives, or undefined as soon as one of its requests is ignored. */
export async function orSilence<T>(session: Session, work: (session: Session) => Promise<T>): Promise<T | undefined> {
  const lenient = Object.create(session) as Session;
  lenient.exchange = async (request) => (await askLeniently(session, request)) ?? Promise.reject(IGNORED);
  try {
    return await work(lenient);
  } catch (error) {
    if (error === IGNORED) return undefined;
    throw error;
  }
}
