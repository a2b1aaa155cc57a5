import { checkout, run } from "../test/support/processes";

const EXCHANGES_A_READING = 6;

export async function site(meters: number, seconds: number, ...more: string[]) {
  const output = await run(process.execPath, ["--expose-gc", "bench/site.mjs", `${meters}`, `${seconds}`, ...more], {
    cwd: checkout,
  });
  return JSON.parse(output.slice(output.lastIndexOf('{"cores"')));
}

async function siteThatKeepsUp(meters: number, seconds: number) {
  const measured = await site(meters, seconds);
  if (measured.readings < 0.98 * meters * seconds) throw new Error(`Only ${measured.readings} readings came.`);
  return measured;
}

export async function scale(): Promise<string> {
  const small = await siteThatKeepsUp(100, 30);
  const large = await siteThatKeepsUp(1000, 170);
  return (
    `1,000 meters take ${large.cores.toFixed(2)} of a core, ${(large.cores / small.cores).toFixed(1)} times what 100 take; ` +
    `over ${large.readings * EXCHANGES_A_READING} exchanges the heap ends at ${(large.heapAfter / large.heapBefore).toFixed(3)} of its start`
  );
}
