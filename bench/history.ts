// The history page: whether a long history slows it, and whether a visitor holds up recording.
import { Consumption } from "../lib";
import { History } from "../lib/readings/history";
import { fileWithYears } from "./consumption";
import { median, timed } from "./figures";

const ROUNDS = 15;

/** The longest that a reading waits to be booked while `work` runs. */
async function longestWait(file: string, work: () => Promise<unknown>): Promise<number> {
  const consumption = new Consumption({ file });
  let [running, longest] = [true, 0];
  const done = work().finally(() => (running = false));
  while (running) {
    const reading = { payload: { activeEnergyImport: 1 }, meter: { label: "Probe" }, timestamp: Date.now() };
    longest = Math.max(longest, await timed(() => consumption.record(reading)));
  }
  await Promise.all([done, consumption.close()]);
  return longest;
}

export async function historyPage(): Promise<string> {
  const files = [await fileWithYears(1), await fileWithYears(10)];
  const pages = files.map((path) => new History({ path, zone: "UTC", roles: [] }));
  const year = new URLSearchParams("period=year&date=2024-01-01");
  const times: number[][] = [[], []];
  // The first round opens the files, and is not counted.
  for (let round = 0; round <= ROUNDS; round++) {
    for (const [index, page] of pages.entries()) {
      let answer = "";
      const time = await timed(async () => (answer = await page.view(year)));
      const [{ ranking, use }] = JSON.parse(answer).overview.media;
      if (ranking.length !== 100 || use.bars.length !== 12 || use.total.quality !== "measured")
        throw new Error("Wrong figures.");
      if (round > 0) times[index].push(time);
    }
  }
  const oneMeter = new URLSearchParams(`${year}&meter=Flat 1&compare=1`);
  const heaviest = () => Promise.all([pages[1].view(oneMeter), pages[1].year(oneMeter)]);
  const [alone, waited] = [await timed(heaviest), await longestWait(files[1], heaviest)];
  await Promise.all(pages.map((page) => page.close()));
  const [one, ten] = times.map(median);
  return (
    `a year by month for 100 meters from ten years, against one: ${(ten / one).toFixed(2)} times (${ten.toFixed(0)} ms); ` +
    `one meter's year with its peak, comparison and heat map takes ${alone.toFixed(0)} ms, ` +
    `during which a reading waits at most ${waited.toFixed(0)} ms`
  );
}
