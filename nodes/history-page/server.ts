import { words } from "./language";

/** Node-RED gave no answer at all, so what is on the page may stay. */
export class Unreachable extends Error {}

/** In ms. */
const LONGEST_WAIT = { view: 120_000, year: 120_000, live: 8000 };

/** Rejects with a sentence. */
export async function ask<Answer>(
  route: keyof typeof LONGEST_WAIT,
  query: string,
  stop = new AbortController(),
): Promise<Answer> {
  const timer = setTimeout(() => stop.abort(), LONGEST_WAIT[route]);
  try {
    const response = await fetch(route + query, { signal: stop.signal }).catch(() => undefined);
    if (!response || [404, 502, 503, 504].includes(response.status)) throw new Unreachable(words.offline);
    const answer = (await response.json().catch(() => undefined)) as { problem?: string } | undefined;
    if (response.ok && answer !== undefined) return answer as Answer;
    throw new Error(answer?.problem ?? `HTTP ${response.status}`);
  } finally {
    clearTimeout(timer);
  }
}
