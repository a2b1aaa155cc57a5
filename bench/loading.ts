// What it costs to load the package, beside a built copy of an earlier release if METERING_BASELINE names its folder.
import { join } from "node:path";
import { checkout, run } from "../test/support/processes";
import { median } from "./figures";

const RUNS = 7;

const probe = `
  const [memory, cpu, began] = [process.memoryUsage.rss(), process.cpuUsage(), performance.now()];
  require(process.argv[1]);
  if (process.argv[2]) new (require(process.argv[2]).Meter)({ family: "eastron", address: 1 });
  const { user, system } = process.cpuUsage(cpu);
  console.log(JSON.stringify([performance.now() - began, (user + system) / 1000, (process.memoryUsage.rss() - memory) / 2 ** 20]));`;

const works = {
  "the node file": ["dist/nodes/metering.js"],
  "the library": ["dist/lib"],
  "the node file and a first Eastron meter": ["dist/nodes/metering.js", "dist/lib"],
};

/** The medians of the ms, the ms of CPU and the MB, for each folder. They take turns, so that all meet the same load. */
async function measure(folders: string[], files: string[]): Promise<number[][]> {
  const samples = folders.map((): number[][] => []);
  for (let count = 0; count < RUNS; count++) {
    for (const [index, folder] of folders.entries()) {
      const output = await run(process.execPath, ["-e", probe, ...files.map((file) => join(folder, file))]);
      samples[index].push(JSON.parse(output));
    }
  }
  return samples.map((runs) => [0, 1, 2].map((at) => median(runs.map((each) => each[at]))));
}

export async function loading(): Promise<string> {
  const baseline = process.env.METERING_BASELINE;
  const lines = [];
  for (const [work, files] of Object.entries(works)) {
    const [ours, theirs] = await measure(baseline ? [checkout, baseline] : [checkout], files);
    const figures = ["ms", "ms of CPU", "MB"].map((unit, at) => {
      const share = theirs ? ` (${(ours[at] / theirs[at]).toFixed(2)} of ${theirs[at].toFixed(0)})` : "";
      return `${ours[at].toFixed(0)} ${unit}${share}`;
    });
    lines.push(`\n  ${work}: ${figures.join(", ")}`);
  }
  return lines.join("");
}
