// Records ten meters at 1 kW as fast as it can, and commits often, going on from what the file has.
// Arguments: the installed package's folder, and the file. It prints each hour that it has recorded, and each fault.
import { createRequire } from "node:module";

const [installed, file] = process.argv.slice(2);
const require = createRequire(`${installed}/`);
const { Store } = require("./dist/lib/readings/consumption/store.js");
const { Consumption } = require("./dist/lib/index.js");
const START = Date.UTC(2020, 0);
const HOUR = 3_600_000;

const report = (error) => console.log(`${error.code} ${error.message}`);
Store.open(file, report, 20);
const consumption = new Consumption({ file });
const { payload } = await consumption.query({ since: START });
for (let hour = Math.max(0, ...payload.map(({ closing }) => closing)); ; hour++) {
  for (const quarter of [0, 0.25, 0.5, 0.75]) {
    const reading = { payload: { activeEnergyImport: hour + quarter }, timestamp: START + (hour + quarter) * HOUR };
    const meters = Array.from({ length: 10 }, (_, flat) => ({ label: `Flat ${flat}` }));
    await Promise.all(meters.map((meter) => consumption.record({ ...reading, meter }))).catch(report);
  }
  console.log(`hour ${hour}`);
}
