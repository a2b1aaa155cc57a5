// What it costs to load the package, beside a built copy of an earlier release if METERING_BASELINE names its folder.
import { join } from "node:path";
import { checkout, run } from "../test/support/processes";
import { median } from "./figures";

const RUNS = 7;

/** Its arguments are a file, and the types of which to make a node. It stands in for as much of Node-RED as they need. */
const probe = `
  const [file, ...wanted] = process.argv.slice(1);
  const [types, ignore] = [{}, () => undefined];
  const fail = (error) => { console.error(error); process.exit(1); };
  const RED = {
    nodes: { registerType: (type, construct) => (types[type] = construct), createNode: ignore, eachNode: ignore },
    httpAdmin: { post: ignore }, auth: { needsPermission: ignore }, events: { on: ignore }, settings: {},
  };
  const [memory, cpu, began] = [process.memoryUsage.rss(), process.cpuUsage(), performance.now()];
  const loaded = require(file);
  if (typeof loaded === "function") loaded(RED);
  for (const type of wanted) types[type].call({ id: type, on: ignore, status: ignore, error: fail }, { address: 1 });
  const { user, system } = process.cpuUsage(cpu);
  console.log(JSON.stringify([performance.now() - began, (user + system) / 1000, (process.memoryUsage.rss() - memory) / 2 ** 20]));`;

const works = {
  "the node file": ["dist/nodes/metering.js"],
  "the library": ["dist/lib"],
  "the node file, a bus and an Eastron meter": ["dist/nodes/metering.js", "meter-bus", "meter-eastron"],
};

/** The medians of the ms, the ms of CPU and the MB, for each folder. They take turns, so that all meet the same load. */
async function measure(folders: string[], [file, ...types]: string[]): Promise<number[][]> {
  const samples = folders.map((): number[][] => []);
  for (let count = 0; count < RUNS; count++) {
    for (const [index, folder] of folders.entries()) {
      const output = await run(process.execPath, ["-e", probe, join(folder, file), ...types]);
      samples[index].push(JSON.parse(output));
    }
  }
  return samples.map((runs) => [0, 1, 2].map((at) => median(runs.map((each) => each[at]))));
}

export async function loading(): Promise<string> {
  const baseline = process.env.METERING_BASELINE;
  const lines = [];
  for (const [work, args] of Object.entries(works)) {
    const [ours, theirs] = await measure(baseline ? [checkout, baseline] : [checkout], args);
    const figures = ["ms", "ms of CPU", "MB"].map((unit, at) => {
      const share = theirs ? ` (${(ours[at] / theirs[at]).toFixed(2)} of ${theirs[at].toFixed(0)})` : "";
      return `${ours[at].toFixed(0)} ${unit}${share}`;
    });
    lines.push(`\n  ${work}: ${figures.join(", ")}`);
  }
  return lines.join("");
}
