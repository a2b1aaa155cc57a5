// The demo's flow: its meters, and the dashboard that the editor's button would add for them.
import { createRequire } from "node:module";
import { register } from "tsx/cjs/api";
import { buses, charted, listed } from "./site.mjs";

register();
const require = createRequire(import.meta.url);
const { families } = require("../../dist/lib/meters/devices");
// The build puts this into the editor's page only.
const { dashboardNodes } = require("../../nodes/editor/dashboard/index.ts");

const TAB = "meters-tab";
const TOP = 100;
const HINT = "To read a real meter, open its node and choose a serial or TCP bus";
const REGISTER_TABLE_NAME = /^(\w+),\d/gm;

function valuesOf({ type, model, map }) {
  if (map) return [...map.matchAll(REGISTER_TABLE_NAME)].map(([, name]) => name);
  const { models } = families.find(({ id }) => type === `meter-${id}`);
  return models.find(({ id }) => id === model).groups.measurements.fields.map(({ name }) => name);
}

export function demoFlows() {
  let count = 0;
  const { nodes, wires } = dashboardNodes(
    charted.map((node) => ({ id: node.id, label: node.name, values: valuesOf(node), interval: node.interval })),
    {
      z: TAB,
      x: 580,
      y: TOP,
      newId: () => `dashboard-${++count}`,
      page: { name: "Site overview (simulated meters)", path: "/overview", order: 1 },
      othersExist: true,
      decimalComma: false,
    },
  );
  const record = nodes.find(({ operation }) => operation === "record");
  const targetsOf = (node) =>
    listed.includes(node) ? [record.id] : wires.filter(({ from }) => from === node.id).map(({ to }) => to);
  return [
    { id: TAB, type: "tab", label: "Meters" },
    { id: "hint", type: "comment", z: TAB, name: HINT, x: 300, y: 40, wires: [] },
    ...[...charted, ...listed].map((node, row) => ({
      ...{ z: TAB, x: 150, y: TOP + 60 * row, wires: [targetsOf(node)] },
      ...{ operation: "read", ...node },
    })),
    ...nodes,
    ...buses.map((bus) => ({ type: "meter-bus", transport: "simulator", paced: true, ...bus })),
  ];
}
