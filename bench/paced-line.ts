// A pty with real wire time, and the arithmetic on what its far end saw.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { checkout, scratchFolder, start } from "../test/support/processes";

export const now = () => Number(process.hrtime.bigint()) / 1e6;
export const percent = (share: number) => `${(100 * share).toFixed(1)} %`;

export interface Exchange {
  arrived: number;
  ended: number;
  request: number[];
  replied: boolean;
}

export interface LineOptions {
  meters: string;
  /** Those that answer. */
  keys: string[];
  baudRate: number;
  turnaround: number;
  bits?: number;
  /** Longer reads that start from the first of these registers up to the second give zeros. */
  zeros?: [number, number];
}

export async function pacedLine({ meters, keys, baudRate, turnaround, bits = 10, zeros }: LineOptions) {
  const path = join(scratchFolder("bench"), "tty");
  const character = (1000 * bits) / baudRate;
  const env = { ...process.env, BENCH_LINE: JSON.stringify({ meters, keys, character, turnaround, zeros }) };
  const slave = `EXEC:${process.execPath} --require tsx/cjs bench/slave.ts,nofork`;
  const socat = start("socat", [`pty,raw,echo=0,link=${path}`, slave], { cwd: checkout, env });
  await socat.printed(/ready/);

  return {
    path,
    character,
    stop: () => socat.stop(),
    /** The exchanges that began during the work. */
    async during(work: () => Promise<unknown>): Promise<Exchange[]> {
      const from = now();
      await work();
      await sleep(100);
      const lines = socat.output().split("\n");
      return lines
        .filter((line) => line.startsWith("{") && line.endsWith("}"))
        .map((line) => JSON.parse(line))
        .map((exchange, index, all) => ({ ...exchange, ended: exchange.ended + (all[index + 1]?.overslept ?? 0) }))
        .filter(({ arrived }) => arrived >= from);
    },
    /** The limit is the bytes' wire time, the turnaround and `silence` characters, of the exchanges that were answered and needed. */
    judge(exchanges: Exchange[], silence = 3.5) {
      const whole = exchanges.slice(0, -1);
      const needed = whole.filter(
        ({ replied, request }, index) => replied && `${request}` !== `${whole[index - 1]?.request}`,
      );
      const limit = needed.reduce((sum, { arrived, ended }) => sum + ended - arrived + silence * character, 0);
      const gaps = whole.map(({ ended }, index) => (exchanges[index + 1].arrived - ended) / character);
      const elapsed = exchanges[whole.length].arrived - exchanges[0].arrived;
      const inVain = whole.reduce(
        (sum, { arrived, replied }, index) => sum + (replied ? 0 : exchanges[index + 1].arrived - arrived),
        0,
      );
      return { share: limit / elapsed, answering: 1 - inVain / elapsed, shortestGap: Math.min(...gaps) };
    },
  };
}
