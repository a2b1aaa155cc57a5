// The demo's flows: its meters, the dashboard that the editor's button would add for them, and their bills.
import { createRequire } from "node:module";
import { register } from "tsx/cjs/api";
import { billing, billNodes } from "./bills.mjs";
import { buses, house, others } from "./site.mjs";

register();
const require = createRequire(import.meta.url);
// The build puts this into the editor's page only.
const { withDashboard } = require("../../nodes/editor/dashboard/index.ts");

const [HOUSE, OTHERS] = ["house-tab", "others-tab"];
const TOP = 120;

const hint = (z, name) => ({ id: `${z}-hint`, type: "comment", z, name, x: 320, y: 40, wires: [] });
const inColumn = (z, meters) =>
  meters.map((node, row) => ({ z, x: 130, y: TOP + 60 * row, wires: [[]], operation: "read", ...node }));

export function demoFlows() {
  let count = 0;
  const site = [
    { id: HOUSE, type: "tab", label: "Solar house" },
    hint(HOUSE, "To read a real meter, open its node and choose a serial or TCP bus"),
    ...inColumn(HOUSE, house),
    billing,
    ...billNodes,
    { id: OTHERS, type: "tab", label: "More meters", disabled: true },
    hint(OTHERS, "Enable this flow and deploy: its meters appear on the dashboard by themselves"),
    ...inColumn(OTHERS, others),
    ...buses.map((bus) => ({ type: "meter-bus", transport: "simulator", paced: true, ...bus })),
  ];
  const { nodes } = withDashboard(site, {
    meters: house.map(({ id, name }) => ({ node: id, label: name, hasPower: id === "heat-pump" })),
    roles: { grid: "Grid", solar: "Solar" },
    place: { z: HOUSE, x: 380, y: TOP + 20 },
    newId: () => `dashboard-${++count}`,
    widgets: true,
    page: { name: "Solar house (simulated)", path: "/overview" },
  });
  return nodes.map((node) => (node.type === "meter-history" ? { ...node, billing: billing.id } : node));
}
