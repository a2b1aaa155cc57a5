export const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];

/** In ms. */
export async function timed(work: () => unknown): Promise<number> {
  const startedAt = performance.now();
  await work();
  return performance.now() - startedAt;
}

/** The event loop's longest turn, in words. */
export const held = ({ cpu, clock }): string => `${cpu} ms (${clock} by the clock)`;
