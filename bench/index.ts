// `npm run bench` runs them all; `npm run bench -- sdm230 write` runs some. They need socat and an idle machine.
import { cpus } from "node:os";
import { bills } from "./bills";
import { consumptionBenchmarks } from "./consumption";
import { egauge } from "./egauge";
import { historyPage } from "./history";
import { modelBenchmarks } from "./models";
import { networkBenchmarks } from "./network";
import { loading } from "./loading";
import { scale } from "./scale";
import { p1 } from "./utility";
import { wireBenchmarks } from "./wire";

const benchmarks: typeof wireBenchmarks = {
  ...wireBenchmarks,
  ...consumptionBenchmarks,
  bills,
  ...modelBenchmarks,
  ...networkBenchmarks,
  loading,
  scale,
  egauge,
  p1,
  "history-page": historyPage,
};

async function main(): Promise<void> {
  const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(benchmarks);
  const unknown = names.find((name) => !Object.hasOwn(benchmarks, name));
  if (unknown) throw new Error(`There is no benchmark ${unknown}. There are ${Object.keys(benchmarks).join(", ")}.`);
  console.log(`${cpus().length} × ${cpus()[0]?.model}, Node.js ${process.version}`);
  for (const name of names) console.log(`${name}: ${await benchmarks[name]()}`);
}

main().catch((error) => {
  console.error(error.message);
  process.exit(1);
});
