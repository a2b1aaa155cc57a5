import { checkout, run } from "../test/support/processes";

const EXCHANGES_A_READING = 6;

export async function site(meters: number, seconds: number, ...more: string[]) {
  const output = await run(process.execPath, ["--expose-gc", "bench/site.mjs", `${meters}`, `${seconds}`, ...more], {
    cwd: checkout,
  });
  const measured = JSON.parse(output.slice(output.lastIndexOf("{")));
  if (measured.readings < 0.98 * meters * seconds)
    throw new Error(`Only ${measured.readings} readings came:\n${output}`);
  return measured;
}

export async function scale(): Promise<string> {
  const small = await site(100, 30);
  const large = await site(1000, 170);
  return (
    `1,000 meters take ${large.cores.toFixed(2)} of a core, ${(large.cores / small.cores).toFixed(1)} times what 100 take; ` +
    `over ${large.readings * EXCHANGES_A_READING} exchanges the heap ends at ${(large.heapAfter / large.heapBefore).toFixed(3)} of its start`
  );
}
