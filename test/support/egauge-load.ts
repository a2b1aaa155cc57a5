// A program that puts the eGauge driver under load, and prints as JSON what came of it and how long that took in ms.
import { Meter } from "../../lib";
import { largeDocuments, outcomeOf } from "./egauge-documents";

async function flood(count) {
  const meter = new Meter({ family: "egauge", url: "simulator" });
  const outcome = { read: 0 };
  for (const { reason } of await Promise.allSettled(Array.from({ length: count }, () => meter.read()))) {
    const kind = reason?.code ?? "read";
    outcome[kind] = (outcome[kind] ?? 0) + 1;
  }
  return outcome;
}

async function timed(work) {
  const start = performance.now();
  return { outcome: await work(), ms: performance.now() - start };
}

async function main() {
  const parsers = () => Object.keys(require.cache).filter((file) => file.includes("fast-xml-parser")).length;
  const report = { parsersAtStart: parsers(), documents: {} };
  for (const [name, [make]] of Object.entries(largeDocuments)) {
    const document = Buffer.from(make());
    report.documents[name] = await timed(() => outcomeOf(new Meter({ family: "egauge" }), document));
  }
  console.log(JSON.stringify({ ...report, parsersAtEnd: parsers(), flood: await timed(() => flood(100_000)) }));
}

void main();
